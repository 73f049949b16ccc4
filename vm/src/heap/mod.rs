//! The heap: a nursery that is copied out, and an old space that is marked and swept.
//!
//! Invariants: allocation never collects, it only asks for a collection, so no code but the
//! collector's callers needs roots. Each old word that points into the nursery is remembered, and so
//! is each pointer that has been stored in a marked object.

mod arena;
mod ascii;
mod buffer;
mod compose;
mod foreign;
mod hint;
mod live;
mod major;
mod minor;
mod mutator;
mod nursery;
mod object;
mod old;
mod pace;
mod queue;
mod rewrites;
mod roots;
mod store;
mod supply;
mod surplus;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod trim;

use std::ptr::NonNull;

pub(crate) use arena::Arena;
pub(crate) use ascii::Ascii;
pub(crate) use compose::{Composer, TextSize};
pub(crate) use hint::keep_branch;
pub use live::Live;
pub(crate) use major::Marker;
pub(crate) use minor::Evacuator;
pub use mutator::Mutator;
pub(crate) use object::{BITMAP_FIELDS, Header, Kind, ObjectPtr, Raw, TAG_LIMIT, WORD};
pub(crate) use pace::Budget;
pub(crate) use queue::Queue;
pub(crate) use roots::{Globals, Handles};
pub(crate) use store::Store;
#[cfg(feature = "cli")]
pub(crate) use supply::fit_process_to;
pub(crate) use supply::{Region, Supply};
pub(crate) use table::Table;
pub(crate) use text::Text;
pub(crate) use trim::Trim;

use foreign::Foreigns;
use major::Marking;
use nursery::{FIRST_NURSERY, SHORT_STACKS};
use old::{OldSpace, SMALL_WORDS};
use pace::Pace;
use rewrites::Rewrites;
use surplus::Surplus;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub memory_limit: usize,
    pub short_pauses: bool,
    /// Collect at every allocation and check the heap, to make rare events routine in tests.
    pub stress: bool,
}

/// Where the major collection stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Idle,
    Marking,
    Sweeping,
}

/// What the handlers use comes first, where its offsets are short.
#[repr(C)]
pub(crate) struct Heap {
    /// `bump` allocates by moving `next` towards `limit`.
    next: *mut u64,
    /// `end`, unless collections are being forced.
    limit: *mut u64,
    nursery: Region,
    /// The end of the part of the nursery that is in use.
    end: *mut u64,
    /// Whether to collect before running another instruction.
    pub wants_collection: bool,
    /// The longest that a list of what has been written may be before a minor collection is due.
    most_written: usize,
    most_stacks: usize,
    old: OldSpace,
    /// Old objects, and words of old arrays, that the next minor collection must look at.
    remembered: Vec<ObjectPtr>,
    remembered_slots: Vec<*mut u64>,
    rewrites: Rewrites,
    phase: Phase,
    /// How many major collections have begun.
    cycle: u64,
    marking: Marking,
    pace: Pace,
    surplus: Surplus,
    foreigns: Foreigns,
    supply: Supply,
    memory_limit: usize,
    /// `footprint` after the last major collection.
    surviving: usize,
    /// Whether the last minor collection found the nursery nearly empty.
    was_nursery_idle: bool,
    /// Whether the primitive that has just been refused memory needs only a minor collection.
    pub needs_only_minor: bool,
    stress: bool,
    pub stats: HeapStats,
}

// SAFETY: the pointers are into memory that the heap owns, or to constants that nothing writes,
// the host objects are `Send`, and every share of the supply moves with the heap's machine.
unsafe impl Send for Heap {}

#[derive(Clone, Copy, Default)]
pub(crate) struct HeapStats {
    pub minor_collections: u64,
    pub major_collections: u64,
    pub peak_bytes: usize,
}

impl Heap {
    pub fn new(Settings { memory_limit, short_pauses, stress }: Settings) -> Heap {
        let supply = Supply::new(memory_limit, short_pauses);
        let nursery = supply.take(FIRST_NURSERY / WORD);
        let mut heap = Heap {
            next: nursery.start(),
            limit: nursery.start(),
            end: nursery.start(),
            nursery,
            wants_collection: false,
            most_written: 0,
            most_stacks: if short_pauses { SHORT_STACKS } else { usize::MAX },
            old: OldSpace::new(supply.clone()),
            remembered: Vec::new(),
            remembered_slots: Vec::new(),
            rewrites: Rewrites::default(),
            phase: Phase::Idle,
            cycle: 0,
            marking: Marking::default(),
            pace: Pace::new(short_pauses, stress),
            surplus: Surplus::default(),
            foreigns: Foreigns::default(),
            supply,
            memory_limit,
            surviving: 0,
            was_nursery_idle: false,
            needs_only_minor: false,
            stress,
            stats: HeapStats::default(),
        };
        heap.use_nursery(FIRST_NURSERY);
        heap.plan_next_major();
        heap
    }

    /// For memory outside the heap. `note_growth` must follow.
    #[inline]
    pub fn supply(&self) -> &Supply {
        &self.supply
    }

    #[inline]
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// What a new fiber, segment or channel is marked with: no collection that is under way frees it.
    #[inline]
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    #[inline]
    pub fn has_short_pauses(&self) -> bool {
        self.pace.is_short()
    }

    pub fn is_stressed(&self) -> bool {
        self.stress
    }

    /// Everything that counts against the memory limit.
    #[inline]
    pub fn footprint(&self) -> usize {
        self.supply.held()
    }

    /// What is in use, the nursery aside.
    #[inline]
    fn volume(&self) -> usize {
        self.supply.asked() - self.nursery.bytes() - (self.old.reserved - self.old.used)
    }

    #[inline]
    pub fn room(&self) -> usize {
        self.memory_limit.saturating_sub(self.footprint())
    }

    pub fn memory_limit(&self) -> usize {
        self.memory_limit
    }

    /// The most room that a collection could leave, judging by the last.
    #[inline]
    pub fn room_at_best(&self) -> usize {
        self.memory_limit.saturating_sub(self.surviving).max(self.room())
    }

    /// Whether what survives leaves too little room to go on without collecting all the time.
    pub fn is_exhausted(&self) -> bool {
        self.room() < self.memory_limit / 16
    }

    /// Counts memory that the script holds, but that is not from the supply.
    pub fn charge(&mut self, bytes: usize) {
        self.supply.charge(bytes);
        self.note_growth();
    }

    #[inline]
    pub fn refund(&mut self, bytes: usize) {
        self.supply.refund(bytes);
        self.wants_collection |= self.pace.has_shrunk(self.volume());
    }

    #[inline]
    pub fn note_growth(&mut self) {
        let is_due = self.volume() >= self.pace.step_at || self.is_over_limit();
        self.note_peak();
        self.wants_collection |= is_due;
    }

    #[inline]
    fn note_peak(&mut self) {
        self.stats.peak_bytes = self.stats.peak_bytes.max(self.footprint());
        self.pace.note_volume(self.volume());
    }

    /// A list of what the next minor collection must look at has grown to this length.
    #[inline(always)]
    pub fn note_written(&mut self, entries: usize) {
        self.wants_collection |= entries > self.most_written;
    }

    /// The next minor collection must look at so many stacks.
    #[inline(always)]
    pub fn note_stacks(&mut self, count: usize) {
        if count > self.most_stacks {
            self.wants_collection = true;
        }
    }

    #[inline]
    pub fn is_over_limit(&self) -> bool {
        self.footprint() > self.memory_limit
    }

    pub fn is_major_due(&self) -> bool {
        self.pace.is_due(self.volume())
    }

    pub fn is_major_near(&self) -> bool {
        self.pace.is_near(self.volume())
    }

    /// The work that the script's allocation has bought since the last step.
    pub fn next_step(&mut self) -> Budget {
        self.pace.next_step(self.volume())
    }

    pub fn defer_step(&mut self) {
        self.pace.defer_step(self.volume());
    }

    pub fn idle_step(&mut self) -> Budget {
        self.pace.idle_step()
    }

    /// Whatever the collector has just asked of itself is done.
    pub fn end_step(&mut self) {
        self.pace.end_step(self.volume(), self.phase != Phase::Idle);
        self.wants_collection = false;
    }

    fn plan_next_major(&mut self) {
        // Free chunks can be used again, but only by objects of their own size.
        let room = self.room() + (self.old.reserved - self.old.used) / 2;
        self.pace.plan(self.volume(), self.least_growth(), room);
        self.surviving = self.footprint();
        self.note_peak();
    }

    /// Gives back the room that was kept for the script to go on in.
    ///
    /// # Safety
    /// A major collection has just ended.
    pub unsafe fn shrink(&mut self) {
        // SAFETY: by the caller's promise.
        unsafe { self.shrink_nursery() };
        (self.remembered, self.remembered_slots) = Default::default();
        self.marking.trim(true);
        self.foreigns.trim(true);
        self.old.shrink();
        self.plan_next_major();
    }

    #[inline(always)]
    pub fn is_young(&self, address: u64) -> bool {
        address.wrapping_sub(self.nursery.start() as u64) < self.nursery.bytes() as u64
    }

    /// Room in the nursery, if there is any.
    #[inline(always)]
    pub fn bump(&mut self, words: usize) -> Option<NonNull<u64>> {
        let (start, end) = (self.next, self.next.wrapping_add(words));
        (end <= self.limit).then(|| {
            self.next = end;
            // SAFETY: `next` is in the nursery, which is not at address zero.
            unsafe { NonNull::new_unchecked(start) }
        })
    }

    /// Room for an object of any size, wherever there is some. The caller writes the object and,
    /// if it may hold pointers, passes it to `adopt`. `None` if the system refuses a large one.
    #[inline(always)]
    fn allocate(&mut self, words: usize) -> Option<NonNull<u64>> {
        if words <= SMALL_WORDS
            && let Some(memory) = self.bump(words)
        {
            return Some(memory);
        }
        self.allocate_slowly(words)
    }

    #[cold]
    fn allocate_slowly(&mut self, words: usize) -> Option<NonNull<u64>> {
        self.wants_collection |= self.stress || words <= SMALL_WORDS;
        let memory = if words > SMALL_WORDS {
            self.surplus.note_allocation(words * WORD);
            self.old.large(words)?
        } else if self.next.wrapping_add(words) <= self.end {
            self.limit = self.next.wrapping_add(words);
            self.bump(words)?
        } else {
            self.old.small(words)
        };
        self.note_growth();
        Some(memory)
    }

    /// Makes a block, a closure, a reference or a buffer of `count` fields.
    ///
    /// # Safety
    /// The pointers among `fields` are live in this heap, and the fields suit the kind.
    #[inline(always)]
    pub unsafe fn new_fields(
        &mut self,
        kind: Kind,
        tag: u16,
        count: usize,
        fields: impl Iterator<Item = Raw>,
    ) -> Option<ObjectPtr> {
        let header = Header::of_fields(kind, tag, count);
        let memory = self.allocate(header.words_for_fields())?;
        // SAFETY: the memory was sized by the header.
        let object = unsafe { ObjectPtr::init_fields(memory, header, fields) };
        // SAFETY: the object is new in this heap.
        unsafe { self.adopt(object) };
        Some(object)
    }

    /// Makes a closure that holds `args` as well.
    ///
    /// # Safety
    /// `closure` is a closure that wants more than `args`, and it and they are live in this heap.
    #[inline(always)]
    pub unsafe fn new_partial(
        &mut self,
        closure: ObjectPtr,
        args: impl ExactSizeIterator<Item = Raw>,
    ) -> Option<ObjectPtr> {
        let wanted = closure.header().tag() - args.len() as u16;
        let count = closure.header().field_count() + args.len();
        // SAFETY: the fields are live, and start with the same code, which wants that many more.
        unsafe { self.new_fields(Kind::Closure, wanted, count, closure.fields().chain(args)) }
    }
}
