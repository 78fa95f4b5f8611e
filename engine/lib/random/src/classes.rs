//! The engine classes, their interfaces and their exceptions.

use std::cell::RefCell;

use howdah_format::hex;
use howdah_runtime::prelude::*;

use crate::engine::mt19937::{Mt19937, STATE_WORDS};
use crate::engine::pcg::Pcg;
use crate::engine::secure_array;
use crate::engine::xoshiro::{self, Xoshiro};
use crate::source::{Draw, Source};

#[php_class(name = "Random\\Engine", interface)]
impl EngineInterface {
    fn generate() -> Str {}
}

#[php_class(name = "Random\\CryptoSafeEngine", interface, implements = "Random\\Engine")]
impl CryptoSafeEngine {}

#[php_class(name = "Random\\RandomError", extends = "Error", no_dynamic_properties)]
impl RandomError {}

#[php_class(name = "Random\\BrokenRandomEngineError", extends = "Random\\RandomError", no_dynamic_properties)]
impl BrokenRandomEngineError {}

#[php_class(name = "Random\\RandomException", extends = "Exception", no_dynamic_properties)]
impl RandomException {}

/// A generator whose state can be seen, saved and restored.
pub trait Seeded: Clone + Default + 'static {
    fn step(&mut self) -> Draw;
    fn save(&self) -> Array;
    fn restore(saved: &Array) -> Option<Self>;
}

/// The state of an engine object.
#[derive(Clone, Default)]
pub struct Native<G>(pub RefCell<G>);

impl<G: Seeded> NativeState for Native<G> {}

impl<G: Seeded> Native<G> {
    pub fn step(&self) -> Draw {
        self.0.borrow_mut().step()
    }
}

fn words_to_hex<const N: usize>(words: impl IntoIterator<Item = [u8; N]>) -> Array {
    words.into_iter().map(|word| hex::encode(&word)).collect()
}

fn word_from_hex<const N: usize>(saved: &Array, index: usize) -> Option<[u8; N]> {
    hex::decode(saved.get(index as i64)?.as_str()?)?.try_into().ok()
}

fn long_words<const N: usize>(saved: &Array) -> Option<[u64; N]> {
    let words: Option<Vec<u64>> =
        (0..saved.len()).map(|index| word_from_hex(saved, index).map(u64::from_le_bytes)).collect();
    words?.try_into().ok()
}

impl Default for Mt19937 {
    fn default() -> Self {
        Self::new(0, false)
    }
}

impl Seeded for Mt19937 {
    fn step(&mut self) -> Draw {
        self.next_word().into()
    }

    fn save(&self) -> Array {
        let mut saved = words_to_hex(self.words.map(u32::to_le_bytes));
        saved.push(self.used);
        saved.push(i64::from(self.is_legacy));
        saved
    }

    fn restore(saved: &Array) -> Option<Self> {
        let words: Option<Box<[u32]>> =
            (0..STATE_WORDS).map(|index| word_from_hex(saved, index).map(u32::from_le_bytes)).collect();
        let number = |index: usize, most| {
            usize::try_from(saved.get(index as i64)?.as_int()?).ok().filter(|&number| number <= most)
        };
        let (used, mode) = (number(STATE_WORDS, STATE_WORDS)?, number(STATE_WORDS + 1, 1)?);
        Some(Self { words: words?.try_into().ok()?, used, is_legacy: mode == 1 })
            .filter(|_| saved.len() == STATE_WORDS + 2)
    }
}

impl Seeded for Pcg {
    fn step(&mut self) -> Draw {
        self.next_word().into()
    }

    fn save(&self) -> Array {
        words_to_hex([(self.0 >> 64) as u64, self.0 as u64].map(u64::to_le_bytes))
    }

    fn restore(saved: &Array) -> Option<Self> {
        long_words(saved).map(|[high, low]| Self(u128::from(high) << 64 | u128::from(low)))
    }
}

impl Seeded for Xoshiro {
    fn step(&mut self) -> Draw {
        self.next_word().into()
    }

    fn save(&self) -> Array {
        words_to_hex(self.0.map(u64::to_le_bytes))
    }

    fn restore(saved: &Array) -> Option<Self> {
        long_words(saved).map(Self)
    }
}

pub fn invalid_data(object: &Object) -> Thrown {
    throw!(Exception, "Invalid serialization data for {} object", object.class().name)
}

/// Restores the properties that `__serialize` puts first.
pub fn restore_properties(object: &Object, data: &Array, length: usize) -> PhpResult<()> {
    let properties = data.get(0).and_then(Value::as_array).filter(|_| data.len() == length);
    let properties = properties.ok_or_else(|| invalid_data(object))?;
    let restore = |(name, value): (Key, &Value)| {
        let name = name.to_str();
        howdah_runtime::classes::in_scope(Some(object.class()), || object.write(&name, value))
    };
    properties.iter().try_for_each(restore).map_err(|Thrown| invalid_data(object))
}

/// Declares a seeded engine's class, with the methods that they all have.
macro_rules! engine_class {
    ($class:ident, $name:literal, $generator:ty, { $($own_methods:tt)* }) => {
        #[php_class(name = $name, final, implements = "Random\\Engine", state = Native::<$generator>, clone, no_dynamic_properties)]
        impl $class {
            $($own_methods)*

            fn generate(this: Instance<'_, Native<$generator>>) -> Str {
                this.step().to_str()
            }

            fn __serialize(this: Instance<'_, Native<$generator>>) -> Array {
                [this.object.properties(), this.0.borrow().save()].into_iter().collect()
            }

            fn __unserialize(this: Instance<'_, Native<$generator>>, data: &Array) -> PhpResult<()> {
                restore_properties(this.object, data, 2)?;
                let saved = data.get(1).and_then(Value::as_array).and_then(Seeded::restore);
                this.0.replace(saved.ok_or_else(|| invalid_data(this.object))?);
                Ok(())
            }

            fn __debug_info(this: Instance<'_, Native<$generator>>) -> Array {
                let mut properties = this.object.properties();
                properties.set("__states", this.0.borrow().save());
                properties
            }
        }
    };
}

engine_class!(MersenneTwister, "Random\\Engine\\Mt19937", Mt19937, {
    fn __construct(
        this: Instance<'_, Native<Mt19937>>,
        #[php(default = null)] seed: Option<i64>,
        #[php(default = MT_RAND_MT19937)] mode: i64,
    ) -> PhpResult<()> {
        if !(0..=crate::MT_RAND_PHP).contains(&mode) {
            return Err(argument_error!(ValueError, 2, "must be either MT_RAND_MT19937 or MT_RAND_PHP"));
        }
        let seed = seed.map_or_else(|| secure_array().map(i64::from_le_bytes), Ok)?;
        this.0.replace(Mt19937::new(seed as u32, crate::is_legacy_mode(mode)));
        Ok(())
    }
});

/// The whole state, from a seed that is a string of its size or else from the operating system.
fn full_seed<const BYTES: usize, const WORDS: usize>(seed: &Value) -> PhpResult<[u64; WORDS]> {
    let wrong_size = |_| argument_error!(ValueError, 1, "must be a {BYTES} byte ({} bit) string", BYTES * 8);
    let bytes: [u8; BYTES] =
        seed.as_str().map_or_else(secure_array, |seed| seed.bytes().try_into().map_err(wrong_size))?;
    Ok(std::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index])))
}

engine_class!(PcgEngine, "Random\\Engine\\PcgOneseq128XslRr64", Pcg, {
    fn __construct(
        this: Instance<'_, Native<Pcg>>,
        #[php(type = "string|int|null", default = null)] seed: &Value,
    ) -> PhpResult<()> {
        let [high, low] = seed.as_int().map_or_else(|| full_seed::<16, 2>(seed), |seed| Ok([0, seed as u64]))?;
        this.0.replace(Pcg::new(u128::from(high) << 64 | u128::from(low)));
        Ok(())
    }

    fn jump(this: Instance<'_, Native<Pcg>>, advance: i64) -> PhpResult<()> {
        let steps =
            advance.try_into().map_err(|_| argument_error!(ValueError, 1, "must be greater than or equal to 0"))?;
        this.0.borrow_mut().jump(steps);
        Ok(())
    }
});

engine_class!(XoshiroEngine, "Random\\Engine\\Xoshiro256StarStar", Xoshiro, {
    fn __construct(
        this: Instance<'_, Native<Xoshiro>>,
        #[php(type = "string|int|null", default = null)] seed: &Value,
    ) -> PhpResult<()> {
        let generator = match seed.as_int() {
            Some(seed) => Xoshiro::new(seed as u64),
            None => Xoshiro(full_seed::<32, 4>(seed)?),
        };
        if generator.0 == [0; 4] {
            return Err(argument_error!(ValueError, 1, "must not consist entirely of NUL bytes"));
        }
        this.0.replace(generator);
        Ok(())
    }

    fn jump(this: Instance<'_, Native<Xoshiro>>) {
        this.0.borrow_mut().jump(xoshiro::JUMP);
    }

    fn jump_long(this: Instance<'_, Native<Xoshiro>>) {
        this.0.borrow_mut().jump(xoshiro::LONG_JUMP);
    }
});

#[derive(Default)]
pub struct Secure;

impl NativeState for Secure {}

impl Source for Secure {
    fn draw(&self) -> PhpResult<Draw> {
        Ok(u64::from_le_bytes(secure_array()?).into())
    }
}

#[php_class(
    name = "Random\\Engine\\Secure",
    final,
    implements = "Random\\CryptoSafeEngine",
    state,
    not_serializable,
    no_dynamic_properties
)]
impl Secure {
    fn generate(&self) -> PhpResult<Str> {
        self.draw().map(Draw::to_str)
    }
}
