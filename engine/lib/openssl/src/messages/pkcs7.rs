//! The `openssl_pkcs7_*` functions.

use openssl::pkcs7::Pkcs7Flags;

use super::{DETACHED, Encrypting, Signing, create_if_named, list_enclosures, recipient, write_headers, write_signers};
use crate::prelude::*;
use crate::x509::trust;

pub const FUNCTIONS: Functions = functions![
    openssl_pkcs7_sign,
    openssl_pkcs7_verify,
    openssl_pkcs7_encrypt,
    openssl_pkcs7_decrypt,
    openssl_pkcs7_read,
];

#[php_function]
fn openssl_pkcs7_sign(
    input_filename: Path<'_>,
    output_filename: Path<'_>,
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    headers: Option<&Array>,
    #[php(default = PKCS7_DETACHED)] flags: i64,
    #[php(default = null)] untrusted_certificates_filename: Option<Path<'_>>,
) -> bool {
    succeeds(|| {
        let Signing { others, key, certificate } =
            Signing::new(certificate, private_key, untrusted_certificates_filename)?;
        let ((input, output), flags) = (Signing::open_files(input_filename, output_filename)?, flags as i32);
        let message = c::PKCS7_sign(&certificate, &key, others.as_deref(), &input, flags).take();
        let message = message.or_warn("Error creating PKCS7 structure!")?;
        input.rewind();
        write_headers(&output, headers)?;
        let written = c::SMIME_write_PKCS7(&output, &message, Some(&input), flags).ok().and_then(|()| output.flush());
        written.or_warn(format_args!("Failed to write file {output_filename}"))
    })
}

#[php_function(returns = "int|bool")]
fn openssl_pkcs7_verify(
    input_filename: Path<'_>,
    flags: i64,
    #[php(default = null)] signers_certificates_filename: Option<Path<'_>>,
    #[php(type = "array", default = [])] ca_info: Given<'_>,
    #[php(default = null)] untrusted_certificates_filename: Option<Path<'_>>,
    #[php(default = null)] content: Option<Path<'_>>,
    #[php(default = null)] output_filename: Option<Path<'_>>,
) -> Value {
    let verdict = || {
        let (others, store) = (trust::certificates_in(untrusted_certificates_filename)?, trust::store_of(ca_info)?);
        let (message, detached) = native::read_mime_pkcs7(&*input_filename.open()?)?;
        let (content, output, flags) =
            (create_if_named(content)?, create_if_named(output_filename)?, (flags & !DETACHED) as i32);
        if c::PKCS7_verify(&message, others.as_deref(), &store, detached.as_deref(), content.as_deref(), flags)
            .ok()
            .is_none()
        {
            return Some(false);
        }
        if let Some(path) = signers_certificates_filename {
            let others = others.map_or_else(|| Stack::new().noted(), Some)?;
            write_signers(path, &message.signers(&others, Pkcs7Flags::from_bits_retain(flags)).noted()?)?;
        }
        if let Some(output) = output {
            c::PEM_write_bio_PKCS7(&output, &message).ok().or_warn("Failed to write PKCS7 to file")?;
        }
        Some(true)
    };
    verdict().map_or((-1).into(), Value::from)
}

#[php_function]
fn openssl_pkcs7_encrypt(
    input_filename: Path<'_>,
    output_filename: Path<'_>,
    certificate: Given<'_>,
    headers: Option<&Array>,
    #[php(default = 0)] flags: i64,
    #[php(default = OPENSSL_CIPHER_AES_128_CBC)] cipher_algo: i64,
) -> bool {
    succeeds(|| {
        let Encrypting { input, output, recipients, cipher } =
            Encrypting::new(input_filename, output_filename, certificate, cipher_algo)?;
        let message = c::PKCS7_encrypt(&recipients, &input, cipher, flags as i32).take()?;
        input.rewind();
        write_headers(&output, headers)?;
        let written = c::SMIME_write_PKCS7(&output, &message, Some(&input), (flags & !DETACHED) as i32).ok();
        written.and_then(|()| output.flush()).or_warn("Failed to write PKCS7 to file")
    })
}

#[php_function]
fn openssl_pkcs7_decrypt(
    input_filename: Path<'_>,
    output_filename: Path<'_>,
    #[php(sensitive)] certificate: Given<'_>,
    #[php(sensitive, default = null)] private_key: Given<'_>,
) -> bool {
    succeeds(|| {
        let (certificate, key) = recipient(certificate, private_key)?;
        let (input, output) = (input_filename.open()?, output_filename.create()?);
        let (message, _) = native::read_mime_pkcs7(&input)?;
        c::PKCS7_decrypt(&message, &key, &certificate, &output, 0).ok().and_then(|()| output.flush())
    })
}

#[php_function]
fn openssl_pkcs7_read(data: &[u8], certificates: Out<'_>) -> bool {
    succeeds(|| {
        check_length(data, 1, "p7b")?;
        let message = c::PEM_read_bio_PKCS7(&*Bio::reading(data)?, NULL, NULL, NULL).take()?;
        let (enclosed, lists) = native::enclosures(&message);
        certificates.assign(list_enclosures(enclosed, lists)).ok()
    })
}
