//! Conversions for numbers, text and lengths of time.

use std::fmt::{self, Display};
use std::time::Duration;

use super::{FromScript, Reader, ScriptType, ToScript, Writer, Written, failure};
use crate::embed::Error;
use crate::embed::types::{Form, Shape, ShapeKind};

macro_rules! shapes {
    ($($kind:expr => $($ty:ty),+;)*) => {$($(
        impl ScriptType for $ty {
            fn shape() -> Shape {
                Shape($kind)
            }
        }
    )+)*};
}

shapes! {
    ShapeKind::Scalar("Int") => i8, i16, i32, i64, i128, isize, u16, u32, u64, u128, usize;
    ShapeKind::Byte => u8;
    ShapeKind::Scalar("Float") => f32, f64;
    ShapeKind::Scalar("Bool") => bool;
    ShapeKind::Scalar("Char") => char;
    ShapeKind::Scalar("String") => str, String;
    ShapeKind::Tuple(Vec::new()) => ();
    ShapeKind::Ignored => Ignored;
    ShapeKind::Inspected => Inspected;
    ShapeKind::Duration => Duration;
}

#[cold]
fn out_of_range(value: impl Display, target: &str) -> Error {
    failure(format!("{value} is out of range for `{target}`"))
}

macro_rules! integers {
    ($($ty:ty $({ $to_extra:item $from_extra:item })?),*) => {$(
        impl ToScript for $ty {
            #[inline]
            fn to_script<'h>(&self, _: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
                let value = i64::try_from(*self).map_err(|_| out_of_range(*self, "Int"))?;
                Ok(Written(value.into()))
            }

            $($to_extra)?
        }

        impl FromScript for $ty {
            #[inline]
            fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
                let value = reader.value.int();
                Self::try_from(value).map_err(|_| out_of_range(value, stringify!($ty)))
            }

            $($from_extra)?
        }
    )*};
}

integers! {
    i8, i16, i32, i64, i128, isize, u16, u32, u64, u128, usize,
    u8 {
        fn as_bytes(items: &[u8]) -> Option<&[u8]> {
            Some(items)
        }

        fn from_bytes(bytes: &[u8]) -> Option<Vec<u8>> {
            Some(bytes.to_vec())
        }
    }
}

macro_rules! immediates {
    ($($ty:ty: $to_word:expr, |$value:pat_param| $from_word:expr;)*) => {$(
        impl ToScript for $ty {
            #[inline]
            fn to_script<'h>(&self, _: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
                Ok(Written($to_word(*self).into()))
            }
        }

        impl FromScript for $ty {
            #[inline]
            fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
                let $value = reader.value;
                $from_word
            }
        }
    )*};
}

immediates! {
    f64: f64::from, |value| Ok(value.float());
    f32: f64::from, |value| narrow(value.float());
    bool: bool::from, |value| Ok(value.bool());
    char: char::from, |value| Ok(value.char()?);
    (): |()| 0_i64, |_| Ok(());
}

/// Rounds, but does not turn a finite number into an infinite one.
pub(super) fn narrow(wide: f64) -> Result<f32, Error> {
    let narrow = wide as f32;
    if narrow.is_finite() == wide.is_finite() {
        return Ok(narrow);
    }
    Err(out_of_range(format_args!("{wide:e}"), "f32"))
}

impl ToScript for str {
    #[inline]
    fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        Ok(Written(writer.heap().string(self)?))
    }
}

impl ToScript for String {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        self.as_str().to_script(writer)
    }
}

impl FromScript for String {
    #[inline]
    fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
        let text = reader.value.str()?;
        reader.charge(text.len())?;
        Ok(text.to_owned())
    }
}

/// Stands for a value of any type that the host does not want.
///
/// ```
/// # use gneiss_vm::{Host, Ignored, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let warm_up () = [1, 2, 3]")?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// vm.function::<(), Ignored>("warm_up")?.call(&mut vm, &mut (), ())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ignored;

impl FromScript for Ignored {
    #[inline]
    fn from_script(_: Reader<'_, '_>) -> Result<Self, Error> {
        Ok(Self)
    }
}

/// A parameter that takes a value of any type, as the text that the script's `inspect` gives for it.
///
/// That holds for a function of a [`HostModule`](crate::HostModule). Anywhere else it is a `String`.
///
/// ```
/// # use gneiss_vm::{Host, Inspected, Limits, Vm};
/// let mut host = Host::new();
/// host.module("Debug").function("log", |log: &mut Vec<String>, value: Inspected| log.push(value.0));
///
/// let text = "import Debug\nlet _ = Debug.log (Some 1); Debug.log ['a']";
/// let program = gneiss_compiler::Compiler::new().host(&host).source("main.gn", text).compile()?;
/// let mut log = Vec::new();
/// Vm::new(&program, &host, Limits::default(), &mut log)?;
/// assert_eq!(log, ["Some 1", "['a']"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inspected(pub String);

impl FromScript for Inspected {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        String::from_script(reader).map(Self)
    }
}

impl Display for Inspected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl ToScript for Duration {
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        match writer.layout.form() {
            Form::Seconds => self.as_secs_f64().to_script(writer),
            _ => self.as_millis().to_script(writer),
        }
    }
}

impl FromScript for Duration {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        let (seconds, milliseconds) = (reader.value.float(), reader.value.int());
        match reader.layout.form() {
            Form::Seconds => {
                Self::try_from_secs_f64(seconds).map_err(|_| out_of_range(seconds, "Duration"))
            }
            _ => (milliseconds.try_into().map(Self::from_millis))
                .map_err(|_| out_of_range(milliseconds, "Duration")),
        }
    }
}
