//! The ways to round, and the arithmetic that 8.4 has for them.

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::prelude::*;

use crate::rounding::{EXACT_POWERS, scale};

#[php_class(since = V8_4)]
#[derive(Clone, Copy)]
pub enum RoundingMode {
    HalfAwayFromZero,
    HalfTowardsZero,
    HalfEven,
    HalfOdd,
    TowardsZero,
    AwayFromZero,
    NegativeInfinity,
    PositiveInfinity,
}

/// In the order of their numbers, from one.
const NUMBERED: [RoundingMode; 8] = {
    use RoundingMode::*;
    [
        HalfAwayFromZero,
        HalfTowardsZero,
        HalfEven,
        HalfOdd,
        PositiveInfinity,
        NegativeInfinity,
        TowardsZero,
        AwayFromZero,
    ]
};

/// A mode that is given as a case or as a number.
pub struct AnyMode(pub RoundingMode);

impl<'a> FromArg<'a> for AnyMode {
    const TYPE: TypeSpec = TypeSpec::written("RoundingMode|int");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        let mode = arg.checked()?.value();
        let numbered = || NUMBERED.get(mode.as_int()?.wrapping_sub(1) as usize).copied();
        let mode = numbered().or_else(|| RoundingMode::of(mode)).map(Self);
        mode.ok_or_else(|| {
            argument_error!(ValueError, arg.index + 1, "must be a valid rounding mode (RoundingMode::*)")
        })
    }
}

impl RoundingMode {
    /// Compares `value` with the floats that are nearest to the decimal candidates, so that 0.285 counts as a tie.
    pub fn round(self, value: f64, places: i32) -> f64 {
        let (size, unscaled) = (value.abs(), |steps: f64| scale(steps, -places));
        let mut below = scale(size, places).floor();
        if unscaled(below + 1.0) == size {
            below += 1.0;
        }
        if below >= 1e16 {
            return value;
        }
        let (half, is_inexact) = (unscaled(below + 0.5), size > unscaled(below));
        let grows = match self {
            Self::HalfAwayFromZero => size >= half,
            Self::HalfTowardsZero => size > half,
            Self::HalfEven => size > half || (size == half && below % 2.0 == 1.0),
            Self::HalfOdd => size > half || (size == half && below % 2.0 == 0.0),
            Self::TowardsZero => false,
            Self::AwayFromZero => is_inexact,
            Self::NegativeInfinity => is_inexact && value < 0.0,
            Self::PositiveInfinity => is_inexact && value > 0.0,
        };
        let steps = below + f64::from(u8::from(grows));
        let rounded = match places.abs() <= EXACT_POWERS {
            true => Some(unscaled(steps)),
            false => format!("{steps}e{}", -places).parse().ok().filter(|rounded: &f64| rounded.is_finite()),
        };
        rounded.map_or(value, |rounded| rounded.copysign(value))
    }
}
