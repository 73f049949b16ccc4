//! Cells that belong to no function. Each follows a `Site`, so it can be the link of a frame.

use super::apply::TailApply;
use super::call::Return;
use super::cpu::{Cell, Code, Cpu, Next, Op, Reg, Stop, plain_handler};
use crate::runtime::Links;
use crate::runtime::frame::Site;
use gneiss_bytecode::MAX_APPLY_ARGUMENTS;

#[repr(C)]
struct Stub<T> {
    site: Site,
    cell: Cell<T>,
}

impl<T: Op> Stub<T> {
    /// What returns to it leaves the result in register 0 of the frame `shift` below.
    const fn new(shift: usize, op: T) -> Self {
        let site = Site { distance: 0, shift: shift as u16, dst: Reg(0) };
        Stub { site, cell: Cell { handler: plain_handler::<T>(), op } }
    }

    const fn code(&'static self) -> Code {
        std::ptr::from_ref(self).cast::<u8>().wrapping_add(size_of::<Site>())
    }
}

#[derive(Clone, Copy)]
struct Halt(Stop);

extent!(Halt(stop));

impl Op for Halt {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.stop(self.0)
    }
}

/// The link of a segment's first frame, and what stands in for that of the frame above those that
/// the collector need not scan again.
#[inline]
pub fn links() -> &'static Links {
    static FINISH: Stub<Halt> = Stub::new(0, Halt(Stop::Finished));
    static BARRIER: Stub<Halt> = Stub::new(0, Halt(Stop::Barrier));
    static LINKS: Links = Links { bottom: FINISH.code(), barrier: BARRIER.code() };
    &LINKS
}

/// How many of the first registers matter in a frame that stands at a stub.
pub fn stub_registers(stub: Code) -> usize {
    let others = if stub == handle() || stub == resume() { 1 } else { 0 };
    1 + (1..=MAX_APPLY_ARGUMENTS).find(|&count| apply(count) == stub).unwrap_or(others)
}

/// The code of a handler, which is a closure that holds its arms.
#[inline(always)]
pub fn handle() -> Code {
    static STUB: Stub<Halt> = Stub::new(0, Halt(Stop::Handle));
    STUB.code()
}

/// The code of a continuation, which is a closure that holds a claim.
#[inline(always)]
pub fn resume() -> Code {
    static STUB: Stub<Halt> = Stub::new(0, Halt(Stop::Resume));
    STUB.code()
}

/// Returns register 0.
pub fn return_first() -> Code {
    static STUB: Stub<Return> = Stub::new(0, Return(Reg(0)));
    STUB.code()
}

/// How far above the frame of `apply(count)` the one that returns to it starts.
pub const fn apply_shift(count: usize) -> usize {
    count + 2
}

const fn applying<const N: usize>() -> Stub<TailApply<N>> {
    let (mut args, mut index) = ([Reg(0); N], 0);
    while index < N {
        args[index] = Reg(1 + index as u16);
        index += 1;
    }
    Stub::new(apply_shift(N), TailApply { closure: Reg(0), args })
}

/// Returns register 0 applied to the next `count`, from 1 to `MAX_APPLY_ARGUMENTS`.
#[inline]
pub fn apply(count: usize) -> Code {
    macro_rules! for_counts {
        ($($count:literal)*) => {
            match count {
                $($count => {
                    static STUB: Stub<TailApply<$count>> = applying();
                    STUB.code()
                })*
                _ => unreachable!("the callers split their arguments"),
            }
        };
    }
    for_counts!(1 2 3 4 5 6 7 8)
}
