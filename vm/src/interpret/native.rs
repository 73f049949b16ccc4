//! Calls that leave the bytecode: to primitives, to the host and to the scheduler.

use super::cpu::{Cpu, Next, Op, Reg, RegList, SlowPath, Stop};
use crate::heap::{Live, Raw};
use crate::runtime::{Context, Native, Request, Runtime};
use crate::trap::{Fault, Trap};

/// A primitive costs what a call does, or a run of them would be nearly free.
pub(super) const CALL_FUEL: u64 = 1;

#[derive(Clone, Copy)]
pub struct CallNative<const N: usize> {
    pub function: Native,
    pub dst: Reg,
    pub args: [Reg; N],
}

extent!([const N: usize] CallNative<N> { function, dst, args });

impl<const N: usize> Op for CallNative<N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match cpu.out_of_line::<Self>() {
            None => cpu.after::<Self>().go_settled::<K>(),
            Some(stop) => stop,
        }
    }
}

impl<const N: usize> SlowPath for CallNative<N> {
    #[inline(always)]
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        self.call(cpu, CALL_FUEL)
    }
}

impl<const N: usize> CallNative<N> {
    /// Runs the primitive, for `fee` more than it charges itself.
    #[inline(always)]
    pub(super) fn call(&self, cpu: Cpu, fee: u64) -> Result<Cpu, Stop> {
        // SAFETY: a primitive has no `Cpu`, and cannot collect.
        let Runtime { heap, system, fuel, running, .. } = unsafe { cpu.runtime() };
        // SAFETY: a `Native` is generic in the lifetime, and the registers are live in this heap.
        let (mut context, args) = unsafe {
            let args = cpu.get_all(&self.args).map(|raw| Live::from_raw(raw));
            (Context::new(heap, system, fuel), args)
        };
        (context.cost, context.has_collected) = (fee, running.has_collected_all);
        let outcome: Result<Raw, Trap> = (self.function)(&mut context, &args).map(Live::raw);
        let (cost, is_committed) = (context.cost, context.is_committed);
        let result = outcome.map_err(|trap| refused(cpu, trap, cost, is_committed))?;
        // SAFETY: the context is gone.
        let runtime = unsafe { cpu.runtime() };
        runtime.running.has_collected_all = false;
        runtime.fuel.spend(cost);
        cpu.set(self.dst, result);
        Ok(cpu.after::<Self>())
    }
}

/// Decides whether a primitive that stopped short runs again.
#[cold]
fn refused(cpu: Cpu, trap: Trap, cost: u64, is_committed: bool) -> Stop {
    // SAFETY: `trap` comes after the last use of this.
    let runtime = unsafe { cpu.runtime() };
    let has_collected_all = std::mem::take(&mut runtime.running.has_collected_all);
    match trap.fault() {
        Fault::OutOfFuel if !is_committed => {
            runtime.fuel.save_for(cost);
            Stop::Check
        }
        Fault::OutOfMemory if !is_committed && !has_collected_all => {
            runtime.running.has_collected_all = true;
            Stop::CollectAll
        }
        _ => {
            runtime.fuel.spend(cost);
            cpu.trap(trap)
        }
    }
}

#[derive(Clone, Copy)]
pub struct CallHost {
    pub dst: Reg,
    pub import: u32,
    pub args: RegList,
}

extent!(CallHost { dst, import, args });

impl Op for CallHost {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.stop(Stop::Host)
    }
}

#[derive(Clone, Copy)]
pub struct Schedule {
    pub request: Request,
    pub dst: Reg,
    /// `dst` stands in for those that the request does not take.
    pub args: [Reg; 2],
}

extent!(Schedule { request, dst, args });

impl Op for Schedule {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.stop(Stop::Schedule)
    }
}
