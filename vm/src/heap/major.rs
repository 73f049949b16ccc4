//! The major collection: marks what is reachable in the old space, then sweeps. Both can be done a
//! step at a time, between which the script runs (incremental update: Dijkstra and others, 1978).
//!
//! Each step follows a minor collection, which has handed over all that the script wrote since the
//! last. New objects are unmarked, like any others, and marking is over when a step runs out of
//! things to mark.
//!
//! Invariant: during a step, whatever a marked object points to is marked or in `Marking`.

use std::collections::VecDeque;
use std::ops::Range;
use std::{iter, slice};

use super::hint::{LOOKAHEAD, prefetch};
use super::pace::OBJECT_WORK;
use super::{Budget, Header, Heap, Kind, ObjectPtr, Phase, Region, Trim, WORD};

/// How many elements of a long array are taken at once.
const PIECE: usize = 512;
/// How many pending objects are set aside together.
const BATCH: usize = 4096;

/// How many bytes apart two objects count as near, and how many such steps are taken in a row.
const NEAR: u64 = 512;
const LONGEST_WALK: usize = 16;

/// What is left to mark.
#[derive(Default)]
pub(super) struct Marking {
    /// Objects that may be unmarked.
    pending: Vec<ObjectPtr>,
    /// More of them, `BATCH` in each.
    batches: Vec<Region>,
    /// Long arrays, each with the elements that are left.
    arrays: Vec<(ObjectPtr, Range<usize>)>,
    /// Whether objects have been marked and then dropped from `pending`, which may take only a share
    /// of the memory. They are found again by a walk of the pages, of which this is the next.
    has_overflowed: bool,
    next_page: Option<usize>,
    /// Marked objects that the walk has come to.
    revisits: Vec<ObjectPtr>,
}

impl Marking {
    #[inline(always)]
    pub fn add(&mut self, object: ObjectPtr) {
        self.pending.push(object);
    }

    pub fn count(&self) -> usize {
        self.pending.len()
    }

    pub fn trim(&mut self, fully: bool) {
        if fully || self.pending.capacity() > 4 * BATCH {
            self.pending.trim(true);
        }
        self.batches.trim(fully);
        self.arrays.trim(fully);
        self.revisits.trim(fully);
    }
}

pub struct Marker<'a> {
    heap: &'a mut Heap,
    pub budget: &'a mut Budget,
    /// Taken from `pending`, and on their way from memory.
    arriving: VecDeque<ObjectPtr>,
}

impl Heap {
    pub fn start_major(&mut self) {
        debug_assert!(self.phase == Phase::Idle);
        (self.phase, self.cycle) = (Phase::Marking, self.cycle + 1);
        self.pace.start(self.volume());
    }

    /// # Safety
    /// A minor collection has just emptied the nursery, and the phase is `Marking`.
    pub unsafe fn marker<'a>(&'a mut self, budget: &'a mut Budget) -> Marker<'a> {
        debug_assert!(self.next == self.nursery.start() && self.remembered.is_empty());
        Marker { heap: self, budget, arriving: VecDeque::new() }
    }

    /// Lets `add` give the marker what has changed outside the heap, for the next step to mark.
    ///
    /// # Safety
    /// As for `marker`.
    pub unsafe fn catch_up(&mut self, add: impl FnOnce(Marker<'_>)) {
        let (before, mut budget) = (self.marking.count(), Budget::none());
        // SAFETY: by the caller's promise.
        add(unsafe { self.marker(&mut budget) });
        self.pace.add_marking(self.marking.count() - before, 0);
    }

    /// Has the marker go over these elements of a marked array again.
    pub(super) fn mark_again(&mut self, array: ObjectPtr, elements: Range<usize>) {
        self.pace.add_marking(elements.len(), elements.len());
        self.marking.arrays.push((array, elements));
        self.wants_collection = true;
    }

    /// # Safety
    /// Every root has been added, and `next_handle` has since found nothing, within its budget.
    pub unsafe fn end_marking(&mut self) {
        if self.stress {
            self.check_marks();
        }
        self.phase = Phase::Sweeping;
        self.marking.trim(false);
        self.foreigns.start_sweep();
        // SAFETY: by the caller's promise. Only `find_shared` can bring back what is unmarked, and
        // only until the foreign values have been swept.
        unsafe { self.old.start_sweep() };
    }

    /// Frees what is not marked, and ends the major collection. `None` if the budget ran out first.
    ///
    /// # Safety
    /// A minor collection has just emptied the nursery, and the phase is `Sweeping`.
    pub unsafe fn sweep(&mut self, budget: &mut Budget) -> Option<()> {
        self.sweep_foreigns(budget)?;
        self.old.sweep(budget)?;
        self.phase = Phase::Idle;
        self.stats.major_collections += 1;
        self.remembered.trim(false);
        self.remembered_slots.trim(false);
        self.fit_nursery();
        self.plan_next_major();
        Some(())
    }

    /// No marked object may hide an unmarked one, which the sweep would free.
    #[cold]
    fn check_marks(&self) {
        let pages = iter::successors(self.old.page_from(0), |page| self.old.page_from(page + 1));
        for object in pages.flat_map(|page| self.old.marked_in(page)) {
            // SAFETY: `each_pointer` gives only words that are pointers.
            object.each_pointer(|slot| self.check_marked(unsafe { ObjectPtr::at(*slot) }));
        }
    }

    #[cold]
    pub fn check_marked(&self, object: ObjectPtr) {
        self.check_old(object);
        assert!(object.header().has(Header::MARKED), "a reachable object was left unmarked");
    }

    #[cold]
    fn check_old(&self, object: ObjectPtr) {
        assert!(!self.is_young(object.address()), "a young object escaped the write barrier");
        assert!(object.header().is_valid(), "a live object was freed");
    }
}

impl Marker<'_> {
    /// Counts the major collections that have begun. What lies outside the heap is marked with it.
    #[inline]
    pub fn cycle(&self) -> u64 {
        self.heap.cycle
    }

    #[inline(always)]
    pub fn add_root(&mut self, object: ObjectPtr) {
        self.heap.marking.add(object);
    }

    /// Whether it would be better to mark what has been added than to add more.
    #[inline]
    pub fn is_crowded(&self) -> bool {
        self.heap.marking.count() > BATCH / 4
    }

    /// Marks until it meets a channel, a fiber or a claim, whose contents only the caller can reach,
    /// or until there is nothing left to mark. `None` if the budget ran out first.
    pub fn next_handle(&mut self) -> Option<Option<ObjectPtr>> {
        loop {
            while self.arriving.len() < LOOKAHEAD
                && let Some(object) = self.heap.marking.pending.pop()
            {
                prefetch(object.address());
                self.arriving.push_back(object);
            }
            let object = match self.arriving.front() {
                Some(&object) => {
                    self.budget.spend(OBJECT_WORK)?;
                    self.arriving.pop_front();
                    if !self.mark(object) {
                        continue;
                    }
                    object
                }
                None => match self.find_more()? {
                    More::Pending => continue,
                    More::Revisit(object) => object,
                    More::Nothing => return Some(None),
                },
            };
            if self.heap.marking.count() >= 2 * BATCH {
                self.set_aside();
            }
            if let Some(last) = self.scan_near(object)
                && self.scan(last)
            {
                return Some(Some(last));
            }
        }
    }

    /// Scans a marked block, and goes straight on to a part of it that lies near, and so is likely to
    /// be in the cache. Gives the object that it came to last, if that is yet to be scanned.
    #[inline(always)]
    fn scan_near(&mut self, mut object: ObjectPtr) -> Option<ObjectPtr> {
        for _ in 0..LONGEST_WALK {
            if object.header().bitmap_fields() == 0 || object.header().bitmap() == 0 {
                break;
            }
            let mut near = None;
            object.each_pointer(
                #[inline(always)]
                |slot| {
                    // SAFETY: `each_pointer` gives only words that are pointers.
                    let part = unsafe { ObjectPtr::at(*slot) };
                    let is_near = part.address().abs_diff(object.address()) < NEAR;
                    if let Some(other) = if is_near { near.replace(part) } else { Some(part) } {
                        self.add_root(other);
                    }
                },
            );
            object = near.filter(|&near| self.mark(near))?;
            self.budget.overspend(OBJECT_WORK / 2);
        }
        Some(object)
    }

    /// False if it was marked already.
    #[inline(always)]
    fn mark(&mut self, object: ObjectPtr) -> bool {
        if self.heap.stress {
            self.heap.check_old(object);
        }
        let header = object.header();
        if header.has(Header::MARKED) {
            return false;
        }
        // SAFETY: an unmarked object is in the collected heap.
        unsafe { object.set_header(header.0 | Header::MARKED) };
        true
    }

    /// Adds what the object points to. True if it is for the caller of `next_handle`.
    #[inline(always)]
    fn scan(&mut self, object: ObjectPtr) -> bool {
        let header = object.header();
        if header.bitmap_fields() == 0 {
            match header.kind() {
                Kind::Channel | Kind::Fiber => return true,
                Kind::Foreign => self.heap.foreigns.mark(object, self.heap.cycle),
                Kind::PointerArray if header.length() > self.piece() => {
                    self.heap.marking.arrays.push((object, 0..header.length()));
                    return false;
                }
                _ if header.may_hold_pointers() => self.budget.overspend(header.length()),
                _ => {}
            }
        }
        // SAFETY: `each_pointer` gives only words that are pointers.
        object.each_pointer(|slot| self.add_root(unsafe { ObjectPtr::at(*slot) }));
        header.is(Kind::Claim)
    }

    /// Tests use small arrays, and must see the script change them between two pieces.
    #[inline]
    fn piece(&self) -> usize {
        if self.heap.stress { 2 } else { PIECE }
    }

    #[cold]
    fn set_aside(&mut self) {
        let Heap { marking, supply, memory_limit, .. } = &mut *self.heap;
        let has_room = (marking.batches.len() + 1) * BATCH * WORD <= *memory_limit / 32;
        if has_room && let Some(batch) = supply.try_take(BATCH) {
            // SAFETY: the region has room for `BATCH` addresses, and that many are pending.
            unsafe { batch.start().copy_from(marking.pending.as_ptr().cast(), BATCH) };
            marking.pending.drain(..BATCH);
            return marking.batches.push(batch);
        }
        self.budget.overspend(BATCH * OBJECT_WORK);
        // The oldest, so that a long chain is still followed to its end.
        for index in 0..BATCH {
            let is_new = self.mark(self.heap.marking.pending[index]);
            self.heap.marking.has_overflowed |= is_new;
        }
        self.heap.marking.pending.drain(..BATCH);
    }

    /// For when nothing is pending.
    #[inline(never)]
    fn find_more(&mut self) -> Option<More> {
        let (piece, Heap { marking, old, .. }) = (self.piece(), &mut *self.heap);
        if let Some(batch) = marking.batches.pop() {
            // SAFETY: `set_aside` filled it.
            let objects = unsafe { slice::from_raw_parts(batch.start().cast(), BATCH) };
            marking.pending.extend_from_slice(objects);
        } else if let Some(&(array, Range { start: first, end })) = marking.arrays.last() {
            let start = end.saturating_sub(piece).max(first);
            self.budget.spend(end - start)?;
            marking.arrays.pop();
            marking.arrays.extend((start > first).then_some((array, first..start)));
            let elements = (start..end).filter_map(|index| array.element(index as u64));
            // SAFETY: the array is live, so what it points to is.
            let objects =
                elements.filter(|it| it.is_pointer).map(|it| unsafe { ObjectPtr::at(it.word) });
            marking.pending.extend(objects);
        } else if let Some(&object) = marking.revisits.last() {
            self.budget.spend(1)?;
            marking.revisits.pop();
            return Some(More::Revisit(object));
        } else if let Some(page) = marking.next_page {
            self.budget.spend(PIECE)?;
            marking.next_page = old.page_from(page).map(|page| {
                marking.revisits.extend(old.marked_in(page));
                page + 1
            });
        } else if std::mem::take(&mut marking.has_overflowed) {
            marking.next_page = Some(0);
        } else {
            return Some(More::Nothing);
        }
        Some(More::Pending)
    }
}

enum More {
    Pending,
    Revisit(ObjectPtr),
    Nothing,
}

impl Drop for Marker<'_> {
    fn drop(&mut self) {
        self.heap.marking.pending.extend(self.arriving.drain(..).rev());
    }
}
