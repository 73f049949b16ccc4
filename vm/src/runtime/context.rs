//! What a primitive works with.
//!
//! A primitive that runs short of fuel or memory is run again from its start, once there is more
//! fuel or the heap has been collected. So it pays and reserves before it has any effect, and
//! calls `commit` before the first. What it keeps outside the heap meanwhile counts against the
//! memory limit too, by `holding`.

use std::ops::{Deref, DerefMut};

use super::Fuel;
use crate::heap::{Heap, Live, Mutator};
use crate::system::System;
use crate::trap::{Fault, Trap};

/// A primitive gets as many values as its arity says.
pub(crate) type Native = for<'h> fn(&mut Context<'h>, &[Live<'h>]) -> Result<Live<'h>, Trap>;

/// The most arguments that a primitive may take.
pub(crate) const MAX_NATIVE_ARGUMENTS: usize = 6;

/// Bulk work on this many bytes takes about as long as a call.
const BYTES_PER_FUEL: usize = 64;

pub struct Context<'h> {
    mutator: Mutator<'h>,
    pub(crate) system: &'h mut System,
    fuel: &'h mut Fuel,
    pub(crate) cost: u64,
    pub(crate) is_committed: bool,
    /// Whether this is the run after a collection, which is the last.
    pub(crate) has_collected: bool,
}

impl<'h> Context<'h> {
    /// # Safety
    /// The context goes only to code that is generic in `'h`.
    #[inline(always)]
    pub(crate) unsafe fn new(
        heap: &'h mut Heap,
        system: &'h mut System,
        fuel: &'h mut Fuel,
    ) -> Self {
        // SAFETY: by the caller's promise.
        let mutator = unsafe { Mutator::new(heap) };
        Context { mutator, system, fuel, cost: 0, is_committed: false, has_collected: false }
    }

    /// Pays one unit of fuel for each of `steps`: list nodes, elements, characters.
    #[inline]
    pub fn pay(&mut self, steps: usize) -> Result<(), Trap> {
        self.cost = self.cost.saturating_add(steps as u64);
        if steps == 0 || self.is_committed || self.fuel.can_afford(self.cost) {
            return Ok(());
        }
        Err(Fault::OutOfFuel.into())
    }

    /// Pays for copying, comparing or searching `bytes`.
    #[inline]
    pub fn pay_bytes(&mut self, bytes: usize) -> Result<(), Trap> {
        self.pay(bytes / BYTES_PER_FUEL)
    }

    /// Does work for which `bytes` are kept outside the heap.
    #[inline]
    pub(crate) fn holding<T>(
        &mut self,
        bytes: usize,
        work: impl FnOnce(&mut Self) -> Result<T, Trap>,
    ) -> Result<T, Trap> {
        self.reserve(bytes)?;
        self.recount(0, bytes);
        let outcome = work(self);
        self.recount(bytes, 0);
        outcome
    }

    /// Notes that something outside the heap, which was counted as `before` bytes, has changed.
    #[inline]
    pub(crate) fn recount(&mut self, before: usize, after: usize) {
        // SAFETY: counting collects nothing.
        let heap = unsafe { self.mutator.heap() };
        heap.refund(before);
        heap.charge(after);
    }

    /// Has the primitive run again after a collection, if that could be expected to gain more than
    /// one part in `parts` of the room.
    pub(crate) fn gain_room(&mut self, parts: usize) -> Result<(), Trap> {
        // SAFETY: as in `recount`.
        let best = unsafe { self.mutator.heap() }.room_at_best();
        if self.has_collected { Ok(()) } else { self.reserve(best - best / parts) }
    }

    /// For work that is paid for apart from `cost`.
    pub(crate) fn accounts(&mut self) -> (&mut Mutator<'h>, &mut Fuel) {
        (&mut self.mutator, self.fuel)
    }

    /// From here on the primitive is never run again: fuel that it lacks becomes a debt, and
    /// memory is refused only if no collection could be expected to find it.
    #[inline]
    pub(crate) fn commit(&mut self) {
        self.is_committed = true;
        self.mutator.allow_overdraft();
    }
}

impl<'h> Deref for Context<'h> {
    type Target = Mutator<'h>;

    #[inline(always)]
    fn deref(&self) -> &Mutator<'h> {
        &self.mutator
    }
}

impl DerefMut for Context<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.mutator
    }
}
