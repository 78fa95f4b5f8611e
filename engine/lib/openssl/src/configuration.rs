//! The settings for new keys, requests and certificates: a function's `$options`, and behind them a file like `openssl.cnf`.

use std::os::unix::ffi::OsStrExt;

use howdah_runtime::convert::str_to_int;
use openssl::cipher::CipherRef;
use openssl::md::{Md, MdRef};

use crate::algorithms;
use crate::native::{Conf, Extended};
use crate::prelude::*;

pub fn default_file() -> Str {
    let named = ["OPENSSL_CONF", "SSLEAY_CONF"].into_iter().find_map(std::env::var_os);
    let usual = || text!("{}/openssl.cnf", c::X509_get_default_cert_area().copied().unwrap_or_default());
    named.map_or_else(usual, |path| Str::new(path.as_bytes()))
}

pub struct Configuration {
    pub file: Conf,
    pub section: Str,
    pub digest: &'static MdRef,
    /// The sections with the extensions of a certificate, and of a request.
    pub certificate_extensions: Option<Str>,
    pub request_extensions: Option<Str>,
    pub key_bits: i64,
    /// One of the `OPENSSL_KEYTYPE_` constants.
    pub key_type: i64,
    pub curve: Option<Nid>,
    /// For a key that is exported with a passphrase. With none, the passphrase is ignored.
    pub key_cipher: Option<&'static CipherRef>,
}

/// The kinds of string that names may have are a setting of the whole process.
impl Drop for Configuration {
    fn drop(&mut self) {
        _ = c::ASN1_STRING_set_default_mask_asc(Text::literal(c"utf8only"));
    }
}

/// Makes known the identifiers that the file defines.
fn add_identifiers(file: &Conf) -> Option<()> {
    let list = file.get(None, "oid_file").and_then(|path| Origin::option("oid_file").check(&path));
    if let Some(list) = list.and_then(|path| Bio::open(&path)) {
        c::OBJ_create_objects(&list);
    }
    let Some(section) = file.get(None, "oid_section") else { return Some(()) };
    for (name, identifier) in file.section(&section).or_warn(format_args!("Problem loading oid section {section}"))? {
        let text = Text::of(&name);
        if c::OBJ_sn2nid(text) == 0 && c::OBJ_ln2nid(text) == 0 {
            let created = c::OBJ_create(Text::of(&identifier), text, text).ok();
            created.or_warn(format_args!("Problem creating object {name}={identifier}"))?;
        }
    }
    Some(())
}

impl Configuration {
    pub fn read(options: Option<&Array>) -> Option<Self> {
        let option = |name: &str| options?.get(name).map(Value::plain);
        let text = |name: &str| option(name)?.as_str().cloned();
        let number = |name: &str| option(name)?.as_int();
        let path = text("config").unwrap_or_else(default_file);
        let (file, section) = (Conf::load(&path)?, text("config_section_name").unwrap_or(s!("req")));
        add_identifiers(&file)?;
        let setting = |name: &str| file.get(Some(&section), name);

        let is_encrypted_by_file =
            || setting("encrypt_rsa_key").or_else(|| setting("encrypt_key")).is_none_or(|it| it != *"no");
        let encrypts = option("encrypt_key").map_or_else(is_encrypted_by_file, |it| it.is(Tag::True));
        let cipher = || algorithms::numbered_cipher(number("encrypt_key_cipher").unwrap_or(4));
        let key_cipher =
            if encrypts { Some(cipher().or_warn("Unknown cipher algorithm for private key")?) } else { None };

        let extensions = |name: &str, role: &str| {
            let Some(section) = text(name).or_else(|| setting(name)) else { return Some(None) };
            file.extend(Extended::Nothing, &section)
                .or_warn(format_args!("Error loading {role} section {section} of {path}"))?;
            Some(Some(section))
        };
        let certificate_extensions = extensions("x509_extensions", "extensions_section")?;
        let key_type = number("private_key_type").unwrap_or(0);
        let curve = match text("curve_name").filter(|_| key_type == crate::keys::EC) {
            Some(name) => Some(curve_named(&name).or_warn(format_args!("Unknown elliptic curve (short) name {name}"))?),
            None => None,
        };
        let (mask, digest) = (setting("string_mask"), text("digest_alg").or_else(|| setting("default_md")));
        let configuration = Self {
            digest: digest
                .and_then(|name| {
                    if PHP >= Php::V8_4 && name == *"null" { Some(Md::null()) } else { algorithms::find_digest(&name) }
                })
                .unwrap_or_else(Md::sha1),
            request_extensions: extensions("req_extensions", "request_extensions_section")?,
            key_bits: number("private_key_bits")
                .or_else(|| setting("default_bits").map(|it| str_to_int(&it)))
                .unwrap_or(0),
            certificate_extensions,
            key_type,
            curve,
            key_cipher,
            section,
            file,
        };
        if let Some(mask) = mask {
            let set = c::ASN1_STRING_set_default_mask_asc(Text::of(&mask)).ok();
            set.or_warn(format_args!("Invalid global string mask setting {mask}"))?;
        }
        Some(configuration)
    }
}

pub fn curve_named(name: &Str) -> Option<Nid> {
    Some(Nid::from_raw(c::OBJ_sn2nid(Text::of(name)))).filter(|&curve| curve != Nid::UNDEF)
}
