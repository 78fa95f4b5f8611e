//! Making, reading and exporting pairs of keys.

pub mod operations;
mod parts;
mod raw;
pub mod spki;

use openssl::pkey::Id;
use openssl::pkey_ctx::PkeyCtx;

use crate::configuration::Configuration;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    openssl_pkey_new,
    openssl_pkey_get_public,
    openssl_pkey_get_private,
    openssl_pkey_free,
    openssl_pkey_export,
    openssl_pkey_export_to_file,
    openssl_pkey_get_details,
];

// The `OPENSSL_KEYTYPE_` constants.
const RSA: i64 = 0;
const DSA: i64 = 1;
const DH: i64 = 2;
pub const EC: i64 = 3;

const FEWEST_BITS: i64 = 384;

/// A new key with the parameters of another.
fn generate_like<T>(parameters: &openssl::pkey::PKeyRef<T>) -> Option<AnyKey> {
    let mut maker = PkeyCtx::new(parameters).noted()?;
    maker.keygen_init().and_then(|()| maker.keygen()).noted()
}

pub fn generate(configuration: &Configuration) -> Option<AnyKey> {
    let bits = configuration.key_bits;
    if let Some(kind) = raw::kinds().find(|kind| kind.number == configuration.key_type) {
        return kind.generate();
    } else if bits < FEWEST_BITS && (PHP < Php::V8_4 || configuration.key_type != EC) {
        warning!("Private key length must be at least {FEWEST_BITS} bits, configured to {bits}");
        return None;
    }
    let kind = [Id::RSA, Id::DSA, Id::DH, Id::EC].get(configuration.key_type as usize).copied();
    let (mut maker, bits) =
        (PkeyCtx::new_id(kind.or_warn("Unsupported private key type")?).noted()?, bits.min(i32::MAX.into()) as u32);
    if configuration.key_type == RSA {
        return maker
            .keygen_init()
            .and_then(|()| maker.set_rsa_keygen_bits(bits))
            .and_then(|()| maker.keygen())
            .noted();
    }
    maker.paramgen_init().noted()?;
    match configuration.key_type {
        DSA => maker.set_dsa_paramgen_bits(bits),
        DH => maker.set_dh_paramgen_prime_len(bits),
        _ => maker.set_ec_paramgen_curve_nid(
            configuration.curve.or_warn("Missing configuration value: \"curve_name\" not set")?,
        ),
    }
    .noted()?;
    generate_like(&*maker.paramgen().noted()?)
}

#[php_function(returns = "OpenSSLAsymmetricKey|false")]
fn openssl_pkey_new(#[php(default = null)] options: Option<&Array>) -> OrFalse<Object> {
    let generated = || Some((generate(&Configuration::read(options)?)?, true));
    let made = options.and_then(parts::assemble).unwrap_or_else(generated);
    made.map(|(key, is_private)| OpenSSLAsymmetricKey::holding(key, is_private)).into()
}

#[php_function(returns = "OpenSSLAsymmetricKey|false", alias = "openssl_get_publickey")]
fn openssl_pkey_get_public(public_key: Given<'_>) -> OrFalse<Object> {
    public_key.public_key().map(|key| OpenSSLAsymmetricKey::holding(key, false)).into()
}

#[php_function(returns = "OpenSSLAsymmetricKey|false", alias = "openssl_get_privatekey")]
fn openssl_pkey_get_private(
    #[php(sensitive)] private_key: Given<'_>,
    #[php(sensitive, default = null)] passphrase: Option<&[u8]>,
) -> OrFalse<Object> {
    private_key.unlocked_key(passphrase.unwrap_or_default()).map(|key| OpenSSLAsymmetricKey::holding(key, true)).into()
}

#[php_function(
    deprecated = V8_0,
    message = "as OpenSSLAsymmetricKey objects are freed automatically",
    alias = "openssl_free_key"
)]
fn openssl_pkey_free(_key: Instance<'_, OpenSSLAsymmetricKey>) {}

fn key_to_export(key: Given<'_>, passphrase: Option<&[u8]>) -> Option<AnyKey> {
    key.unlocked_key(passphrase.unwrap_or_default()).or_warn("Cannot get key from parameter 1")
}

#[php_function]
fn openssl_pkey_export(
    #[php(sensitive)] key: Given<'_>,
    output: Out<'_>,
    #[php(sensitive, default = null)] passphrase: Option<&[u8]>,
    #[php(default = null)] options: Option<&Array>,
) -> bool {
    succeeds(|| {
        let (key, cipher) = (key_to_export(key, passphrase)?, Configuration::read(options)?.key_cipher);
        output.assign(Bio::collect(|text| native::write_private_key(text, &key, cipher.zip(passphrase)))?).ok()
    })
}

#[php_function]
fn openssl_pkey_export_to_file(
    #[php(sensitive)] key: Given<'_>,
    output_filename: Path<'_>,
    #[php(sensitive, default = null)] passphrase: Option<&[u8]>,
    #[php(default = null)] options: Option<&Array>,
) -> bool {
    succeeds(|| {
        let (key, path) = (key_to_export(key, passphrase)?, output_filename.checked()?);
        let (cipher, file) = (Configuration::read(options)?.key_cipher, Bio::create(&path)?);
        native::write_private_key(&file, &key, cipher.zip(passphrase)).and_then(|()| file.flush())
    })
}

fn public_text(key: &AnyKeyRef) -> Option<Str> {
    Bio::collect(|text| c::PEM_write_bio_PUBKEY(text, key).ok())
}

#[php_function]
fn openssl_pkey_get_details(key: Instance<'_, OpenSSLAsymmetricKey>) -> OrFalse<Array> {
    or_false(|| {
        let key = key.state.key.as_ref()?;
        let mut details =
            Array::from_pairs([("bits", Value::from(i64::from(key.bits()))), ("key", public_text(key)?.into())]);
        let family = parts::family_of(key);
        let (name, parts, number) = match raw::kind_of(key) {
            Some(kind) => (kind.name, raw::describe(key), kind.number),
            None => (family.name, family.describe(key), family.number),
        };
        details.set(name, parts);
        details.set("type", number);
        Some(details)
    })
}
