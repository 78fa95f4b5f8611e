//! The objects that hold a certificate, a request for one, or a key. None of those ever changes.

use std::cmp::Ordering;

use howdah_runtime::object;
use openssl::x509::X509Req;

use crate::prelude::*;

#[derive(Default)]
pub struct OpenSSLCertificate(pub Option<X509>);

#[php_class(state, final, not_serializable, no_dynamic_properties)]
impl OpenSSLCertificate {}

#[derive(Default)]
pub struct OpenSSLCertificateSigningRequest(pub Option<X509Req>);

#[php_class(state, final, not_serializable, no_dynamic_properties)]
impl OpenSSLCertificateSigningRequest {}

#[derive(Default)]
pub struct OpenSSLAsymmetricKey {
    pub key: Option<AnyKey>,
    pub is_private: bool,
}

#[php_class(state, final, not_serializable, no_dynamic_properties)]
impl OpenSSLAsymmetricKey {}

macro_rules! opaque {
    ($($class:ident by $maker:ident,)*) => {$(
        impl NativeState for $class {
            fn check_construction(&self, _: &Object) -> PhpResult<()> {
                let (class, maker) = (stringify!($class), stringify!($maker));
                Err(throw!(Error, "Cannot directly construct {class}, use {maker}() instead"))
            }

            fn compare(&self, _: &Value, _: &Value) -> Ordering {
                Ordering::Greater
            }
        }
    )*};
}

opaque! {
    OpenSSLCertificate by openssl_x509_read,
    OpenSSLCertificateSigningRequest by openssl_csr_new,
    OpenSSLAsymmetricKey by openssl_pkey_new,
}

impl OpenSSLCertificate {
    pub fn holding(certificate: X509) -> Object {
        object::with_state(Self::class(), Self(Some(certificate)))
    }
}

impl OpenSSLCertificateSigningRequest {
    pub fn holding(request: X509Req) -> Object {
        object::with_state(Self::class(), Self(Some(request)))
    }
}

impl OpenSSLAsymmetricKey {
    pub fn holding(key: AnyKey, is_private: bool) -> Object {
        object::with_state(Self::class(), Self { key: Some(key), is_private })
    }
}
