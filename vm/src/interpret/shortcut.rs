//! The common cases of the most used primitives, done in line. Each gives what its primitive
//! would, at no cost in fuel, and leaves every other case to it.

use std::marker::PhantomData;

use super::cpu::{Cpu, Next, Op, Reg, SlowPath, Stop};
use super::native::CallNative;
use crate::heap::{Kind, Object, WORD};

/// The longest strings that are compared in line, in bytes.
const SHORT: usize = 63;

pub trait Shortcut<const N: usize>: Copy + 'static {
    /// The result, which is never a pointer. `None` has no effect.
    fn attempt(cpu: Cpu, args: &[Reg; N]) -> Option<u64>;
}

#[derive(Clone, Copy)]
pub struct Inline<S, const N: usize>(pub CallNative<N>, pub PhantomData<S>);

impl<S: Shortcut<N>, const N: usize> Op for Inline<S, N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match S::attempt(cpu, &self.0.args) {
            Some(word) => cpu.set_word(self.0.dst, word),
            None => return cpu.go_slowly(self),
        }
        self.next::<K>(cpu)
    }
}

impl<S: Shortcut<N>, const N: usize> SlowPath for Inline<S, N> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        const { assert!(size_of::<Self>() == size_of::<CallNative<N>>()) };
        self.0.run_slowly(cpu)
    }
}

/// Receives the shortcut for a primitive.
pub trait Visitor {
    fn visit<S: Shortcut<N>, const N: usize>(self);
}

macro_rules! shortcuts {
    ($cpu:ident; $($primitive:literal $name:ident($($arg:ident),+) = $body:expr;)*) => {
        $(
            #[derive(Clone, Copy)]
            pub struct $name;

            impl Shortcut<{ [$(stringify!($arg)),+].len() }> for $name {
                #[inline(always)]
                fn attempt(
                    $cpu: Cpu,
                    &[$($arg),+]: &[Reg; [$(stringify!($arg)),+].len()],
                ) -> Option<u64> {
                    Some($body)
                }
            }
        )*

        /// False if `primitive` has none.
        pub fn visit(primitive: &str, visitor: impl Visitor) -> bool {
            match primitive {
                $($primitive => visitor.visit::<$name, _>(),)*
                _ => return false,
            }
            true
        }
    };
}

shortcuts! { cpu;
    "string_length" StringLength(text) = of_kind(cpu, text, Kind::Ascii)?.header().length() as u64;
    "string_get" StringGet(text, index) = byte(of_kind(cpu, text, Kind::Ascii)?, cpu.word(index))?;
    "string_eq" StringEq(a, b) = equal(ascii_pair(cpu, a, b)?)?.into();
    "string_compare" StringCompare(a, b) = compare(ascii_pair(cpu, a, b)?)?;
    "bytes_length" BytesLength(bytes) = of_kind(cpu, bytes, Kind::Bytes)?.header().length() as u64;
    "bytes_get" BytesGet(bytes, index) = byte(of_kind(cpu, bytes, Kind::Bytes)?, cpu.word(index))?;
    "buffer_add_char" BufferAddChar(buffer, c) = push(cpu.object(buffer)?, ascii(cpu, c)?)?;
    "char_is_alpha" CharIsAlpha(c) = ascii(cpu, c)?.is_ascii_alphabetic().into();
    "char_is_alphanumeric" CharIsAlphanumeric(c) = ascii(cpu, c)?.is_ascii_alphanumeric().into();
    "char_is_whitespace" CharIsWhitespace(c) = matches!(ascii(cpu, c)?, 9..=13 | b' ').into();
    "char_to_lower" CharToLower(c) = ascii(cpu, c)?.to_ascii_lowercase().into();
    "char_to_upper" CharToUpper(c) = ascii(cpu, c)?.to_ascii_uppercase().into();
    "float_abs" FloatAbs(x) = float(cpu, x).abs().to_bits();
    "float_floor" FloatFloor(x) = float(cpu, x).floor().to_bits();
    "float_sin" FloatSin(x) = float(cpu, x).sin().to_bits();
    "float_cos" FloatCos(x) = float(cpu, x).cos().to_bits();
    "float_exp" FloatExp(x) = float(cpu, x).exp().to_bits();
    "float_log" FloatLog(x) = float(cpu, x).ln().to_bits();
    "float_pow" FloatPow(base, exponent) = float(cpu, base).powf(float(cpu, exponent)).to_bits();
}

#[inline(always)]
fn float(cpu: Cpu, reg: Reg) -> f64 {
    f64::from_bits(cpu.word(reg))
}

#[inline(always)]
fn ascii(cpu: Cpu, reg: Reg) -> Option<u8> {
    (cpu.word(reg) < 128).then_some(cpu.word(reg) as u8)
}

#[inline(always)]
fn of_kind(cpu: Cpu, reg: Reg, kind: Kind) -> Option<Object> {
    cpu.object(reg).filter(|object| object.header().is(kind))
}

/// `bytes` is an `Ascii` or a `Bytes`.
#[inline(always)]
fn byte(bytes: Object, index: u64) -> Option<u64> {
    // SAFETY: these kinds hold `length` bytes, and the index is checked against that.
    (index < bytes.header().length() as u64)
        .then(|| unsafe { *bytes.slot(0).cast::<u8>().add(index as usize) }.into())
}

#[inline(always)]
fn push(buffer: Object, byte: u8) -> Option<u64> {
    buffer.header().is(Kind::Buffer).then_some(())?;
    // SAFETY: a buffer is its storage and the number of bytes in use, which is checked against the
    // storage's length. An ASCII byte keeps the contents UTF-8.
    unsafe {
        let (storage, used) = (Object::at(*buffer.slot(0)), *buffer.slot(1));
        (used < storage.header().length() as u64).then_some(())?;
        *storage.slot(0).cast::<u8>().add(used as usize) = byte;
        *buffer.slot(1) = used + 1;
    }
    Some(0)
}

/// Two strings of ASCII.
#[derive(Clone, Copy)]
struct AsciiPair(Object, Object);

#[inline(always)]
fn ascii_pair(cpu: Cpu, a: Reg, b: Reg) -> Option<AsciiPair> {
    Some(AsciiPair(of_kind(cpu, a, Kind::Ascii)?, of_kind(cpu, b, Kind::Ascii)?))
}

/// The first words that differ within the shorter string, or else the two lengths.
#[inline(always)]
fn deciding_words(AsciiPair(a, b): AsciiPair) -> Option<(u64, u64)> {
    let shorter = a.header().length().min(b.header().length());
    if shorter > SHORT {
        return None;
    }
    for index in 0..shorter.div_ceil(WORD) {
        super::cpu::keep_branch();
        // SAFETY: both strings have this word, and are padded with zeros to its end.
        let (left, right) = unsafe { (*a.slot(index), *b.slot(index)) };
        if left != right {
            return Some((u64::from_be(left), u64::from_be(right)));
        }
    }
    Some((a.header().length() as u64, b.header().length() as u64))
}

#[inline(always)]
fn equal(pair: AsciiPair) -> Option<bool> {
    if pair.0.header().length() != pair.1.header().length() {
        return Some(false);
    }
    deciding_words(pair).map(|(left, right)| left == right)
}

#[inline(always)]
fn compare(pair: AsciiPair) -> Option<u64> {
    deciding_words(pair).map(|(left, right)| u64::from(left >= right) + u64::from(left > right))
}
