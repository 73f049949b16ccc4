//! What a host function may return: a value for the script, or an error that stops it.

use std::marker::PhantomData;

use crate::embed::error::BoxedError;
use crate::embed::{Error, ToScript};

/// What a host function may return.
///
/// - Any [`ToScript`] value goes to the script. That includes a `Result` whose error type is one
///   too, such as `Result<i64, String>`, which the script sees as `Result String Int`.
/// - `Result<T, E>`, where `E` is [`Error`], `Box<dyn Error>` or a common error of the standard
///   library, gives the script a `T`, or stops it with that error. See [`Error::recoverable`] for one
///   that the script may catch.
///
/// In a [`HostModule`](crate::HostModule), `E` can be any `std::error::Error`.
///
/// ```
/// use gneiss_vm::{Error, Host};
///
/// let mut host = Host::new();
/// // extern val parse : String -> Result String Int
/// host.function("parse", |_: &mut (), text: String| text.parse::<i64>().map_err(|e| e.to_string()));
/// // extern val parse_or_stop : String -> Int
/// host.function("parse_or_stop", |_: &mut (), text: String| text.parse::<i64>().map_err(Error::host));
/// ```
#[diagnostic::on_unimplemented(
    message = "a host function cannot return `{Self}`",
    note = "for a value of your own type, add `#[derive(ScriptType)]`",
    note = "for an error of your own type, use `.map_err(gneiss_vm::Error::host)`, or define the \
            function in a `host.module(..)`, which takes any `std::error::Error`"
)]
pub trait HostResult {
    /// What the script gets.
    type Output: ToScript;

    /// The value for the script, or the error that stops it.
    fn into_result(self) -> Result<Self::Output, Error>;
}

#[diagnostic::do_not_recommend]
impl<T: ToScript> HostResult for T {
    type Output = T;

    #[inline]
    fn into_result(self) -> Result<T, Error> {
        Ok(self)
    }
}

macro_rules! failures {
    ($($error:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: ToScript> HostResult for Result<T, $error> {
            type Output = T;

            #[inline]
            fn into_result(self) -> Result<T, Error> {
                self.map_err(Error::host)
            }
        }
    )*};
}

failures! {
    Error, BoxedError, std::io::Error, std::fmt::Error, std::env::VarError,
    std::num::ParseIntError, std::num::ParseFloatError, std::num::TryFromIntError,
    std::str::ParseBoolError, std::str::Utf8Error, std::string::FromUtf8Error,
    std::char::ParseCharError, std::net::AddrParseError, std::time::SystemTimeError
}

#[diagnostic::do_not_recommend]
impl<T: ToScript> HostResult for Result<T, Box<dyn std::error::Error>> {
    type Output = T;

    /// It cannot go to another thread, so only its message is kept.
    fn into_result(self) -> Result<T, Error> {
        self.map_err(|error| match error.downcast::<Error>() {
            Ok(own) => *own,
            Err(other) => Error::host(other.to_string()),
        })
    }
}

/// What a function of a host module may return. The compiler infers `Kind`, and cannot for an error
/// that is a `ScriptType` too, which is why `HostResult` cannot work like this.
#[diagnostic::on_unimplemented(
    message = "a host function cannot return `{Self}`",
    note = "for a value of your own type, add `#[derive(ScriptType)]`",
    note = "an error must be `std::error::Error + Send + Sync + 'static`; for another, such as \
            `anyhow::Error`, use `.map_err(gneiss_vm::Error::host)`"
)]
pub trait ModuleResult<Kind> {
    type Output: ToScript;

    fn into_result(self) -> Result<Self::Output, Error>;
}

pub struct AsValue;
pub struct AsError;
pub struct AsBoxedError;

impl<T: ToScript> ModuleResult<AsValue> for T {
    type Output = T;

    #[inline]
    fn into_result(self) -> Result<T, Error> {
        Ok(self)
    }
}

impl<T: ToScript, E: std::error::Error + Send + Sync + 'static> ModuleResult<AsError>
    for Result<T, E>
{
    type Output = T;

    #[inline]
    fn into_result(self) -> Result<T, Error> {
        self.map_err(Error::host)
    }
}

macro_rules! boxed_failures {
    ($($error:ty),*) => {$(
        impl<T: ToScript> ModuleResult<AsBoxedError> for Result<T, $error> {
            type Output = T;

            #[inline]
            fn into_result(self) -> Result<T, Error> {
                HostResult::into_result(self)
            }
        }
    )*};
}

boxed_failures!(BoxedError, Box<dyn std::error::Error>);

/// Says by which of the two traits an `R` is taken apart.
pub(super) trait Rule<R> {
    type Output: ToScript;

    fn apply(result: R) -> Result<Self::Output, Error>;
}

pub(super) struct OfHost;
pub(super) struct OfModule<Kind>(PhantomData<Kind>);

impl<R: HostResult> Rule<R> for OfHost {
    type Output = R::Output;

    #[inline]
    fn apply(result: R) -> Result<R::Output, Error> {
        result.into_result()
    }
}

impl<R: ModuleResult<Kind>, Kind> Rule<R> for OfModule<Kind> {
    type Output = R::Output;

    #[inline]
    fn apply(result: R) -> Result<R::Output, Error> {
        result.into_result()
    }
}
