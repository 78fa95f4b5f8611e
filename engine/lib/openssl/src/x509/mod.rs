//! Reading, exporting and checking certificates.

pub mod bundles;
pub mod description;
pub mod requests;
pub mod trust;

use crate::algorithms::{self, UNKNOWN_DIGEST};
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    openssl_x509_read,
    openssl_x509_free,
    openssl_x509_export,
    openssl_x509_export_to_file,
    openssl_x509_fingerprint,
    openssl_x509_check_private_key,
    openssl_x509_verify,
];

pub fn pem(certificate: &X509Ref) -> Option<Str> {
    Bio::collect(|text| c::PEM_write_bio_X509(text, certificate).ok())
}

pub fn stack_of(certificates: Vec<X509>) -> Option<Stack<X509>> {
    let mut stack = Stack::new().noted()?;
    certificates.into_iter().try_for_each(|certificate| stack.push(certificate)).noted().map(|()| stack)
}

pub fn fingerprint(certificate: &X509Ref, digest: &Str, is_binary: bool) -> Option<Str> {
    let digest = algorithms::find_digest(digest).or_warn(UNKNOWN_DIGEST)?;
    algorithms::hash(digest, &certificate.to_der().noted()?, is_binary).or_warn("Could not generate signature")
}

#[php_function(returns = "OpenSSLCertificate|false")]
fn openssl_x509_read(#[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>) -> OrFalse<Object> {
    certificate.required_certificate().map(OpenSSLCertificate::holding).into()
}

#[php_function(deprecated = V8_0, message = "as OpenSSLCertificate objects are freed automatically")]
fn openssl_x509_free(_certificate: Instance<'_, OpenSSLCertificate>) {}

fn export(certificate: &X509Ref, output: &BioRef, no_text: bool) -> Option<()> {
    if !no_text {
        c::X509_print(output, certificate).ok();
    }
    c::PEM_write_bio_X509(output, certificate).ok().and_then(|()| output.flush())
}

#[php_function]
fn openssl_x509_export(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    output: Out<'_>,
    #[php(default = true)] no_text: bool,
) -> bool {
    succeeds(|| {
        let certificate = certificate.required_certificate()?;
        output.assign(Bio::collect(|text| export(&certificate, text, no_text))?).ok()
    })
}

#[php_function]
fn openssl_x509_export_to_file(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    output_filename: Path<'_>,
    #[php(default = true)] no_text: bool,
) -> bool {
    succeeds(|| export(&*certificate.required_certificate()?, &*output_filename.create_or_warn()?, no_text))
}

#[php_function]
fn openssl_x509_fingerprint(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    #[php(default = "sha1")] digest_algo: &Str,
    #[php(default = false)] binary: bool,
) -> OrFalse<Str> {
    or_false(|| fingerprint(&*certificate.required_certificate()?, digest_algo, binary))
}

#[php_function]
fn openssl_x509_check_private_key(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    #[php(sensitive)] private_key: Given<'_>,
) -> bool {
    succeeds(|| c::X509_check_private_key(&*certificate.certificate()?, &*private_key.private_key()?).ok())
}

#[php_function]
fn openssl_x509_verify(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    public_key: Given<'_>,
) -> i64 {
    let verdict = certificate.certificate().and_then(|it| Some(c::X509_verify(&it, &*public_key.public_key()?)));
    if verdict != Some(1) {
        crate::errors::note();
    }
    verdict.unwrap_or(-1).into()
}
