//! The passing of time, for the scheduler and for the calls that wait out a script's sleep.

use std::time::{Duration, Instant};

use futures_timer::Delay;

/// The longest sleep between looks at whether to go on sleeping.
pub(crate) const NAP: Duration = Duration::from_millis(20);

pub(crate) const NANOS_PER_MS: u64 = 1_000_000;

/// The time that one machine goes by, in nanoseconds.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    /// Counts from when it is first read.
    Real(Option<Instant>),
    Manual(u64),
}

impl Clock {
    #[inline]
    pub fn now(&mut self) -> u64 {
        match self {
            Clock::Real(start) => {
                start.get_or_insert_with(Instant::now).elapsed().as_nanos() as u64
            }
            Clock::Manual(now) => *now,
        }
    }

    #[inline]
    pub fn is_manual(&self) -> bool {
        matches!(self, Clock::Manual(_))
    }

    /// A manual clock stops after 292 years, which is as far as a script can count.
    pub fn advance(&mut self, by: Duration) {
        if let Clock::Manual(now) = self {
            *now = (u128::from(*now) + by.as_nanos()).min(i64::MAX as u128) as u64;
        }
    }
}

/// A moment on the monotonic clock.
#[derive(Clone, Copy)]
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
        while let Some(left) = self.left().filter(|_| !is_cut_short()) {
            std::thread::sleep(left.min(NAP));
        }
    }
}

/// A timer for any executor, which runs on a thread that the process shares.
pub(crate) fn delay(length: Duration) -> Delay {
    Delay::new(length)
}
