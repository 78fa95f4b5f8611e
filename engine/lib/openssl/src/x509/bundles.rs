//! PKCS #12: a key with its certificates, under a passphrase.

use openssl::pkcs12::Pkcs12;

use super::{pem, stack_of};
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![openssl_pkcs12_export, openssl_pkcs12_export_to_file, openssl_pkcs12_read,];

fn pack(certificate: Given<'_>, key: Given<'_>, passphrase: &Str, options: &Array) -> Option<Pkcs12> {
    let certificate = certificate.required_certificate()?;
    let key = key.private_key().or_warn("Cannot get private key from parameter 3")?;
    c::X509_check_private_key(&certificate, &key).ok().or_warn("Private key does not correspond to cert")?;
    let name = options.get("friendly_name").and_then(|name| name.plain().as_str().cloned());
    let others = match options.get("extracerts") {
        Some(value) => {
            Some(stack_of(Given { value, origin: Origin::option("extracerts") }.each(|it| it.certificate())?)?)
        }
        None => None,
    };
    let name = name.as_ref().map_or(Text::NONE, Text::of);
    c::PKCS12_create(Text::of(passphrase), name, &key, &certificate, others.as_deref(), 0, 0, 0, 0, 0).take()
}

#[php_function]
fn openssl_pkcs12_export(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    output: Out<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    #[php(sensitive)] passphrase: &Str,
    #[php(default = [])] options: &Array,
) -> bool {
    succeeds(|| output.assign(pack(certificate, private_key, passphrase, options)?.to_der().noted()?).ok())
}

#[php_function]
fn openssl_pkcs12_export_to_file(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    output_filename: Path<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    #[php(sensitive)] passphrase: &Str,
    #[php(default = [])] options: &Array,
) -> bool {
    succeeds(|| {
        let (bundle, file) = (pack(certificate, private_key, passphrase, options)?, output_filename.create_or_warn()?);
        let written = c::i2d_PKCS12_bio(&file, &bundle).ok().and_then(|()| file.flush());
        written.or_warn(format_args!("Error writing to file {output_filename}"))
    })
}

#[php_function]
fn openssl_pkcs12_read(pkcs12: &[u8], certificates: Out<'_>, #[php(sensitive)] passphrase: &Str) -> bool {
    succeeds(|| {
        check_length(pkcs12, 1, "pkcs12")?;
        let bundle = c::d2i_PKCS12_bio(&*Bio::reading(pkcs12)?, NULL).take()?;
        let (unpacked, mut parts) = (native::unpack(&bundle, passphrase)?, Array::new());
        if let Some(certificate) = unpacked.certificate {
            parts.set("cert", pem(&certificate)?);
        }
        if let Some(key) = unpacked.key {
            parts.set("pkey", Bio::collect(|text| native::write_private_key(text, &key, None))?);
        }
        if let Some(others) = unpacked.others.filter(|others| !others.is_empty()) {
            parts.set("extracerts", others.iter().filter_map(pem).collect::<Array>());
        }
        certificates.assign(parts).ok()
    })
}
