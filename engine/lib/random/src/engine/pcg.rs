//! O'Neill's permuted congruential generator with 128 bits of state, one stream and the XSL RR output function.

const MULTIPLIER: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
const INCREMENT: u128 = 0x5851_f42d_4c95_7f2d_1405_7b7e_f767_814f;

#[derive(Clone, Default)]
pub struct Pcg(pub u128);

impl Pcg {
    pub fn new(seed: u128) -> Self {
        let mut generator = Self(INCREMENT.wrapping_add(seed));
        generator.jump(1);
        generator
    }

    pub fn next_word(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        ((self.0 >> 64) as u64 ^ self.0 as u64).rotate_right((self.0 >> 122) as u32)
    }

    /// Skips `steps` draws, by repeatedly squaring the affine map of one step.
    pub fn jump(&mut self, mut steps: u64) {
        let (mut multiplier, mut increment) = (MULTIPLIER, INCREMENT);
        while steps > 0 {
            if steps & 1 == 1 {
                self.0 = self.0.wrapping_mul(multiplier).wrapping_add(increment);
            }
            increment = increment.wrapping_mul(multiplier.wrapping_add(1));
            multiplier = multiplier.wrapping_mul(multiplier);
            steps >>= 1;
        }
    }
}
