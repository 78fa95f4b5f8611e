//! The `openssl_cms_*` functions.

use openssl::cms::{CmsContentInfo, CmsContentInfoRef};

use super::{DETACHED, Encrypting, Signing, create_if_named, list_enclosures, recipient, write_headers, write_signers};
use crate::prelude::*;
use crate::x509::trust;

pub const FUNCTIONS: Functions =
    functions![openssl_cms_sign, openssl_cms_verify, openssl_cms_encrypt, openssl_cms_decrypt, openssl_cms_read,];

const STREAM: i64 = 0x1000;
const PARTIAL: i64 = 0x4000;
const DETACHED_MIME: &str = "Detached signatures not possible with S/MIME encoding";

/// The `OPENSSL_ENCODING_` constants.
#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Der,
    Mime,
    Pem,
}

impl Encoding {
    fn numbered(number: i64) -> Option<Self> {
        [Self::Der, Self::Mime, Self::Pem].get(number as usize).copied()
    }

    /// A message, and the content that came beside it.
    fn read(self, input: &BioRef) -> Option<(CmsContentInfo, Option<Bio>)> {
        match self {
            Self::Der => Some((c::d2i_CMS_bio(input, NULL).take()?, None)),
            Self::Mime => native::read_mime_cms(input),
            Self::Pem => Some((c::PEM_read_bio_CMS(input, NULL, NULL, NULL).take()?, None)),
        }
    }
}

/// Completes a message about `input`, and writes it.
fn write(
    message: &mut CmsContentInfoRef,
    input: &BioRef,
    output: &BioRef,
    headers: Option<&Array>,
    flags: i64,
    encoding: i64,
) -> Option<()> {
    let encoding = Encoding::numbered(encoding).or_warn("Unknown OPENSSL encoding")?;
    if flags & (PARTIAL | STREAM) == PARTIAL {
        c::CMS_final(message, input, NULL, flags as u32).ok()?;
    }
    input.rewind();
    let status = match encoding {
        Encoding::Der => c::i2d_CMS_bio(output, message),
        Encoding::Mime => {
            write_headers(output, headers).map(|()| c::SMIME_write_CMS(output, message, Some(input), flags as i32))?
        }
        Encoding::Pem => c::PEM_write_bio_CMS_stream(output, message, input, flags as i32),
    };
    status.ok().and_then(|()| output.flush()).or_warn("Failed to write CMS to file")
}

#[php_function]
fn openssl_cms_sign(
    input_filename: Path<'_>,
    output_filename: Path<'_>,
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    headers: Option<&Array>,
    #[php(default = 0)] flags: i64,
    #[php(default = OPENSSL_ENCODING_SMIME)] encoding: i64,
    #[php(default = null)] untrusted_certificates_filename: Option<Path<'_>>,
) -> bool {
    succeeds(|| {
        let Signing { others, key, certificate } =
            Signing::new(certificate, private_key, untrusted_certificates_filename)?;
        if Encoding::numbered(encoding) == Some(Encoding::Mime) && flags & DETACHED != 0 {
            return None.or_warn(DETACHED_MIME);
        }
        let (input, output) = Signing::open_files(input_filename, output_filename)?;
        let message = c::CMS_sign(&certificate, &key, others.as_deref(), &input, flags as u32).take();
        write(&mut *message.or_warn("Error creating CMS structure!")?, &input, &output, headers, flags, encoding)
    })
}

#[php_function]
fn openssl_cms_verify(
    input_filename: Path<'_>,
    #[php(default = 0)] flags: i64,
    #[php(default = null)] certificates: Option<Path<'_>>,
    #[php(type = "array", default = [])] ca_info: Given<'_>,
    #[php(default = null)] untrusted_certificates_filename: Option<Path<'_>>,
    #[php(default = null)] content: Option<Path<'_>>,
    #[php(default = null)] pk7: Option<Path<'_>>,
    #[php(default = null)] sigfile: Option<Path<'_>>,
    #[php(default = OPENSSL_ENCODING_SMIME)] encoding: i64,
) -> bool {
    succeeds(|| {
        let (input, encoding, is_detached) =
            (input_filename.open()?, Encoding::numbered(encoding), flags & DETACHED != 0);
        let signature = match sigfile.filter(|_| is_detached) {
            Some(_) if encoding == Some(Encoding::Mime) => return None.or_warn(DETACHED_MIME),
            Some(path) => Some(path.open()?),
            None => None,
        };
        let (others, store) = (trust::certificates_in(untrusted_certificates_filename)?, trust::store_of(ca_info)?);
        let encoding = encoding.or_warn("Unknown encoding")?;
        let (message, beside) = encoding.read(signature.as_ref().unwrap_or(&input))?;
        let signed = if encoding == Encoding::Mime { beside } else { is_detached.then_some(input) };
        let (content, output) = (create_if_named(content)?, create_if_named(pk7)?);
        c::CMS_verify(&message, others.as_deref(), &store, signed.as_deref(), content.as_deref(), flags as u32).ok()?;
        if let Some(path) = certificates {
            write_signers(path, native::cms_signers(&message)?.iter().map(|signer| &**signer))?;
        }
        output.map_or(Some(()), |output| {
            c::PEM_write_bio_CMS(&output, &message).ok().or_warn("Failed to write CMS to file")
        })
    })
}

#[php_function]
fn openssl_cms_encrypt(
    input_filename: Path<'_>,
    output_filename: Path<'_>,
    certificate: Given<'_>,
    headers: Option<&Array>,
    #[php(default = 0)] flags: i64,
    #[php(default = OPENSSL_ENCODING_SMIME)] encoding: i64,
    #[php(default = OPENSSL_CIPHER_AES_128_CBC)] cipher_algo: i64,
) -> bool {
    succeeds(|| {
        let Encrypting { input, output, recipients, cipher } =
            Encrypting::new(input_filename, output_filename, certificate, cipher_algo)?;
        let mut message = c::CMS_encrypt(&recipients, &input, cipher, flags as u32).take()?;
        write(&mut message, &input, &output, headers, flags & !DETACHED, encoding)
    })
}

#[php_function]
fn openssl_cms_decrypt(
    input_filename: Path<'_>,
    output_filename: Path<'_>,
    #[php(sensitive)] certificate: Given<'_>,
    #[php(sensitive, default = null)] private_key: Given<'_>,
    #[php(default = OPENSSL_ENCODING_SMIME)] encoding: i64,
) -> bool {
    succeeds(|| {
        let (certificate, key) = recipient(certificate, private_key)?;
        let (input, output) = (input_filename.open()?, output_filename.create()?);
        let unknown = || argument_error!(ValueError, 5, "must be an OPENSSL_ENCODING_* constant");
        let (message, _) = Encoding::numbered(encoding).ok_or_else(unknown).ok()?.read(&input)?;
        c::CMS_decrypt(&message, &key, &certificate, NULL, &output, 0).ok().and_then(|()| output.flush())
    })
}

/// The first argument is the message itself, despite its name.
#[php_function]
fn openssl_cms_read(input_filename: &[u8], certificates: Out<'_>) -> bool {
    succeeds(|| {
        check_length(input_filename, 1, "p7b")?;
        let (message, _) = Encoding::Pem.read(&*Bio::reading(input_filename)?)?;
        let (enclosed, lists) = (c::CMS_get1_certs(&message).take(), c::CMS_get1_crls(&message).take());
        certificates.assign(list_enclosures(enclosed.as_deref(), lists.as_deref())).ok()
    })
}
