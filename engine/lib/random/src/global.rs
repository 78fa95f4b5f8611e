//! The functions that share one engine for the whole request, and those that ask the operating system.

use std::cell::{Cell, RefCell};

use howdah_runtime::Frame;
use howdah_runtime::builtin::wrong_argument_count;
use howdah_runtime::prelude::*;

use crate::classes::Secure;
use crate::engine::mt19937::Mt19937;
use crate::engine::{secure_array, secure_bytes};
use crate::source::{Draw, Source};

pub const FUNCTIONS: Functions =
    functions![lcg_value, mt_srand, mt_srand_without_null, rand, mt_rand, mt_getrandmax, random_bytes, random_int];

static TWISTER: RequestLocal<RefCell<Option<Mt19937>>> = RequestLocal::new();
static LCG: RequestLocal<Cell<Option<[i64; 2]>>> = RequestLocal::new();

/// The engine that `mt_srand` seeds, which `shuffle`, `array_rand` and `str_shuffle` use too.
pub struct DefaultEngine;

impl Source for DefaultEngine {
    fn draw(&self) -> PhpResult<Draw> {
        with_twister(|twister| twister.next_word().into())
    }
}

fn with_twister<T>(work: impl FnOnce(&mut Mt19937) -> T) -> PhpResult<T> {
    if let Some(twister) = &mut *TWISTER.borrow_mut() {
        return Ok(work(twister));
    }
    mt_srand(None, 0)?;
    with_twister(work)
}

/// A float between 0 and 1 from L'Ecuyer's combination of two linear congruential generators.
pub fn combined_lcg() -> PhpResult<f64> {
    const MODULI: [i64; 2] = [2_147_483_563, 2_147_483_399];
    let seed = || secure_array().map(|bytes| i64::from(u32::from_le_bytes(bytes) >> 2) + 1);
    let [first, second] = match LCG.get() {
        Some(state) => state,
        None => [seed()?, seed()?],
    };
    let (first, second) = (first * 40_014 % MODULI[0], second * 40_692 % MODULI[1]);
    LCG.set(Some([first, second]));
    Ok(((first - second - 1).rem_euclid(MODULI[0] - 1) + 1) as f64 * 4.656_613e-10)
}

#[php_function(deprecated = V8_4, message = "use \\Random\\Randomizer::getFloat() instead")]
fn lcg_value() -> PhpResult<f64> {
    combined_lcg()
}

#[php_function(alias = "srand", since = V8_3)]
fn mt_srand(#[php(default = null)] seed: Option<i64>, #[php(default = MT_RAND_MT19937)] mode: i64) -> PhpResult<()> {
    let seed = seed.map_or_else(|| secure_array().map(i64::from_le_bytes), Ok)?;
    TWISTER.replace(Some(Mt19937::new(seed as u32, crate::is_legacy_mode(mode))));
    Ok(())
}

#[php_function(name = "mt_srand", alias = "srand", until = V8_2)]
fn mt_srand_without_null(seed: Omissible<i64>, #[php(default = MT_RAND_MT19937)] mode: i64) -> PhpResult<()> {
    mt_srand(seed.0, mode)
}

/// `rand` and `mt_rand` take both bounds or neither.
fn with_bounds(
    frame: &Frame,
    min: Option<i64>,
    max: Option<i64>,
    choose: impl FnOnce(i64, i64) -> PhpResult<i64>,
) -> PhpResult<i64> {
    match (min, max) {
        (Some(min), Some(max)) => choose(min, max),
        (None, None) => with_twister(|twister| (twister.next_word() >> 1).into()),
        _ => Err(wrong_argument_count(frame, 2, Some(2))),
    }
}

#[php_function]
fn rand(frame: &Frame, min: Omissible<i64>, max: Omissible<i64>) -> PhpResult<i64> {
    with_bounds(frame, min.0, max.0, |min, max| mt_range(min.min(max), min.max(max)))
}

#[php_function]
fn mt_rand(frame: &Frame, min: Omissible<i64>, max: Omissible<i64>) -> PhpResult<i64> {
    with_bounds(frame, min.0, max.0, |min, max| check_order(min, max).and_then(|()| mt_range(min, max)))
}

fn mt_range(min: i64, max: i64) -> PhpResult<i64> {
    with_twister(|twister| twister.is_legacy.then(|| twister.scaled(min, max)))?
        .map_or_else(|| DefaultEngine.range(min, max), Ok)
}

pub fn check_order(min: i64, max: i64) -> PhpResult<()> {
    if max < min {
        Err(argument_error!(ValueError, 2, "must be greater than or equal to argument #1 ($min)"))
    } else {
        Ok(())
    }
}

#[php_function(alias = "getrandmax")]
fn mt_getrandmax() -> i32 {
    i32::MAX
}

pub fn zeroed_bytes(length: i64, argument: usize) -> PhpResult<StrBuf> {
    if length < 1 {
        return Err(argument_error!(ValueError, argument, "must be greater than 0"));
    }
    let mut bytes = StrBuf::new();
    bytes.push_repeated(0, length as usize);
    Ok(bytes)
}

#[php_function]
fn random_bytes(length: i64) -> PhpResult<StrBuf> {
    let mut bytes = zeroed_bytes(length, 1)?;
    secure_bytes(&mut bytes).map(|()| bytes)
}

#[php_function]
fn random_int(min: i64, max: i64) -> PhpResult<i64> {
    if min > max {
        const ORDER: &str = "must be less than or equal to argument #2 ($max)";
        return Err(if PHP >= Php::V8_3 {
            argument_error!(ValueError, 1, "{ORDER}")
        } else {
            argument_error!(Error, 1, "{ORDER}")
        });
    }
    Secure.range(min, max)
}
