//! A borrow that is held by a value without a lifetime, and ends with a scope.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;

/// A type that borrows, such as `Frame<'a>`, named without its lifetime. [`Lent`](crate::Lent) has an
/// example.
pub trait Lend: 'static {
    /// The type, for one lifetime.
    type For<'a>;
}

/// Invariant: while it holds a pointer, that is to an `L::For` that `lend` has borrowed. The holder
/// may be moved out of the scope, so the scope keeps a share and empties it.
pub(crate) struct Scoped<L>(Rc<Cell<Option<NonNull<()>>>>, PhantomData<fn(L) -> L>);

struct Emptied(Rc<Cell<Option<NonNull<()>>>>);

impl Drop for Emptied {
    fn drop(&mut self) {
        self.0.set(None);
    }
}

impl<L: Lend> Scoped<L> {
    pub fn empty() -> Self {
        Self(Rc::default(), PhantomData)
    }

    pub fn lend<R>(value: &mut L::For<'_>, scope: impl FnOnce(Self) -> R) -> R {
        let place = Emptied(Rc::new(Cell::new(Some(NonNull::from(value).cast()))));
        scope(Self(Rc::clone(&place.0), PhantomData))
    }

    /// `None` once the scope has ended.
    pub fn with<R>(&mut self, work: impl for<'a> FnOnce(&mut L::For<'a>) -> R) -> Option<R> {
        // SAFETY: the scope is still open, and being on this thread, ends only after this call. No
        // other holder has the pointer. `work` must suit every lifetime, so it can neither keep what
        // is borrowed nor store what does not outlive it.
        Some(work(unsafe { self.0.get()?.cast().as_mut() }))
    }
}
