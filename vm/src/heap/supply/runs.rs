//! Runs of whole pages, by best fit. A free run is warm if it is still resident, and cold if not.
//!
//! Invariant: a cold run is all zeros.

use std::collections::{BTreeMap, BTreeSet};

use super::mapping::{self, HUGE_PAGES_FROM, PAGE, SPAN};

/// The most that is mapped ahead of need.
const MOST_AHEAD: usize = 64 << 20;
/// A run of up to this size is filled at once, so its pages are fetched together.
const SOON_USED: usize = 64 << 10;

pub struct Runs {
    warm: FreeRuns,
    cold: FreeRuns,
    taken: usize,
    /// The least that has been warm since `take_least_warm`.
    least_warm: usize,
    /// The smallest request that gets huge pages.
    huge_from: usize,
}

/// No two are adjacent.
#[derive(Default)]
struct FreeRuns {
    by_start: BTreeMap<usize, usize>,
    by_size: BTreeSet<(usize, usize)>,
    bytes: usize,
}

impl FreeRuns {
    fn insert(&mut self, start: usize, bytes: usize) {
        if bytes > 0 {
            self.by_start.insert(start, bytes);
            self.by_size.insert((bytes, start));
            self.bytes += bytes;
        }
    }

    fn remove(&mut self, start: usize) -> Option<usize> {
        let bytes = self.by_start.remove(&start)?;
        self.by_size.remove(&(bytes, start));
        self.bytes -= bytes;
        Some(bytes)
    }

    /// Takes out the neighbours of a run that is not here, and gives the whole.
    fn join(&mut self, start: usize, bytes: usize) -> (usize, usize) {
        let bytes = bytes + self.remove(start + bytes).unwrap_or(0);
        match self.by_start.range(..start).next_back() {
            Some((&before, &length)) if before + length == start => {
                self.remove(before);
                (before, length + bytes)
            }
            _ => (start, bytes),
        }
    }

    fn take(&mut self, bytes: usize) -> Option<usize> {
        let &(length, start) = self.by_size.range((bytes, 0)..).next()?;
        self.remove(start);
        self.insert(start + bytes, length - bytes);
        Some(start)
    }
}

impl Runs {
    pub fn new(limit: usize, short_pauses: bool) -> Runs {
        // The first touch of a huge page can take milliseconds, so a short pause must not make it.
        let huge_from = if short_pauses { SPAN } else { 0 };
        let huge_from = if limit >= HUGE_PAGES_FROM { huge_from } else { usize::MAX };
        let (warm, cold) = Default::default();
        Runs { warm, cold, taken: 0, least_warm: 0, huge_from }
    }

    #[inline]
    pub fn taken_bytes(&self) -> usize {
        self.taken
    }

    #[inline]
    pub fn warm_bytes(&self) -> usize {
        self.warm.bytes
    }

    pub fn take_least_warm(&mut self) -> usize {
        std::mem::replace(&mut self.least_warm, self.warm.bytes).min(self.warm.bytes)
    }

    /// The start of so many bytes of whole pages, and whether they are all zeros.
    pub fn take(&mut self, bytes: usize) -> Option<(usize, bool)> {
        let found = match self.warm.take(bytes) {
            Some(start) => (start, false),
            None => {
                // What is warm is in pieces too small, and must not pile up beside the new pages.
                self.release(bytes.min(self.warm.bytes.saturating_sub(self.taken / 2 + SPAN)));
                (self.take_cold(bytes)?, true)
            }
        };
        self.taken += bytes;
        self.least_warm = self.least_warm.min(self.warm.bytes);
        Some(found)
    }

    fn take_cold(&mut self, bytes: usize) -> Option<usize> {
        let start = self.cold.take(bytes).or_else(|| self.map(bytes))?;
        if bytes <= SOON_USED && bytes < self.huge_from {
            mapping::populate(start, bytes);
        }
        Some(start)
    }

    fn map(&mut self, bytes: usize) -> Option<usize> {
        let is_huge = bytes >= self.huge_from;
        // What is left over goes to requests of any size.
        let ahead =
            if is_huge && self.huge_from > 0 { 0 } else { (self.taken / 2).min(MOST_AHEAD) };
        let length = bytes.max(ahead).checked_next_multiple_of(SPAN)?;
        let (start, length) = self.cold.join(mapping::map(length, is_huge)?, length);
        self.cold.insert(start + bytes, length - bytes);
        Some(start)
    }

    /// # Safety
    /// The run is from `take`, and is not used again.
    pub unsafe fn put_back(&mut self, start: usize, bytes: usize) {
        self.taken -= bytes;
        let (start, bytes) = self.warm.join(start, bytes);
        self.warm.insert(start, bytes);
    }

    /// Cools at least so many bytes, or all. The longest runs go first: they cost least for their size.
    pub fn release(&mut self, mut bytes: usize) {
        while bytes > 0
            && let Some(&(length, first)) = self.warm.by_size.last()
        {
            let (end, wanted) = (first + length, bytes.min(length).next_multiple_of(PAGE));
            let start = ((end - wanted) / SPAN * SPAN).max(first);
            self.warm.remove(first);
            self.warm.insert(first, start - first);
            self.cool(start, end);
            bytes = bytes.saturating_sub(end - start);
        }
    }

    /// Unmaps the spans that this leaves wholly cold, and keeps the addresses of the rest.
    fn cool(&mut self, start: usize, end: usize) {
        let (first, length) = self.cold.join(start, end - start);
        let last = first + length;
        let low = first.next_multiple_of(SPAN).min(last);
        let high = (last / SPAN * SPAN).max(low);
        // SAFETY: all of it is free, and what is unmapped is in neither set.
        unsafe { mapping::unmap(low, high - low) };
        let kept = if low < high { [(first, low), (high, last)] } else { [(first, last), (0, 0)] };
        for (first, last) in kept {
            self.cold.insert(first, last - first);
            let (start, end) = (start.max(first), end.min(last));
            if start < end {
                // SAFETY: the pages are free, and still mapped.
                unsafe { mapping::discard(start, end - start) };
            }
        }
    }
}

impl Drop for Runs {
    fn drop(&mut self) {
        for (&start, &bytes) in &self.warm.by_start {
            let (start, bytes) = self.cold.join(start, bytes);
            self.cold.insert(start, bytes);
        }
        for (&start, &bytes) in &self.cold.by_start {
            // SAFETY: the run is free, and this is the last of its owner.
            unsafe { mapping::unmap(start, bytes) };
        }
    }
}
