//! The old space: pages of equal chunks, swept into free lists, and large objects on their own.
//!
//! Nothing here moves. That costs less memory than copying would, and lets a page be as small as a
//! small heap wants.

use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

use super::hint::prefetch;
use super::object::{Header, WORD};

/// The largest object, in words, that lives in the nursery and then in a page.
pub const SMALL_WORDS: usize = 256;
/// Each size up to this has a class of its own; above it they go in steps.
const EXACT_WORDS: usize = 32;
const STEP_WORDS: usize = 16;
const CLASSES: usize = EXACT_WORDS + 1 + (SMALL_WORDS - EXACT_WORDS) / STEP_WORDS;
const PAGE_WORDS: std::ops::RangeInclusive<usize> = 64..=4096;
/// What an allocation of its own costs beside its words: the entry here and the allocator's.
const REGION_OVERHEAD: usize = 32;

/// Words from the global allocator.
pub struct Region {
    start: NonNull<u64>,
    words: usize,
}

impl Region {
    pub fn try_new(words: usize) -> Option<Region> {
        let layout = Layout::array::<u64>(words.max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc(layout) })?.cast();
        Some(Region { start, words })
    }

    /// The system zeroes a large one page by page, as it is used.
    pub fn try_zeroed(words: usize) -> Option<Region> {
        let layout = Layout::array::<u64>(words.max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?.cast();
        Some(Region { start, words })
    }

    /// For the small regions that a collection cannot do without.
    pub fn new(words: usize) -> Region {
        Region::try_new(words).unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<u64>()))
    }

    pub fn start(&self) -> *mut u64 {
        self.start.as_ptr()
    }

    pub fn end(&self) -> *mut u64 {
        self.start().wrapping_add(self.words)
    }

    pub fn bytes(&self) -> usize {
        self.words * WORD
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: `start` was allocated with this very layout.
        unsafe {
            let layout = Layout::from_size_align_unchecked(self.words.max(1) * WORD, WORD);
            alloc::dealloc(self.start().cast(), layout);
        }
    }
}

/// A large object is a page of one chunk.
struct Page {
    region: Region,
    chunk_words: usize,
}

pub struct OldSpace {
    /// The first word of a free chunk is the address of the next, or null.
    free: [*mut u64; CLASSES],
    pages: Vec<Page>,
    /// The bytes of chunks in use, live or not yet found dead.
    pub used: usize,
    /// The bytes taken from the allocator.
    pub reserved: usize,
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
    pub fn new() -> OldSpace {
        OldSpace { free: [ptr::null_mut(); CLASSES], pages: Vec::new(), used: 0, reserved: 0 }
    }

    /// A chunk for 1 to `SMALL_WORDS` words. The caller writes a header before the next sweep.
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
        let region = Region::try_new(words)?;
        self.used += region.bytes();
        Some(self.add_page(region, words))
    }

    /// Gives the first of a list of fresh chunks.
    #[cold]
    fn new_page(&mut self, words: usize) -> NonNull<u64> {
        let chunk_words = chunk_words(words);
        let wanted = (self.reserved / WORD / 16).next_power_of_two();
        let chunks = (wanted.clamp(*PAGE_WORDS.start(), *PAGE_WORDS.end()) / chunk_words).max(1);
        let region = Region::new(chunks * chunk_words);
        // SAFETY: each chunk lies in the region.
        unsafe {
            let mut chunk = region.start();
            for _ in 1..chunks {
                chunk.write(chunk.add(chunk_words) as u64);
                chunk = chunk.add(chunk_words);
            }
            chunk.write(0);
        }
        self.add_page(region, chunk_words)
    }

    fn add_page(&mut self, region: Region, chunk_words: usize) -> NonNull<u64> {
        let start = region.start;
        self.reserved += region.bytes() + REGION_OVERHEAD;
        self.pages.push(Page { region, chunk_words });
        start
    }

    /// Frees the unmarked objects and unmarks the rest.
    ///
    /// # Safety
    /// Every object that will be used again is marked.
    pub unsafe fn sweep(&mut self) {
        self.free = [ptr::null_mut(); CLASSES];
        (self.used, self.reserved) = (0, 0);
        self.pages.retain(|page| {
            let list = self.free.get_mut(class_of(page.chunk_words));
            let rest = list.as_deref().map_or(ptr::null_mut(), |first| *first);
            // SAFETY: by the caller's promise.
            let (live, first_free) = unsafe { page.sweep(rest) };
            if live > 0 {
                if let Some(list) = list {
                    *list = first_free;
                }
                self.used += live * page.chunk_words * WORD;
                self.reserved += page.region.bytes() + REGION_OVERHEAD;
            }
            live > 0
        });
    }
}

impl Page {
    /// Counts the marked chunks, and puts the others in front of the list `free`.
    unsafe fn sweep(&self, mut free: *mut u64) -> (usize, *mut u64) {
        let (mut live, mut chunk) = (0, self.region.end());
        while chunk != self.region.start() {
            // SAFETY: the page is a whole number of chunks. Each starts with a header or with an
            // aligned address, which never looks marked.
            unsafe {
                chunk = chunk.sub(self.chunk_words);
                prefetch(chunk.wrapping_sub(256) as u64);
                if Header(*chunk).has(Header::MARKED) {
                    *chunk &= !Header::MARKED;
                    live += 1;
                } else {
                    *chunk = free as u64;
                    free = chunk;
                }
            }
        }
        (live, free)
    }
}
