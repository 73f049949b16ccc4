//! Notices when a script keeps storing into the same few places.
//!
//! With short pauses, a minor collection comes after few stores, since each is likely to miss the
//! cache and to lead to something that survives. If they go round a small table, neither is so, and
//! to collect that soon would promote what was about to be overwritten. So one remembered place at a
//! time is watched, to see whether it comes up again.

/// The most entries in a list of what has been written: as a rule, and while places come up again.
pub const SHORT_LIST: usize = 1024;
const LONG_LIST: usize = 8192;
/// How many must do so in a row. Stores at random into a large table then hardly ever pass.
const CONVINCING: u8 = 4;

#[derive(Default)]
pub struct Rewrites {
    watched: u64,
    /// How many more entries it may take to come up.
    wait: usize,
    run: u8,
}

impl Rewrites {
    /// Looks at what a minor collection is about to visit.
    pub fn observe(&mut self, mut places: impl ExactSizeIterator<Item = u64> + Clone) {
        let has_come_up =
            places.clone().fold(false, |found, place| found | (place == self.watched));
        self.wait = self.wait.saturating_sub(places.len());
        if has_come_up || self.wait == 0 {
            self.run = if has_come_up { self.run.saturating_add(1) } else { 0 };
            (self.watched, self.wait) = (places.nth(places.len() / 2).unwrap_or(0), LONG_LIST);
        }
    }

    pub fn longest_list(&self) -> usize {
        if self.run >= CONVINCING { LONG_LIST } else { SHORT_LIST }
    }
}
