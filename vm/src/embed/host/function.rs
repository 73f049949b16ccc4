//! Turns a host's typed closure into one that the run loop can call.

use std::marker::PhantomData;
use std::pin::Pin;

use super::Served;
use super::closure::{self, Invoke, InvokeWithVm, TakesArguments, TakesObject, TakesVm};
use super::parameter::Arguments;
use super::result::{HostResult, ModuleResult, OfHost, OfModule, Rule};
use crate::embed::convert::Conversion;
use crate::embed::engine::{Engine, Loan};
use crate::embed::errands::Errand;
use crate::embed::promise::Outcome;
use crate::embed::types::{Layout, Signature};
use crate::embed::{Error, ErrorKind, ScriptType, Shape, ToScript, Vm, Written};
#[cfg(doc)]
use crate::embed::{Host, HostModule, ObjectType};

/// A closure that a [`Host`] can provide, which has examples. The trait cannot be implemented
/// outside this crate.
///
/// `Form` is [`Direct`], [`Reentrant`], [`Asynchronous`] or [`Concurrent`]; one of those in an
/// [`InModule`]; or a [`Member`]. Only a generic helper has to name it:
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
pub trait HostFunction<S, Form>: Send + Sync + 'static {
    #[doc(hidden)]
    fn into_definition(self) -> Definition<S>;
}

/// The form of [`HostFunction`] that [`Host::function`] takes. For a closure that takes the state,
/// `A` is the tuple of its other arguments.
pub struct Direct<A>(PhantomData<A>);

/// The form of [`HostFunction`] that [`Host::reentrant_function`] takes. `A` is as for [`Direct`].
pub struct Reentrant<A>(PhantomData<A>);

/// The form of [`HostFunction`] that [`Host::async_function`] takes. `A` is as for [`Direct`].
pub struct Asynchronous<A>(PhantomData<A>);

/// The form of [`HostFunction`] that [`Host::concurrent_function`] takes. `A` is as for [`Direct`].
pub struct Concurrent<A>(PhantomData<A>);

/// The form of [`HostFunction`] that a [`HostModule`] takes, where a [`Host`] takes `Form`. The
/// compiler infers `E`, which says how it fails.
pub struct InModule<Form, E>(PhantomData<(Form, E)>);

/// The form of [`HostFunction`] that an [`ObjectType`] takes for the handle `H`. `A` is the tuple of
/// the arguments after the object, and the compiler infers `Form`.
pub struct Member<H, A, Form>(PhantomData<(H, A, Form)>);

pub struct Definition<S> {
    pub(crate) signature: Signature,
    pub(crate) body: HostBody<S>,
}

type Serve<S, T = ()> = dyn Fn(&mut Engine, &mut S, Layout<'_>) -> Served<T> + Send + Sync;
type Borrow<S> = dyn Fn(&mut Vm<S>, &mut S, Layout<'_>, &Loan) -> Served + Send + Sync;

/// Each serves the host call that the machine has stopped at.
pub(crate) enum HostBody<S> {
    Direct(Box<Serve<S>>),
    Reentrant(Box<Borrow<S>>),
    Asynchronous(Box<Serve<S, Awaited>>),
    /// Only reads the arguments: the fiber is still to be put off.
    Concurrent(Box<Serve<S, Errand>>),
}

/// An async host function under way, which ends in the means to give the script its result.
pub(crate) type Awaited = Pin<Box<dyn Future<Output = Answer> + Send>>;
type Answer = Box<dyn FnOnce(&mut Engine) -> Served>;

impl<S> Definition<S> {
    fn new<R: ScriptType>(params: Vec<Shape>, body: HostBody<S>) -> Self {
        Self { signature: Signature { params, result: Box::new(R::shape()) }, body }
    }

    pub(super) fn constant<T: ToScript + Send + Sync + 'static>(value: T) -> Self {
        let serve = move |engine: &mut Engine, _: &mut S, function: Layout<'_>| {
            answer::<false>(engine, function, &value)
        };
        Self::new::<T>(Vec::new(), HostBody::Direct(Box::new(serve)))
    }

    /// Has it take `()`, if it takes nothing after that many arguments.
    pub(super) fn with_a_parameter(mut self, after: usize) -> Self {
        if self.signature.params.len() == after {
            self.signature.params.push(<()>::shape());
        }
        self
    }

    /// Stands in for a function that only a test which calls it should miss.
    pub(super) fn missing(name: &str) -> Self {
        let message = format!("the script called `extern val {name}`, which no host provides here");
        let serve = move |_: &mut Engine, _: &mut S, _: Layout<'_>| {
            Err(Error::new(ErrorKind::Link, &message))
        };
        Self::new::<()>(Vec::new(), HostBody::Direct(Box::new(serve)))
    }
}

/// `IS_LATER` is for the value of a promise.
#[inline(always)]
pub(crate) fn answer<const IS_LATER: bool>(
    engine: &mut Engine,
    function: Layout<'_>,
    value: &impl ToScript,
) -> Served {
    let written = engine.convert(
        #[inline(always)]
        |conversion| write_answer::<IS_LATER>(conversion, function, value),
    );
    written.or_else(|error| {
        engine
            .write_again(error, |conversion| write_answer::<IS_LATER>(conversion, function, value))
    })
}

#[inline(always)]
fn write_answer<const IS_LATER: bool>(
    conversion: &mut Conversion<'_, '_>,
    function: Layout<'_>,
    value: &impl ToScript,
) -> Served {
    let result = if IS_LATER { function.result().part(0) } else { function.result() };
    let written = value.to_script(conversion.writer(result));
    let Written(value) = written.map_err(|error| error.in_result(function))?;
    conversion.access.answer(value);
    Ok(())
}

#[inline(always)]
fn invoke<S, A, F: Invoke<S, A>>(
    closure: &F,
    engine: &mut Engine,
    state: &mut S,
    function: Layout<'_>,
) -> Served<F::Output> {
    engine.convert(
        #[inline(always)]
        |conversion| closure.invoke(state, Arguments { conversion, function }),
    )
}

fn direct<S, A, F: Invoke<S, A> + Send + Sync + 'static, R: Rule<F::Output>>(
    closure: F,
) -> Definition<S> {
    let serve = move |engine: &mut Engine, state: &mut S, function: Layout<'_>| {
        let result = R::apply(invoke(&closure, engine, state, function)?)?;
        answer::<false>(engine, function, &result)
    };
    Definition::new::<R::Output>(F::shapes(), HostBody::Direct(Box::new(serve)))
}

fn reentrant<S, A, F: InvokeWithVm<S, A> + Send + Sync + 'static, R: Rule<F::Output>>(
    closure: F,
) -> Definition<S> {
    let serve = move |vm: &mut Vm<S>, state: &mut S, function: Layout<'_>, loan: &Loan| {
        let result = R::apply(closure.invoke(vm, state, closure::Call(function))?)?;
        vm.engine.take_back(loan)?;
        answer::<false>(&mut vm.engine, function, &result)
    };
    Definition::new::<R::Output>(F::shapes(), HostBody::Reentrant(Box::new(serve)))
}

fn asynchronous<S, A, F, R>(closure: F) -> Definition<S>
where
    F: Invoke<S, A, Output: Future + Send + 'static> + Send + Sync + 'static,
    R: Rule<<F::Output as Future>::Output, Output: 'static> + 'static,
{
    let serve = move |engine: &mut Engine, state: &mut S, function: Layout<'_>| {
        Ok(awaited::<_, R>(invoke(&closure, engine, state, function)?, function))
    };
    Definition::new::<R::Output>(F::shapes(), HostBody::Asynchronous(Box::new(serve)))
}

fn awaited<F: Future + Send + 'static, R: Rule<F::Output, Output: 'static> + 'static>(
    future: F,
    function: Layout<'_>,
) -> Awaited {
    let function = function.to_owned();
    Box::pin(async move {
        let result = R::apply(future.await);
        let give = move |engine: &mut Engine| answer::<false>(engine, function.borrow(), &result?);
        Box::new(give) as Answer
    })
}

fn concurrent<S, A, F, R>(closure: F) -> Definition<S>
where
    F: Invoke<S, A, Output: Future + Send + 'static> + Send + Sync + 'static,
    R: Rule<<F::Output as Future>::Output, Output: Send + 'static> + 'static,
{
    let serve = move |engine: &mut Engine, state: &mut S, function: Layout<'_>| {
        let (future, function) = (invoke(&closure, engine, state, function)?, function.to_owned());
        Ok(Box::pin(async move {
            let result = R::apply(future.await);
            Box::new(move |engine: &mut Engine, _: Layout<'_>| {
                answer::<false>(engine, function.borrow(), &result?)
            }) as Outcome
        }) as Errand)
    };
    Definition::new::<R::Output>(F::shapes(), HostBody::Concurrent(Box::new(serve)))
}

macro_rules! forms {
    ($([$($kind:ident)?] $rule:ty, $result:path:
        $direct:ty, $reentrant:ty, $asynchronous:ty, $concurrent:ty;)*) => {$(
        impl<S, A, F, R: $result, $($kind)?> HostFunction<S, $direct> for F
        where
            F: TakesArguments<S, A, Returns = R> + Invoke<S, A, Output = R> + Send + Sync + 'static,
        {
            fn into_definition(self) -> Definition<S> {
                direct::<S, A, F, $rule>(self)
            }
        }

        impl<S, A, F, R: $result, $($kind)?> HostFunction<S, $reentrant> for F
        where
            F: TakesVm<S, A, Returns = R> + InvokeWithVm<S, A, Output = R> + Send + Sync + 'static,
        {
            fn into_definition(self) -> Definition<S> {
                reentrant::<S, A, F, $rule>(self)
            }
        }

        forms!(@future [$($kind)?] $rule, $result: $asynchronous, asynchronous, 'static);
        forms!(@future [$($kind)?] $rule, $result: $concurrent, concurrent, Send + 'static);
    )*};
    (@future [$($kind:ident)?] $rule:ty, $result:path: $form:ty, $define:ident, $($bound:tt)*) => {
        impl<S, A, F, Waited, R, $($kind: 'static)?> HostFunction<S, $form> for F
        where
            F: TakesArguments<S, A, Returns = Waited> + Invoke<S, A, Output = Waited>,
            F: Send + Sync + 'static,
            Waited: Future<Output = R> + Send + 'static,
            R: $result,
            <R as $result>::Output: $($bound)*,
        {
            fn into_definition(self) -> Definition<S> {
                $define::<S, A, F, $rule>(self)
            }
        }
    };
}

forms! {
    [] OfHost, HostResult: Direct<A>, Reentrant<A>, Asynchronous<A>, Concurrent<A>;
    [E] OfModule<E>, ModuleResult<E>: InModule<Direct<A>, E>, InModule<Reentrant<A>, E>,
        InModule<Asynchronous<A>, E>, InModule<Concurrent<A>, E>;
}

impl<S, H, Rest, A, E, F, R: ModuleResult<E>> HostFunction<S, Member<H, Rest, (A, E)>> for F
where
    F: TakesObject<S, H, Rest, A, Returns = R> + Invoke<S, A, Output = R> + Send + Sync + 'static,
{
    fn into_definition(self) -> Definition<S> {
        direct::<S, A, F, OfModule<E>>(self)
    }
}
