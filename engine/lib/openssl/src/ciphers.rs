//! Encryption with a secret key: `openssl_encrypt` and `openssl_decrypt`.

use howdah_runtime::builtin;
use openssl::cipher::CipherRef;
use openssl::cipher_ctx::{CipherCtx, CipherCtxRef};
use openssl::error::ErrorStack;

use crate::algorithms;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![openssl_encrypt, openssl_decrypt,];

const RAW_DATA: i64 = 1;
const ZERO_PADDING: i64 = 2;
const DONT_ZERO_PAD_KEY: i64 = 4;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Unauthenticated,
    /// GCM and Poly1305, whose tags can be cut to any length afterwards.
    Plain,
    /// It needs the length of the tag first.
    Ocb,
    /// It needs the lengths of the tag and the data first, and has checked the tag once it has the data.
    Ccm,
}

fn mode_of(cipher: &CipherRef) -> Mode {
    match c::EVP_CIPHER_get_mode(cipher) {
        0x6 => Mode::Plain,
        0x7 => Mode::Ccm,
        0x10003 => Mode::Ocb,
        _ if cipher.nid() == Nid::CHACHA20_POLY1305 => Mode::Plain,
        _ => Mode::Unauthenticated,
    }
}

/// What is known of the tag at the start.
#[derive(Clone, Copy)]
enum Job<'a> {
    Encrypt { tag_length: i64 },
    Decrypt { tag: &'a [u8] },
}

type Start = fn(&mut CipherCtxRef, Option<&CipherRef>, Option<&[u8]>, Option<&[u8]>) -> Result<(), ErrorStack>;

fn padded(bytes: &[u8], length: usize) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize(length.max(bytes.len()), 0);
    padded
}

struct Run {
    context: CipherCtx,
    mode: Mode,
}

impl Run {
    fn start(cipher: &CipherRef, job: Job<'_>, key: &[u8], iv: &[u8], options: i64) -> Option<Self> {
        let mut run = Self { context: CipherCtx::new().noted()?, mode: mode_of(cipher) };
        let start: Start = match job {
            Job::Encrypt { .. } => CipherCtxRef::encrypt_init,
            Job::Decrypt { .. } => CipherCtxRef::decrypt_init,
        };
        if matches!(job, Job::Encrypt { .. })
            && iv.is_empty()
            && cipher.iv_length() > 0
            && run.mode == Mode::Unauthenticated
        {
            warning!("Using an empty Initialization Vector (iv) is potentially insecure and not recommended");
        }
        start(&mut run.context, Some(cipher), None, None).noted()?;
        run.fit_iv(iv.len(), cipher.iv_length())?;
        run.announce_tag(job)?;
        run.fit_key(key.len(), cipher.key_length(), options)?;
        let (key, iv) = (padded(key, run.context.key_length()), padded(iv, run.context.iv_length()));
        start(&mut run.context, None, Some(&key), Some(&iv)).noted()?;
        if options & ZERO_PADDING != 0 {
            run.context.set_padding(false);
        }
        Some(run)
    }

    fn fit_iv(&mut self, given: usize, wanted: usize) -> Option<()> {
        if self.mode != Mode::Unauthenticated {
            return self.context.set_iv_length(given).noted().or_warn("Setting of IV length for AEAD mode failed");
        } else if given > wanted {
            warning!(
                "IV passed is {given} bytes long which is longer than the {wanted} expected by selected cipher, truncating"
            );
        } else if given < wanted && given > 0 {
            warning!(
                "IV passed is only {given} bytes long, cipher expects an IV of precisely {wanted} bytes, padding with \\0"
            );
        }
        Some(())
    }

    fn announce_tag(&mut self, job: Job<'_>) -> Option<()> {
        let length = match (job, self.mode) {
            (Job::Encrypt { tag_length }, Mode::Ocb | Mode::Ccm) => Some(tag_length),
            (Job::Decrypt { tag }, Mode::Ocb) => Some(tag.len() as i64),
            _ => None,
        };
        if let Some(length) = length {
            let set = checked_tag_length(length).and_then(|length| self.context.set_tag_length(length).noted());
            set.or_warn("Setting tag length for AEAD cipher failed")?;
        }
        match job {
            Job::Encrypt { .. } | Job::Decrypt { tag: [] } => {}
            Job::Decrypt { .. } if self.mode == Mode::Unauthenticated => {
                warning!("The tag cannot be used because the cipher algorithm does not support AEAD");
            }
            Job::Decrypt { tag } => {
                self.context.set_tag(tag).noted().or_warn("Setting tag for AEAD cipher decryption failed")?
            }
        }
        Some(())
    }

    /// A key is padded or cut, unless the cipher can take one of its length.
    fn fit_key(&mut self, given: usize, usual: usize, options: i64) -> Option<()> {
        if given < usual && options & DONT_ZERO_PAD_KEY != 0 {
            return self
                .context
                .set_key_length(given)
                .noted()
                .or_warn("Key length cannot be set for the cipher algorithm");
        } else if given > usual {
            self.context.set_key_length(given).noted();
        }
        Some(())
    }

    fn process(&mut self, data: &[u8], extra: &[u8], is_finished_at_once: bool) -> Option<StrBuf> {
        if self.mode == Mode::Ccm {
            self.context.set_data_len(data.len()).noted().or_warn("Setting of data length failed")?;
        }
        if self.mode != Mode::Unauthenticated {
            self.context.cipher_update(extra, None).noted().or_warn("Setting of additional application data failed")?;
        }
        let mut output = transform(&mut self.context, data)?;
        if !is_finished_at_once {
            finish(&mut self.context, &mut output)?;
        }
        Some(output)
    }
}

/// No cipher has a longer tag, or adds more to its data in one step.
const ROOM: usize = 64;

fn checked_tag_length(length: i64) -> Option<usize> {
    usize::try_from(length).ok().filter(|&length| length <= ROOM)
}

pub fn transform(context: &mut CipherCtxRef, data: &[u8]) -> Option<StrBuf> {
    let mut output = StrBuf::with_capacity(data.len() + 2 * ROOM);
    output.push_repeated(0, data.len() + ROOM);
    let length = context.cipher_update(data, Some(&mut output)).noted()?;
    output.truncate(length);
    Some(output)
}

pub fn finish(context: &mut CipherCtxRef, output: &mut StrBuf) -> Option<()> {
    let mut last = [0; ROOM];
    let length = context.cipher_final(&mut last).noted()?;
    output.push(&last[..length]);
    Some(())
}

fn check_lengths(data: &[u8], passphrase: &[u8], iv: &[u8], aad: &[u8]) -> Option<()> {
    let all = [(data, 1, "data"), (passphrase, 3, "password"), (iv, 5, "iv"), (aad, 7, "aad")];
    all.into_iter().try_for_each(|(bytes, number, name)| check_length(bytes, number, name).map(drop))
}

#[php_function]
fn openssl_encrypt(
    #[php(sensitive)] data: &[u8],
    cipher_algo: &Str,
    #[php(sensitive)] passphrase: &[u8],
    #[php(default = 0)] options: i64,
    #[php(default = "")] iv: &[u8],
    #[php(default = null)] tag: Out<'_>,
    #[php(default = "")] aad: &[u8],
    #[php(default = 16)] tag_length: i64,
) -> OrFalse<Str> {
    or_false(|| {
        check_lengths(data, passphrase, iv, aad)?;
        let mut run =
            Run::start(algorithms::cipher(cipher_algo)?, Job::Encrypt { tag_length }, passphrase, iv, options)?;
        let encrypted = run.process(data, aad, false)?.finish();
        if run.mode == Mode::Unauthenticated {
            tag.assign(()).ok()?;
        } else {
            tag.reference().or_warn("A tag should be provided when using AEAD mode")?;
            let bytes = checked_tag_length(tag_length).map(|length| vec![0; length]);
            let bytes = bytes.and_then(|mut bytes| run.context.tag(&mut bytes).noted().map(|()| bytes));
            tag.assign(bytes.or_warn("Retrieving verification tag failed")?).ok()?;
        }
        if options & RAW_DATA == 0 {
            builtin::call("base64_encode", &[encrypted.into()]).ok()?.into_str().ok()
        } else {
            Some(encrypted)
        }
    })
}

#[php_function]
fn openssl_decrypt(
    data: &Str,
    cipher_algo: &Str,
    #[php(sensitive)] passphrase: &[u8],
    #[php(default = 0)] options: i64,
    #[php(default = "")] iv: &[u8],
    #[php(default = null)] tag: Option<&[u8]>,
    #[php(default = "")] aad: &[u8],
) -> PhpResult<OrFalse<StrBuf>> {
    if cipher_algo.is_empty() {
        return Err(empty_argument(2));
    }
    Ok(or_false(|| {
        let tag = tag.unwrap_or_default();
        check_lengths(data, passphrase, iv, aad).and_then(|()| check_length(tag, 6, "tag"))?;
        let cipher = algorithms::cipher(cipher_algo)?;
        let decoded = || builtin::call("base64_decode", &[data.into()]).ok()?.into_str().ok();
        let data = if options & RAW_DATA == 0 {
            decoded().or_warn("Failed to base64 decode the input")?
        } else {
            data.clone()
        };
        let mut run = Run::start(cipher, Job::Decrypt { tag }, passphrase, iv, options)?;
        run.process(&data, aad, run.mode == Mode::Ccm)
    }))
}
