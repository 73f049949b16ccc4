//! Where the fuel goes. Each unit is placed exactly at first, and by sampling once there are many.

use rustc_hash::FxHashMap;

use super::Machine;
use super::fiber::FiberId;
use crate::interpret::Stop;
use crate::trace::Position;

/// A sample stands for at most this share of the fuel spent so far.
const SAMPLES_PER_DOUBLING: u64 = 1 << 14;

/// How far a sample in the library looks for the user's code.
const MOST_CALLERS: usize = 64;

/// A place, and the nearest one on the stack that is the user's or was inlined into theirs.
pub(crate) type Sample = (Position, Option<Position>);

#[derive(Default)]
pub(super) struct Profile {
    fuel: FxHashMap<Sample, u64>,
    total: u64,
}

impl Machine {
    /// Interprets for one sample's worth of fuel, and charges it to the place that it ends at.
    #[cold]
    pub(super) fn sample(&mut self, id: FiberId) -> Stop {
        let total = self.profile.as_ref().map_or(0, |profile| profile.total);
        self.runtime.fuel.shorten_slice((total / SAMPLES_PER_DOUBLING) as i64);
        let before = self.runtime.fuel.slice;
        let stop = self.interpret(id);
        let spent = before.abs_diff(self.runtime.fuel.slice);
        if let Some(profile) = &mut self.profile
            && let Some(position) =
                self.programs.position(self.runtime.running.ip).filter(|_| spent > 0)
        {
            let programs = &self.programs;
            let places = self.scheduler.places(id).take(MOST_CALLERS);
            let user = places
                .filter_map(|ip| programs.position(ip))
                .find(|it| it.in_user_code(programs.module(it.program)).is_some());
            *profile.fuel.entry((position, user)).or_default() += spent;
            profile.total += spent;
        }
        stop
    }

    /// The fuel spent at each place, in no order.
    #[cfg(feature = "cli")]
    pub fn profile(&self) -> impl Iterator<Item = (Sample, u64)> {
        self.profile.iter().flat_map(|it| &it.fuel).map(|(&sample, &fuel)| (sample, fuel))
    }
}
