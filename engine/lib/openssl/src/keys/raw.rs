//! The keys on Curve25519 and Curve448, whose halves are plain strings of bytes. PHP has known them since 8.4.

use std::ffi::CStr;

use openssl::pkey::Id;
use openssl::pkey_ctx::PkeyCtx;

use crate::native::Part;
use crate::prelude::*;

pub struct Kind {
    pub name: &'static str,
    /// Its `OPENSSL_KEYTYPE_` constant.
    pub number: i64,
    id: Id,
    own_name: &'static CStr,
}

const KINDS: &[Kind] = &[
    Kind { name: "x25519", number: 4, id: Id::X25519, own_name: c"X25519" },
    Kind { name: "ed25519", number: 5, id: Id::ED25519, own_name: c"ED25519" },
    Kind { name: "x448", number: 6, id: Id::X448, own_name: c"X448" },
    Kind { name: "ed448", number: 7, id: Id::ED448, own_name: c"ED448" },
];

pub fn kinds() -> impl Iterator<Item = &'static Kind> {
    KINDS.iter().filter(|_| PHP >= Php::V8_4)
}

pub fn kind_of(key: &AnyKeyRef) -> Option<&'static Kind> {
    kinds().find(|kind| kind.id.as_raw() == c::EVP_PKEY_get_base_id(key))
}

pub fn describe(key: &AnyKeyRef) -> Array {
    let halves = [("priv_key", key.raw_private_key()), ("pub_key", key.raw_public_key())];
    Array::from_pairs(halves.into_iter().filter_map(|(name, half)| Some((name, half.ok()?))))
}

impl Kind {
    pub fn generate(&self) -> Option<AnyKey> {
        let mut maker = PkeyCtx::new_id(self.id).noted()?;
        maker.keygen_init().and_then(|()| maker.keygen()).noted()
    }

    /// The key, and whether it has its private half. Without either half, there is a new pair.
    pub fn assemble(&self, given: &Array) -> Option<(AnyKey, bool)> {
        let half = |name, own_name| {
            let bytes = given.get(name)?.plain().as_str().filter(|bytes| !bytes.is_empty())?;
            Some((own_name, Part::Bytes(bytes.to_vec())))
        };
        match (half("priv_key", c"priv"), half("pub_key", c"pub")) {
            (None, None) => Some((self.generate()?, true)),
            (private, public) => {
                let is_private = private.is_some();
                Some((
                    native::assemble(self.own_name, &private.into_iter().chain(public).collect::<Vec<_>>())?,
                    is_private,
                ))
            }
        }
    }
}
