//! Keys as arrays of big-endian numbers.

use std::ffi::CStr;

use openssl::bn::{BigNum, BigNumContext};
use openssl::ec::{EcGroup, EcPoint, PointConversionForm};
use openssl::pkey::Id;

use super::{DH, DSA, EC, RSA, generate_like};
use crate::configuration::curve_named;
use crate::native::Part;
use crate::prelude::*;

/// A key, and whether it has its private half.
type Assembled = Option<(AnyKey, bool)>;

pub struct Family {
    pub name: &'static str,
    pub number: i64,
    id: Id,
    /// PHP's name and OpenSSL's for each number.
    numbers: &'static [(&'static str, &'static CStr)],
    assemble: fn(&Array) -> Assembled,
}

const RSA_NUMBERS: &[(&str, &CStr)] = &[
    ("n", c"n"),
    ("e", c"e"),
    ("d", c"d"),
    ("p", c"rsa-factor1"),
    ("q", c"rsa-factor2"),
    ("dmp1", c"rsa-exponent1"),
    ("dmq1", c"rsa-exponent2"),
    ("iqmp", c"rsa-coefficient1"),
];
const DSA_NUMBERS: &[(&str, &CStr)] =
    &[("p", c"p"), ("q", c"q"), ("g", c"g"), ("priv_key", c"priv"), ("pub_key", c"pub")];
const DH_NUMBERS: &[(&str, &CStr)] = &[("p", c"p"), ("g", c"g"), ("priv_key", c"priv"), ("pub_key", c"pub")];

const FAMILIES: &[Family] = &[
    Family { name: "rsa", number: RSA, id: Id::RSA, numbers: RSA_NUMBERS, assemble: assemble_rsa },
    Family { name: "dsa", number: DSA, id: Id::DSA, numbers: DSA_NUMBERS, assemble: assemble_dsa },
    Family {
        name: "dh",
        number: DH,
        id: Id::DH,
        numbers: DH_NUMBERS,
        assemble: |given| assemble_in_field(c"DH", given),
    },
    Family {
        name: "ec",
        number: EC,
        id: Id::EC,
        numbers: &[("x", c"qx"), ("y", c"qy"), ("d", c"priv")],
        assemble: assemble_on_curve,
    },
];

/// Every other kind of key passes for one on a curve.
pub fn family_of(key: &AnyKeyRef) -> &'static Family {
    FAMILIES.iter().find(|family| family.id.as_raw() == c::EVP_PKEY_get_base_id(key)).unwrap_or(&FAMILIES[EC as usize])
}

impl Family {
    pub fn describe(&self, key: &AnyKeyRef) -> Array {
        let mut parts = Array::new();
        if let Some(curve) = (self.number == EC).then(|| native::curve_of(key)).flatten() {
            parts.set("curve_name", &curve);
            if let Some(identifier) = c::OBJ_nid2obj(c::OBJ_txt2nid(Text::of(&curve))) {
                parts.set("curve_oid", native::dotted(identifier));
            }
        }
        for (name, own_name) in self.numbers {
            if let Some(number) = native::number_in(key, own_name) {
                parts.set(*name, number.to_vec());
            }
        }
        parts
    }
}

/// The key whose parts the options of `openssl_pkey_new` have, if they have any.
pub fn assemble(options: &Array) -> Option<Assembled> {
    let given = |name| options.get(name)?.plain().as_array().cloned();
    let of_numbers = FAMILIES.iter().find_map(|family| Some((family.assemble)(&given(family.name)?)));
    of_numbers.or_else(|| super::raw::kinds().find_map(|kind| Some(kind.assemble(&given(kind.name)?))))
}

fn number(given: &Array, name: &str) -> Option<BigNum> {
    let bytes = given.get(name)?.plain().as_str().filter(|bytes| i32::try_from(bytes.len()).is_ok())?;
    BigNum::from_slice(bytes).noted()
}

fn numbers(given: &Array, names: &[(&str, &'static CStr)]) -> Vec<(&'static CStr, Part)> {
    names.iter().filter_map(|&(name, own_name)| Some((own_name, Part::Number(number(given, name)?)))).collect()
}

fn assemble_rsa(given: &Array) -> Assembled {
    number(given, "n").and(number(given, "d"))?;
    Some((native::assemble(c"RSA", &numbers(given, RSA_NUMBERS))?, true))
}

fn assemble_dsa(given: &Array) -> Assembled {
    number(given, "q").and_then(|_| assemble_in_field(c"DSA", given))
}

/// A key of DSA or Diffie-Hellman. The public half follows from the private one, and without either there is a new pair.
fn assemble_in_field(kind: &CStr, given: &Array) -> Assembled {
    let (prime, generator, mut parts) = (number(given, "p")?, number(given, "g")?, numbers(given, DSA_NUMBERS));
    match (number(given, "priv_key"), number(given, "pub_key")) {
        (None, None) => Some((generate_like(&*native::assemble(kind, &parts)?)?, true)),
        (Some(mut private), None) => {
            let mut public = BigNum::new().noted()?;
            private.set_const_time();
            public.mod_exp(&generator, &private, &prime, &mut *BigNumContext::new().noted()?).noted()?;
            parts.push((c"pub", Part::Number(public)));
            Some((native::assemble(kind, &parts)?, true))
        }
        (private, Some(_)) => Some((native::assemble(kind, &parts)?, private.is_some())),
    }
}

/// A curve, and the parts that describe it.
type Curve = (EcGroup, Vec<(&'static CStr, Part)>);

fn named_curve(name: &Str) -> Option<Curve> {
    let unknown =
        if PHP >= Php::V8_3 { text!("Unknown elliptic curve (short) name {name}") } else { s!("Unknown curve name") };
    Some((
        EcGroup::from_curve_name(curve_named(name).or_warn(unknown)?).noted()?,
        vec![(c"group", Part::Name(name.clone()))],
    ))
}

/// A curve over a prime field, from its coefficients.
fn explicit_curve(given: &Array) -> Option<Curve> {
    let names = [("p", c"p"), ("a", c"a"), ("b", c"b"), ("order", c"order"), ("cofactor", c"cofactor")];
    let [Some(p), Some(a), Some(b), Some(_)] = ["p", "a", "b", "order"].map(|name| number(given, name)) else {
        let has_any = ["p", "a", "b", "order"].iter().any(|name| given.contains_key(*name));
        warning!("Missing params: curve_name{}", if has_any { " or p, a, b, order" } else { "" });
        return None;
    };
    let mut scratch = BigNumContext::new().noted()?;
    let group = EcGroup::from_components(p, a, b, &mut scratch).noted()?;
    let bytes = |name| given.get(name)?.plain().as_str().filter(|bytes| !bytes.is_empty()).map(|bytes| bytes.to_vec());
    let generator = match bytes("generator") {
        Some(encoded) => EcPoint::from_bytes(&group, &encoded, &mut scratch).noted()?,
        None => {
            let (x, y) =
                number(given, "g_x").zip(number(given, "g_y")).or_warn("Missing params: generator or g_x and g_y")?;
            let mut point = EcPoint::new(&group).noted()?;
            point.set_affine_coordinates_gfp(&group, &x, &y, &mut scratch).noted().map(|()| point)?
        }
    };
    let mut parts = numbers(given, &names);
    parts.push((c"field-type", Part::Name(s!("prime-field"))));
    parts.push((
        c"generator",
        Part::Bytes(generator.to_bytes(&group, PointConversionForm::UNCOMPRESSED, &mut scratch).noted()?),
    ));
    parts.extend(bytes("seed").map(|seed| (c"seed", Part::Bytes(seed))));
    let (mut group, cofactor) = (group, number(given, "cofactor").or_else(|| BigNum::new().noted())?);
    group.set_generator(generator, number(given, "order")?, cofactor).noted()?;
    Some((group, parts))
}

fn assemble_on_curve(given: &Array) -> Assembled {
    let name = given.get("curve_name").and_then(|name| name.plain().as_str());
    let kind = if PHP >= Php::V8_3 && name.is_some_and(|name| name == "SM2") { c"SM2" } else { c"EC" };
    let (group, mut parts) = match name {
        Some(name) => named_curve(name)?,
        None if PHP >= Php::V8_3 => explicit_curve(given)?,
        None => return None,
    };
    let (mut point, mut scratch) = (EcPoint::new(&group).noted()?, BigNumContext::new().noted()?);
    let private = number(given, "d");
    match (&private, number(given, "x").zip(number(given, "y"))) {
        (Some(private), _) => point.mul_generator2(&group, private, &mut scratch).noted()?,
        (None, Some((x, y))) => point.set_affine_coordinates_gfp(&group, &x, &y, &mut scratch).noted()?,
        (None, None) => return Some((generate_like(&*native::assemble(kind, &parts)?)?, true)),
    }
    let is_private = private.is_some();
    parts.push((c"pub", Part::Bytes(point.to_bytes(&group, PointConversionForm::UNCOMPRESSED, &mut scratch).noted()?)));
    parts.extend(private.map(|private| (c"priv", Part::Number(private))));
    Some((native::assemble(kind, &parts)?, is_private))
}
