//! When a major collection starts, and how much of it each step does. This is all that differs
//! between the two settings, apart from how soon a minor collection comes.
//!
//! The *volume* is what only a major collection can free: the old objects, stacks and tables. By
//! default a collection is made whole when the volume has about doubled. With short pauses it starts
//! a little earlier, and each byte added from then on buys enough work to end it a little later.

use super::WORD;

/// The most work in one step while the collection is on time: some tenths of a millisecond.
const LONGEST_STEP: usize = 128 << 10;
/// What a step earns even if nothing was allocated, so that the collection ends, and with it the
/// barrier's extra work.
const SHORTEST_STEP: usize = 4 << 10;
/// The same in tests, where the script should run between any two parts of the work.
const STRESSED_STEP: usize = 32;
/// How far the volume grows before a step is due, whether or not the nursery is full.
const BYTES_PER_STEP: usize = 64 << 10;
/// The most work that a word of growth buys, however near the limit is.
const HIGHEST_RATE: usize = 64;
/// A heap that has stopped growing may still be full of garbage, so it is collected once the script
/// has allocated this many times its volume. The wait lengthens while that finds little.
const FIRST_PATIENCE: usize = 32;
/// A smaller heap is not worth a collection for having shrunk, or aged.
const NOTABLE_VOLUME: usize = 4 << 20;

/// The work of looking at one object, which is likely to miss the cache.
pub(super) const OBJECT_WORK: usize = 4;

/// How much work a step may still do. A unit is about that of marking a word.
pub struct Budget(isize);

impl Budget {
    pub fn unlimited() -> Budget {
        Budget(isize::MAX)
    }

    pub fn none() -> Budget {
        Budget(0)
    }

    pub fn is_unlimited(&self) -> bool {
        self.0 > isize::MAX / 2
    }

    /// Pays for the next piece of work. `None` if nothing is left, and then it must not be done.
    #[inline(always)]
    #[must_use]
    pub fn spend(&mut self, work: usize) -> Option<()> {
        (self.0 > 0).then(|| self.overspend(work))
    }

    /// Pays for work that could not wait.
    #[inline(always)]
    pub fn overspend(&mut self, work: usize) {
        self.0 -= work as isize;
    }
}

#[derive(Default)]
pub(super) struct Pace {
    is_short: bool,
    is_stressed: bool,
    /// The volume at which the next collection starts, and that at which the next step is due.
    start_at: usize,
    pub step_at: usize,
    /// That from which it is worth starting in idle time.
    near_at: usize,
    /// How much the volume may grow during a collection.
    allowance: usize,
    /// Since the last collection: the highest volume, and the bytes allocated in the nursery.
    highest: usize,
    age: usize,
    patience: usize,
    /// During a collection: the volume at its start and after its last step, and its growth so far.
    first_volume: usize,
    last_volume: usize,
    growth: usize,
    /// The work that a word of growth buys.
    rate: usize,
    /// Work that has been bought and not done; below zero, done ahead in the host's idle time.
    debt: isize,
    /// Work that has been added since the last step, which the next must do as well, or the marking
    /// might never end.
    added: usize,
}

impl Pace {
    pub fn new(is_short: bool, is_stressed: bool) -> Pace {
        Pace { is_short, is_stressed, patience: FIRST_PATIENCE, ..Pace::default() }
    }

    #[inline]
    pub fn is_short(&self) -> bool {
        self.is_short
    }

    /// After a collection. `room` is how far the volume could grow within the memory limit.
    pub fn plan(&mut self, volume: usize, least_growth: usize, room: usize) {
        // Much of what came during the collection was kept only because it came so late.
        let live = volume.saturating_sub(std::mem::take(&mut self.growth)).max(volume / 2);
        // A heap may double, which bounds the marking for each byte allocated. In the middle sizes
        // it grows by less, to leave room for the nursery.
        let floor = live.clamp(256 << 10, 16 << 20).max(least_growth);
        let growth = (live - (live / 2).min(32 << 20)).max(floor);
        self.start_at = match (self.is_stressed, self.is_short) {
            (true, true) => 0,
            (true, false) => live + live / 64,
            (false, true) => (live + growth - growth / 8).min(volume + room / 2),
            (false, false) => live + growth,
        };
        self.near_at = volume.midpoint(self.start_at).max(volume + 1);
        self.allowance = (growth / 2).min(room / 4).max(1);
        let was_futile = self.is_aged(self.first_volume) && volume > self.first_volume / 2;
        self.patience = if was_futile { self.patience.saturating_mul(4) } else { FIRST_PATIENCE };
        (self.step_at, self.highest) = (self.start_at, volume);
        (self.age, self.debt, self.added) = (0, 0, 0);
    }

    /// How far the volume can grow before a collection starts and frees some of it.
    pub fn headroom(&self, volume: usize) -> usize {
        (self.start_at + if self.is_short { self.allowance } else { 0 }).saturating_sub(volume)
    }

    #[inline]
    pub fn note_volume(&mut self, volume: usize) {
        self.highest = self.highest.max(volume);
    }

    pub fn note_young(&mut self, bytes: usize) {
        self.age = self.age.saturating_add(bytes);
    }

    fn is_aged(&self, volume: usize) -> bool {
        volume >= NOTABLE_VOLUME && self.age / self.patience > volume
    }

    /// Whether stacks and tables have given back so much that the plan no longer suits.
    #[inline]
    pub fn has_shrunk(&self, volume: usize) -> bool {
        self.highest >= NOTABLE_VOLUME && volume < self.highest / 8
    }

    pub fn is_due(&self, volume: usize) -> bool {
        volume >= self.start_at || self.has_shrunk(volume) || self.is_aged(volume)
    }

    /// Whether a collection is near enough to start in idle time.
    pub fn is_near(&self, volume: usize) -> bool {
        self.is_due(volume) || volume >= self.near_at
    }

    pub fn start(&mut self, volume: usize) {
        // Marking takes about a unit for each live word, and sweeping a quarter of that for any.
        self.rate = (volume + volume / 4).div_ceil(self.allowance).clamp(2, HIGHEST_RATE);
        (self.first_volume, self.last_volume, self.highest) = (volume, volume, 0);
    }

    /// The most that can survive a minor collection and be paid for by the step after it.
    pub fn bytes_per_longest_step(&self) -> usize {
        LONGEST_STEP * WORD / self.rate.max(1)
    }

    /// The marker has been given so many more objects and words to look at.
    pub fn add_marking(&mut self, objects: usize, words: usize) {
        self.added += OBJECT_WORK * objects + words;
    }

    /// Adds to the debt what the growth since the last step has bought, and gives that.
    fn accrue(&mut self, volume: usize) -> usize {
        let grown = volume.saturating_sub(std::mem::replace(&mut self.last_volume, volume));
        let bought = (grown / WORD * self.rate).max(if self.is_stressed {
            STRESSED_STEP
        } else {
            SHORTEST_STEP
        });
        self.growth += grown;
        self.debt = self.debt.saturating_add_unsigned(bought + std::mem::take(&mut self.added));
        bought
    }

    /// Leaves the step that is due to idle time, or to the next.
    pub fn defer_step(&mut self, volume: usize) {
        self.accrue(volume);
    }

    pub fn next_step(&mut self, volume: usize) -> Budget {
        let (is_late, added) = (self.growth > self.allowance, self.added);
        let bought = self.accrue(volume);
        // One huge array makes no long pause, but a run of them must not outpace the collection.
        let longest = if is_late { LONGEST_STEP.max(bought) } else { LONGEST_STEP };
        let work = self.debt.clamp(0, (longest + added) as isize);
        self.debt -= work;
        Budget(work)
    }

    /// A step in the host's idle time, which later ones need not repeat.
    pub fn idle_step(&mut self) -> Budget {
        self.debt -= 4 * SHORTEST_STEP as isize;
        Budget(4 * SHORTEST_STEP as isize)
    }

    /// `volume` is what the step has left.
    pub fn end_step(&mut self, volume: usize, is_under_way: bool) {
        self.last_volume = volume;
        if is_under_way {
            self.step_at = volume + BYTES_PER_STEP;
        }
    }
}
