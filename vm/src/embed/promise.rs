//! Lets a host function suspend the fiber that called it, and give its result in a later frame.

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::convert::{Conversion, disagreement};
use super::engine::Engine;
use super::host::answer;
use super::owner::Owner;
use super::types::{Form, Layout, ShapeKind};
use super::*;
use crate::heap::Live;
use crate::machine::Waiter;

/// The host's side of a result that is not ready: a walk, a fade, a dialogue box.
///
/// A host function makes one, keeps it, and returns its [`Later`]. The script sees a plain function
/// of `T`. Only the fiber that called waits, in a [`Task`], a [`Call`] or an async call, and goes on
/// in its first turn after [`complete`](Self::complete), which any thread may call. Dropping a
/// promise fails the script's call, in a way that `try` can catch.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Progress, Promise, Vm};
/// let mut host = Host::new();
/// host.module("Ui").function("ask", |asked: &mut Vec<Promise<bool>>, _question: &str| {
///     let (promise, later) = Promise::new();
///     asked.push(promise);
///     later
/// });
/// let text = r#"import Ui
///               let talk () = if Ui.ask "Trade?" then "deal" else "farewell""#;
/// let program = gneiss_compiler::Compiler::new().host(&host).source("main.gn", text).compile()?;
/// let mut asked = Vec::new();
/// let mut vm = Vm::new(&program, &host, Limits::default(), &mut asked)?;
///
/// let mut talk = vm.function::<(), String>("talk")?.spawn(&mut vm, ())?;
/// assert_eq!(talk.resume(&mut vm, &mut asked, 1000)?, Progress::Waiting);
/// asked.remove(0).complete(true);
/// assert_eq!(talk.resume(&mut vm, &mut asked, 1000)?, Progress::Finished("deal".into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Promise<T> {
    slot: Weak<Slot>,
    output: PhantomData<fn(T)>,
}

/// What a host function returns for a `T` that its [`Promise`] will give. It can be the whole
/// result, or the `Ok` of one that may fail, and can stand nowhere else.
#[must_use = "a host function returns this to make the script wait"]
pub struct Later<T> {
    slot: Arc<Slot>,
    output: PhantomData<fn() -> T>,
}

/// Gives the host function whose result has this layout its answer.
pub(super) type Outcome = Box<dyn FnOnce(&mut Engine, Layout<'_>) -> Result<(), Error> + Send>;

/// The waiting fiber holds it, so it goes when that is cancelled.
#[derive(Default)]
struct Slot(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    outcome: Option<Outcome>,
    waiter: Option<(Arc<Owner>, Waiter)>,
    /// Whatever is to be dropped when the wait is over.
    _kept: Option<Box<dyn Send>>,
}

impl Slot {
    fn open(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn put_off(self: &Arc<Self>, conversion: &mut Conversion<'_, '_>) {
        let mut contents = self.open();
        let waiter = conversion.access.put_off(self.clone(), contents.outcome.is_some());
        contents.waiter = waiter.map(|it| (Arc::clone(&conversion.boundary.owner), it));
    }
}

impl<T: ToScript + Send + 'static> Promise<T> {
    /// A promise, and what the host function returns for it.
    pub fn new() -> (Self, Later<T>) {
        let slot = Arc::default();
        let promise = Self { slot: Arc::downgrade(&slot), output: PhantomData };
        (promise, Later { slot, output: PhantomData })
    }

    /// Gives the script its result.
    pub fn complete(mut self, value: T) {
        self.settle(|| Box::new(move |engine, function| answer::<true>(engine, function, &value)));
    }
}

impl Promise<()> {
    /// Suspends the fiber that has stopped for the host, which holds `kept` for as long as it waits.
    pub(super) fn for_caller(
        conversion: &mut Conversion<'_, '_>,
        kept: impl Send + 'static,
    ) -> Self {
        let contents = Contents { _kept: Some(Box::new(kept)), ..Contents::default() };
        let slot = Arc::new(Slot(Mutex::new(contents)));
        slot.put_off(conversion);
        Self { slot: Arc::downgrade(&slot), output: PhantomData }
    }
}

impl<T> Promise<T> {
    /// Fails the script's call, as if the host function had returned `error`.
    pub fn fail(mut self, error: Error) {
        self.settle(|| failure(error));
    }

    /// Whether nothing waits for it any more: the fiber has timed out or been cancelled, its task
    /// has ended, or the `Vm` is gone. A dropped task counts from the next use of its `Vm`.
    pub fn is_cancelled(&self) -> bool {
        self.slot.strong_count() == 0
    }

    pub(super) fn settle(&mut self, outcome: impl FnOnce() -> Outcome) {
        let Some(slot) = std::mem::take(&mut self.slot).upgrade() else { return };
        let mut contents = slot.open();
        contents.outcome = Some(outcome());
        let waiter = contents.waiter.take();
        drop(contents);
        if let Some((owner, waiter)) = waiter {
            owner.post(|news| news.answered.push(waiter));
        }
    }
}

impl<T> Drop for Promise<T> {
    fn drop(&mut self) {
        let abandoned = "the host dropped the promise of this result";
        self.settle(|| failure(Error::host(abandoned).recoverable()));
    }
}

pub(super) fn failure(error: Error) -> Outcome {
    Box::new(|_, _| Err(error))
}

/// Serves the host function that the machine has stopped at for the second time.
pub(super) fn deliver(engine: &mut Engine, function: Layout<'_>) -> Result<(), Error> {
    let slot = engine.machine.take_awaited().and_then(|it| it.downcast::<Slot>().ok());
    let outcome = slot.and_then(|slot| slot.open().outcome.take());
    outcome.ok_or_else(disagreement)?(engine, function)
}

impl<T: ScriptType> ScriptType for Later<T> {
    fn shape() -> Shape {
        Shape(ShapeKind::Later(Box::new(T::shape())))
    }
}

impl<T: ScriptType> ToScript for Later<T> {
    fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        if writer.layout.form() != Form::Later {
            return Err(disagreement());
        }
        self.slot.put_off(&mut writer.conversion);
        Ok(Written(Live::UNIT))
    }
}

impl<T> fmt::Debug for Promise<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Promise").field("is_cancelled", &self.is_cancelled()).finish()
    }
}

impl<T> fmt::Debug for Later<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Later").finish_non_exhaustive()
    }
}
