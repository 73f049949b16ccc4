//! The heap: a nursery that is copied out, and an old space that is marked and swept.
//!
//! Invariants: allocation never collects, it only asks for a collection, so no code but the
//! collector's callers needs roots. Each old word that points into the nursery is remembered.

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
mod object;
mod old;
mod roots;
mod store;
#[cfg(test)]
mod tests;
mod text;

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
pub(crate) use old::Region;
pub(crate) use roots::RootTable;
pub(crate) use store::Store;
pub(crate) use text::Text;

use foreign::Foreigns;
use old::{OldSpace, SMALL_WORDS};

/// A new heap starts small, so that idle ones are cheap. The nursery holds any small object.
const FIRST_NURSERY: usize = 4 << 10;
/// What a nursery in use grows to in any case: it still fits the second-level cache.
const WORKING_NURSERY: usize = 512 << 10;
/// What it grows to while much of it survives: this, or a share of the old space up to the most.
const BUSY_NURSERY: usize = 8 << 20;
const MOST_NURSERY: usize = 64 << 20;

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
    old: OldSpace,
    /// Old objects, and words of old arrays, that may point into the nursery.
    remembered: Vec<ObjectPtr>,
    remembered_slots: Vec<*mut u64>,
    /// Objects that a collection has yet to scan.
    pending: Vec<ObjectPtr>,
    foreigns: Foreigns,
    /// The bytes that the script holds elsewhere: stacks, fibers, dictionaries, host objects.
    outside: usize,
    memory_limit: usize,
    /// `footprint` after the last major collection.
    surviving: usize,
    /// The size of the old and outside memory at which the next major collection is due.
    major_threshold: usize,
    /// Collect at every allocation and check the heap, to make rare events routine in tests.
    stress: bool,
    pub stats: HeapStats,
}

// SAFETY: the pointers are into memory that the heap owns, or to constants that nothing writes,
// and the host objects are `Send`.
unsafe impl Send for Heap {}

#[derive(Clone, Copy, Default)]
pub(crate) struct HeapStats {
    pub minor_collections: u64,
    pub major_collections: u64,
    pub peak_bytes: usize,
}

impl Heap {
    pub fn new(memory_limit: usize, stress: bool) -> Heap {
        let nursery = Region::new(FIRST_NURSERY / WORD);
        let mut heap = Heap {
            next: nursery.start(),
            limit: if stress { nursery.start() } else { nursery.end() },
            end: nursery.end(),
            nursery,
            old: OldSpace::new(),
            remembered: Vec::new(),
            remembered_slots: Vec::new(),
            pending: Vec::new(),
            foreigns: Foreigns::default(),
            outside: 0,
            memory_limit,
            surviving: 0,
            major_threshold: 0,
            wants_collection: false,
            stress,
            stats: HeapStats::default(),
        };
        heap.plan_next_major();
        heap
    }

    /// Everything that counts against the memory limit.
    #[inline]
    pub fn footprint(&self) -> usize {
        self.nursery.bytes() + self.old.reserved + self.outside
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

    pub fn charge(&mut self, bytes: usize) {
        self.outside += bytes;
        self.note_growth();
    }

    pub fn refund(&mut self, bytes: usize) {
        self.outside -= bytes;
    }

    fn note_growth(&mut self) {
        self.stats.peak_bytes = self.stats.peak_bytes.max(self.footprint());
        self.wants_collection |= self.is_major_due();
    }

    pub fn is_major_due(&self) -> bool {
        self.old.used + self.outside >= self.major_threshold || self.footprint() > self.memory_limit
    }

    fn plan_next_major(&mut self) {
        let live = self.old.used + self.outside;
        // A heap may double, which bounds the marking for each byte allocated. In the middle sizes
        // it grows by less, to leave room for the nursery and for what the allocator holds back.
        let floor = live.clamp(256 << 10, 16 << 20).max(self.nursery.bytes());
        let share = live - (live / 2).min(MOST_NURSERY / 2);
        let growth = if self.stress { live / 64 } else { share.max(floor) };
        self.major_threshold = live + growth;
        self.surviving = self.footprint();
        self.stats.peak_bytes = self.stats.peak_bytes.max(self.surviving);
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

    /// Empties the nursery, whose survivors took `promoted` bytes, and resizes it to suit.
    fn reset_nursery(&mut self, promoted: usize) {
        let start = self.nursery.start() as usize;
        let (size, used) = (self.end as usize - start, self.next as usize - start);
        if self.stress {
            // A stale pointer then finds a word that is no header.
            // SAFETY: the words lie in the nursery, and nothing in it is live.
            unsafe { self.nursery.start().write_bytes(0xd0, used / WORD) };
        } else if used > size / 2 {
            let size = self.next_nursery_size(size, promoted);
            if size > self.nursery.bytes()
                && size <= self.room()
                && let Some(larger) = Region::try_new(size / WORD)
            {
                self.nursery = larger;
            }
            self.end = self.nursery.start().wrapping_add(size / WORD).min(self.nursery.end());
        }
        self.next = self.nursery.start();
        self.limit = if self.stress { self.next } else { self.end };
        self.wants_collection = false;
        self.stats.peak_bytes = self.stats.peak_bytes.max(self.footprint());
    }

    /// A large nursery gives objects time to die; a small one stays in the processor's cache.
    fn next_nursery_size(&self, size: usize, promoted: usize) -> usize {
        let (wanted, most) = if promoted > size / 32 {
            (4 * size, (self.old.used / 16).clamp(BUSY_NURSERY, MOST_NURSERY))
        } else if size < WORKING_NURSERY {
            (4 * size, WORKING_NURSERY)
        } else if promoted < size / 512 {
            return (size / 2).max(WORKING_NURSERY);
        } else {
            return size;
        };
        // Whole powers of two, so that it is not reallocated for each small rise in the bound.
        let most = most.min(self.memory_limit / 16).max(FIRST_NURSERY);
        wanted.min(1 << most.ilog2()).max(size)
    }

    /// After a collection, lets the allocation of `words` that asked for it go ahead.
    pub fn grant(&mut self, words: usize) {
        if self.stress {
            self.limit = self.next.wrapping_add(words).min(self.end);
        }
    }
}
