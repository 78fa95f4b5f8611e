//! Signed and encrypted messages in files. CMS is the successor of PKCS #7, and this file has what they share.

pub mod cms;
pub mod pkcs7;

use openssl::cipher::CipherRef;

use crate::native::RevocationList;
use crate::prelude::*;
use crate::x509::{self, trust};

/// The flag for a signature that is apart from its content.
const DETACHED: i64 = 0x40;

/// Writes the headers of a mail. One without a name is a whole line.
fn write_headers(output: &BioRef, headers: Option<&Array>) -> Option<()> {
    for (name, value) in headers.into_iter().flatten() {
        let value = value.to_str().ok()?;
        match name {
            Key::Str(name) => output.write(&text!("{name}: {value}\n"))?,
            Key::Int(_) => output.write(&text!("{value}\n"))?,
        }
    }
    Some(())
}

/// Creates a file, if the script has named one.
fn create_if_named(path: Option<Path<'_>>) -> Option<Option<Bio>> {
    path.map_or(Some(None), |path| path.create().map(Some))
}

fn write_signers<'a>(path: Path<'_>, signers: impl IntoIterator<Item = &'a X509Ref>) -> Option<()> {
    let file = path.create().or_warn(format_args!("Signature OK, but cannot open {path} for writing"))?;
    signers.into_iter().enumerate().try_for_each(|(index, signer)| {
        c::PEM_write_bio_X509(&file, signer).ok().or_warn(format_args!("Failed to write signer {index}"))
    })
}

/// The certificates of a message as PEM text. As in PHP, each revocation list takes the place of the one with its index.
fn list_enclosures(certificates: Option<&StackRef<X509>>, lists: Option<&StackRef<RevocationList>>) -> Array {
    let mut texts: Array = certificates.into_iter().flatten().filter_map(x509::pem).collect();
    for (index, list) in (0i64..).zip(lists.into_iter().flatten()) {
        texts.set(index, Bio::collect(|text| c::PEM_write_bio_X509_CRL(text, list).ok()));
    }
    texts
}

struct Signing {
    others: Option<Stack<X509>>,
    key: AnyKey,
    certificate: X509,
}

impl Signing {
    fn new(certificate: Given<'_>, key: Given<'_>, others: Option<Path<'_>>) -> Option<Self> {
        Some(Self {
            others: trust::certificates_in(others)?,
            key: key.private_key().or_warn("Error getting private key")?,
            certificate: certificate.required_certificate()?,
        })
    }

    fn open_files(input: Path<'_>, output: Path<'_>) -> Option<(Bio, Bio)> {
        let input = input.open().or_warn(format_args!("Error opening input file {input}!"))?;
        Some((input, output.create().or_warn(format_args!("Error opening output file {output}!"))?))
    }
}

struct Encrypting {
    input: Bio,
    output: Bio,
    recipients: Stack<X509>,
    cipher: &'static CipherRef,
}

impl Encrypting {
    fn new(input: Path<'_>, output: Path<'_>, recipients: Given<'_>, cipher: i64) -> Option<Self> {
        Some(Self {
            input: input.open()?,
            output: output.create()?,
            recipients: x509::stack_of(recipients.each(|it| it.certificate())?)?,
            cipher: crate::algorithms::numbered_cipher(cipher).or_warn("Failed to get cipher")?,
        })
    }
}

/// The recipient's certificate and key. Both may be in one text.
fn recipient(certificate: Given<'_>, key: Given<'_>) -> Option<(X509, AnyKey)> {
    let (found, key) = (certificate.required_certificate()?, if key.value.is_null() { certificate } else { key });
    Some((found, key.private_key().or_warn("Unable to get private key")?))
}
