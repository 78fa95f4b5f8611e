//! `Random\Randomizer`: the high-level operations over any engine.

use howdah_runtime::object;
use howdah_runtime::prelude::*;

use crate::classes::{EngineInterface, Native, Secure, invalid_data, restore_properties};
use crate::engine::mt19937::Mt19937;
use crate::engine::pcg::Pcg;
use crate::engine::xoshiro::Xoshiro;
use crate::floats::{self, IntervalBoundary};
use crate::global::{check_order, zeroed_bytes};
use crate::source::{Draw, Source};

/// An object that implements `Random\Engine`.
struct Engine(Object);

impl Engine {
    fn of(randomizer: &Object) -> PhpResult<Self> {
        let engine = randomizer.read(&s!("engine"))?.into_object().ok();
        engine.filter(|engine| engine.is_a(EngineInterface::class())).map(Self).ok_or_else(|| invalid_data(randomizer))
    }
}

impl Source for Engine {
    fn draw(&self) -> PhpResult<Draw> {
        let native = (self.0.state::<Native<Mt19937>>().map(Native::step))
            .or_else(|| self.0.state::<Native<Pcg>>().map(Native::step))
            .or_else(|| self.0.state::<Native<Xoshiro>>().map(Native::step));
        if let Some(draw) = native {
            return Ok(draw);
        }
        let bytes = self.0.call_method(&s!("generate"), &[])?.to_str()?;
        let bytes = &bytes[..bytes.len().min(8)];
        if bytes.is_empty() {
            return Err(throw!("Random\\BrokenRandomEngineError", "A random engine must return a non-empty string"));
        }
        Ok(Draw { bits: bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)), size: bytes.len() })
    }
}

/// It has a state only so that it cannot be cloned.
#[derive(Default)]
pub struct Randomizer;

impl NativeState for Randomizer {}

#[php_class(
    name = "Random\\Randomizer",
    final,
    state,
    no_dynamic_properties,
    property = "public readonly Random\\Engine $engine"
)]
impl Randomizer {
    fn __construct(
        this: &Object,
        #[php(type = "?Random\\Engine", default = null)] engine: Option<&Object>,
    ) -> PhpResult<()> {
        let engine = engine.cloned().unwrap_or_else(|| object::with_state(Secure::class(), Secure));
        howdah_runtime::classes::in_scope(Some(Self::class()), || this.write(&s!("engine"), engine))
    }

    fn next_int(this: &Object) -> PhpResult<i64> {
        Ok((Engine::of(this)?.draw()?.bits >> 1) as i64)
    }

    #[php(since = V8_3)]
    fn next_float(this: &Object) -> PhpResult<f64> {
        let bits = Engine::of(this)?.up_to(u64::MAX, 8)? >> (u64::BITS - f64::MANTISSA_DIGITS);
        Ok(bits as f64 / (1_u64 << f64::MANTISSA_DIGITS) as f64)
    }

    #[php(since = V8_3)]
    fn get_float(
        this: &Object,
        min: f64,
        max: f64,
        #[php(default_source = "Random\\IntervalBoundary::ClosedOpen")] boundary: Omissible<IntervalBoundary>,
    ) -> PhpResult<f64> {
        floats::draw(&Engine::of(this)?, min, max, boundary.0.unwrap_or(IntervalBoundary::ClosedOpen))
    }

    fn get_int(this: &Object, min: i64, max: i64) -> PhpResult<i64> {
        check_order(min, max)?;
        let engine = Engine::of(this)?;
        match engine.0.state::<Native<Mt19937>>() {
            Some(Native(twister)) if twister.borrow().is_legacy => Ok(twister.borrow_mut().scaled(min, max)),
            _ => engine.range(min, max),
        }
    }

    fn get_bytes(this: &Object, length: i64) -> PhpResult<StrBuf> {
        let (mut bytes, engine, mut filled) = (zeroed_bytes(length, 1)?, Engine::of(this)?, 0);
        while filled < bytes.len() {
            let draw = engine.draw()?;
            let size = draw.size.min(bytes.len() - filled);
            bytes[filled..][..size].copy_from_slice(&draw.bits.to_le_bytes()[..size]);
            filled += size;
        }
        Ok(bytes)
    }

    #[php(since = V8_3)]
    fn get_bytes_from_string(this: &Object, string: &[u8], length: i64) -> PhpResult<StrBuf> {
        if string.is_empty() {
            return Err(empty_argument(1));
        }
        let mut bytes = zeroed_bytes(length, 2)?;
        Engine::of(this)?.choose_bytes(string, &mut bytes).map(|()| bytes)
    }

    fn shuffle_array(this: &Object, array: &Array) -> PhpResult<Array> {
        let mut values: Vec<Value> = array.values().map(Value::copy_element).collect();
        Engine::of(this)?.shuffle(&mut values)?;
        Ok(values.into_iter().collect())
    }

    fn shuffle_bytes(this: &Object, bytes: &[u8]) -> PhpResult<StrBuf> {
        let mut bytes = StrBuf::from(bytes);
        Engine::of(this)?.shuffle(&mut bytes).map(|()| bytes)
    }

    fn pick_array_keys(this: &Object, array: &Array, num: i64) -> PhpResult<Array> {
        Engine::of(this)?.pick_keys(array, num)
    }

    fn __serialize(this: &Object) -> Array {
        [this.properties()].into_iter().collect()
    }

    fn __unserialize(this: &Object, data: &Array) -> PhpResult<()> {
        restore_properties(this, data, 1)?;
        if this.properties().contains_key("engine") { Ok(()) } else { Err(invalid_data(this)) }
    }
}
