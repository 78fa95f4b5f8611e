//! The `preg_*` functions, over the system's PCRE2 and its JIT.

#[allow(unsafe_code, reason = "it wraps the C library")]
mod engine;
mod failure;
mod matches;
mod pattern;
mod replace;
mod search;

use std::sync::LazyLock;

use howdah_runtime::ini;
use howdah_runtime::prelude::*;
pub use pattern::Pattern;
pub use replace::replace;
pub use search::{is_match, match_all, match_first};

pub static LIBRARY: Library = Library {
    extension: "pcre",
    facts: Some(|| {
        vec![
            ("PCRE (Perl Compatible Regular Expressions) Support", s!("enabled")),
            ("PCRE Library Version", Str::new(&*VERSION)),
            ("PCRE JIT Support", if engine::has_jit() { s!("enabled") } else { s!("disabled") }),
        ]
    }),
    functions: &[search::FUNCTIONS, replace::FUNCTIONS, pattern::FUNCTIONS, failure::FUNCTIONS],
    constants: &[search::CONSTANTS, failure::CONSTANTS, LIBRARY_CONSTANTS],
    settings: &[
        Setting::new("pcre.backtrack_limit", "1000000")
            .on_change(|value, _| apply_limit(value, engine::set_backtrack_limit)),
        Setting::new("pcre.recursion_limit", "100000")
            .on_change(|value, _| apply_limit(value, engine::set_recursion_limit)),
        Setting::new("pcre.jit", "1"),
    ],
    ..Library::EMPTY
};

fn apply_limit(value: Option<&Str>, apply: fn(u32)) -> bool {
    apply(value.map_or(0, |value| ini::parse_quantity(value)) as u32);
    true
}

/// The constants that depend on which PCRE2 the system has.
const LIBRARY_CONSTANTS: &[(&str, Constant)] = &[
    ("PCRE_VERSION", Constant::Computed(|| Constant::Str(&VERSION))),
    ("PCRE_VERSION_MAJOR", Constant::Computed(|| version_part(0))),
    ("PCRE_VERSION_MINOR", Constant::Computed(|| version_part(1))),
    ("PCRE_JIT_SUPPORT", Constant::Computed(|| Constant::Bool(engine::has_jit()))),
];

static VERSION: LazyLock<String> = LazyLock::new(engine::version);

fn version_part(index: usize) -> Constant {
    Constant::Int(VERSION.split(['.', ' ']).nth(index).and_then(|number| number.parse().ok()).unwrap_or(0))
}
