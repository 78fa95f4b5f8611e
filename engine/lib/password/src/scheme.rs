//! The schemes of password hashes: their parameters, and how each is computed and written.

use argon2::{Algorithm, Argon2, Params, Version};
use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD, STANDARD_NO_PAD};
use howdah_format::is_same_secret;

use crate::libcrypt;

const BCRYPT_LENGTH: usize = 60;
/// Bcrypt ignores what follows this many bytes of a password.
const BCRYPT_KEY_LENGTH: usize = 72;
const ARGON2_DIGEST_LENGTH: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Bcrypt { cost: i64 },
    Argon2 { variant: Algorithm, memory_cost: i64, time_cost: i64, threads: i64 },
}

/// `crypt` itself. The library knows more schemes than PHP does, and is stricter about what follows a salt.
pub fn crypt(password: &[u8], salt: &[u8]) -> Option<Vec<u8>> {
    let (length, salt) = match salt {
        [b'$', b'2', b'a' | b'b' | b'x' | b'y', b'$', ..] => (BCRYPT_KEY_LENGTH, salt.get(..29)?),
        [b'$', b'1' | b'5' | b'6', b'$', ..] => (usize::MAX, salt),
        [b'_', ..] => (usize::MAX, salt.get(..9)?),
        _ => (8, salt.get(..2)?),
    };
    libcrypt::hash(&password[..password.len().min(length)], salt)
}

pub fn verify(password: &[u8], hash: &[u8]) -> bool {
    let check = || match Scheme::of(hash) {
        Some(scheme @ Scheme::Argon2 { .. }) => {
            let mut fields = hash.rsplit(|&byte| byte == b'$').map(|field| STANDARD_NO_PAD.decode(field).ok());
            let (digest, salt) = (fields.next()??, fields.next()??);
            let version = if hash.windows(6).any(|field| field == b"$v=19$") { Version::V0x13 } else { Version::V0x10 };
            Some(is_same_secret(&scheme.argon2_digest(version, password, &salt, digest.len())?, &digest))
        }
        _ => Some(is_same_secret(&crypt(password.split(|&byte| byte == 0).next()?, hash)?, hash)),
    };
    check().unwrap_or(false)
}

impl Scheme {
    /// The scheme that made `hash`.
    pub fn of(hash: &[u8]) -> Option<Self> {
        let mut fields =
            str::from_utf8(hash).ok()?.strip_prefix('$')?.split('$').filter(|field| !field.starts_with("v="));
        let (name, parameters) = (fields.next()?, fields.next()?);
        let parameter = |key| parameters.split(',').find_map(|pair| pair.strip_prefix(key)?.parse().ok());
        let variant = match name {
            "2y" if hash.len() == BCRYPT_LENGTH => {
                return Some(Self::Bcrypt { cost: parameters.parse().unwrap_or(crate::DEFAULT_COST) });
            }
            "argon2i" => Algorithm::Argon2i,
            "argon2id" => Algorithm::Argon2id,
            _ => return None,
        };
        Some(Self::Argon2 {
            variant,
            memory_cost: parameter("m=").unwrap_or(crate::DEFAULT_MEMORY_COST),
            time_cost: parameter("t=").unwrap_or(crate::DEFAULT_TIME_COST),
            threads: parameter("p=").unwrap_or(1),
        })
    }

    fn argon2_digest(self, version: Version, password: &[u8], salt: &[u8], length: usize) -> Option<Vec<u8>> {
        let Self::Argon2 { variant, memory_cost, time_cost, threads } = self else { return None };
        let [memory, time, lanes] = [memory_cost, time_cost, threads].map(|number| u32::try_from(number).ok());
        let parameters =
            Params::new(memory?, time?, lanes.filter(|&lanes| lanes <= Params::MAX_P_COST)?, Some(length)).ok()?;
        let mut digest = vec![0; length];
        Argon2::new(variant, version, parameters).hash_password_into(password, salt, &mut digest).ok().map(|()| digest)
    }

    pub fn hash(self, password: &[u8], salt: [u8; 16]) -> Option<Vec<u8>> {
        match self {
            Self::Bcrypt { cost } => {
                let salt = GeneralPurpose::new(&base64::alphabet::BCRYPT, NO_PAD).encode(salt);
                crypt(password, format!("$2y${cost:02}${salt}").as_bytes())
            }
            Self::Argon2 { variant, memory_cost, time_cost, threads } => {
                let digest = self.argon2_digest(Version::V0x13, password, &salt, ARGON2_DIGEST_LENGTH)?;
                let (salt, digest) = (STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(digest));
                Some(format!("${variant}$v=19$m={memory_cost},t={time_cost},p={threads}${salt}${digest}").into())
            }
        }
    }
}
