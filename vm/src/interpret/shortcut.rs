//! The common cases of the most used primitives, done in line. Each gives what its primitive
//! would, and leaves every other case to it.
//!
//! Invariant: a run's fuel does not depend on collections, or on how it is portioned. So where those
//! decide who does the work, a shortcut and its primitive cost the same, with no fee for the call.

use std::cmp::Ordering;
use std::marker::PhantomData;

use super::cpu::{Cpu, Next, Op, Reg, SlowPath, Source, Stop};
use super::native::{CALL_FUEL, CallNative};
use crate::heap::{Ascii, Raw};
use crate::primitives::{MATHS_FUEL, usual_angle};
use crate::runtime::Fuel;

pub trait Shortcut<const N: usize>: Copy + 'static {
    /// What a call of the primitive costs, beside what that charges.
    const FEE: u64;

    /// `None` has no effect.
    fn attempt(cpu: Cpu, args: &[Reg; N]) -> Option<Raw>;
}

#[derive(Clone, Copy)]
pub struct Inline<S, const N: usize>(pub CallNative<N>, pub PhantomData<S>);

extent!([S: Shortcut<N>, const N: usize] Inline<S, N>(call, shortcut));

impl<S: Shortcut<N>, const N: usize> Op for Inline<S, N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match S::attempt(cpu, &self.0.args) {
            Some(value) => cpu.set(self.0.dst, value),
            None => return cpu.go_slowly(self),
        }
        self.next::<K>(cpu)
    }
}

impl<S: Shortcut<N>, const N: usize> SlowPath for Inline<S, N> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        const { assert!(size_of::<Self>() == size_of::<CallNative<N>>()) };
        self.0.call(cpu, S::FEE)
    }
}

trait Outcome {
    fn raw(self) -> Raw;
}

macro_rules! outcomes {
    ($($ty:ty => $raw:expr,)*) => {$(
        impl Outcome for $ty {
            #[inline(always)]
            fn raw(self) -> Raw {
                $raw(self)
            }
        }
    )*};
}

outcomes! {
    () => |()| Raw::immediate(0),
    bool => |it| Raw::immediate(u64::from(it)),
    u8 => |it| Raw::immediate(u64::from(it)),
    usize => |it| Raw::immediate(it as u64),
    Ordering => |it| Raw::immediate((it as i64 + 1) as u64),
    f64 => |it: f64| Raw::immediate(it.to_bits()),
    Raw => |it| it,
}

/// Receives the shortcut for a primitive.
pub trait Visitor {
    fn visit<S: Shortcut<N>, const N: usize>(self);
}

macro_rules! shortcuts {
    ($cpu:ident; $(fee $fee:tt: $($primitive:literal $name:ident($($arg:ident),+) = $body:expr;)*)*) => {
        $($(
            #[derive(Clone, Copy)]
            pub struct $name;

            impl Shortcut<{ [$(stringify!($arg)),+].len() }> for $name {
                const FEE: u64 = $fee;

                #[inline(always)]
                fn attempt(
                    $cpu: Cpu,
                    &[$($arg),+]: &[Reg; [$(stringify!($arg)),+].len()],
                ) -> Option<Raw> {
                    Some(Outcome::raw($body))
                }
            }
        )*)*

        /// False if `primitive` has none.
        pub fn visit(primitive: &str, visitor: impl Visitor) -> bool {
            match primitive {
                $($($primitive => visitor.visit::<$name, _>(),)*)*
                _ => return false,
            }
            true
        }
    };
}

shortcuts! { cpu;
    fee CALL_FUEL:
    "string_length" StringLength(text) = ascii(cpu, text)?.length();
    "string_get" StringGet(text, index) = ascii(cpu, text)?.byte(cpu.word(index))?;
    "string_eq" StringEq(a, b) = ascii(cpu, a)?.equals(ascii(cpu, b)?)?;
    "string_compare" StringCompare(a, b) = ascii(cpu, a)?.compare(ascii(cpu, b)?)?;
    "bytes_get" BytesGet(bytes, index) = cpu.object(bytes)?.byte(cpu.word(index))?;
    "buffer_add" BufferAdd(buffer, text) = ascii(cpu, text)?.add_to(cpu.object(buffer)?)?;
    "buffer_add_char" BufferAddChar(buffer, c) = Ascii::push(letter(cpu, c)?, cpu.object(buffer)?)?;
    "char_is_alpha" CharIsAlpha(c) = letter(cpu, c)?.is_ascii_alphabetic();
    "char_is_alphanumeric" CharIsAlphanumeric(c) = letter(cpu, c)?.is_ascii_alphanumeric();
    "char_is_whitespace" CharIsWhitespace(c) = matches!(letter(cpu, c)?, 9..=13 | b' ');
    "char_to_lower" CharToLower(c) = letter(cpu, c)?.to_ascii_lowercase();
    "char_to_upper" CharToUpper(c) = letter(cpu, c)?.to_ascii_uppercase();
    "float_abs" FloatAbs(x) = x.float(cpu).abs();
    "float_floor" FloatFloor(x) = x.float(cpu).floor();

    // These give up when the nursery is full, or the slice of fuel is spent.
    fee 0:
    "turn_hold" TurnHold(reason) = with_fuel(cpu, |fuel| fuel.hold(cpu.word(reason)));
    "turn_release" TurnRelease(outer) = with_fuel(cpu, |fuel| fuel.release(cpu.word(outer)).then_some(()))?;
    "string_append" StringAppend(a, b) = append(cpu, ascii(cpu, a)?, ascii(cpu, b)?)?;
    "string_substring" Substring(start, stop, text) =
        slice(cpu, ascii(cpu, text)?, cpu.word(start), cpu.word(stop))?;
    "char_to_string" CharToString(c) = single(cpu, letter(cpu, c)?)?;
    "float_sin" FloatSin(x) = paid(cpu, usual_angle(x.float(cpu))?)?.sin();
    "float_cos" FloatCos(x) = paid(cpu, usual_angle(x.float(cpu))?)?.cos();
    "float_exp" FloatExp(x) = paid(cpu, x.float(cpu))?.exp();
    "float_log" FloatLog(x) = paid(cpu, x.float(cpu))?.ln();
    "float_pow" FloatPow(base, exponent) = paid(cpu, base.float(cpu))?.powf(exponent.float(cpu));
}

#[inline(always)]
fn append(cpu: Cpu, first: Ascii, second: Ascii) -> Option<Raw> {
    // SAFETY: `Ascii` only allocates.
    first.append(second, unsafe { cpu.heap() })
}

#[inline(always)]
fn slice(cpu: Cpu, text: Ascii, start: u64, stop: u64) -> Option<Raw> {
    // SAFETY: as in `append`.
    text.slice(start, stop, unsafe { cpu.heap() })
}

#[inline(always)]
fn single(cpu: Cpu, byte: u8) -> Option<Raw> {
    // SAFETY: as in `append`.
    Ascii::single(byte, unsafe { cpu.heap() })
}

/// Gives `x` once a mathematical function of it is paid for.
#[inline(always)]
fn paid(cpu: Cpu, x: f64) -> Option<f64> {
    let cost = MATHS_FUEL as i64;
    with_fuel(cpu, |fuel| (fuel.slice >= cost).then(|| fuel.slice -= cost).map(|()| x))
}

#[inline(always)]
fn with_fuel<T>(cpu: Cpu, work: impl FnOnce(&mut Fuel) -> T) -> T {
    // SAFETY: the callers use nothing else of the runtime.
    work(&mut unsafe { cpu.runtime() }.fuel)
}

/// A character, if it is ASCII.
#[inline(always)]
fn letter(cpu: Cpu, reg: Reg) -> Option<u8> {
    (cpu.word(reg) < 128).then_some(cpu.word(reg) as u8)
}

#[inline(always)]
fn ascii(cpu: Cpu, reg: Reg) -> Option<Ascii> {
    Ascii::of(cpu.object(reg)?)
}
