//! Elementary functions that the compiler can vectorise, which the standard ones are not.

use crate::widest::Arithmetic;

/// One instruction, where the standard `max` needs three to deal with NaN.
#[inline(always)]
pub fn larger(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline(always)]
pub fn smaller(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// The exponential to about 14 digits, in operations that can be vectorised.
#[inline(always)]
pub fn exp(math: Arithmetic, x: f64) -> f64 {
    // Beyond this, a float overflows.
    const LARGEST: f64 = 700.0;
    // Adding this rounds to a whole number, which is left in the lowest bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const TERMS: usize = 12;
    const INVERSE_FACTORIALS: [f64; TERMS] = {
        let mut terms = [1.0; TERMS];
        let mut power = 1;
        while power < TERMS {
            terms[power] = terms[power - 1] / power as f64;
            power += 1;
        }
        terms
    };
    // x = halvings * ln 2 + rest, with the rest small enough for a short series.
    let x = smaller(larger(x, -LARGEST), LARGEST);
    let rounded = math.mul_add(x, std::f64::consts::LOG2_E, ROUNDER);
    let rest = math.mul_add(ROUNDER - rounded, std::f64::consts::LN_2, x);
    let series = polynomial(math, &INVERSE_FACTORIALS, rest);
    f64::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 52))
}

/// The logarithm of a number from 1 up, likewise.
#[inline(always)]
pub fn ln(math: Arithmetic, x: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    // A whole number can be put into the lowest bits of this.
    const CARRIER: f64 = (1u64 << FRACTION_BITS) as f64;
    // x = 2^doublings * rest, with the rest within a factor of root two of 1.
    let doublings = x.to_bits().wrapping_sub(ROOT_HALF) >> FRACTION_BITS;
    let rest = f64::from_bits(x.to_bits().wrapping_sub(doublings << FRACTION_BITS));
    // ln(rest) is twice the inverse hyperbolic tangent of this ratio.
    let ratio = (rest - 1.0) / (rest + 1.0);
    let series = polynomial(math, &[1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0].map(|power| 2.0 / power), ratio * ratio);
    let whole_part = f64::from_bits(CARRIER.to_bits() | doublings) - CARRIER;
    math.mul_add(whole_part, std::f64::consts::LN_2, ratio * series)
}

/// With an even number of `terms`, from the constant up. The even and the odd powers are summed side by side.
#[inline(always)]
fn polynomial<const TERMS: usize>(math: Arithmetic, terms: &[f64; TERMS], x: f64) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (terms[TERMS - 2], terms[TERMS - 1]);
    for pair in (0..TERMS / 2 - 1).rev() {
        even = math.mul_add(even, square, terms[2 * pair]);
        odd = math.mul_add(odd, square, terms[2 * pair + 1]);
    }
    math.mul_add(odd, x, even)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::widest::widest;

    #[test]
    fn the_exponential_and_the_logarithm_match_the_standard_ones() {
        let (exp, ln) = (|x| widest!(|math| exp(math, x)), |x| widest!(|math| ln(math, x)));
        assert_eq!(exp(0.0), 1.0);
        for step in -5000..5000 {
            let x = f64::from(step) * 0.0137;
            assert!((exp(x) / x.exp() - 1.0).abs() < 3e-14, "exp({x})");
            assert!((ln(x.abs().exp()) - x.abs()).abs() < 5e-14, "ln(exp({x}))");
        }
    }
}
