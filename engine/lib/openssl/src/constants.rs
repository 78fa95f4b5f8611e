//! The constants of the extension.

use howdah_runtime::prelude::Constant::{self, Computed, Int, Str};
use howdah_runtime::version::Php;

/// The ciphers of TLS before 1.3, unless a context names others.
pub const STREAM_CIPHERS: &str = "\
    ECDHE-RSA-AES128-GCM-SHA256:ECDHE-ECDSA-AES128-GCM-SHA256:ECDHE-RSA-AES256-GCM-SHA384:\
    ECDHE-ECDSA-AES256-GCM-SHA384:DHE-RSA-AES128-GCM-SHA256:DHE-DSS-AES128-GCM-SHA256:kEDH+AESGCM:\
    ECDHE-RSA-AES128-SHA256:ECDHE-ECDSA-AES128-SHA256:ECDHE-RSA-AES128-SHA:ECDHE-ECDSA-AES128-SHA:\
    ECDHE-RSA-AES256-SHA384:ECDHE-ECDSA-AES256-SHA384:ECDHE-RSA-AES256-SHA:ECDHE-ECDSA-AES256-SHA:\
    DHE-RSA-AES128-SHA256:DHE-RSA-AES128-SHA:DHE-DSS-AES128-SHA256:DHE-RSA-AES256-SHA256:DHE-DSS-AES256-SHA:\
    DHE-RSA-AES256-SHA:AES128-GCM-SHA256:AES256-GCM-SHA384:AES128:AES256:HIGH:!SSLv2:!aNULL:!eNULL:!EXPORT:\
    !DES:!MD5:!RC4:!ADH";

fn version_number() -> Constant {
    let [major, minor, patch] = howdah_loader::OPENSSL_VERSION.map(|part| part.parse::<i64>().unwrap_or(0));
    Int(major << 28 | minor << 20 | patch << 4)
}

pub const ALL: &[(&str, Constant)] = &[
    ("OPENSSL_VERSION_TEXT", Str(howdah_loader::OPENSSL_VERSION_TEXT)),
    ("OPENSSL_VERSION_NUMBER", Computed(version_number)),
    ("X509_PURPOSE_SSL_CLIENT", Int(1)),
    ("X509_PURPOSE_SSL_SERVER", Int(2)),
    ("X509_PURPOSE_NS_SSL_SERVER", Int(3)),
    ("X509_PURPOSE_SMIME_SIGN", Int(4)),
    ("X509_PURPOSE_SMIME_ENCRYPT", Int(5)),
    ("X509_PURPOSE_CRL_SIGN", Int(6)),
    ("X509_PURPOSE_ANY", Int(7)),
    ("X509_PURPOSE_OCSP_HELPER", Int(8).since(Php::V8_4)),
    ("X509_PURPOSE_TIMESTAMP_SIGN", Int(9).since(Php::V8_4)),
    ("OPENSSL_ALGO_SHA1", Int(1)),
    ("OPENSSL_ALGO_MD5", Int(2)),
    ("OPENSSL_ALGO_MD4", Int(3)),
    ("OPENSSL_ALGO_SHA224", Int(6)),
    ("OPENSSL_ALGO_SHA256", Int(7)),
    ("OPENSSL_ALGO_SHA384", Int(8)),
    ("OPENSSL_ALGO_SHA512", Int(9)),
    ("OPENSSL_ALGO_RMD160", Int(10)),
    ("PKCS7_DETACHED", Int(64)),
    ("PKCS7_TEXT", Int(1)),
    ("PKCS7_NOINTERN", Int(16)),
    ("PKCS7_NOVERIFY", Int(32)),
    ("PKCS7_NOCHAIN", Int(8)),
    ("PKCS7_NOCERTS", Int(2)),
    ("PKCS7_NOATTR", Int(256)),
    ("PKCS7_BINARY", Int(128)),
    ("PKCS7_NOSIGS", Int(4)),
    ("PKCS7_NOOLDMIMETYPE", Int(1024).since(Php::V8_3)),
    ("OPENSSL_CMS_DETACHED", Int(64)),
    ("OPENSSL_CMS_TEXT", Int(1)),
    ("OPENSSL_CMS_NOINTERN", Int(16)),
    ("OPENSSL_CMS_NOVERIFY", Int(32)),
    ("OPENSSL_CMS_NOCERTS", Int(2)),
    ("OPENSSL_CMS_NOATTR", Int(256)),
    ("OPENSSL_CMS_BINARY", Int(128)),
    ("OPENSSL_CMS_NOSIGS", Int(12)),
    ("OPENSSL_CMS_OLDMIMETYPE", Int(1024).since(Php::V8_3)),
    ("OPENSSL_PKCS1_PADDING", Int(1)),
    ("OPENSSL_NO_PADDING", Int(3)),
    ("OPENSSL_PKCS1_OAEP_PADDING", Int(4)),
    ("OPENSSL_DEFAULT_STREAM_CIPHERS", Str(STREAM_CIPHERS)),
    ("OPENSSL_CIPHER_RC2_40", Int(0)),
    ("OPENSSL_CIPHER_RC2_128", Int(1)),
    ("OPENSSL_CIPHER_RC2_64", Int(2)),
    ("OPENSSL_CIPHER_DES", Int(3)),
    ("OPENSSL_CIPHER_3DES", Int(4)),
    ("OPENSSL_CIPHER_AES_128_CBC", Int(5)),
    ("OPENSSL_CIPHER_AES_192_CBC", Int(6)),
    ("OPENSSL_CIPHER_AES_256_CBC", Int(7)),
    ("OPENSSL_KEYTYPE_RSA", Int(0)),
    ("OPENSSL_KEYTYPE_DSA", Int(1)),
    ("OPENSSL_KEYTYPE_DH", Int(2)),
    ("OPENSSL_KEYTYPE_EC", Int(3)),
    ("OPENSSL_KEYTYPE_X25519", Int(4).since(Php::V8_4)),
    ("OPENSSL_KEYTYPE_ED25519", Int(5).since(Php::V8_4)),
    ("OPENSSL_KEYTYPE_X448", Int(6).since(Php::V8_4)),
    ("OPENSSL_KEYTYPE_ED448", Int(7).since(Php::V8_4)),
    ("OPENSSL_RAW_DATA", Int(1)),
    ("OPENSSL_ZERO_PADDING", Int(2)),
    ("OPENSSL_DONT_ZERO_PAD_KEY", Int(4)),
    ("OPENSSL_TLSEXT_SERVER_NAME", Int(1)),
    ("OPENSSL_ENCODING_DER", Int(0)),
    ("OPENSSL_ENCODING_SMIME", Int(1)),
    ("OPENSSL_ENCODING_PEM", Int(2)),
];
