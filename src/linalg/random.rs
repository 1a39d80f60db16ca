//! A small seeded generator whose stream never changes, so that a seed keeps its meaning.

/// What a draw adds to the state.
const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64, by Steele, Lea and Flood.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Passes over this many draws.
    pub fn skip(&mut self, draws: usize) {
        self.0 = self.0.wrapping_add(STRIDE.wrapping_mul(draws as u64));
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(STRIDE);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// Uniform between −1 and 1.
    #[inline]
    pub fn signed(&mut self) -> f64 {
        self.bits() as i64 as f64 / -(i64::MIN as f64)
    }
}
