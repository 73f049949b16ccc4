//! Mathematical functions, and numbers as text.

use std::ops::Rem;

use super::{Context, Live, Made, Trap, bytes};

/// Every float is exact with this many digits after the point.
const MAX_FIXED_DIGITS: i64 = 1100;
/// With up to this many digits, a number's text is read without arithmetic on long numbers.
const QUICKLY_READ_DIGITS: usize = 19;
/// What that arithmetic costs at worst, for a number half way between two of the smallest floats.
const SLOW_READING_FUEL: usize = 1500;
/// What a transcendental function costs. Tiny arguments and results make any of them slow.
pub(crate) const MATHS_FUEL: usize = 2;

/// A larger angle is first reduced, with many digits of π.
#[inline(always)]
pub(crate) fn usual_angle(x: f64) -> Option<f64> {
    (x.abs() < 1e8).then_some(x)
}

fn angle_fuel(x: f64) -> usize {
    usual_angle(x).map_or(3 * MATHS_FUEL, |_| MATHS_FUEL)
}

/// The binary exponent, plus its bias.
fn exponent(x: f64) -> usize {
    (x.abs().to_bits() >> 52) as usize
}

macro_rules! float_functions {
    ($($name:ident $method:ident $arity:literal ($($argument:ident),*) $fuel:expr,)*) => {$(
        pub fn $name<'h>(cx: &mut Context<'h>, arguments: [Live<'h>; $arity]) -> Made<'h> {
            let [$($argument),*] = arguments.map(Live::float);
            cx.pay($fuel)?;
            Ok(f64::$method($($argument),*).into())
        }
    )*};
}

float_functions! {
    float_abs abs 1 (x) 0,
    float_acos acos 1 (x) MATHS_FUEL,
    float_asin asin 1 (x) MATHS_FUEL,
    float_atan atan 1 (x) MATHS_FUEL,
    float_atan2 atan2 2 (y, x) 2 * MATHS_FUEL,
    float_cbrt cbrt 1 (x) MATHS_FUEL,
    float_ceil ceil 1 (x) 0,
    float_cos cos 1 (x) angle_fuel(x),
    float_cosh cosh 1 (x) MATHS_FUEL,
    float_exp exp 1 (x) MATHS_FUEL,
    float_floor floor 1 (x) 0,
    float_hypot hypot 2 (x, y) 2 * MATHS_FUEL,
    float_log ln 1 (x) MATHS_FUEL,
    float_log10 log10 1 (x) MATHS_FUEL,
    float_log2 log2 1 (x) MATHS_FUEL,
    float_pow powf 2 (base, exponent) MATHS_FUEL,
    // It is a long division, with a step for each bit between the two.
    float_rem rem 2 (a, b) MATHS_FUEL + exponent(a).saturating_sub(exponent(b)) / 4,
    float_round round 1 (x) 0,
    float_sin sin 1 (x) angle_fuel(x),
    float_sinh sinh 1 (x) MATHS_FUEL,
    float_tan tan 1 (x) angle_fuel(x),
    float_tanh tanh 1 (x) MATHS_FUEL,
    float_truncate trunc 1 (x) 0,
}

pub fn float_to_bits<'h>(_: &mut Context<'h>, [x]: [Live<'h>; 1]) -> Made<'h> {
    // Which NaN an operation gives varies with the processor, and with constant folding.
    Ok(if x.float().is_nan() { 0x7ff8 << 48 } else { x.int() }.into())
}

pub fn float_from_bits<'h>(_: &mut Context<'h>, [bits]: [Live<'h>; 1]) -> Made<'h> {
    Ok(bits.float().into())
}

pub fn float_to_string<'h>(cx: &mut Context<'h>, [x]: [Live<'h>; 1]) -> Made<'h> {
    cx.pay(4)?;
    cx.string(ryu::Buffer::new().format(x.float()))
}

pub fn float_to_fixed<'h>(cx: &mut Context<'h>, [digits, x]: [Live<'h>; 2]) -> Made<'h> {
    let digits = digits.int();
    if !(0..=MAX_FIXED_DIGITS).contains(&digits) {
        let message = format!("the count of digits must be from 0 to {MAX_FIXED_DIGITS}: {digits}");
        return Err(Trap::runtime(message));
    }
    // Each digit may take a pass over a number as long as the exponent is far from zero.
    let whole_digits = x.float().abs().log10().clamp(1.0, 309.0) as usize;
    let passes = 8 + whole_digits + digits as usize;
    cx.pay(passes * (2 + exponent(x.float()).abs_diff(exponent(1.0)) / 128))?;
    cx.string(&format!("{:.*}", digits as usize, x.float()))
}

pub fn string_to_float<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let text = text.str()?;
    cx.pay(1 + text.len() / 4)?;
    let mantissa = text.bytes().take_while(|byte| !matches!(byte, b'e' | b'E'));
    let digits = mantissa.filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
    if text.len() > QUICKLY_READ_DIGITS && digits.count() > QUICKLY_READ_DIGITS {
        cx.pay(SLOW_READING_FUEL)?;
    }
    cx.option(text.parse::<f64>().ok().map(Live::from))
}

pub fn int_count_ones<'h>(_: &mut Context<'h>, [n]: [Live<'h>; 1]) -> Made<'h> {
    Ok(i64::from(n.int().count_ones()).into())
}

pub fn int_leading_zeros<'h>(_: &mut Context<'h>, [n]: [Live<'h>; 1]) -> Made<'h> {
    Ok(i64::from(n.int().leading_zeros()).into())
}

pub fn hash_combine<'h>(cx: &mut Context<'h>, hashes: [Live<'h>; 2]) -> Made<'h> {
    bytes::hash(cx, hashes.map(|hash| hash.int().to_le_bytes()).as_flattened())
}

pub fn int_to_string<'h>(cx: &mut Context<'h>, [n]: [Live<'h>; 1]) -> Made<'h> {
    cx.string(itoa::Buffer::new().format(n.int()))
}

pub fn string_to_int<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    int_from_radix(cx, [10.into(), text])
}

fn checked_radix(radix: Live<'_>) -> Result<u32, Trap> {
    match radix.int() {
        radix @ 2..=36 => Ok(radix as u32),
        radix => Err(Trap::runtime(format!("a radix must be from 2 to 36: {radix}"))),
    }
}

#[inline]
pub fn int_from_radix<'h>(cx: &mut Context<'h>, [radix, text]: [Live<'h>; 2]) -> Made<'h> {
    let (radix, text) = (checked_radix(radix)?, text.str()?);
    cx.pay(text.len() / 8)?;
    cx.option(i64::from_str_radix(text, radix).ok().map(Live::from))
}

pub fn int_to_radix<'h>(cx: &mut Context<'h>, [radix, n]: [Live<'h>; 2]) -> Made<'h> {
    let radix = checked_radix(radix)?;
    let wide = u64::from(radix);
    let shifted = |&rest: &u64| (rest >= wide).then(|| rest / wide);
    let mut digits: Vec<_> = std::iter::successors(Some(n.int().unsigned_abs()), shifted)
        .filter_map(|rest| char::from_digit((rest % wide) as u32, radix))
        .collect();
    digits.extend((n.int() < 0).then_some('-'));
    cx.pay(4 + digits.len())?;
    cx.string(&digits.iter().rev().collect::<String>())
}
