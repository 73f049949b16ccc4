//! The passing of time, for the scheduler and for the calls that wait out a script's sleep.

use std::iter;
use std::time::{Duration, Instant};

use futures_timer::Delay;

/// The longest sleep between looks at whether to go on sleeping.
const NAP: Duration = Duration::from_millis(20);

/// A moment on the monotonic clock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Deadline(Instant);

impl Deadline {
    pub fn after(length: Duration) -> Deadline {
        Deadline(Instant::now() + length)
    }

    /// `None` once it has come.
    pub fn left(self) -> Option<Duration> {
        self.0.checked_duration_since(Instant::now()).filter(|left| !left.is_zero())
    }

    /// Blocks the thread until then, or soon after `is_cut_short` holds.
    pub fn block(self, is_cut_short: impl Fn() -> bool) {
        self.naps(is_cut_short).for_each(std::thread::sleep);
    }

    /// Like `block`, and lets other tasks run.
    pub async fn wait(self, is_cut_short: impl Fn() -> bool) {
        for nap in self.naps(is_cut_short) {
            Delay::new(nap).await;
        }
    }

    fn naps(self, is_cut_short: impl Fn() -> bool) -> impl Iterator<Item = Duration> {
        iter::from_fn(move || Some(self.left().filter(|_| !is_cut_short())?.min(NAP)))
    }
}
