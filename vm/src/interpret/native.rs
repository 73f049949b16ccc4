//! Calls that leave the bytecode: to primitives, to the host and to the scheduler.

use super::cpu::{Cpu, Next, Op, Reg, RegList, SlowPath, Stop};
use crate::heap::{Raw, Value};
use crate::machine::{Context, Machine, Native, Request};
use crate::trap::{Fault, Trap};

#[derive(Clone, Copy)]
pub struct CallNative<const N: usize> {
    pub function: Native,
    pub dst: Reg,
    pub args: [Reg; N],
}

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
        let Machine { heap, system, fuel, .. } = cpu.machine();
        // SAFETY: a `Native` is generic in the lifetime, and the registers are live in this heap.
        let (mut context, args) = unsafe {
            let args = cpu.get_all(&self.args).map(|raw| Value::from_raw(raw));
            (Context::new(heap, system, fuel), args)
        };
        let outcome: Result<Raw, Trap> = (self.function)(&mut context, &args).map(Value::raw);
        let (cost, is_committed) = (context.cost, context.is_committed);
        let result = outcome.map_err(|trap| refused(cpu, trap, cost, is_committed))?;
        let machine = cpu.machine();
        machine.running.has_collected_all = false;
        machine.fuel.spend(cost);
        cpu.set(self.dst, result);
        Ok(cpu.after::<Self>())
    }
}

/// Decides whether a primitive that stopped short runs again.
#[cold]
fn refused(cpu: Cpu, trap: Trap, cost: u64, is_committed: bool) -> Stop {
    let machine = cpu.machine();
    let has_collected_all = std::mem::take(&mut machine.running.has_collected_all);
    match trap.fault() {
        Fault::OutOfFuel if !is_committed => {
            machine.fuel.save_for(cost);
            Stop::Check
        }
        Fault::OutOfMemory if !is_committed && !has_collected_all => {
            machine.running.has_collected_all = true;
            Stop::CollectAll
        }
        _ => {
            machine.fuel.spend(cost);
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

impl Op for Schedule {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.stop(Stop::Schedule)
    }
}
