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

use slab::Slab;

use super::programs::Programs;
use crate::heap::{Evacuator, Heap, Marker, ObjectPtr, Raw};
use crate::runtime::Stack;
use crate::trap::Fault;

pub(super) type SegmentId = usize;

/// How many empty stacks are kept for the handlers to come.
const MOST_SPARE: usize = 16;

pub(super) struct Segment {
    pub stack: Stack,
    /// The `return` arm, and then the key, the name and the arm of each operation.
    pub arms: Raw,
    pub outer: Option<SegmentId>,
    /// If a continuation leads here and has not been called, what its claim says; otherwise 0.
    pub ticket: u64,
    is_marked: bool,
    is_dirty: bool,
}

#[derive(Default)]
pub(super) struct Segments {
    table: Slab<Segment>,
    /// Those written to since the last collection; the others cannot point into the nursery.
    dirty: Vec<SegmentId>,
    spare: Vec<Stack>,
}

impl Segments {
    /// An entry with an empty stack.
    ///
    /// # Safety
    /// `arms` is live.
    #[inline]
    pub unsafe fn add(&mut self, heap: &mut Heap, arms: Raw) -> Result<SegmentId, Fault> {
        let stack = match self.spare.pop() {
            Some(spare) => spare,
            None => Stack::empty().inspect(|stack| heap.charge(stack.bytes()))?,
        };
        heap.charge(size_of::<Segment>());
        let segment =
            Segment { stack, arms, outer: None, ticket: 0, is_marked: false, is_dirty: false };
        let id = self.table.insert(segment);
        self.touch(id);
        Ok(id)
    }

    #[inline]
    pub fn remove(&mut self, heap: &mut Heap, id: SegmentId) {
        self.dirty.pop_if(|last| *last == id);
        // Entries that come and go in another order would lengthen the list for ever.
        heap.wants_collection |= self.dirty.len() > 2 * self.table.len() + 1024;
        let mut stack = self.table.remove(id).stack;
        heap.refund(size_of::<Segment>());
        if self.spare.len() < MOST_SPARE && stack.clear() {
            self.spare.push(stack);
        } else {
            heap.refund(stack.bytes());
        }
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
        for id in self.dirty.drain(..) {
            let Some(segment) = self.table.get_mut(id).filter(|it| it.is_dirty) else { continue };
            segment.is_dirty = false;
            if segment.arms.is_pointer {
                // SAFETY: `add` takes only live arms, and each collection since has visited them.
                unsafe { evacuator.visit(&mut segment.arms.word) };
            }
            let registers = programs.frame_size(segment.stack.ip());
            segment.stack.evacuate(evacuator, registers, programs.largest_frame);
        }
    }

    /// Marks a chain or a ring.
    pub fn mark(&mut self, marker: &mut Marker<'_>, mut next: Option<SegmentId>) {
        while let Some(segment) = next.map(|id| &mut self.table[id]).filter(|it| !it.is_marked) {
            segment.is_marked = true;
            segment.stack.mark(marker);
            if segment.arms.is_pointer {
                // SAFETY: as in `evacuate`.
                marker.add_root(unsafe { ObjectPtr::at(segment.arms.word) });
            }
            next = segment.outer;
        }
    }

    /// Gives the bytes freed.
    pub fn sweep(&mut self) -> usize {
        let mut freed = 0;
        self.table.retain(|_, segment| {
            if !segment.is_marked {
                freed += size_of::<Segment>() + segment.stack.bytes();
            }
            std::mem::take(&mut segment.is_marked)
        });
        freed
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
