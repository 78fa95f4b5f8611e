//! The 32-bit Mersenne Twister of Matsumoto and Nishimura.

pub const STATE_WORDS: usize = 624;
const MIDDLE: usize = 397;

#[derive(Clone)]
pub struct Mt19937 {
    pub words: Box<[u32; STATE_WORDS]>,
    /// How many of `words` have been handed out.
    pub used: usize,
    /// Reproduces the faulty twist of PHP before 7.1 (`MT_RAND_PHP`).
    pub is_legacy: bool,
}

impl Mt19937 {
    pub fn new(seed: u32, is_legacy: bool) -> Self {
        let mut words = Box::new([seed; STATE_WORDS]);
        for index in 1..STATE_WORDS {
            let previous = words[index - 1];
            words[index] = (previous ^ (previous >> 30)).wrapping_mul(1_812_433_253).wrapping_add(index as u32);
        }
        let mut twister = Self { words, used: 0, is_legacy };
        twister.twist();
        twister
    }

    fn twist(&mut self) {
        let is_legacy = self.is_legacy;
        let mut renew = |index: usize, next: usize, middle: usize| {
            let (word, next) = (self.words[index], self.words[next]);
            let mixed = (word & 0x8000_0000) | (next & 0x7fff_ffff);
            let low_bit = if is_legacy { word } else { next } & 1;
            self.words[index] = self.words[middle] ^ (mixed >> 1) ^ (low_bit.wrapping_neg() & 0x9908_b0df);
        };
        // Split where an index wraps, the loops take several words at a time.
        const WRAP: usize = STATE_WORDS - MIDDLE;
        (0..WRAP).for_each(|index| renew(index, index + 1, index + MIDDLE));
        (WRAP..STATE_WORDS - 1).for_each(|index| renew(index, index + 1, index - WRAP));
        renew(STATE_WORDS - 1, 0, MIDDLE - 1);
        self.used = 0;
    }

    pub fn next_word(&mut self) -> u32 {
        if self.used >= STATE_WORDS {
            self.twist();
        }
        let mut word = self.words[self.used];
        self.used += 1;
        word ^= word >> 11;
        word ^= (word << 7) & 0x9d2c_5680;
        word ^= (word << 15) & 0xefc6_0000;
        word ^ (word >> 18)
    }

    /// Maps a draw onto a range by floating-point scaling, with the bias that old programs expect.
    pub fn scaled(&mut self, min: i64, max: i64) -> i64 {
        let fraction = f64::from(self.next_word() >> 1) / 2_147_483_648.0;
        min.wrapping_add(((max as f64 - min as f64 + 1.0) * fraction) as u64 as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ten_thousandth_word_is_the_standard_one() {
        let mut twister = Mt19937::new(5489, false);
        assert_eq!((0..10_000).map(|_| twister.next_word()).last(), Some(4_123_659_995));
    }
}
