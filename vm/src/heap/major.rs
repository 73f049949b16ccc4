//! The major collection: marks what is reachable in the old space, then sweeps.

use std::collections::VecDeque;

use super::hint::{LOOKAHEAD, prefetch};
use super::{Header, Heap, Kind, ObjectPtr};

/// How many elements of a long array are taken at once.
const PIECE: usize = 512;

pub struct Marker<'a> {
    heap: &'a mut Heap,
    arriving: VecDeque<ObjectPtr>,
    /// Long arrays, each with how many of its elements are left. They are taken a piece at a time,
    /// so that `pending` stays small.
    arrays: Vec<(ObjectPtr, usize)>,
}

impl Heap {
    /// Starts a major collection, which `Marker::sweep` ends.
    ///
    /// # Safety
    /// A minor collection has just emptied the nursery.
    pub unsafe fn start_major(&mut self) -> Marker<'_> {
        debug_assert!(self.next == self.nursery.start() && self.remembered.is_empty());
        Marker { heap: self, arriving: VecDeque::with_capacity(LOOKAHEAD), arrays: Vec::new() }
    }
}

impl Marker<'_> {
    #[inline(always)]
    pub fn add_root(&mut self, object: ObjectPtr) {
        self.heap.pending.push(object);
    }

    /// Marks until it meets a new channel, fiber or claim, whose contents only the caller can
    /// reach, or until there is nothing left to mark.
    pub fn next_handle(&mut self) -> Option<ObjectPtr> {
        loop {
            while self.arriving.len() < LOOKAHEAD
                && let Some(object) = self.heap.pending.pop()
            {
                prefetch(object.address());
                self.arriving.push_back(object);
            }
            let Some(object) = self.arriving.pop_front() else {
                self.take_piece()?;
                continue;
            };
            let header = object.header();
            if self.heap.stress {
                self.check(object);
            }
            if header.has(Header::MARKED) {
                continue;
            }
            // SAFETY: an unmarked object is in the collected heap.
            unsafe { object.set_header(header.0 | Header::MARKED) };
            if header.is(Kind::PointerArray) && header.length() > PIECE {
                self.arrays.push((object, header.length()));
                continue;
            }
            // SAFETY: `each_pointer` gives only words that are pointers.
            object.each_pointer(|slot| self.add_root(unsafe { ObjectPtr::at(*slot) }));
            if header.is(Kind::Channel) || header.is(Kind::Fiber) || header.is(Kind::Claim) {
                return Some(object);
            }
        }
    }

    /// `None` if no array is unfinished.
    #[inline(never)]
    fn take_piece(&mut self) -> Option<()> {
        let (array, left) = self.arrays.pop()?;
        let start = left.saturating_sub(PIECE);
        if start > 0 {
            self.arrays.push((array, start));
        }
        let elements = (start..left).filter_map(|index| array.element(index as u64));
        for element in elements.filter(|element| element.is_pointer) {
            // SAFETY: the array is live, so what it points to is.
            self.add_root(unsafe { ObjectPtr::at(element.word) });
        }
        Some(())
    }

    #[cold]
    fn check(&self, object: ObjectPtr) {
        assert!(!self.heap.is_young(object.address()), "a young object escaped the write barrier");
        assert!(object.header().is_valid(), "a live object was freed");
    }

    /// Frees what is not marked, and `outside` bytes that the caller found dead.
    ///
    /// # Safety
    /// Every root has been added, and `next_handle` has since given `None`.
    pub unsafe fn sweep(self, outside: usize) {
        let heap = self.heap;
        let foreign = heap.foreigns.retire_unmarked();
        heap.refund(outside + foreign);
        // SAFETY: by the caller's promise everything live is marked.
        unsafe { heap.old.sweep() };
        heap.pending = Vec::new();
        heap.stats.major_collections += 1;
        heap.plan_next_major();
    }
}
