//! The authorities that a certificate is checked against.

use howdah_runtime::ini;
use howdah_streams::paths::as_path;
use openssl::x509::X509StoreContext;
use openssl::x509::store::{X509Store, X509StoreBuilder};

use super::stack_of;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![openssl_x509_checkpurpose, openssl_get_cert_locations,];

/// The certificates in a file, if the script has named one.
pub fn certificates_in(file: Option<Path<'_>>) -> Option<Option<Stack<X509>>> {
    let Some(file) = file else { return Some(None) };
    let path = file.checked()?;
    let input = Bio::open(&path).or_warn(format_args!("Error opening the file, {path}"))?;
    let certificates = native::read_certificates(&input).or_warn(format_args!("Error reading the file, {path}"))?;
    let certificates =
        Some(certificates).filter(|all| !all.is_empty()).or_warn(format_args!("No certificates in file, {path}"))?;
    stack_of(certificates).map(Some)
}

/// The place that a variable of the environment names, or else the usual one.
fn system_place(variable: Text<'_>, usual: Text<'_>) -> Option<Str> {
    use std::os::unix::ffi::OsStrExt;
    let named = std::env::var_os(std::ffi::OsStr::from_bytes(variable.bytes()?));
    named.map(|path| Str::new(path.as_bytes())).or_else(|| usual.copied())
}

/// A store with the files and folders of `$ca_info`. If that has no file or no folder, the system's is used.
pub fn store_of(places: Given<'_>) -> Option<X509Store> {
    let (mut store, mut has_file, mut has_folder) = (X509StoreBuilder::new().noted()?, false, false);
    places.each(|place| {
        let Some(path) = place.origin.check(&place.value.to_str().ok()?) else { return Some(()) };
        match as_path(&path).metadata().ok().or_warn(format_args!("Unable to stat {path}")) {
            Some(status) if status.is_file() => {
                let loaded = c::X509_STORE_load_file(&mut store, Text::of(&path)).ok();
                has_file |= loaded.or_warn(format_args!("Error loading file {path}")).is_some();
            }
            Some(_) => {
                let loaded = c::X509_STORE_load_path(&mut store, Text::of(&path)).ok();
                has_folder |= loaded.or_warn(format_args!("Error loading directory {path}")).is_some();
            }
            None => {}
        }
        Some(())
    })?;
    howdah_runtime::exception::check().ok()?;
    if !has_file {
        let path = system_place(c::X509_get_default_cert_file_env(), c::X509_get_default_cert_file())?;
        c::X509_STORE_load_file(&mut store, Text::of(&path)).ok();
    }
    if !has_folder {
        let path = system_place(c::X509_get_default_cert_dir_env(), c::X509_get_default_cert_dir())?;
        c::X509_STORE_load_path(&mut store, Text::of(&path)).ok();
    }
    Some(store.build())
}

#[php_function(returns = "int|bool")]
fn openssl_x509_checkpurpose(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    purpose: i64,
    #[php(type = "array", default = [])] ca_info: Given<'_>,
    #[php(default = null)] untrusted_certificates_file: Option<Path<'_>>,
) -> Value {
    let verdict = || {
        let chain = certificates_in(untrusted_certificates_file)?.map_or_else(|| Stack::new().noted(), Some)?;
        let (store, certificate) = (store_of(ca_info)?, certificate.certificate()?);
        let mut check = X509StoreContext::new().noted()?;
        let verdict = check.init(&store, &certificate, &chain, |check| {
            if purpose >= 0 {
                c::X509_STORE_CTX_set_purpose(check, purpose as i32).ok();
            }
            check.verify_cert()
        });
        verdict.noted()
    };
    verdict().map_or((-1).into(), Value::from)
}

#[php_function]
fn openssl_get_cert_locations() -> Array {
    let places = [
        ("default_cert_file", c::X509_get_default_cert_file()),
        ("default_cert_file_env", c::X509_get_default_cert_file_env()),
        ("default_cert_dir", c::X509_get_default_cert_dir()),
        ("default_cert_dir_env", c::X509_get_default_cert_dir_env()),
        ("default_private_dir", c::X509_get_default_private_dir()),
        ("default_default_cert_area", c::X509_get_default_cert_area()),
    ];
    let settings = [("ini_cafile", ini::text("openssl.cafile")), ("ini_capath", ini::text("openssl.capath"))];
    Array::from_pairs(
        places.map(|(name, place)| (name, place.copied().unwrap_or_default())).into_iter().chain(settings),
    )
}
