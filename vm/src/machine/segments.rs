//! The stack segments that are not running, each with the handler that was installed on top of it.
//!
//! A fiber runs on its top segment, and the others form a chain below that. To perform, it swaps
//! its stack with the one under the handler. That cuts the entries up to there off the chain, with
//! the performer's frames in the last of them, and they are closed into a ring. To resume, it swaps
//! back. No frame is copied:
//!
//! ```text
//! before:  fiber [s2] -> (h2, s1) -> (h1, s0) -> ...
//! after:   fiber [s0] -> ...               k -> (h1, s2) -> (h2, s1) -> back to the first
//! ```

use std::ops::{Index, IndexMut};

use super::programs::Programs;
use crate::heap::{Evacuator, Heap, ObjectPtr, Raw, Table, Trim};
use crate::runtime::{Place, Stack};
use crate::trap::Fault;

pub(super) type SegmentId = usize;

/// How many entries are kept for the handlers to come.
const MOST_SPARE: usize = 16;

pub(super) struct Segment {
    pub stack: Stack,
    /// The `return` arm, and then the key, the name and the arm of each operation.
    pub arms: Raw,
    pub outer: Option<SegmentId>,
    /// If a continuation leads here and has not been called, what its claim says; otherwise 0.
    pub ticket: u64,
    /// The last major collection that found it alive.
    pub cycle: u64,
    is_dirty: bool,
}

#[derive(Default)]
pub(super) struct Segments {
    pub table: Table<Segment>,
    /// Those written to since the last collection; the others cannot point into the nursery.
    /// `evacuate` leaves each here once, for the marker, and the pause then empties the list.
    pub dirty: Vec<SegmentId>,
    /// Entries that nothing leads to, with empty stacks.
    spare: Vec<SegmentId>,
}

impl Segment {
    #[inline(always)]
    pub fn arms(&self) -> Option<ObjectPtr> {
        // SAFETY: the collector keeps the arms of a segment live.
        self.arms.is_pointer.then(|| unsafe { ObjectPtr::at(self.arms.word) })
    }

    /// Where its top frame stands: at a stub, or at a `Perform` that has given away its value.
    pub fn place(&self) -> Place {
        if self.ticket == 0 { Place::At(self.stack.ip()) } else { Place::Within(self.stack.ip()) }
    }
}

impl Segments {
    /// An entry with an empty stack.
    ///
    /// # Safety
    /// `arms` is live.
    #[inline]
    pub unsafe fn add(&mut self, heap: &mut Heap, arms: Raw) -> Result<SegmentId, Fault> {
        let id = match self.spare.pop() {
            Some(spare) => spare,
            None => self.add_entry(heap)?,
        };
        self.note_dirty(heap);
        let segment = self.touch(id);
        (segment.arms, segment.cycle) = (arms, heap.cycle());
        Ok(id)
    }

    fn add_entry(&mut self, heap: &mut Heap) -> Result<SegmentId, Fault> {
        let (stack, arms) = (Stack::empty(heap.supply())?, Raw::default());
        let segment = || Segment { stack, arms, outer: None, ticket: 0, cycle: 0, is_dirty: false };
        let id = self.table.insert(heap.supply(), segment);
        heap.note_growth();
        Ok(id)
    }

    #[inline]
    pub fn remove(&mut self, heap: &mut Heap, id: SegmentId) {
        let segment = &mut self.table[id];
        if self.spare.len() < MOST_SPARE && segment.stack.clear() {
            (segment.arms, segment.outer) = (Raw::default(), None);
            return self.spare.push(id);
        }
        self.dirty.pop_if(|last| *last == id);
        // Entries that come and go in another order would lengthen the list for ever.
        heap.wants_collection |= self.dirty.len() > 2 * self.table.len() + 1024;
        self.table.remove(id);
    }

    /// Must come before a sweep, which would free them.
    pub fn drop_spare(&mut self) {
        self.spare.drain(..).for_each(|id| self.table.remove(id));
    }

    /// For each switch from one segment to another.
    #[inline(always)]
    pub fn note_dirty(&self, heap: &mut Heap) {
        heap.note_stacks(self.dirty.len());
    }

    /// The write barrier for an entry's stack.
    #[inline(always)]
    pub fn touch(&mut self, id: SegmentId) -> &mut Segment {
        let segment = &mut self.table[id];
        if !segment.is_dirty {
            segment.is_dirty = true;
            self.dirty.push(id);
        }
        segment
    }

    /// The entries from `first` outwards. A ring has no end.
    pub fn chain(&self, first: Option<SegmentId>) -> impl Iterator<Item = &Segment> + Clone {
        std::iter::successors(first, |&id| self[id].outer).map(|id| &self[id])
    }

    /// The entry that a claim is for, unless its continuation has been called.
    #[inline(always)]
    pub fn claimed(&self, claim: ObjectPtr) -> Option<SegmentId> {
        let (id, ticket) = (claim.field(0)?.word as SegmentId, claim.field(1)?.word);
        self.table.get(id).is_some_and(|segment| segment.ticket == ticket).then_some(id)
    }

    pub fn evacuate(&mut self, evacuator: &mut Evacuator<'_>, programs: &Programs) {
        self.dirty.retain(|&id| {
            let Some(segment) = self.table.get_mut(id).filter(|it| it.is_dirty) else {
                return false;
            };
            segment.is_dirty = false;
            if segment.arms.is_pointer {
                // SAFETY: `add` takes only live arms, and each collection since has visited them.
                unsafe { evacuator.visit(&mut segment.arms.word) };
            }
            segment.stack.evacuate(evacuator, programs.largest_frame, |ip| programs.frame_size(ip));
            true
        });
    }

    pub fn trim(&mut self, fully: bool) {
        self.dirty.trim(fully);
        if fully {
            self.spare.trim(true);
            self.table.shrink();
        }
    }
}

impl Index<SegmentId> for Segments {
    type Output = Segment;

    #[inline(always)]
    fn index(&self, id: SegmentId) -> &Segment {
        &self.table[id]
    }
}

/// For all but the stack's registers, which need `touch`.
impl IndexMut<SegmentId> for Segments {
    #[inline(always)]
    fn index_mut(&mut self, id: SegmentId) -> &mut Segment {
        &mut self.table[id]
    }
}
