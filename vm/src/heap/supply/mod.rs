//! Where a heap's memory comes from, and the count of it that the memory limit is held to.
//!
//! A small heap uses the global allocator, so that a `Vm` is cheap to make. An allocator keeps what
//! is freed and leaves gaps, though, and neither can be counted. So beyond a small share, a heap
//! maps its own: `runs` of pages, and for small regions `shelves` cut from runs.
//!
//! Invariant: what is held, and what is free but still resident, together pass the limit only if
//! what is held does.

mod mapping;
mod runs;
mod shelves;

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;

use super::WORD;
use mapping::PAGE;
#[cfg(feature = "cli")]
pub use mapping::fit_process_to;
use runs::Runs;
use shelves::{SMALLEST_RUN, ShelfId, Shelves};

/// The global allocator supplies a thirty-second of the limit, within these bounds.
const ALLOCATOR_SHARE: (usize, usize) = (256 << 10, 4 << 20);
/// What the global allocator is taken to spend on each allocation.
const ALLOCATOR_OVERHEAD: usize = 16;

/// Each copy is the same supply. They all stay within one machine, and so on one thread at a time.
#[derive(Clone)]
pub struct Supply(Rc<Stock>);

struct Stock {
    limit: usize,
    short_pauses: bool,
    /// The bytes of all regions and charges, as they were asked for, and as they were rounded up.
    asked: Cell<usize>,
    held: Cell<usize>,
    /// How much of that is from the global allocator.
    allocated: Cell<usize>,
    mapped: RefCell<Option<Box<Mapped>>>,
}

struct Mapped {
    runs: Runs,
    shelves: Shelves,
}

/// Words that go back to their supply when this is dropped.
pub struct Region {
    start: NonNull<u64>,
    words: usize,
    home: Home,
    supply: Supply,
}

#[derive(Clone, Copy)]
enum Home {
    Allocator,
    Run,
    Shelf(ShelfId),
}

impl Supply {
    pub fn new(limit: usize, short_pauses: bool) -> Supply {
        let (asked, held, allocated, mapped) = Default::default();
        Supply(Rc::new(Stock { limit, short_pauses, asked, held, allocated, mapped }))
    }

    #[inline]
    pub fn asked(&self) -> usize {
        self.0.asked.get()
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.0.held.get()
    }

    /// Counts memory that comes from elsewhere.
    #[inline]
    pub fn charge(&self, bytes: usize) {
        self.add(bytes, bytes);
        self.with_mapped(|mapped| self.keep_within_limit(mapped));
    }

    #[inline]
    pub fn refund(&self, bytes: usize) {
        self.subtract(bytes, bytes);
    }

    #[inline]
    fn add(&self, asked: usize, held: usize) {
        self.0.asked.update(|bytes| bytes + asked);
        self.0.held.update(|bytes| bytes + held);
    }

    #[inline]
    fn subtract(&self, asked: usize, held: usize) {
        self.0.asked.update(|bytes| bytes - asked);
        self.0.held.update(|bytes| bytes - held);
    }

    #[inline]
    fn with_mapped<T>(&self, work: impl FnOnce(&mut Mapped) -> T) -> Option<T> {
        self.0.mapped.borrow_mut().as_deref_mut().map(work)
    }

    #[inline]
    fn keep_within_limit(&self, mapped: &mut Mapped) {
        let excess =
            mapped.runs.warm_bytes().saturating_sub(self.0.limit.saturating_sub(self.held()));
        if excess > 0 {
            mapped.runs.release(excess);
        }
    }

    /// The bytes that are free, but still resident.
    pub fn spare(&self) -> usize {
        self.with_mapped(|mapped| mapped.runs.warm_bytes()).unwrap_or(0)
    }

    /// The least that has been spare since the last call.
    pub fn take_least_spare(&self) -> usize {
        self.with_mapped(|mapped| mapped.runs.take_least_warm()).unwrap_or(0)
    }

    /// Gives about this much of what is spare back to the system.
    pub fn release(&self, bytes: usize) {
        self.with_mapped(|mapped| mapped.runs.release(bytes));
    }

    /// Gives back all that no region needs.
    pub fn release_all(&self) {
        let mut stock = self.0.mapped.borrow_mut();
        let Some(Mapped { runs, shelves }) = stock.as_deref_mut() else { return };
        self.subtract(0, shelves.drop_empty(runs));
        runs.release(usize::MAX);
        if runs.taken_bytes() == 0 {
            *stock = None;
        }
    }

    /// For the small regions that the machine cannot do without.
    pub fn take(&self, words: usize) -> Region {
        self.try_take(words).unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<u64>()))
    }

    /// `None` if the system has no such memory.
    pub fn try_take(&self, words: usize) -> Option<Region> {
        self.find(words, false)
    }

    /// Fresh pages are zero already, and become resident only as they are used.
    pub fn try_take_zeroed(&self, words: usize) -> Option<Region> {
        self.find(words, true)
    }

    fn find(&self, words: usize, wants_zeros: bool) -> Option<Region> {
        let layout = Layout::array::<u64>(words.max(1)).ok()?;
        let (bytes, mut stock) = (layout.size(), self.0.mapped.borrow_mut());
        let share = (self.0.limit / 32).clamp(ALLOCATOR_SHARE.0, ALLOCATOR_SHARE.1);
        let is_within_share = self.0.allocated.get() + bytes <= share;
        let (start, home) = if is_within_share || stock.is_none() && !mapping::is_available() {
            let allocate = if wants_zeros { alloc::alloc_zeroed } else { alloc::alloc };
            // SAFETY: the layout is not empty.
            let start = NonNull::new(unsafe { allocate(layout) })?.cast();
            self.0.allocated.update(|all| all + bytes);
            self.add(bytes, bytes + ALLOCATOR_OVERHEAD);
            (start, Home::Allocator)
        } else {
            let mapped = stock.get_or_insert_with(|| {
                Box::new(Mapped {
                    runs: Runs::new(self.0.limit, self.0.short_pauses),
                    shelves: Shelves::default(),
                })
            });
            let before = mapped.runs.taken_bytes();
            let (address, home, is_zero) = if bytes >= SMALLEST_RUN {
                let (address, is_zero) = mapped.runs.take(bytes.next_multiple_of(PAGE))?;
                (address, Home::Run, is_zero)
            } else {
                let (address, shelf) = mapped.shelves.take(&mut mapped.runs, bytes)?;
                (address, Home::Shelf(shelf), false)
            };
            self.add(bytes, mapped.runs.taken_bytes() - before);
            self.keep_within_limit(mapped);
            let start = NonNull::new(address as *mut u64)?;
            if wants_zeros && !is_zero {
                // SAFETY: the words have just been taken.
                unsafe { start.write_bytes(0, words) };
            }
            (start, home)
        };
        Some(Region { start, words: bytes / WORD, home, supply: self.clone() })
    }
}

impl Region {
    #[inline(always)]
    pub fn start(&self) -> *mut u64 {
        self.start.as_ptr()
    }

    #[inline(always)]
    pub fn end(&self) -> *mut u64 {
        self.start().wrapping_add(self.words)
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        self.words * WORD
    }

    pub fn supply(&self) -> &Supply {
        &self.supply
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        let (supply, address, bytes) = (&self.supply, self.start() as usize, self.bytes());
        if let Home::Allocator = self.home {
            supply.0.allocated.update(|all| all - bytes);
            supply.subtract(bytes, bytes + ALLOCATOR_OVERHEAD);
            // SAFETY: `start` was allocated with this very layout.
            return unsafe {
                alloc::dealloc(self.start().cast(), Layout::from_size_align_unchecked(bytes, WORD))
            };
        }
        supply.with_mapped(|mapped| {
            let before = mapped.runs.taken_bytes();
            // SAFETY: the memory was taken from there, and its only owner is being dropped.
            unsafe {
                match self.home {
                    Home::Shelf(shelf) => mapped.shelves.put_back(&mut mapped.runs, shelf, address),
                    _ => mapped.runs.put_back(address, bytes.next_multiple_of(PAGE)),
                }
            }
            supply.subtract(bytes, before - mapped.runs.taken_bytes());
            supply.keep_within_limit(mapped);
        });
    }
}

/// The runs unmap only what is free.
impl Drop for Mapped {
    fn drop(&mut self) {
        self.shelves.drop_empty(&mut self.runs);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamp(region: &mut Region) -> &mut [u64] {
        // SAFETY: the region was zeroed, and the slice borrows it.
        unsafe { std::slice::from_raw_parts_mut(region.start(), region.words) }
    }

    #[test]
    fn regions_of_any_size_in_any_order_never_overlap_and_all_come_back() {
        const LIMIT: usize = 8 << 20;
        let (supply, mut random) = (Supply::new(LIMIT, false), fastrand::Rng::with_seed(1));
        let mut regions: Vec<(Region, u64)> = Vec::new();
        for number in 1..20_000 {
            if supply.held() < LIMIT / 2 && random.u8(..5) < 3 {
                let most = 2 << random.u32(..15);
                let mut region = supply.try_take_zeroed(random.usize(1..most)).unwrap();
                assert!(stamp(&mut region).iter().all(|&word| word == 0));
                stamp(&mut region).fill(number);
                regions.push((region, number));
            } else if !regions.is_empty() {
                let (mut region, number) = regions.swap_remove(random.usize(..regions.len()));
                assert!(stamp(&mut region).iter().all(|&word| word == number));
            }
            if number % 1000 == 0 {
                supply.release(random.usize(..LIMIT));
            }
            assert_eq!(supply.asked(), regions.iter().map(|it| it.0.bytes()).sum());
            assert!(supply.held() + supply.spare() <= LIMIT);
        }
        regions.clear();
        supply.release_all();
        assert_eq!((supply.held(), supply.spare()), (0, 0));
    }
}
