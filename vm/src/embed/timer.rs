//! How an async call waits for time to pass.

use std::future::{pending, poll_fn};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use super::engine::panic_message;
use super::{Error, ErrorKind, Interrupter};
use crate::system::{Deadline, NAP, delay};

type Sleep = dyn Fn(Duration) -> Pin<Box<dyn Future<Output = ()> + Send>> + Send + Sync;

/// The host's, or by default one with a thread.
#[derive(Clone, Default)]
pub(crate) struct Timer(Option<Arc<Sleep>>);

impl Timer {
    pub fn new<F: Future + Send + 'static>(
        sleep: impl Fn(Duration) -> F + Send + Sync + 'static,
    ) -> Self {
        Self(Some(Arc::new(move |length| {
            let sleep = sleep(length);
            Box::pin(async move { drop(sleep.await) })
        })))
    }

    /// Waits until the deadline, or soon after an interrupt. A signal handler may raise that, so it
    /// can wake nothing and has to be looked for.
    pub async fn wait(
        &self,
        deadline: Option<Deadline>,
        interrupter: Option<Interrupter>,
    ) -> Result<(), Error> {
        let mut naps = pin!(self.naps(deadline, interrupter));
        poll_fn(|context| match catch_unwind(AssertUnwindSafe(|| naps.as_mut().poll(context))) {
            Ok(poll) => poll.map(Ok),
            Err(panic) => Poll::Ready(Err(self.failure(&panic_message(panic)))),
        })
        .await
    }

    async fn naps(&self, deadline: Option<Deadline>, interrupter: Option<Interrupter>) {
        while !interrupter.as_ref().is_some_and(Interrupter::is_raised) {
            let left = deadline.map(Deadline::left);
            if left == Some(None) {
                return;
            }
            let nap = left.flatten().into_iter().chain(interrupter.as_ref().map(|_| NAP)).min();
            match (nap, &self.0) {
                (None, _) => pending().await,
                (Some(nap), None) => delay(nap).await,
                (Some(nap), Some(sleep)) => sleep(nap).await,
            }
            // A timer that is always ready must not keep the executor.
            yield_now().await;
        }
    }

    fn failure(&self, cause: &str) -> Error {
        let message = match self.0 {
            Some(_) => format!("the host's timer panicked: {cause}"),
            None => format!("no thread could be had for a timer, so set `Host::timer`: {cause}"),
        };
        Error::new(ErrorKind::HostPanic, message)
    }
}

pub(super) async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
