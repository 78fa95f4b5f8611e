//! The filters that accept a value or refuse it.

use howdah_format::{eat, take_while};
use howdah_runtime::number;
use howdah_runtime::prelude::*;

use crate::address::{self, Scope};
use crate::constants::*;
use crate::filter::Filter;

/// The value that `text` stands for, if it is acceptable.
pub fn validate(filter: &Filter, text: &Str) -> PhpResult<Option<Value>> {
    let is_valid = match filter.id {
        FILTER_VALIDATE_INT => return Ok(within_range(filter, integer(filter, trim(text)), Convert::to_int)),
        FILTER_VALIDATE_FLOAT => return Ok(within_range(filter, float(filter, trim(text))?, Convert::to_float)),
        FILTER_VALIDATE_BOOL => return Ok(boolean(trim(text)).map(Value::from)),
        FILTER_VALIDATE_REGEXP => {
            let pattern =
                filter.option("regexp").and_then(Value::as_str).ok_or_else(|| bad_option("regexp", "is missing"))?;
            howdah_pcre::is_match(pattern, text)
        }
        FILTER_VALIDATE_DOMAIN => address::is_domain(text, filter.has(FILTER_FLAG_HOSTNAME)),
        FILTER_VALIDATE_URL => address::url(text).is_some_and(|url| {
            (url.path.is_some() || !filter.has(FILTER_FLAG_PATH_REQUIRED))
                && (url.query.is_some() || !filter.has(FILTER_FLAG_QUERY_REQUIRED))
        }),
        FILTER_VALIDATE_EMAIL => address::is_email(text, filter.has(FILTER_FLAG_EMAIL_UNICODE)),
        FILTER_VALIDATE_IP => is_ip(filter, text),
        _ => {
            let wanted = byte_option(filter, "separator")?;
            address::mac(text).is_some_and(|separator| wanted.is_none_or(|wanted| wanted == separator))
        }
    };
    Ok(is_valid.then(|| text.into()))
}

fn bad_option(name: &str, problem: &str) -> Thrown {
    throw!(ValueError, "{}(): \"{name}\" option {problem}", crate::function_name())
}

fn byte_option(filter: &Filter, name: &str) -> PhpResult<Option<u8>> {
    match filter.option(name).and_then(Value::as_str).map(Str::bytes) {
        None => Ok(None),
        Some([byte]) => Ok(Some(*byte)),
        Some(_) => Err(bad_option(name, "must be one character long")),
    }
}

fn trim(mut text: &[u8]) -> &[u8] {
    let is_blank = |byte| b" \t\r\x0b\n".contains(&byte);
    take_while(&mut text, is_blank);
    &text[..text.iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1)]
}

fn within_range<T: PartialOrd + Into<Value>>(
    filter: &Filter,
    number: Option<T>,
    convert: fn(&Value) -> T,
) -> Option<Value> {
    let (least, most) = (filter.option("min_range").map(convert), filter.option("max_range").map(convert));
    number
        .filter(|number| !least.is_some_and(|least| *number < least) && !most.is_some_and(|most| *number > most))
        .map(T::into)
}

fn integer(filter: &Filter, text: &[u8]) -> Option<i64> {
    let unsigned = |digits: &[u8], radix| {
        let digits = str::from_utf8(digits).ok().filter(|digits| !digits.starts_with('+'))?;
        u64::from_str_radix(digits, radix).ok().map(|number| number as i64)
    };
    match text {
        b"0" | b"+0" | b"-0" => Some(0),
        [b'0', b'x' | b'X', digits @ ..] if filter.has(FILTER_FLAG_ALLOW_HEX) => unsigned(digits, 16),
        [b'0', b'o' | b'O', digits @ ..] | [b'0', digits @ ..] if filter.has(FILTER_FLAG_ALLOW_OCTAL) => {
            unsigned(digits, 8)
        }
        [b'1'..=b'9', ..] | [b'+' | b'-', b'1'..=b'9', ..] => str::from_utf8(text).ok()?.parse().ok(),
        _ => None,
    }
}

fn boolean(text: &[u8]) -> Option<bool> {
    match text.to_ascii_lowercase().as_slice() {
        b"1" | b"true" | b"on" | b"yes" => Some(true),
        b"0" | b"false" | b"off" | b"no" | b"" => Some(false),
        _ => None,
    }
}

fn float(filter: &Filter, text: &[u8]) -> PhpResult<Option<f64>> {
    if text.is_empty() {
        return Ok(None);
    }
    let point = byte_option(filter, "decimal")?.unwrap_or(b'.');
    let separators = filter.option("thousand").and_then(Value::as_str).map_or(&b"',."[..], Str::bytes);
    if separators.is_empty() {
        return Err(bad_option("thousand", howdah_runtime::builtin::NOT_EMPTY));
    }
    let is_separator =
        |byte: &u8| filter.has(FILTER_FLAG_ALLOW_THOUSAND) && *byte != point && separators.contains(byte);
    let mut rest = text;
    let mut plain = take_while(&mut rest, |byte| byte == b'+' || byte == b'-').to_vec();
    let groups: Vec<_> =
        take_while(&mut rest, |byte| byte.is_ascii_digit() || is_separator(&byte)).split(is_separator).collect();
    let is_well_grouped =
        groups.len() == 1 || ((1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3));
    plain.extend(groups.concat());
    if eat(&mut rest, point) {
        plain.push(b'.');
    } else if rest.starts_with(b".") {
        return Ok(None);
    }
    plain.extend(rest);
    let (value, length) = number::parse_float_prefix(&plain);
    // Written as an integer, zero has no sign.
    let value = if plain.iter().any(|byte| b".eE".contains(byte)) { value } else { value + 0.0 };
    let has_underflowed = value == 0.0 && plain.iter().any(|byte| (b'1'..=b'9').contains(byte));
    Ok((is_well_grouped && length == plain.len() && length > 0 && value.is_finite() && !has_underflowed)
        .then_some(value))
}

fn is_ip(filter: &Filter, text: &[u8]) -> bool {
    let (scope, family) = if text.contains(&b':') {
        (address::ipv6(text), FILTER_FLAG_IPV6)
    } else {
        (address::ipv4(text), FILTER_FLAG_IPV4)
    };
    let refusing_flags = |scope| match scope {
        Scope::Global => 0,
        Scope::Private => FILTER_FLAG_GLOBAL_RANGE | FILTER_FLAG_NO_PRIV_RANGE,
        Scope::Reserved => FILTER_FLAG_GLOBAL_RANGE | FILTER_FLAG_NO_RES_RANGE,
        Scope::Special => FILTER_FLAG_GLOBAL_RANGE,
    };
    (filter.has(family) || !filter.has(FILTER_FLAG_IPV4 | FILTER_FLAG_IPV6))
        && scope.is_some_and(|scope| !filter.has(refusing_flags(scope)))
}
