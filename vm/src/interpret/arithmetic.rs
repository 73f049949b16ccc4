//! Operations on numbers. They read words without looking at flags, so an ill-typed program only
//! gets a wrong number.

use super::cpu::{CellError, Cpu, Next, Op, Reg, Source, Stop};
use super::extent::Extent;

pub trait BinaryFn: Extent + Copy + 'static {
    fn apply(&self, a: u64, b: u64) -> Result<u64, CellError>;
}

pub trait UnaryFn: Extent + Copy + 'static {
    fn apply(&self, a: u64) -> Result<u64, CellError>;
}

#[derive(Clone, Copy)]
pub struct Binary<F, A, B> {
    pub function: F,
    pub dst: Reg,
    pub a: A,
    pub b: B,
}

extent!([F: BinaryFn, A: Source, B: Source] Binary<F, A, B> { function, dst, a, b });

impl<F: BinaryFn, A: Source, B: Source> Op for Binary<F, A, B> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match self.function.apply(self.a.word(cpu), self.b.word(cpu)) {
            Ok(word) => cpu.set_word(self.dst, word),
            Err(error) => return cpu.fail(error),
        }
        self.next::<K>(cpu)
    }
}

#[derive(Clone, Copy)]
pub struct Unary<F> {
    pub function: F,
    pub dst: Reg,
    pub a: Reg,
}

extent!([F: UnaryFn] Unary<F> { function, dst, a });

impl<F: UnaryFn> Op for Unary<F> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match self.function.apply(cpu.word(self.a)) {
            Ok(word) => cpu.set_word(self.dst, word),
            Err(error) => return cpu.fail(error),
        }
        self.next::<K>(cpu)
    }
}

trait Number {
    fn of(word: u64) -> Self;
    fn word(self) -> u64;
}

impl Number for i64 {
    #[inline(always)]
    fn of(word: u64) -> i64 {
        word as i64
    }

    #[inline(always)]
    fn word(self) -> u64 {
        self as u64
    }
}

impl Number for f64 {
    #[inline(always)]
    fn of(word: u64) -> f64 {
        f64::from_bits(word)
    }

    #[inline(always)]
    fn word(self) -> u64 {
        self.to_bits()
    }
}

macro_rules! functions {
    ($trait:ident: $($name:ident($($arg:ident: $ty:ty),*) = $body:expr;)*) => {$(
        #[derive(Clone, Copy, Default)]
        pub struct $name;

        extent!($name {});

        impl $trait for $name {
            #[inline(always)]
            fn apply(&self, $($arg: u64),*) -> Result<u64, CellError> {
                $(let $arg = <$ty>::of($arg);)*
                Ok(Number::word($body))
            }
        }
    )*};
}

functions! { BinaryFn:
    Add(a: i64, b: i64) = a.checked_add(b).ok_or(CellError::Overflow)?;
    Sub(a: i64, b: i64) = a.checked_sub(b).ok_or(CellError::Overflow)?;
    Mul(a: i64, b: i64) = a.checked_mul(b).ok_or(CellError::Overflow)?;
    Div(a: i64, b: i64) = a.checked_div(divisor(b)?).ok_or(CellError::Overflow)?;
    Rem(a: i64, b: i64) = a.wrapping_rem(divisor(b)?);
    AddWrapping(a: i64, b: i64) = a.wrapping_add(b);
    SubWrapping(a: i64, b: i64) = a.wrapping_sub(b);
    MulWrapping(a: i64, b: i64) = a.wrapping_mul(b);
    BitAnd(a: i64, b: i64) = a & b;
    BitOr(a: i64, b: i64) = a | b;
    BitXor(a: i64, b: i64) = a ^ b;
    ShiftLeft(a: i64, b: i64) = a << shift_count(b)?;
    ShiftRight(a: i64, b: i64) = a >> shift_count(b)?;
    ShiftRightLogical(a: i64, b: i64) = (a as u64 >> shift_count(b)?) as i64;
    Compare(a: i64, b: i64) = i64::from(a >= b) + i64::from(a > b);
    IsEqual(a: i64, b: i64) = i64::from(a == b);
    IsUnequal(a: i64, b: i64) = i64::from(a != b);
    IsLess(a: i64, b: i64) = i64::from(a < b);
    IsAtMost(a: i64, b: i64) = i64::from(a <= b);
    IsLessFloat(a: f64, b: f64) = i64::from(a < b);
    IsAtMostFloat(a: f64, b: f64) = i64::from(a <= b);
    AddFloat(a: f64, b: f64) = a + b;
    SubFloat(a: f64, b: f64) = a - b;
    MulFloat(a: f64, b: f64) = a * b;
    DivFloat(a: f64, b: f64) = a / b;
}

functions! { UnaryFn:
    Negate(a: i64) = a.checked_neg().ok_or(CellError::Overflow)?;
    NegateFloat(a: f64) = -a;
    SqrtFloat(a: f64) = a.sqrt();
    IntToFloat(a: i64) = a as f64;
    FloatToInt(a: f64) = truncate(a)?;
}

#[inline(always)]
fn divisor(b: i64) -> Result<i64, CellError> {
    if b == 0 { Err(CellError::DivisionByZero) } else { Ok(b) }
}

#[inline(always)]
fn shift_count(count: i64) -> Result<u32, CellError> {
    if (0..64).contains(&count) { Ok(count as u32) } else { Err(CellError::ShiftCount) }
}

#[inline(always)]
fn truncate(a: f64) -> Result<i64, CellError> {
    const BOUND: f64 = -(i64::MIN as f64);
    if (-BOUND..BOUND).contains(&a) { Ok(a as i64) } else { Err(CellError::FloatToInt) }
}

/// Division by a constant as a multiplication (Granlund and Montgomery, 1994).
#[derive(Clone, Copy)]
pub struct DivBy {
    multiplier: i64,
    shift: u8,
}

extent!(DivBy { multiplier, shift });

impl DivBy {
    /// `None` for divisors below 2.
    pub fn new(divisor: i64) -> Option<DivBy> {
        (divisor >= 2).then(|| {
            let bits = (divisor - 1).ilog2() + 1;
            let multiplier = ((1u128 << (63 + bits)) / divisor as u128 + 1) as i64;
            DivBy { multiplier, shift: bits as u8 - 1 }
        })
    }

    #[inline(always)]
    fn quotient(&self, a: i64) -> i64 {
        let high = ((i128::from(self.multiplier) * i128::from(a)) >> 64) as i64;
        high.wrapping_add(a).wrapping_shr(self.shift.into()).wrapping_sub(a >> 63)
    }
}

impl UnaryFn for DivBy {
    #[inline(always)]
    fn apply(&self, a: u64) -> Result<u64, CellError> {
        Ok(self.quotient(a as i64) as u64)
    }
}

#[derive(Clone, Copy)]
pub struct RemBy {
    pub division: DivBy,
    pub divisor: i64,
}

extent!(RemBy { division, divisor });

impl UnaryFn for RemBy {
    #[inline(always)]
    fn apply(&self, a: u64) -> Result<u64, CellError> {
        Ok(a.wrapping_sub(self.division.quotient(a as i64).wrapping_mul(self.divisor) as u64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_by_a_constant_agrees_with_division() {
        let near_powers = (1..63).flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 1]);
        let edges: Vec<i64> = near_powers.chain(0..100).chain([1_000_000_007, i64::MAX]).collect();
        for &divisor in edges.iter().filter(|&&divisor| divisor >= 2) {
            let division = DivBy::new(divisor).unwrap();
            for a in edges.iter().flat_map(|&a| [a, -a, -a - 1]) {
                assert_eq!(division.quotient(a), a / divisor, "{a} / {divisor}");
                let remainder = RemBy { division, divisor }.apply(a as u64);
                assert_eq!(remainder.ok(), Some((a % divisor) as u64), "{a} % {divisor}");
            }
        }
    }
}
