//! Calls of known functions, and returns.
//!
//! A callee's frame starts inside its caller's, just above the registers that survive. The slot
//! below it holds the link: the address of the cell to return to. Just before that cell is a
//! `Site`, which says where the caller's frame is and where it wants the result. A link is safe
//! from the bytecode because no register lies below its own frame.

use super::cpu::{Code, Cpu, Next, Op, Reg, Stop};
use super::data::Move;

/// The last word of every cell that is returned past.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Site {
    /// For a call to a known function, the distance to its entry.
    pub distance: i32,
    /// How far the callee's frame is above the caller's.
    pub shift: u16,
    pub dst: Reg,
}

impl Site {
    /// # Safety
    /// `link` is the link of a frame.
    #[inline(always)]
    pub unsafe fn before(link: Code) -> Site {
        // SAFETY: a link is the end of a cell or a stub whose last word is a `Site`.
        unsafe { *link.cast::<Site>().sub(1) }
    }
}

impl Cpu {
    /// Starts a frame that will return to the cell after this one, a `T`.
    #[inline(always)]
    pub(super) fn push_frame<T>(self, site: &Site) -> Cpu {
        self.link(site.shift.into(), self.after::<T>().ip)
    }

    /// The slot below `shift` is within the frame: the translator counts it in the frame's size.
    #[inline(always)]
    pub(super) fn link(self, shift: usize, link: Code) -> Cpu {
        let callee = self.shift(shift as isize);
        callee.shift(-1).set_word(Reg(0), link as u64);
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
        callee.machine().fuel.slice -= 1;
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

impl Op for Return {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let result = cpu.get(self.0);
        let link = cpu.shift(-1).word(Reg(0)) as Code;
        // SAFETY: the slot below a frame holds its link.
        let site = unsafe { Site::before(link) };
        let caller = Cpu { ip: link, ..cpu.shift(-(site.shift as isize)) };
        caller.set(site.dst, result);
        caller.go_guarded()
    }
}
