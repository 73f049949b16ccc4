//! Turns a host's typed closure into one that the run loop can call.

use std::marker::PhantomData;
use std::pin::Pin;

use super::convert::Conversion;
use super::engine::{Engine, Loan};
use super::error::BoxedError;
use super::types::{Layout, Signature};
use super::*;

/// What a host function may return.
///
/// - Any [`ToScript`] value goes to the script. That includes a `Result` whose error type is one
///   too, such as `Result<i64, String>`, which the script sees as `Result String Int`.
/// - `Result<T, E>`, where `E` is [`Error`], `io::Error` or `Box<dyn Error + Send + Sync>`, gives
///   the script a `T`, or stops it with that error. See [`Error::recoverable`] for one that the
///   script may catch.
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
pub trait HostResult {
    /// What the script gets.
    type Output: ToScript;

    /// The value for the script, or the error that stops it.
    fn into_result(self) -> Result<Self::Output, Error>;
}

impl<T: ToScript> HostResult for T {
    type Output = T;

    #[inline]
    fn into_result(self) -> Result<T, Error> {
        Ok(self)
    }
}

macro_rules! failures {
    ($($error:ty),*) => {$(
        impl<T: ToScript> HostResult for Result<T, $error> {
            type Output = T;

            #[inline]
            fn into_result(self) -> Result<T, Error> {
                self.map_err(Error::from)
            }
        }
    )*};
}

failures!(Error, std::io::Error, BoxedError);

/// A closure that a [`Host`] can provide, which has examples. The trait cannot be implemented
/// outside this crate.
///
/// `Form` is [`Direct`], [`Reentrant`] or [`Asynchronous`]. Only a generic helper has to name it:
///
/// ```
/// use gneiss_vm::{Direct, Host, HostFunction};
///
/// fn provide_math<S, A>(host: &mut Host<S>, name: &str, function: impl HostFunction<S, Direct<A>>) {
///     host.function(&format!("math_{name}"), function);
/// }
///
/// provide_math(&mut Host::new(), "hypot", |_: &mut (), x: f64, y: f64| x.hypot(y));
/// ```
#[diagnostic::on_unimplemented(
    message = "this closure cannot be a host function",
    note = "it must be `Fn + Send + Sync + 'static`, and take `&mut S` and then up to 12 owned \
            `FromScript` arguments, each with a type annotation",
    note = "for `reentrant_function` it takes `&mut Vm<S>` first, and for `async_function` it \
            returns a `Send + 'static` future"
)]
pub trait HostFunction<S, Form>: Send + Sync + 'static {
    #[doc(hidden)]
    fn into_definition(self) -> Definition<S>;
}

/// The form of [`HostFunction`] that [`Host::function`] takes. `A` is the tuple of its arguments.
pub struct Direct<A>(PhantomData<A>);

/// The form of [`HostFunction`] that [`Host::reentrant_function`] takes. `A` is as for [`Direct`].
pub struct Reentrant<A>(PhantomData<A>);

/// The form of [`HostFunction`] that [`Host::async_function`] takes. `A` is as for [`Direct`].
pub struct Asynchronous<A>(PhantomData<A>);

pub struct Definition<S> {
    pub(super) signature: Signature,
    pub(super) body: HostBody<S>,
}

type Served<T = ()> = Result<T, Error>;
type Serve<S, T = ()> = dyn Fn(&mut Engine, &mut S, Layout<'_>) -> Served<T> + Send + Sync;
type Borrow<S> = dyn Fn(&mut Vm<S>, &mut S, Layout<'_>, &Loan) -> Served + Send + Sync;

/// Each serves the host call that the machine has stopped at.
pub(super) enum HostBody<S> {
    Direct(Box<Serve<S>>),
    Reentrant(Box<Borrow<S>>),
    Asynchronous(Box<Serve<S, Awaited>>),
}

/// An async host function under way, which ends in the means to give the script its result.
pub(super) type Awaited = Pin<Box<dyn Future<Output = Answer> + Send>>;
type Answer = Box<dyn FnOnce(&mut Engine) -> Served>;

impl<S> Definition<S> {
    fn new<A: Arguments, R: HostResult>(body: HostBody<S>) -> Self {
        let signature = Signature { params: A::shapes(), result: Box::new(R::Output::shape()) };
        Self { signature, body }
    }
}

trait Arguments: Sized {
    fn shapes() -> Vec<Shape>;
    fn read(conversion: &mut Conversion<'_, '_>, layout: Layout<'_>) -> Served<Self>;
}

#[inline(always)]
fn arguments<A: Arguments>(conversion: &mut Conversion<'_, '_>, layout: Layout<'_>) -> Served<A> {
    let arguments = A::read(conversion, layout)?;
    conversion.access.pay_bytes(conversion.boundary.bytes_read.get())?;
    Ok(arguments)
}

#[inline(always)]
fn answer(engine: &mut Engine, layout: Layout<'_>, value: &impl ToScript) -> Served {
    let written = engine.convert(
        #[inline(always)]
        |conversion| write_answer(conversion, layout, value),
    );
    written.or_else(|error| {
        engine.write_again(error, |conversion| write_answer(conversion, layout, value))
    })
}

#[inline(always)]
fn write_answer(
    conversion: &mut Conversion<'_, '_>,
    layout: Layout<'_>,
    value: &impl ToScript,
) -> Served {
    let written = value.to_script(conversion.writer(layout.result()));
    let Written(value) = written.map_err(|error| error.in_result(layout))?;
    conversion.access.answer(value);
    Ok(())
}

fn direct<S, A: Arguments, R: HostResult>(
    call: impl Fn(&mut S, A) -> R + Send + Sync + 'static,
) -> Definition<S> {
    Definition::new::<A, R>(HostBody::Direct(Box::new(move |engine, state, layout| {
        let arguments = engine.convert(
            #[inline(always)]
            |conversion| arguments(conversion, layout),
        )?;
        answer(engine, layout, &call(state, arguments).into_result()?)
    })))
}

fn reentrant<S, A: Arguments, R: HostResult>(
    call: impl Fn(&mut Vm<S>, &mut S, A) -> R + Send + Sync + 'static,
) -> Definition<S> {
    Definition::new::<A, R>(HostBody::Reentrant(Box::new(move |vm, state, layout, loan| {
        let arguments = vm.engine.convert(|conversion| arguments(conversion, layout))?;
        let result = call(vm, state, arguments).into_result()?;
        vm.engine.take_back(loan)?;
        answer(&mut vm.engine, layout, &result)
    })))
}

fn asynchronous<S, A: Arguments, F>(
    call: impl Fn(&mut S, A) -> F + Send + Sync + 'static,
) -> Definition<S>
where
    F: Future<Output: HostResult<Output: 'static>> + Send + 'static,
{
    Definition::new::<A, F::Output>(HostBody::Asynchronous(Box::new(
        move |engine, state, layout| {
            let future = call(state, engine.convert(|conversion| arguments(conversion, layout))?);
            let layout = layout.to_owned();
            Ok(Box::pin(async move {
                let result = future.await.into_result();
                let give = move |engine: &mut Engine| answer(engine, layout.borrow(), &result?);
                Box::new(give) as Answer
            }))
        },
    )))
}

macro_rules! closures {
    ($($arg:ident $index:tt)*) => {
        impl<$($arg: FromScript),*> Arguments for ($($arg,)*) {
            fn shapes() -> Vec<Shape> {
                vec![$($arg::shape()),*]
            }

            #[inline]
            fn read(_conversion: &mut Conversion<'_, '_>, _layout: Layout<'_>) -> Served<Self> {
                Ok(($({
                    let value = _conversion.access.argument($index);
                    let read = _conversion.read::<$arg>(_layout.part($index), value);
                    read.map_err(|error| error.in_argument(_layout, $index))?
                },)*))
            }
        }

        impl<S, Closure, R: HostResult, $($arg: FromScript),*> HostFunction<S, Direct<($($arg,)*)>> for Closure
        where
            Closure: Fn(&mut S, $($arg),*) -> R + Send + Sync + 'static,
        {
            fn into_definition(self) -> Definition<S> {
                direct(move |state, _args: ($($arg,)*)| self(state, $(_args.$index),*))
            }
        }

        impl<S, Closure, R: HostResult, $($arg: FromScript),*> HostFunction<S, Reentrant<($($arg,)*)>>
            for Closure
        where
            Closure: Fn(&mut Vm<S>, &mut S, $($arg),*) -> R + Send + Sync + 'static,
        {
            fn into_definition(self) -> Definition<S> {
                reentrant(move |vm, state, _args: ($($arg,)*)| self(vm, state, $(_args.$index),*))
            }
        }

        impl<S, Closure, R, $($arg: FromScript),*> HostFunction<S, Asynchronous<($($arg,)*)>> for Closure
        where
            Closure: Fn(&mut S, $($arg),*) -> R + Send + Sync + 'static,
            R: Future<Output: HostResult<Output: 'static>> + Send + 'static,
        {
            fn into_definition(self) -> Definition<S> {
                asynchronous(move |state, _args: ($($arg,)*)| self(state, $(_args.$index),*))
            }
        }
    };
}

closures!();
for_each_arity!(closures);
