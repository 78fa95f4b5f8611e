//! The random extension, and the randomness that other libraries draw on.

mod classes;
mod engine;
mod floats;
mod global;
mod randomizer;
mod source;

pub use engine::secure_bytes;
pub use global::{DefaultEngine, combined_lcg};
use howdah_runtime::prelude::*;
pub use source::{Draw, Source};

pub static LIBRARY: Library = Library {
    extension: "random",
    facts: Some(|| vec![("Version", Str::new(howdah_runtime::request::PHP_VERSION))]),
    functions: &[global::FUNCTIONS],
    classes: &[
        classes::EngineInterface::SPEC,
        classes::CryptoSafeEngine::SPEC,
        classes::RandomError::SPEC,
        classes::BrokenRandomEngineError::SPEC,
        classes::RandomException::SPEC,
        classes::MersenneTwister::SPEC,
        classes::PcgEngine::SPEC,
        classes::XoshiroEngine::SPEC,
        classes::Secure::SPEC,
        randomizer::Randomizer::SPEC,
        floats::IntervalBoundary::SPEC,
    ],
    constants: &[&[
        ("MT_RAND_MT19937", Constant::Int(0)),
        ("MT_RAND_PHP", Constant::Int(MT_RAND_PHP).deprecated(Php::V8_3)),
    ]],
    ..Library::EMPTY
};

const MT_RAND_PHP: i64 = 1;

/// Whether a mode asks for the twister with PHP's old mistake.
fn is_legacy_mode(mode: i64) -> bool {
    if mode == MT_RAND_PHP && PHP >= Php::V8_3 {
        raise!(DEPRECATED, "The MT_RAND_PHP variant of Mt19937 is deprecated");
    }
    mode == MT_RAND_PHP
}
