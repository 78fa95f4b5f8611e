//! PHP's openssl extension, and TLS for sockets, over the system's OpenSSL.
//!
//! Most steps give an `Option`. By the time that one is `None`, OpenSSL's errors have been kept for
//! `openssl_error_string`, and any warning or exception has been raised.

mod algorithms;
mod arguments;
mod ciphers;
mod configuration;
mod constants;
mod errors;
mod keys;
mod messages;
#[allow(unsafe_code, reason = "it wraps the C library")]
mod native;
mod objects;
mod tls;
mod x509;

use howdah_runtime::prelude::*;

/// What every file of this crate imports.
mod prelude {
    pub use howdah_runtime::prelude::*;
    pub use openssl::nid::Nid;
    pub use openssl::stack::{Stack, StackRef};
    pub use openssl::x509::{X509, X509Ref};

    pub(crate) use crate::arguments::{Given, Origin, Path, check_length};
    pub(crate) use crate::errors::{Noted, OrWarn, or_false, succeeds};
    pub(crate) use crate::native::{self, Bio, BioRef, NULL, Text, c};
    pub(crate) use crate::objects::{OpenSSLAsymmetricKey, OpenSSLCertificate};

    /// Whether a key has its private half is known only at run time, so all have this type. OpenSSL checks each use.
    pub type AnyKey = openssl::pkey::PKey<openssl::pkey::Private>;
    pub type AnyKeyRef = openssl::pkey::PKeyRef<openssl::pkey::Private>;
}

const fn place(name: &'static str) -> Setting {
    Setting { access: howdah_runtime::ini::access::PERDIR, ..Setting::unset(name) }
}

pub static LIBRARY: Library = Library {
    extension: "openssl",
    facts: Some(|| {
        vec![
            ("OpenSSL support", s!("enabled")),
            ("OpenSSL Library Version", Str::new(openssl::version::version())),
            ("OpenSSL Header Version", Str::new(howdah_loader::OPENSSL_VERSION_TEXT)),
            ("Openssl default config", configuration::default_file()),
        ]
    }),
    functions: &[
        x509::FUNCTIONS,
        x509::description::FUNCTIONS,
        x509::bundles::FUNCTIONS,
        x509::requests::FUNCTIONS,
        x509::trust::FUNCTIONS,
        keys::FUNCTIONS,
        keys::operations::FUNCTIONS,
        keys::spki::FUNCTIONS,
        messages::pkcs7::FUNCTIONS,
        messages::cms::FUNCTIONS,
        ciphers::FUNCTIONS,
        algorithms::FUNCTIONS,
        errors::FUNCTIONS,
    ],
    classes: &[
        objects::OpenSSLCertificate::SPEC,
        objects::OpenSSLCertificateSigningRequest::SPEC,
        objects::OpenSSLAsymmetricKey::SPEC,
    ],
    constants: &[constants::ALL],
    settings: &[place("openssl.cafile"), place("openssl.capath")],
    request_start: Some(|| howdah_sockets::encryption::PROVIDER.set(Some(tls::open_session))),
    ..Library::EMPTY
};
