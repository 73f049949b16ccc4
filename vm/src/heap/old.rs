//! The old space: pages of equal chunks, swept into free lists, and large objects on their own.
//!
//! Nothing here moves. That costs less memory than copying would, and lets a page be as small as a
//! small heap wants.
//!
//! Invariant: the free lists hold chunks only of pages that are swept, so a new object is never
//! taken for a dead one.

use std::ptr::{self, NonNull};

use super::hint::prefetch;
use super::object::{Header, ObjectPtr, WORD};
use super::{Budget, Region, Supply, Table};

/// The largest object, in words, that lives in the nursery and then in a page.
pub const SMALL_WORDS: usize = 256;
/// Each size up to this has a class of its own; above it they go in steps.
const EXACT_WORDS: usize = 32;
const STEP_WORDS: usize = 16;
const CLASSES: usize = EXACT_WORDS + 1 + (SMALL_WORDS - EXACT_WORDS) / STEP_WORDS;
const FIRST_PAGE_WORDS: usize = 64;
const PAGE_DOUBLINGS: u32 = 6;
/// The work of coming to a page, beside a unit for each of its chunks.
const PAGE_WORK: usize = 64;

/// A large object is a page of one chunk.
struct Page {
    region: Region,
    chunk_words: usize,
    /// How many sweeps had begun when it was made. The last of them must leave it alone.
    born: u64,
}

pub struct OldSpace {
    /// The first word of a free chunk is the address of the next, or null.
    free: [*mut u64; CLASSES],
    pages: Table<Page>,
    /// How many each class has. Its first are small, since one object keeps a whole page.
    page_counts: [u32; CLASSES],
    /// How many sweeps have begun, and the first page that the last has not come to.
    sweeps: u64,
    unswept: usize,
    /// The bytes of chunks in use, live or not yet found dead.
    pub used: usize,
    /// The bytes of all the pages.
    pub reserved: usize,
    supply: Supply,
}

#[inline(always)]
fn class_of(words: usize) -> usize {
    if words <= EXACT_WORDS {
        words
    } else {
        EXACT_WORDS + (words - EXACT_WORDS).div_ceil(STEP_WORDS)
    }
}

#[inline(always)]
fn chunk_words(words: usize) -> usize {
    if words <= EXACT_WORDS { words } else { words.next_multiple_of(STEP_WORDS) }
}

impl OldSpace {
    pub fn new(supply: Supply) -> OldSpace {
        let free = [ptr::null_mut(); CLASSES];
        OldSpace {
            free,
            pages: Table::default(),
            sweeps: 0,
            page_counts: [0; CLASSES],
            unswept: 0,
            used: 0,
            reserved: 0,
            supply,
        }
    }

    /// A chunk for 1 to `SMALL_WORDS` words. The caller writes a header before the next collection.
    #[inline(always)]
    pub fn small(&mut self, words: usize) -> NonNull<u64> {
        let class = class_of(words);
        let chunk = NonNull::new(self.free[class]).unwrap_or_else(|| self.new_page(words));
        // SAFETY: the chunk is free, so it holds the address of the next.
        let next = unsafe { chunk.read() };
        self.free[class] = next as *mut u64;
        // Free chunks tend to come in runs, in rising order.
        prefetch(next.wrapping_add(512));
        self.used += chunk_words(words) * WORD;
        chunk
    }

    /// `None` if the system has no such memory.
    pub fn large(&mut self, words: usize) -> Option<NonNull<u64>> {
        let region = self.supply.try_take(words)?;
        self.used += region.bytes();
        NonNull::new(self.add_page(Page { region, chunk_words: words, born: self.sweeps }))
    }

    /// Gives the first of a list of fresh chunks.
    #[cold]
    fn new_page(&mut self, words: usize) -> NonNull<u64> {
        let chunk_words = chunk_words(words);
        let count = &mut self.page_counts[class_of(words)];
        let wanted = (FIRST_PAGE_WORDS << (*count / 8).min(PAGE_DOUBLINGS)).max(chunk_words);
        *count += 1;
        let page = Page { region: self.supply.take(wanted), chunk_words, born: self.sweeps };
        let mut chunk = page.region.start();
        // SAFETY: each chunk lies in the region, which is not at address zero.
        unsafe {
            for _ in 1..page.chunks() {
                chunk.write(chunk.add(chunk_words) as u64);
                chunk = chunk.add(chunk_words);
            }
            chunk.write(0);
            NonNull::new_unchecked(self.add_page(page))
        }
    }

    fn add_page(&mut self, page: Page) -> *mut u64 {
        let start = page.region.start();
        self.reserved += page.region.bytes();
        self.pages.insert(&self.supply, || page);
        start
    }

    /// The number of the first page from this one on. Pages keep their numbers.
    pub fn page_from(&self, first: usize) -> Option<usize> {
        self.pages.next_from(first)
    }

    pub fn marked_in(&self, page: usize) -> impl Iterator<Item = ObjectPtr> + use<> {
        let page = &self.pages[page];
        let (start, step) = (page.region.start(), page.chunk_words);
        // SAFETY: as in `Page::sweep`; what is marked is an object.
        (0..page.chunks()).filter_map(move |index| unsafe {
            let chunk = start.add(index * step);
            Header(*chunk).has(Header::MARKED).then(|| ObjectPtr::at(chunk as u64))
        })
    }

    /// # Safety
    /// Every object that will be used again is marked, or will be before `sweep` is called.
    pub unsafe fn start_sweep(&mut self) {
        (self.free, self.unswept, self.sweeps) = ([ptr::null_mut(); CLASSES], 0, self.sweeps + 1);
    }

    /// Frees the unmarked objects and unmarks the rest. `None` if the budget ran out first.
    pub fn sweep(&mut self, budget: &mut Budget) -> Option<()> {
        while let Some(index) = self.pages.next_from(self.unswept) {
            let page = &self.pages[index];
            budget.spend(1)?;
            self.unswept = index + 1;
            if page.born == self.sweeps {
                continue;
            }
            budget.overspend(PAGE_WORK + page.chunks());
            let list = self.free.get_mut(class_of(page.chunk_words));
            let rest = list.as_deref().map_or(ptr::null_mut(), |first| *first);
            // SAFETY: by the promise of `start_sweep`.
            let swept = unsafe { page.sweep(rest) };
            self.used -= swept.dead * page.chunk_words * WORD;
            if swept.live == 0 {
                if let Some(count) = self.page_counts.get_mut(class_of(page.chunk_words)) {
                    *count -= 1;
                }
                self.reserved -= page.region.bytes();
                self.pages.remove(index);
            } else if let Some(list) = list {
                *list = swept.first_free;
            }
        }
        Some(())
    }

    pub fn shrink(&mut self) {
        self.pages.shrink();
    }
}

struct Swept {
    live: usize,
    dead: usize,
    first_free: *mut u64,
}

impl Page {
    fn chunks(&self) -> usize {
        self.region.bytes() / WORD / self.chunk_words
    }

    /// Puts the chunks that are not marked in front of the list `free`.
    unsafe fn sweep(&self, free: *mut u64) -> Swept {
        let (mut live, mut dead, mut first_free) = (0, 0, 0);
        let (mut chunk, mut link) = (self.region.start(), &raw mut first_free);
        // SAFETY: each chunk starts with a header or with an aligned address, which looks neither
        // marked nor valid. `link` is the start of the list, or a free chunk.
        unsafe {
            for _ in 0..self.chunks() {
                prefetch(chunk.wrapping_add(256) as u64);
                if Header(*chunk).has(Header::MARKED) {
                    *chunk &= !Header::MARKED;
                    live += 1;
                } else {
                    dead += usize::from(Header(*chunk).is_valid());
                    *link = chunk as u64;
                    link = chunk;
                }
                chunk = chunk.add(self.chunk_words);
            }
            *link = free as u64;
        }
        Swept { live, dead, first_free: first_free as *mut u64 }
    }
}
