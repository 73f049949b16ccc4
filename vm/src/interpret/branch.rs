//! Tests and jumps. A jump's first operand is its distance in bytes, which the translator patches.
//!
//! Invariant: every backward jump spends fuel.

use super::cpu::{CellError, Cpu, Dispatch, Next, Op, Reg, Source, Stop};
use super::extent::Extent;
use crate::heap::keep_branch;
use crate::runtime::Fuel;

pub trait Test: Extent + Copy + 'static {
    fn holds(&self, cpu: Cpu) -> bool;
}

macro_rules! comparisons {
    ($($name:ident = $read:ident $operator:tt;)*) => {$(
        #[derive(Clone, Copy)]
        pub struct $name<A = Reg, B = Reg>(pub A, pub B);

        extent!([A: Source, B: Source] $name<A, B>(a, b));

        impl<A: Source, B: Source> Test for $name<A, B> {
            #[inline(always)]
            fn holds(&self, cpu: Cpu) -> bool {
                self.0.$read(cpu) $operator self.1.$read(cpu)
            }
        }
    )*};
}

comparisons! {
    Equal = int ==;
    Less = int <;
    EqualFloat = float ==;
    LessFloat = float <;
    LessEqualFloat = float <=;
}

/// Every comparison of an integer with a constant: whether it is at most `width` above `low`,
/// counting round from the largest to the smallest.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub struct Within {
    pub value: Reg,
    pub low: u64,
    pub width: u64,
}

extent!(Within { value, low, width });

impl Within {
    /// From `low` to `high`, or if not `inside` all the others. That may not be none at all.
    pub fn new(value: Reg, low: i64, high: i64, inside: bool) -> Within {
        let (low, high) =
            if inside { (low, high) } else { (high.wrapping_add(1), low.wrapping_sub(1)) };
        Within { value, low: low as u64, width: high.wrapping_sub(low) as u64 }
    }
}

impl Test for Within {
    #[inline(always)]
    fn holds(&self, cpu: Cpu) -> bool {
        cpu.word(self.value).wrapping_sub(self.low) <= self.width
    }
}

/// Whether the register's flag is the one given.
#[derive(Clone, Copy)]
pub struct IsBlock(pub Reg, pub bool);

extent!(IsBlock(value, flag));

impl Test for IsBlock {
    #[inline(always)]
    fn holds(&self, cpu: Cpu) -> bool {
        cpu.is_pointer(self.0) == self.1
    }
}

#[derive(Clone, Copy)]
pub struct HasTag(pub Reg, pub u16);

extent!(HasTag(value, tag));

impl Test for HasTag {
    #[inline(always)]
    fn holds(&self, cpu: Cpu) -> bool {
        cpu.tag(self.0) == self.1.into()
    }
}

#[derive(Clone, Copy)]
pub struct Not<T>(pub T);

extent!([T: Test] Not<T>(test));

impl<T: Test> Test for Not<T> {
    #[inline(always)]
    fn holds(&self, cpu: Cpu) -> bool {
        !self.0.holds(cpu)
    }
}

/// Makes a `Bool` of a test.
#[derive(Clone, Copy)]
pub struct SetIf<T> {
    pub dst: Reg,
    pub test: T,
}

extent!([T: Test] SetIf<T> { dst, test });

impl<T: Test> Op for SetIf<T> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.set_word(self.dst, self.test.holds(cpu).into());
        self.next::<K>(cpu)
    }
}

#[inline(always)]
fn jump<const BACK: bool>(cpu: Cpu, distance: i32) -> Stop {
    let cpu = cpu.skip(distance as isize);
    if BACK { cpu.tick() } else { Dispatch::go(cpu) }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Jump<const BACK: bool> {
    pub distance: i32,
}

extent!([const BACK: bool] Jump<BACK> { distance });

impl<const BACK: bool> Op for Jump<BACK> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        jump::<BACK>(cpu, self.distance)
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct JumpIf<T, const BACK: bool> {
    pub distance: i32,
    pub test: T,
}

extent!([T: Test, const BACK: bool] JumpIf<T, BACK> { distance, test });

impl<T: Test, const BACK: bool> Op for JumpIf<T, BACK> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        if self.test.holds(cpu) {
            // A conditional move of `ip` would make every later cell wait for the test.
            keep_branch();
            return jump::<BACK>(cpu, self.distance);
        }
        self.next::<K>(cpu)
    }
}

/// After the cell come `cases + 1` forward distances; the last is the default.
#[derive(Clone, Copy)]
pub struct Switch<const ON_TAG: bool> {
    pub value: Reg,
    pub low: i32,
    pub cases: u32,
}

extent!([const ON_TAG: bool] Switch<ON_TAG> { value, low, cases });

impl<const ON_TAG: bool> Op for Switch<ON_TAG> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let case = match ON_TAG {
            true => cpu.tag(self.value),
            false => cpu.word(self.value).wrapping_sub(self.low as u64),
        };
        let table = cpu.after::<Self>().ip.cast::<i32>();
        // SAFETY: the translator writes `cases + 1` entries.
        jump::<false>(cpu, unsafe { *table.add(case.min(self.cases.into()) as usize) })
    }
}

/// Breaks up a long run of cells that would otherwise check neither fuel nor the native stack.
#[derive(Clone, Copy)]
pub struct Checkpoint;

extent!(Checkpoint {});

impl Op for Checkpoint {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let cpu = cpu.after::<Self>();
        if !cpu.spend(1) {
            return cpu.go_guarded();
        }
        // SAFETY: nothing else of the runtime is in use.
        unsafe { cpu.runtime() }.fuel.holds |= Fuel::IN_RUN;
        cpu.stop(Stop::Check)
    }
}

#[derive(Clone, Copy)]
pub struct Unreachable;

extent!(Unreachable {});

impl Op for Unreachable {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.fail(CellError::Unreachable)
    }
}
