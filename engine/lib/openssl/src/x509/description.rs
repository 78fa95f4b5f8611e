//! A certificate as an array: `openssl_x509_parse`.

use openssl::asn1::{Asn1ObjectRef, Asn1Time, Asn1TimeRef};
use openssl::x509::{X509ExtensionRef, X509NameRef};

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![openssl_x509_parse,];

/// The fields of a name. One that comes again has a list.
pub fn fields_of(name: &X509NameRef, short_names: bool) -> Array {
    let mut fields = Array::new();
    for entry in name.entries() {
        let number = entry.object().nid().as_raw();
        let field = if short_names { c::OBJ_nid2sn(number) } else { c::OBJ_nid2ln(number) };
        let Some((field, value)) = field.bytes().zip(native::utf8(entry.data())) else { continue };
        let Some(earlier) = fields.get(field).cloned() else {
            fields.set(field, value);
            continue;
        };
        fields.set(field, ());
        let mut values = earlier.into_array().unwrap_or_else(|first| Array::from_iter([first]));
        values.push(value);
        fields.set(field, values);
    }
    fields
}

fn timestamp(time: &Asn1TimeRef) -> i64 {
    let text = native::time_text(time);
    let since_1970 = || Asn1Time::from_unix(0).and_then(|epoch| epoch.diff(time)).ok();
    let difference = match text.contains(&0) {
        true => None.or_warn("Illegal length in timestamp"),
        false => since_1970().or_warn(format_args!("Unable to parse time string {} correctly", Shown(text))),
    };
    difference.map_or(-1, |it| i64::from(it.days) * 86400 + i64::from(it.secs))
}

fn purposes(certificate: &X509Ref, short_names: bool) -> Array {
    Array::from_pairs(native::purposes().map(|(number, short, long)| {
        let [as_leaf, as_authority] =
            [0, 1].map(|role| Value::from(c::X509_check_purpose(certificate, number, role) != 0));
        let name = if short_names { short } else { long };
        (i64::from(number), Array::from_iter([as_leaf, as_authority, name.copied().into()]))
    }))
}

/// Unlike OpenSSL's own list, this has all the bytes of each name, so that a NUL hides nothing.
fn alternative_names(certificate: &X509Ref) -> Option<Str> {
    let names = certificate.subject_alt_names().noted()?;
    Bio::collect(|output| {
        names.iter().enumerate().try_for_each(|(index, name)| {
            output.write(if index == 0 { b"" } else { b", " })?;
            match native::name_text(name) {
                Some((label, text)) => output.write(&[label.as_bytes(), text].concat()),
                None => c::GENERAL_NAME_print(output, name).ok(),
            }
        })
    })
}

fn extension_name(identifier: &Asn1ObjectRef) -> Str {
    Some(identifier.nid())
        .filter(|&it| it != Nid::UNDEF)
        .and_then(|it| it.short_name().ok())
        .map_or_else(|| native::dotted(identifier), Str::new)
}

fn extension(certificate: &X509Ref, extension: &X509ExtensionRef) -> Option<(Str, Str)> {
    let identifier = c::X509_EXTENSION_get_object(extension);
    let text = if identifier.nid() == Nid::SUBJECT_ALT_NAME {
        alternative_names(certificate)?
    } else {
        let printed = Bio::collect(|output| (c::X509V3_EXT_print(output, extension, 0, 0) > 0).then_some(())).noted();
        printed.unwrap_or_else(|| Str::new(c::X509_EXTENSION_get_data(extension).as_slice()))
    };
    Some((extension_name(identifier), text))
}

#[php_function]
fn openssl_x509_parse(
    #[php(type = "OpenSSLCertificate|string")] certificate: Given<'_>,
    #[php(default = true)] short_names: bool,
) -> OrFalse<Array> {
    or_false(|| {
        let (certificate, mut all) = (certificate.certificate()?, Array::new());
        let (serial, validity) = (certificate.serial_number(), [certificate.not_before(), certificate.not_after()]);
        all.set("name", c::X509_NAME_oneline(certificate.subject_name(), NULL, 0).take()?);
        all.set("subject", fields_of(certificate.subject_name(), short_names));
        all.set("hash", text!("{:08x}", certificate.subject_name_hash()));
        all.set("issuer", fields_of(certificate.issuer_name(), short_names));
        all.set("version", i64::from(certificate.version()));
        all.set("serialNumber", c::i2s_ASN1_INTEGER(NULL, serial).take()?);
        all.set("serialNumberHex", serial.to_bn().and_then(|number| number.to_hex_str()).noted()?.as_bytes());
        all.set("validFrom", native::time_text(validity[0]));
        all.set("validTo", native::time_text(validity[1]));
        all.set("validFrom_time_t", timestamp(validity[0]));
        all.set("validTo_time_t", timestamp(validity[1]));
        if let Some(alias) = certificate.alias() {
            all.set("alias", alias);
        }
        let signature = c::X509_get_signature_nid(&certificate);
        all.set("signatureTypeSN", c::OBJ_nid2sn(signature).copied());
        all.set("signatureTypeLN", c::OBJ_nid2ln(signature).copied());
        all.set("signatureTypeNID", i64::from(signature));
        all.set("purposes", purposes(&certificate, short_names));
        let mut extensions = Array::new();
        for one in c::X509_get0_extensions(&certificate).into_iter().flatten() {
            let (name, text) = extension(&certificate, one)?;
            extensions.set(&name, text);
        }
        all.set("extensions", extensions);
        Some(all)
    })
}
