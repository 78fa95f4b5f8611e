//! The `preg_*` functions, over the system's PCRE2 and its JIT.

#[allow(unsafe_code, reason = "it wraps the C library")]
mod engine;
mod failure;
mod lasting;
mod matches;
mod pattern;
mod replace;
mod search;

use std::sync::LazyLock;

use howdah_runtime::prelude::*;
use howdah_runtime::quantity_setting;
pub use pattern::Pattern;
pub use replace::replace;
pub use search::{grep, is_match, match_all, match_first, split_up_to};

pub static LIBRARY: Library = Library {
    extension: "pcre",
    facts: Some(|| {
        vec![
            ("PCRE (Perl Compatible Regular Expressions) Support", s!("enabled")),
            ("PCRE Library Version", Str::new(&*VERSION)),
            ("PCRE JIT Support", if engine::has_jit() { s!("enabled") } else { s!("disabled") }),
        ]
    }),
    // In the order in which `--re` lists them.
    functions: &[
        search::MATCHING,
        replace::FUNCTIONS,
        search::SPLITTING,
        pattern::FUNCTIONS,
        search::FILTERING,
        failure::FUNCTIONS,
    ],
    constants: &[search::CONSTANTS, failure::CONSTANTS, LIBRARY_CONSTANTS],
    settings: &[
        quantity_setting!("pcre.backtrack_limit", "1000000", |limit| apply_limit(limit, engine::set_backtrack_limit)),
        quantity_setting!("pcre.recursion_limit", "100000", |limit| apply_limit(limit, engine::set_recursion_limit)),
        Setting::new("pcre.jit", "1"),
    ],
    ..Library::EMPTY
};

fn apply_limit(limit: i64, apply: fn(u32)) -> bool {
    apply(limit as u32);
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
