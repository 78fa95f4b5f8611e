//! Requests for certificates, and granting them.

use std::time::SystemTime;

use openssl::asn1::{Asn1Integer, Asn1Time};
use openssl::bn::BigNum;
use openssl::x509::{X509Req, X509ReqRef};

use super::description::fields_of;
use crate::configuration::Configuration;
use crate::keys;
use crate::native::Extended;
use crate::objects::OpenSSLCertificateSigningRequest;
use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    openssl_csr_export,
    openssl_csr_export_to_file,
    openssl_csr_get_subject,
    openssl_csr_get_public_key,
    openssl_csr_new,
    openssl_csr_sign,
];

const NO_REQUEST: &str = "X.509 Certificate Signing Request cannot be retrieved";
const SEE_STRING_MASK: &str =
    "failed; check error queue and value of string_mask OpenSSL option if illegal characters are reported";
const DAY: i64 = 86400;

fn export(request: &X509ReqRef, output: &BioRef, no_text: bool) -> Option<()> {
    if !no_text {
        c::X509_REQ_print(output, request).ok();
    }
    c::PEM_write_bio_X509_REQ(output, request).ok().and_then(|()| output.flush())
}

#[php_function]
fn openssl_csr_export(
    #[php(type = "OpenSSLCertificateSigningRequest|string")] csr: Given<'_>,
    output: Out<'_>,
    #[php(default = true)] no_text: bool,
) -> bool {
    succeeds(|| {
        let request = csr.request().or_warn(NO_REQUEST)?;
        output.assign(Bio::collect(|text| export(&request, text, no_text))?).ok()
    })
}

#[php_function]
fn openssl_csr_export_to_file(
    #[php(type = "OpenSSLCertificateSigningRequest|string")] csr: Given<'_>,
    output_filename: Path<'_>,
    #[php(default = true)] no_text: bool,
) -> bool {
    succeeds(|| {
        let (request, file) = (csr.request().or_warn(NO_REQUEST)?, output_filename.create_or_warn()?);
        export(&request, &file, no_text).or_warn(format_args!("Error writing PEM to file {output_filename}"))
    })
}

#[php_function]
fn openssl_csr_get_subject(
    #[php(type = "OpenSSLCertificateSigningRequest|string")] csr: Given<'_>,
    #[php(default = true)] short_names: bool,
) -> OrFalse<Array> {
    csr.request().map(|request| fields_of(request.subject_name(), short_names)).into()
}

#[php_function(returns = "OpenSSLAsymmetricKey|false")]
fn openssl_csr_get_public_key(
    #[php(type = "OpenSSLCertificateSigningRequest|string")] csr: Given<'_>,
    #[php(default = true)] _short_names: bool,
) -> OrFalse<Object> {
    or_false(|| Some(OpenSSLAsymmetricKey::holding(c::X509_REQ_get_pubkey(&*csr.request()?).take()?, false)))
}

/// Adds the script's fields to the subject. Before 8.4, those of `$extra_attributes` go there too, with other messages.
fn add_fields(request: &mut X509ReqRef, fields: &Array, are_extra: bool) -> Option<()> {
    for (name, value) in fields {
        let Key::Str(name) = name else {
            if are_extra {
                warning!("dn: numeric fild names are not supported");
            }
            continue;
        };
        let number = c::OBJ_txt2nid(Text::of(name));
        if number == 0 {
            warning!("dn: {name} is not a recognized name");
            continue;
        }
        let (role, hint) = if are_extra { ("attribs", "failed") } else { ("dn", SEE_STRING_MASK) };
        let several = value.plain().as_array().filter(|_| PHP >= Php::V8_4).cloned();
        for value in several.unwrap_or_else(|| Array::from_iter([value])).values() {
            let value = value.to_str().ok()?;
            native::add_to_subject(request, name, &value)
                .or_warn(format_args!("{role}: add_entry_by_NID {number} -> {value} ({hint})"))?;
        }
    }
    Some(())
}

fn add_attributes(request: &mut X509ReqRef, attributes: &Array) -> Option<()> {
    for (name, value) in attributes {
        match name {
            Key::Int(_) => warning!("attributes: numeric fild names are not supported"),
            Key::Str(name) if c::OBJ_txt2nid(Text::of(name)) == 0 => {
                warning!("attributes: {name} is not a recognized attribute name")
            }
            Key::Str(name) => {
                let (number, value) = (c::OBJ_txt2nid(Text::of(name)), value.to_str().ok()?);
                native::add_attribute(request, name, &value)
                    .or_warn(format_args!("attributes: add_attr_by_NID {number} -> {value} (failed)"))?;
            }
        }
    }
    Some(())
}

/// The field that a setting like `0.organizationName_default` is the default of.
fn defaulted_field(setting: &[u8]) -> Option<Str> {
    let name = setting.strip_suffix(b"_default")?;
    let after_prefix = name.iter().position(|byte| b":,.".contains(byte)).map(|end| &name[end + 1..]);
    Some(Str::new(after_prefix.filter(|rest| !rest.is_empty()).unwrap_or(name)))
}

fn fill(request: &mut X509ReqRef, configuration: &Configuration, fields: &Array, extra: Option<&Array>) -> Option<()> {
    let Configuration { file, section, .. } = configuration;
    let defaults = file.section(&file.require(section, "distinguished_name")?)?;
    let attributes = file.get(Some(section), "attributes").map_or(Some(Vec::new()), |name| file.section(&name))?;
    add_fields(request, fields, false)?;
    for (field, value) in defaults.iter().filter_map(|(setting, value)| Some((defaulted_field(setting)?, value))) {
        if c::X509_NAME_get_index_by_NID(request.subject_name(), c::OBJ_txt2nid(Text::of(&field)), -1) < 0 {
            native::add_to_subject(request, &field, value)
                .or_warn(format_args!("add_entry_by_txt {field} -> {value} (failed)"))?;
        }
    }
    let Some(extra) = extra else { return Some(()) };
    if PHP >= Php::V8_4 { add_attributes(request, extra) } else { add_fields(request, extra, true) }?;
    for (name, value) in attributes {
        if c::X509_REQ_get_attr_by_NID(request, c::OBJ_txt2nid(Text::of(&name)), -1) < 0 {
            let explain = || {
                warning!("add1_attr_by_txt {name} -> {value} ({SEE_STRING_MASK})");
                None
            };
            native::add_attribute(request, &name, &value).or_else(explain)?;
        }
    }
    Some(())
}

fn make(configuration: &Configuration, key: &AnyKeyRef, fields: &Array, extra: Option<&Array>) -> Option<X509Req> {
    let mut request = c::X509_REQ_new().take()?;
    c::X509_REQ_set_version(&mut request, 0).ok()?;
    fill(&mut request, configuration, fields, extra)?;
    c::X509_REQ_set_pubkey(&mut request, key).ok()?;
    if let Some(section) = &configuration.request_extensions {
        let extended = configuration.file.extend(Extended::Request(&mut request), section);
        extended.or_warn(format_args!("Error loading extension section {section}"))?;
    }
    c::X509_REQ_sign(&mut request, key, configuration.digest).ok().or_warn("Error signing request")?;
    // The copy has only the public half of the key.
    request.to_der().and_then(|bytes| X509Req::from_der(&bytes)).noted()
}

#[php_function(returns = "OpenSSLCertificateSigningRequest|bool")]
fn openssl_csr_new(
    distinguished_names: &Array,
    #[php(sensitive)] private_key: Out<'_>,
    #[php(default = null)] options: Option<&Array>,
    #[php(default = null)] extra_attributes: Option<&Array>,
) -> OrFalse<Object> {
    or_false(|| {
        let configuration = Configuration::read(options)?;
        let given = Given { value: &private_key.get(), origin: Origin::option("private_key") }.private_key();
        let key =
            given.clone().or_else(|| keys::generate(&configuration)).or_warn("Unable to generate a private key")?;
        let request = OpenSSLCertificateSigningRequest::holding(make(
            &configuration,
            &key,
            distinguished_names,
            extra_attributes,
        )?);
        howdah_runtime::exception::check().ok()?;
        if given.is_none() {
            private_key.assign(OpenSSLAsymmetricKey::holding(key, true)).ok()?;
        }
        Some(request)
    })
}

/// The key of a request, if that has signed it.
fn proven_key(request: &X509ReqRef) -> Option<AnyKey> {
    let key = c::X509_REQ_get_pubkey(request).take().or_warn("Error unpacking public key")?;
    let verdict = c::X509_REQ_verify(request, &key);
    let problem = if verdict.0 < 0 {
        "Signature verification problems"
    } else {
        "Signature did not match the certificate request"
    };
    verdict.ok().or_warn(problem).map(|()| key)
}

fn parse_serial(digits: &[u8]) -> Option<BigNum> {
    const MOST_DIGITS: usize = 200;
    (digits.len() <= MOST_DIGITS).then_some(()).or_warn("Error parsing serial number because it is too long")?;
    BigNum::from_slice(
        &howdah_format::hex::decode(digits).filter(|bytes| !bytes.is_empty()).or_warn("Error parsing serial number")?,
    )
    .noted()
}

/// An unsigned certificate for a request, valid from now.
fn draft(request: &X509ReqRef, issuer: Option<&X509Ref>, days: i64, serial: &BigNum) -> Option<X509> {
    let (key, mut certificate) = (proven_key(request)?, c::X509_new().take()?);
    let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs() as i64);
    let serial = Asn1Integer::from_bn(serial).noted()?;
    c::X509_set_version(&mut certificate, 2).ok()?;
    c::X509_set_serialNumber(&mut certificate, &serial).ok()?;
    c::X509_set_subject_name(&mut certificate, request.subject_name()).ok()?;
    c::X509_set_issuer_name(&mut certificate, issuer.map_or(request.subject_name(), X509Ref::subject_name)).ok()?;
    c::X509_set1_notBefore(&mut certificate, &*Asn1Time::from_unix(now).noted()?).ok()?;
    c::X509_set1_notAfter(&mut certificate, &*Asn1Time::from_unix(now.saturating_add(days * DAY)).noted()?).ok()?;
    c::X509_set_pubkey(&mut certificate, &key).ok().map(|()| certificate)
}

#[php_function(returns = "OpenSSLCertificate|false")]
fn openssl_csr_sign(
    #[php(type = "OpenSSLCertificateSigningRequest|string")] csr: Given<'_>,
    #[php(type = "OpenSSLCertificate|string|null")] ca_certificate: Given<'_>,
    #[php(sensitive)] private_key: Given<'_>,
    days: i64,
    #[php(default = null)] options: Option<&Array>,
    #[php(default = 0)] serial: i64,
    #[php(default = null, since = V8_4)] serial_hex: Option<&[u8]>,
) -> OrFalse<Object> {
    or_false(|| {
        let request = csr.request().or_warn(NO_REQUEST)?;
        let issuer = if ca_certificate.value.is_null() { None } else { Some(ca_certificate.required_certificate()?) };
        let key = private_key.private_key().or_warn("Cannot get private key from parameter 3")?;
        if let Some(issuer) = &issuer {
            c::X509_check_private_key(issuer, &key).ok().or_warn("Private key does not correspond to signing cert")?;
        }
        let most = i64::MAX / DAY;
        (0..=most).contains(&days).then_some(()).or_warn(format_args!("Days must be between 0 and {most}"))?;
        let (configuration, issuer) = (Configuration::read(options)?, issuer.as_deref());
        let serial = serial_hex.map_or_else(|| BigNum::from_dec_str(&serial.to_string()).noted(), parse_serial)?;
        let mut certificate = draft(&request, issuer, days, &serial)?;
        if let Some(section) = &configuration.certificate_extensions {
            configuration.file.extend(Extended::Certificate { subject: &mut certificate, issuer }, section)?;
        }
        c::X509_sign(&mut certificate, &key, configuration.digest).ok().or_warn("Failed to sign it")?;
        Some(OpenSSLCertificate::holding(certificate))
    })
}
