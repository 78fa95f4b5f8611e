//! The functions that Rust's standard library computes differently from C's.

// SAFETY: these are their signatures in `math.h`, and they accept any float.
unsafe extern "C" {
    pub safe fn asinh(number: f64) -> f64;
    pub safe fn acosh(number: f64) -> f64;
    pub safe fn atanh(number: f64) -> f64;
}
