//! What a `Vm` shares with its handles, which may be dropped or completed on any thread.

use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use super::{Error, ErrorKind};
use crate::machine::{Access, TaskKey, Waiter};

/// Its address is the `Vm`'s identity.
#[derive(Default)]
pub(crate) struct Owner {
    inbox: Mutex<Inbox>,
    /// Whether the `Vm` has anything to attend to here: the one flag that each call reads.
    has_news: AtomicBool,
    /// Whether a host function has kept the `Vm` that it was lent, and returned with another.
    is_replaced: AtomicBool,
}

#[derive(Default)]
struct Inbox {
    news: News,
    /// Of an async call that has nothing to do until a promise is completed.
    waker: Option<Waker>,
}

#[derive(Default)]
pub(crate) struct News {
    pub dropped_roots: Vec<usize>,
    pub dropped_tasks: Vec<TaskKey>,
    pub detached_tasks: Vec<TaskKey>,
    /// The fibers whose promises have been completed.
    pub answered: Vec<Waiter>,
}

impl Owner {
    fn inbox(&self) -> MutexGuard<'_, Inbox> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn has_news(&self) -> bool {
        self.has_news.load(Ordering::Relaxed)
    }

    pub fn is_replaced(&self) -> bool {
        self.is_replaced.load(Ordering::Relaxed)
    }

    pub fn post(&self, add: impl FnOnce(&mut News)) {
        let mut inbox = self.inbox();
        add(&mut inbox.news);
        self.has_news.store(true, Ordering::Relaxed);
        let waker = if inbox.news.answered.is_empty() { None } else { inbox.waker.take() };
        drop(inbox);
        waker.into_iter().for_each(Waker::wake);
    }

    /// Leaves word for a `Vm` that is out of reach.
    #[cold]
    pub fn mark_replaced(&self) {
        self.post(|_| self.is_replaced.store(true, Ordering::Relaxed));
    }

    pub fn take_news(&self) -> News {
        let mut inbox = self.inbox();
        self.has_news.store(self.is_replaced(), Ordering::Relaxed);
        mem::take(&mut inbox.news)
    }

    /// Releases each root whose last handle is gone, and leaves the other news.
    pub fn release_dropped(&self, access: &mut Access<'_>) {
        if self.has_news() {
            self.inbox().news.dropped_roots.drain(..).for_each(|root| access.release(root));
        }
    }

    pub fn has_answer(&self) -> bool {
        self.has_news() && !self.inbox().news.answered.is_empty()
    }

    pub fn poll_answer(&self, context: &Context<'_>) -> Poll<()> {
        let mut inbox = self.inbox();
        if !inbox.news.answered.is_empty() {
            return Poll::Ready(());
        }
        inbox.waker = Some(context.waker().clone());
        Poll::Pending
    }
}

#[inline]
pub(super) fn check_owner(maker: &Arc<Owner>, user: &Arc<Owner>) -> Result<(), Error> {
    if Arc::ptr_eq(maker, user) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::WrongVm, "the handle belongs to another `Vm`"))
}
