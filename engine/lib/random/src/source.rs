//! From an engine's raw bits to unbiased choices. Seeded programs depend on exactly how many draws each one takes.

use howdah_runtime::prelude::*;

/// An engine that keeps giving unusable values is broken.
const MAX_ATTEMPTS: usize = 50;

/// Some random bytes, as a little-endian number.
#[derive(Clone, Copy)]
pub struct Draw {
    pub bits: u64,
    pub size: usize,
}

impl From<u32> for Draw {
    fn from(bits: u32) -> Self {
        Self { bits: bits.into(), size: 4 }
    }
}

impl From<u64> for Draw {
    fn from(bits: u64) -> Self {
        Self { bits, size: 8 }
    }
}

impl Draw {
    pub fn to_str(self) -> Str {
        Str::new(&self.bits.to_le_bytes()[..self.size])
    }
}

fn broken() -> Thrown {
    throw!(
        "Random\\BrokenRandomEngineError",
        "Failed to generate an acceptable random number in {MAX_ATTEMPTS} attempts"
    )
}

pub trait Source {
    fn draw(&self) -> PhpResult<Draw>;

    /// A number from `min` to `max`, both included.
    fn range(&self, min: i64, max: i64) -> PhpResult<i64> {
        let span = max.wrapping_sub(min) as u64;
        Ok(min.wrapping_add(self.up_to(span, if span > u32::MAX.into() { 8 } else { 4 })? as i64))
    }

    /// A number from zero to `span`, for which each attempt takes `size` bytes.
    #[inline]
    fn up_to(&self, span: u64, size: usize) -> PhpResult<u64> {
        let largest = u64::MAX >> (64 - 8 * size);
        for _ in 0..=MAX_ATTEMPTS {
            let (mut bits, mut filled) = (0, 0);
            while filled < size {
                let draw = self.draw()?;
                bits |= (draw.bits << (8 * filled)) & largest;
                filled += draw.size;
            }
            // The values above the last whole multiple of the span would favour the low results.
            if span & span.wrapping_add(1) == 0 {
                return Ok(bits & span);
            } else if bits < largest - largest % (span + 1) {
                return Ok(bits % (span + 1));
            }
        }
        Err(broken())
    }

    /// Fills `chosen` with bytes of `alphabet`. If one byte can index that, each byte of a draw is an attempt.
    fn choose_bytes(&self, alphabet: &[u8], chosen: &mut [u8]) -> PhpResult<()> {
        let mask = alphabet.len().next_power_of_two() - 1;
        let mut unused = Draw { bits: 0, size: 0 };
        for place in chosen {
            *place = retry(|| {
                if mask > 0xff {
                    return Ok(Some(alphabet[self.range(0, alphabet.len() as i64 - 1)? as usize]));
                }
                let draw = if unused.size == 0 { self.draw()? } else { unused };
                unused = Draw { bits: draw.bits >> 8, size: draw.size - 1 };
                Ok(alphabet.get(draw.bits as usize & mask).copied())
            })?;
        }
        Ok(())
    }

    fn shuffle<T>(&self, items: &mut [T]) -> PhpResult<()> {
        for last in (1..items.len()).rev() {
            items.swap(last, self.range(0, last as i64)? as usize);
        }
        Ok(())
    }

    /// Chooses `count` keys, in their order. Errors blame the arguments of `array_rand`.
    fn pick_keys(&self, array: &Array, count: i64) -> PhpResult<Array> {
        let total = array.len();
        if total == 0 {
            return Err(empty_argument(1));
        }
        if !(1..=total as i64).contains(&count) {
            return Err(argument_error!(
                ValueError,
                2,
                "must be between 1 and the number of elements in argument #1 ($array)"
            ));
        }
        if count == 1 {
            return Ok([self.pick_key(array)?].into_iter().collect());
        }
        // To choose more than half, choose those to leave out.
        let is_inverted = count as usize > total / 2;
        let mut is_marked = vec![false; total];
        for _ in 0..if is_inverted { total - count as usize } else { count as usize } {
            let index =
                retry(|| Ok(Some(self.range(0, total as i64 - 1)? as usize).filter(|&index| !is_marked[index])))?;
            is_marked[index] = true;
        }
        Ok(array
            .iter()
            .zip(is_marked)
            .filter(|(_, is_marked)| *is_marked != is_inverted)
            .map(|((key, _), _)| key)
            .collect())
    }

    /// Chooses one key of an array that is not empty, in constant time unless the array is mostly holes.
    fn pick_key(&self, array: &Array) -> PhpResult {
        let positions = array.entry_before(u32::MAX).map_or(0, |(last, ..)| last as usize + 1);
        if array.len() * 2 < positions {
            let index = self.range(0, array.len() as i64 - 1)? as usize;
            return Ok(array.iter().nth(index).map(|(key, _)| key).into());
        }
        retry(|| {
            let position = self.range(0, positions as i64 - 1)? as u32;
            Ok(array.entry_from(position).filter(|(found, ..)| *found == position).map(|(_, key, _)| key.into()))
        })
    }
}

fn retry<T>(mut attempt: impl FnMut() -> PhpResult<Option<T>>) -> PhpResult<T> {
    (0..=MAX_ATTEMPTS).find_map(|_| attempt().transpose()).unwrap_or_else(|| Err(broken()))
}
