//! What both searches for a grid use.

/// Any timestamps at all fit a rounded grid of three digits.
pub const FINEST_ROUNDED: f64 = 3.2;
/// An exact grid is taken as it is when rounded times would fit it by less than one chance in this many.
pub const ODDS: f64 = 1000.0;

pub fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        a %= b;
        std::mem::swap(&mut a, &mut b);
    }
    a
}
