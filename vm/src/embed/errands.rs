//! The futures of the concurrent host functions that one async call has reached.
//!
//! Each keeps one fiber waiting, by a promise. Each has a waker of its own, so that polling costs the
//! same however many there are; the fiber uses it too, when it stops waiting.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

use slab::Slab;

use super::convert::Conversion;
use super::engine::Engine;
use super::handle::Root;
use super::promise::{Outcome, failure};
use super::{Error, Promise};

pub(super) type Errand = Pin<Box<dyn Future<Output = Outcome> + Send>>;

#[derive(Default)]
pub(super) struct Errands {
    running: Slab<Running>,
    /// Most calls need none.
    woken: Option<Arc<Woken>>,
}

struct Running {
    future: Errand,
    promise: Promise<()>,
    waker: Waker,
}

#[derive(Default)]
struct Woken(Mutex<(Vec<usize>, Option<Waker>)>);

struct Bell(Arc<Woken>, usize);

/// What the waiting fiber holds.
struct Claim {
    waker: Waker,
    _memory: Root,
}

impl Errands {
    pub fn is_empty(&self) -> bool {
        self.running.is_empty()
    }

    /// Suspends the fiber that has just given a host function its arguments, until `future` ends.
    pub fn begin(&mut self, engine: &mut Engine, future: Errand) -> Result<(), Error> {
        let bytes = engine.boundary.bytes_read.get() + size_of_val(&*future) + size_of::<Running>();
        let woken = Arc::clone(self.woken.get_or_insert_default());
        let waker = Waker::from(Arc::new(Bell(woken, self.running.vacant_key())));
        let mut promise = None;
        let mut suspend = |conversion: &mut Conversion<'_, '_>| {
            let charge = conversion.access.foreign((), bytes)?;
            let claim = Claim { waker: waker.clone(), _memory: Root::new(conversion, charge) };
            promise = Some(Promise::for_caller(conversion, claim));
            Ok(())
        };
        engine.convert(&mut suspend).or_else(|error| engine.write_again(error, suspend))?;
        waker.wake_by_ref();
        self.running.insert(Running { future, promise: promise.expect("it is suspended"), waker });
        Ok(())
    }

    /// Polls those that have been woken, and drops those that nothing waits for.
    pub fn poll(&mut self, engine: &mut Engine, context: &Context<'_>) {
        let Some(woken) = &self.woken else { return };
        let (indices, _) =
            mem::replace(&mut *woken.open(), (Vec::new(), Some(context.waker().clone())));
        for index in indices {
            let Some(running) = self.running.get_mut(index) else { continue };
            let outcome = match catch_unwind(AssertUnwindSafe(|| running.poll())) {
                Ok(Poll::Pending) => continue,
                Ok(Poll::Ready(outcome)) => outcome,
                Err(panic) => Some(failure(engine.recover(panic))),
            };
            let Running { future, mut promise, .. } = self.running.remove(index);
            outcome.into_iter().for_each(|outcome| promise.settle(|| outcome));
            discard(future);
        }
    }
}

impl Drop for Errands {
    fn drop(&mut self) {
        self.running.drain().for_each(discard);
    }
}

/// No fiber is left to hear of a destructor's panic, and the panic hook has shown it.
fn discard<T>(work: T) {
    let _ = catch_unwind(AssertUnwindSafe(|| drop(work)));
}

impl Running {
    /// `None` if it is not wanted.
    fn poll(&mut self) -> Poll<Option<Outcome>> {
        if self.promise.is_cancelled() {
            return Poll::Ready(None);
        }
        self.future.as_mut().poll(&mut Context::from_waker(&self.waker)).map(Some)
    }
}

impl Woken {
    fn open(&self) -> MutexGuard<'_, (Vec<usize>, Option<Waker>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        let mut woken = self.0.open();
        woken.0.push(self.1);
        let call = woken.1.take();
        drop(woken);
        call.into_iter().for_each(Waker::wake);
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.waker.wake_by_ref();
    }
}
