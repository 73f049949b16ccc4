//! Counts the work and the memory of the compilation that this thread is running.
//!
//! Every stage spends from the one meter, so it belongs to the thread and is passed to nobody. Nothing
//! unwinds when it runs out, since a host may abort on a panic. The meter *stops* instead: from then
//! on every `spend` says no, each loop and recursion gives up with whatever result is quickest, and
//! the driver throws all of that away for one report.
//!
//! Invariants: what is counted depends only on the sources, never on a clock, an address or the
//! build profile. Between two questions to the meter, work is at most linear in what has been paid for.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::source::Span;

/// The steps for following an index and comparing what is there. One step is a turn of a tight loop.
pub const VISIT: usize = 8;
/// The steps for an allocation, or for an entry in a hash table.
pub const BUILD: usize = 64;

/// The steps between two looks at the interrupter.
const SLICE: i64 = 1 << 18;
const UNLIMITED: i64 = i64::MAX / 4;

/// Why a meter stopped, with the limit that was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Work(u64),
    Memory(u64),
    Interrupt,
}

/// So much, and so much more for each byte of source.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub base: u64,
    pub per_byte: u64,
}

/// What was being compiled when the meter stopped.
#[derive(Clone, Debug)]
pub struct Culprit {
    pub name: Option<String>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub work: u64,
    /// The most that was held at once.
    pub memory: usize,
}

/// The part that the hot paths touch. It needs no destructor, which keeps it quick to reach.
#[derive(Clone)]
struct Counters {
    /// The steps that may be spent without a look at the `Account`. Negative once it has stopped.
    slice: Cell<i64>,
    /// The bytes that may still be held.
    room: Cell<i64>,
    stop: Cell<Option<Stop>>,
    /// The deepest level of recursion whose native stack has been paid for.
    deepest: Cell<u32>,
}

struct Account {
    is_metered: bool,
    work_limit: i64,
    memory_limit: i64,
    /// The steps and the bytes that each byte of source adds to the limits.
    per_byte: (u64, u64),
    source_bytes: usize,
    /// The steps that an `attempt` must leave.
    reserved: i64,
    /// The steps that have been spent, and those of the slice.
    issued: i64,
    peak: i64,
    interrupt: Option<Arc<AtomicBool>>,
    culprit: Option<Culprit>,
}

thread_local! {
    static COUNTERS: Counters = const { Counters::new(UNLIMITED) };
    static ACCOUNT: RefCell<Account> = const { RefCell::new(Account::UNMETERED) };
}

impl Counters {
    const fn new(room: i64) -> Counters {
        let (slice, stop, deepest) = (Cell::new(0), Cell::new(None), Cell::new(0));
        Counters { slice, room: Cell::new(room), stop, deepest }
    }

    fn swap(&self, other: &Counters) {
        self.slice.swap(&other.slice);
        self.room.swap(&other.room);
        self.stop.swap(&other.stop);
        self.deepest.swap(&other.deepest);
    }
}

impl Account {
    const UNMETERED: Account = Account {
        is_metered: false,
        work_limit: UNLIMITED,
        memory_limit: UNLIMITED,
        per_byte: (0, 0),
        source_bytes: 0,
        reserved: 0,
        issued: 0,
        peak: 0,
        interrupt: None,
        culprit: None,
    };

    fn spent(&self, counters: &Counters) -> i64 {
        self.issued - counters.slice.get()
    }

    fn steps_left(&self, counters: &Counters) -> i64 {
        self.work_limit - self.reserved - self.spent(counters)
    }

    fn note_peak(&mut self, counters: &Counters) {
        self.peak = self.peak.max(self.memory_limit - counters.room.get());
    }

    /// Stops the meter if it must, and otherwise starts a new slice.
    fn settle(&mut self, counters: &Counters) -> bool {
        let left = self.steps_left(counters);
        let is_interrupted = self.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed));
        let stop = counters.stop.get().or(match () {
            _ if counters.room.get() < 0 => Some(Stop::Memory(self.memory_limit as u64)),
            _ if left < 0 => Some(Stop::Work(self.work_limit as u64)),
            _ => is_interrupted.then_some(Stop::Interrupt),
        });
        let slice = if stop.is_some() { -1 } else { left.min(SLICE) };
        self.issued += slice - counters.slice.replace(slice);
        counters.stop.set(stop);
        stop.is_none()
    }
}

fn with_account<R>(action: impl FnOnce(&mut Account, &Counters) -> R) -> R {
    COUNTERS.with(|counters| ACCOUNT.with_borrow_mut(|account| action(account, counters)))
}

fn bounded(amount: u64) -> i64 {
    amount.min(UNLIMITED as u64) as i64
}

/// The meter that is not the thread's at present. Dropping it puts it back, even in a panic.
struct SetAside(Counters, Account);

impl SetAside {
    fn swap(&mut self) {
        with_account(|account, counters| {
            counters.swap(&self.0);
            std::mem::swap(account, &mut self.1);
        });
    }
}

impl Drop for SetAside {
    fn drop(&mut self) {
        self.swap();
    }
}

fn with_new<R>(account: Account, stages: impl FnOnce() -> R) -> R {
    let mut outer = SetAside(Counters::new(account.memory_limit), account);
    outer.swap();
    stages()
}

/// Runs stages under a new meter. Within another, they spend from that one: their sources raise its
/// limits again, and their memory is free afterwards.
pub fn run<R>(
    (work, memory): (Allowance, Allowance),
    interrupt: Option<Arc<AtomicBool>>,
    stages: impl FnOnce() -> R,
) -> R {
    if ACCOUNT.with_borrow(|account| account.is_metered) {
        ACCOUNT.with_borrow_mut(|account| account.source_bytes = 0);
        return scratch(stages);
    }
    let account = Account {
        is_metered: true,
        work_limit: bounded(work.base),
        memory_limit: bounded(memory.base),
        per_byte: (work.per_byte, memory.per_byte),
        interrupt,
        ..Account::UNMETERED
    };
    with_new(account, stages)
}

/// Runs what no source can make large, or what only some builds do, without counting or stopping it.
pub fn exempt<R>(action: impl FnOnce() -> R) -> R {
    with_new(Account::UNMETERED, action)
}

/// Raises the limits for sources of this size in all.
pub fn allow_for(source_bytes: usize) {
    with_account(|account, counters| {
        let new = source_bytes.saturating_sub(account.source_bytes);
        account.source_bytes += new;
        let raised = |limit: i64, per_byte: u64| {
            bounded((new as u64).saturating_mul(per_byte).saturating_add(limit as u64))
        };
        account.work_limit = raised(account.work_limit, account.per_byte.0);
        let memory_limit = raised(account.memory_limit, account.per_byte.1);
        counters.room.set(counters.room.get() + memory_limit - account.memory_limit);
        account.memory_limit = memory_limit;
    });
}

/// Counts work, and tells whether to go on.
#[inline]
pub fn spend(steps: usize) -> bool {
    let left = COUNTERS.with(|counters| {
        counters.slice.set(counters.slice.get() - steps as i64);
        counters.slice.get()
    });
    left >= 0 || settle()
}

/// Counts memory that stays in use, and tells whether to go on.
#[inline]
pub fn hold(bytes: usize) -> bool {
    COUNTERS.with(|counters| {
        counters.room.set(counters.room.get() - bytes as i64);
        if counters.room.get() < 0 { settle() } else { counters.stop.get().is_none() }
    })
}

/// Counts the making of so many bytes that stay in use, and tells whether to go on.
#[inline]
pub fn make(bytes: usize) -> bool {
    hold(bytes) && spend(bytes)
}

/// As `make`, for rows of a table that can take most of the memory, and that has room to grow.
#[inline]
pub fn add_rows<T>(count: usize) -> bool {
    hold(count * size_of::<T>() * 7 / 4) && spend(count * size_of::<T>())
}

#[cold]
fn settle() -> bool {
    !is_stopped() && with_account(Account::settle)
}

#[inline]
pub fn is_stopped() -> bool {
    COUNTERS.with(|counters| counters.stop.get().is_some())
}

/// Counts the native stack down to this level of recursion, at so many bytes a level.
#[inline]
pub fn descend_to(depth: u32, frame_bytes: usize) {
    COUNTERS.with(|counters| {
        if depth > counters.deepest.get() {
            hold((depth - counters.deepest.replace(depth)) as usize * frame_bytes);
        }
    });
}

/// Memory that is counted for as long as this lives.
#[derive(Default)]
pub struct Held(usize);

impl Held {
    /// Counts the making of more, and tells whether to go on.
    #[inline]
    pub fn add(&mut self, bytes: usize) -> bool {
        self.0 += bytes;
        make(bytes)
    }

    /// As `add`, for what has grown to this size.
    #[inline]
    pub fn reach(&mut self, bytes: usize) -> bool {
        self.add(bytes.saturating_sub(self.0))
    }
}

impl Drop for Held {
    #[inline]
    fn drop(&mut self) {
        if self.0 > 0 {
            release(self.0);
        }
    }
}

fn release(bytes: usize) {
    with_account(|account, counters| {
        account.note_peak(counters);
        counters.room.set(counters.room.get() + bytes as i64);
    });
}

/// Runs what keeps next to none of the memory that it counts.
pub fn scratch<R>(action: impl FnOnce() -> R) -> R {
    let (held, deepest) =
        with_account(|account, it| (account.memory_limit - it.room.get(), it.deepest.get()));
    let result = action();
    with_account(|account, counters| {
        account.note_peak(counters);
        counters.room.set(account.memory_limit - held);
        counters.deepest.set(deepest);
    });
    result
}

/// Runs work that can be done without, and keeps `reserve` steps from it. If it passes a limit, the
/// result is `None` and the meter goes on. The steps stay spent, and the memory is free either way.
pub fn attempt<R>(reserve: u64, optional: impl FnOnce() -> R) -> Option<R> {
    if is_stopped() || steps_left() <= reserve {
        return None;
    }
    let set_reserve = |change: i64| {
        with_account(|account, counters| {
            account.reserved += change;
            account.settle(counters);
        });
    };
    set_reserve(bounded(reserve));
    let result = Some(scratch(optional)).filter(|_| !is_stopped());
    with_account(|account, counters| {
        if counters.stop.get() != Some(Stop::Interrupt) {
            // What was asked for past the limit was not done.
            account.issued += account.steps_left(counters).min(0);
            counters.stop.set(None);
            account.culprit = None;
        }
    });
    set_reserve(-bounded(reserve));
    result
}

pub fn steps_left() -> u64 {
    with_account(|account, counters| account.steps_left(counters).max(0) as u64)
}

/// Whether there are steps to spare for niceties.
pub fn is_ample() -> bool {
    !is_stopped()
        && with_account(|account, counters| account.steps_left(counters) > account.work_limit / 4)
}

pub fn usage() -> Usage {
    with_account(|account, counters| {
        account.note_peak(counters);
        Usage { work: account.spent(counters) as u64, memory: account.peak as usize }
    })
}

/// Follows the work on one definition. The first to find the meter stopped is the culprit.
#[inline]
pub fn blame(culprit: impl FnOnce() -> Option<Culprit>) {
    if is_stopped() && ACCOUNT.with_borrow(|account| account.culprit.is_none()) {
        let culprit = culprit();
        ACCOUNT.with_borrow_mut(|account| account.culprit = culprit);
    }
}

/// Why the meter has stopped, if it has, and where.
pub fn verdict() -> Option<(Stop, Option<Culprit>)> {
    with_account(|account, counters| Some((counters.stop.get()?, account.culprit.clone())))
}

/// For a loop whose length the source decides, and which the source can have run many times.
pub trait Metered: Iterator + Sized {
    /// Spends so many steps on each item, and ends early if the meter stops.
    fn costing(self, steps: usize) -> impl Iterator<Item = Self::Item> {
        self.take_while(move |_| spend(steps))
    }

    fn metered(self) -> impl Iterator<Item = Self::Item> {
        self.costing(VISIT)
    }
}

impl<I: Iterator> Metered for I {}

#[cfg(test)]
mod tests {
    use super::*;

    fn under<R>(work: u64, memory: u64, stages: impl FnOnce() -> R) -> R {
        let [work, memory] = [work, memory].map(|base| Allowance { base, per_byte: 2 });
        run((work, memory), None, stages)
    }

    fn stop() -> Option<Stop> {
        verdict().map(|verdict| verdict.0)
    }

    #[test]
    fn a_limit_is_exact_and_grows_with_the_source() {
        under(1_000_000, 0, || {
            [5, 3, 5].into_iter().for_each(allow_for);
            assert_eq!(std::iter::repeat(()).costing(1).count(), 1_000_010);
            assert_eq!(stop(), Some(Stop::Work(1_000_010)));
            assert!(exempt(|| spend(1)) && !spend(0) && !hold(0));
        });
        assert!(spend(2_000_000));
    }

    #[test]
    fn memory_is_counted_only_while_it_is_held() {
        under(1000, 100, || {
            assert!(Held::default().add(80) && scratch(|| hold(90)) && hold(50));
            assert_eq!(usage().memory, 90);
            assert!(!hold(51) && !spend(0));
            assert_eq!(stop(), Some(Stop::Memory(100)));
        });
    }

    #[test]
    fn a_failed_attempt_leaves_its_reserve() {
        under(1000, 100, || {
            assert_eq!(attempt(400, || hold(101)), None);
            assert_eq!(attempt(400, || spend(100)), Some(true));
            assert_eq!(attempt(400, || while spend(1) {}), None);
            assert_eq!((stop(), steps_left()), (None, 400));
        });
    }
}
