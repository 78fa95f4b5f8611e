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

/// As in PHP 8.2, every other kind of key, such as Ed25519's, passes for one on a curve.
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
    FAMILIES.iter().find_map(|family| Some((family.assemble)(&options.get(family.name)?.plain().as_array()?.clone())))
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

fn assemble_on_curve(given: &Array) -> Assembled {
    let name = given.get("curve_name").and_then(|name| name.plain().as_str().cloned())?;
    let group = EcGroup::from_curve_name(curve_named(&name).or_warn("Unknown curve name")?).noted()?;
    let (mut point, mut scratch) = (EcPoint::new(&group).noted()?, BigNumContext::new().noted()?);
    let mut parts = vec![(c"group", Part::Name(name))];
    let private = number(given, "d");
    match (&private, number(given, "x").zip(number(given, "y"))) {
        (Some(private), _) => point.mul_generator2(&group, private, &mut scratch).noted()?,
        (None, Some((x, y))) => point.set_affine_coordinates_gfp(&group, &x, &y, &mut scratch).noted()?,
        (None, None) => return Some((generate_like(&*native::assemble(c"EC", &parts)?)?, true)),
    }
    let is_private = private.is_some();
    parts.push((c"pub", Part::Bytes(point.to_bytes(&group, PointConversionForm::UNCOMPRESSED, &mut scratch).noted()?)));
    parts.extend(private.map(|private| (c"priv", Part::Number(private))));
    Some((native::assemble(c"EC", &parts)?, is_private))
}
