//! The functions of the standard extension that reach the C library's locales.

#[allow(unsafe_code, reason = "it wraps the C library")]
mod c_library;
mod items;

use howdah_format::printf::LOCALE_DECIMAL_POINT;
use howdah_runtime::prelude::*;
use items::Item;

pub static LIBRARY: Library = Library {
    functions: &[functions![setlocale, localeconv, nl_langinfo, strcoll, strptime]],
    constants: &[CONSTANTS, items::CONSTANTS],
    ..Library::EMPTY
};

/// What C gives for a number that the locale does not specify.
const CHAR_MAX: i64 = 127;
const MAX_NAME_LENGTH: usize = 254;

const CONSTANTS: &[(&str, Constant)] = &[
    ("CHAR_MAX", Constant::Int(CHAR_MAX)),
    ("LC_CTYPE", Constant::Int(libc::LC_CTYPE as i64)),
    ("LC_NUMERIC", Constant::Int(libc::LC_NUMERIC as i64)),
    ("LC_TIME", Constant::Int(libc::LC_TIME as i64)),
    ("LC_COLLATE", Constant::Int(libc::LC_COLLATE as i64)),
    ("LC_MONETARY", Constant::Int(libc::LC_MONETARY as i64)),
    ("LC_ALL", Constant::Int(libc::LC_ALL as i64)),
    ("LC_MESSAGES", Constant::Int(libc::LC_MESSAGES as i64)),
];

fn info(name: &str) -> Vec<u8> {
    Item::named(name).map(c_library::language_info).unwrap_or_default()
}

#[php_function]
fn setlocale(
    category: i64,
    #[php(type = "")] locales: &Value,
    #[php(type = "")] rest: Rest<'_>,
) -> PhpResult<OrFalse<Vec<u8>>> {
    // PHP starts with this, but until a script asks, nothing can tell, and loading it would slow every start.
    static HAS_ASKED: RequestLocal<std::cell::Cell<bool>> = RequestLocal::new();
    if !HAS_ASKED.replace(true) {
        c_library::set_locale(libc::LC_CTYPE, Some(b"C.UTF-8"));
    }
    for argument in [locales].into_iter().chain(rest.iter()) {
        let single = argument.as_array().is_none().then_some(argument);
        for name in argument.as_array().into_iter().flat_map(Array::values).chain(single) {
            let name = name.to_str()?;
            if name.len() > MAX_NAME_LENGTH {
                warning!("Specified locale name is too long");
            } else if let Some(chosen) = c_library::set_locale(category as i32, (name != *"0").then_some(&name)) {
                LOCALE_DECIMAL_POINT.set(info("decimal_point").first().copied());
                return Ok(Some(chosen).into());
            }
        }
    }
    Ok(OrFalse::FALSE)
}

#[php_function]
fn localeconv() -> Array {
    const TEXTS: [&str; 8] = [
        "decimal_point",
        "thousands_sep",
        "int_curr_symbol",
        "currency_symbol",
        "mon_decimal_point",
        "mon_thousands_sep",
        "positive_sign",
        "negative_sign",
    ];
    const NUMBERS: [&str; 8] = [
        "int_frac_digits",
        "frac_digits",
        "p_cs_precedes",
        "p_sep_by_space",
        "n_cs_precedes",
        "n_sep_by_space",
        "p_sign_posn",
        "n_sign_posn",
    ];
    let number = |byte: u8| i64::from(byte).min(CHAR_MAX);
    let mut conventions = Array::from_pairs(TEXTS.map(|name| (name, info(name))));
    for name in NUMBERS {
        conventions.set(name, info(name).first().copied().map_or(0, number));
    }
    for name in ["grouping", "mon_grouping"] {
        conventions.set(name, info(name).into_iter().map(number).collect::<Array>());
    }
    conventions
}

#[php_function]
fn nl_langinfo(item: i64) -> OrFalse<Vec<u8>> {
    let answer = Item::new(item).map(c_library::language_info);
    if answer.is_none() {
        warning!("Item '{item}' is not valid");
    }
    answer.into()
}

#[php_function]
fn strcoll(string1: &[u8], string2: &[u8]) -> i32 {
    c_library::collate(string1, string2)
}

#[php_function(deprecated = V8_2, message = "use date_parse_from_format() (for locale-independent parsing), \
               or IntlDateFormatter::parse() (for locale-dependent parsing) instead")]
fn strptime(timestamp: &[u8], format: &[u8]) -> OrFalse<Array> {
    let describe = |(time, rest): (libc::tm, Vec<u8>)| {
        let mut fields = Array::from_pairs([
            ("tm_sec", time.tm_sec),
            ("tm_min", time.tm_min),
            ("tm_hour", time.tm_hour),
            ("tm_mday", time.tm_mday),
            ("tm_mon", time.tm_mon),
            ("tm_year", time.tm_year),
            ("tm_wday", time.tm_wday),
            ("tm_yday", time.tm_yday),
        ]);
        fields.set("unparsed", rest);
        fields
    };
    c_library::parse_time(timestamp, format).map(describe).into()
}
