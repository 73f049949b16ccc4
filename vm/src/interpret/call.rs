//! Calls of known functions, and returns, by the convention in `runtime::frame`.

use super::cpu::{Code, Cpu, Next, Op, Reg, Stop};
use super::data::Move;
use crate::runtime::frame::{LINK_DEPTH, Site};

impl Cpu {
    /// Starts a frame that will return to the cell after this one, a `T`.
    #[inline(always)]
    pub(super) fn push_frame<T>(self, site: &Site) -> Cpu {
        self.link(site.shift.into(), self.after::<T>().ip)
    }

    /// The slot below `shift` is within the frame: a `Site`'s `Extent` counts it.
    #[inline(always)]
    pub(super) fn link(self, shift: usize, link: Code) -> Cpu {
        let callee = self.shift(shift as isize);
        callee.shift(-(LINK_DEPTH as isize)).set_word(Reg(0), link as u64);
        callee
    }
}

/// Makes the last `N` moves of arguments, in order, and calls a known function.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Call<const N: usize> {
    pub moves: [Move; N],
    pub site: Site,
}

extent!([const N: usize] Call<N> { moves, site });

impl<const N: usize> Op for Call<N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        for index in 0..N {
            self.moves[index].make(cpu);
        }
        let site = &self.site;
        let callee = cpu.push_frame::<Self>(site).skip(site.distance as isize);
        if callee.has_room(0) {
            return callee.tick();
        }
        callee.spend(1);
        callee.stop(Stop::Check)
    }
}

/// Makes `N` moves in order and jumps, at a cost in fuel: a tail call, or the end of a loop.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct TailCall<const N: usize> {
    pub moves: [Move; N],
    pub distance: i32,
}

extent!([const N: usize] TailCall<N> { moves, distance });

impl<const N: usize> Op for TailCall<N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        for index in 0..N {
            self.moves[index].make(cpu);
        }
        cpu.skip(self.distance as isize).tick()
    }
}

/// The entry of a function whose frame is larger than `SLACK`, by `excess`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Reserve {
    pub excess: usize,
}

extent!(Reserve { excess });

impl Op for Reserve {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        if !cpu.has_room(self.excess) {
            return cpu.stop_wanting(Stop::Grow, self.excess);
        }
        self.next::<K>(cpu)
    }
}

#[derive(Clone, Copy)]
pub struct Return(pub Reg);

extent!(Return(value));

impl Op for Return {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let result = cpu.get(self.0);
        let link = cpu.shift(-(LINK_DEPTH as isize)).word(Reg(0)) as Code;
        // SAFETY: the slot below a frame holds its link.
        let site = unsafe { Site::before(link) };
        let caller = Cpu { ip: link, ..cpu.shift(-(site.shift as isize)) };
        caller.set(site.dst, result);
        caller.go_guarded()
    }
}
