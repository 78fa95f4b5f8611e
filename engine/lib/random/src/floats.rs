//! Floats from an interval, by Goualard's γ-section ("Drawing Random Floating-Point Numbers from an Interval", 2022).
//!
//! The candidates are evenly spaced, as far apart as the floats are at the bound that is further from zero.

use howdah_runtime::prelude::*;

use crate::source::Source;

#[php_class(name = "Random\\IntervalBoundary", since = V8_3)]
#[derive(Clone, Copy, PartialEq)]
pub enum IntervalBoundary {
    ClosedOpen,
    ClosedClosed,
    OpenClosed,
    OpenOpen,
}

/// The candidates, numbered from the bound that is further from zero.
struct Grid {
    outer: f64,
    inner: f64,
    /// Negative if the outer bound is the greater.
    spacing: f64,
    /// The number of the inner bound, which need not lie on the grid.
    last: u64,
}

impl Grid {
    fn between(min: f64, max: f64) -> Self {
        let (outer, inner, spacing) = match min.abs() > max.abs() {
            true => (min, max, min.next_up() - min),
            false => (max, min, max.next_down() - max),
        };
        let (from, to) = (outer / spacing, inner / spacing);
        let steps = to - from;
        // The subtraction may have rounded down to a whole number.
        let is_short = steps.fract() == 0.0 && to - (steps + from) > 0.0;
        Self { outer, inner, spacing, last: steps.ceil() as u64 + u64::from(is_short) }
    }

    /// Works in quarters, since the number may not fit in a float, nor the whole distance.
    fn at(&self, number: u64) -> f64 {
        if number == self.last {
            return self.inner;
        }
        4.0 * (self.outer / 4.0 + (number / 4) as f64 * self.spacing) + (number % 4) as f64 * self.spacing
    }
}

/// Errors blame the arguments of `Randomizer::getFloat`.
pub fn draw(source: &impl Source, min: f64, max: f64, boundary: IntervalBoundary) -> PhpResult<f64> {
    use IntervalBoundary::{ClosedClosed, ClosedOpen, OpenClosed};
    if let Some(index) = [min, max].iter().position(|bound| !bound.is_finite()) {
        return Err(argument_error!(ValueError, index + 1, "must be finite"));
    } else if boundary == ClosedClosed && max < min {
        return Err(argument_error!(ValueError, 2, "must be greater than or equal to argument #1 ($min)"));
    } else if boundary != ClosedClosed && max <= min {
        return Err(argument_error!(ValueError, 2, "must be greater than argument #1 ($min)"));
    }
    let grid = Grid::between(min, max);
    let lacks_min = u64::from(!matches!(boundary, ClosedClosed | ClosedOpen));
    let lacks_max = u64::from(!matches!(boundary, ClosedClosed | OpenClosed));
    let span = grid.last.checked_sub(lacks_min + lacks_max).ok_or_else(|| {
        throw!(
            ValueError,
            "The given interval is empty, there are no floats between argument #1 ($min) and argument #2 ($max)."
        )
    })?;
    Ok(grid.at(source.up_to(span, 8)? + if grid.spacing > 0.0 { lacks_min } else { lacks_max }))
}
