//! Calls of closures, with as many arguments as they want, or fewer, or more.

use super::cpu::{Code, Cpu, Next, Op, Reg, SlowPath, Stop};
use super::data::FIELDS_PER_FUEL;
use super::{operator, stubs};
use crate::heap::{ObjectPtr, Raw, keep_branch};
use crate::runtime::frame::{SLACK, Site};
use crate::trap::{Fault, Trap};
use gneiss_bytecode::MAX_APPLY_ARGUMENTS;

// The arguments, and the frame that keeps those left over, fit in any frame's room.
const _: () = assert!(MAX_APPLY_ARGUMENTS + 2 <= SLACK);

/// The closure in `reg`, if it wants exactly `count` arguments.
#[inline(always)]
fn saturated(cpu: Cpu, reg: Reg, count: usize) -> Option<ObjectPtr> {
    cpu.object(reg).filter(|closure| closure.header().is_closure_wanting(count))
}

/// Whether a frame at `shift` has room for what the closure holds, and `SLACK` more.
#[inline(always)]
fn fits(cpu: Cpu, closure: ObjectPtr, shift: usize) -> bool {
    cpu.has_room(shift + closure.bitmap_fields())
}

/// # Safety
/// `closure` is `saturated` by `args`, and `fits` this frame.
#[inline(always)]
unsafe fn enter<const N: usize>(cpu: Cpu, closure: ObjectPtr, args: [Raw; N]) -> Stop {
    let held = closure.bitmap_fields() - 1;
    // SAFETY: by the caller's promise; a closure's first field is the entry of its function.
    unsafe {
        for (index, arg) in args.into_iter().enumerate() {
            cpu.set_slot(held + index, arg);
        }
        let mut bitmap = closure.bitmap();
        for index in 0..held {
            // Unrolled or vectorised, this short loop would only be slower.
            keep_branch();
            bitmap >>= 1;
            cpu.set_slot(
                index,
                Raw { word: *closure.slot(1 + index), is_pointer: bitmap & 1 != 0 },
            );
        }
        Cpu { ip: *closure.slot(0) as Code, ..cpu }.tick()
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Apply<const N: usize> {
    pub closure: Reg,
    pub args: [Reg; N],
    pub site: Site,
}

extent!([const N: usize] Apply<N> { closure, args, site });

impl<const N: usize> Op for Apply<N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let Some(closure) = saturated(cpu, self.closure, N) else { return cpu.go_slowly(self) };
        // SAFETY: `saturated` checked the closure, and an operator's handler is for an `Apply<2>`.
        // It has two parameters, so a closure of it that wants two holds nothing.
        unsafe {
            if let Some(handler) = (N == 2).then(|| operator::of(closure)).flatten() {
                return cpu.hand_to(handler);
            }
        }
        if !fits(cpu, closure, self.site.shift.into()) {
            return cpu.go_slowly(self);
        }
        let args = cpu.get_all(&self.args);
        // SAFETY: the closure and the room are checked.
        unsafe { enter(cpu.push_frame::<Self>(&self.site), closure, args) }
    }
}

impl<const N: usize> SlowPath for Apply<N> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let closure = any_closure(cpu, self.closure, self.site.shift.into())?;
        let args = cpu.get_all(&self.args);
        apply(cpu.push_frame::<Self>(&self.site), closure, &args).map_err(|fault| cpu.trap(fault))
    }
}

#[derive(Clone, Copy)]
pub struct TailApply<const N: usize> {
    pub closure: Reg,
    pub args: [Reg; N],
}

extent!([const N: usize] TailApply<N> { closure, args });

impl<const N: usize> Op for TailApply<N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match saturated(cpu, self.closure, N).filter(|&closure| fits(cpu, closure, 0)) {
            // SAFETY: the closure and the room are checked.
            Some(closure) => unsafe { enter(cpu, closure, cpu.get_all(&self.args)) },
            None => cpu.go_slowly(self),
        }
    }
}

impl<const N: usize> SlowPath for TailApply<N> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let closure = any_closure(cpu, self.closure, 0)?;
        apply(cpu, closure, &cpu.get_all(&self.args)).map_err(|fault| cpu.trap(fault))
    }
}

/// A closure that there is room to `apply` in the frame it was checked for.
struct Applicable(ObjectPtr);

fn any_closure(cpu: Cpu, reg: Reg, shift: usize) -> Result<Applicable, Stop> {
    let Some(closure) = cpu.object(reg).filter(|it| it.header().is_closure()) else {
        return Err(cpu.trap(Trap::ill_typed("a function")));
    };
    let room = shift + MAX_APPLY_ARGUMENTS + closure.header().field_count();
    if !cpu.has_room(room) {
        return Err(cpu.stop_wanting(Stop::Grow, room));
    }
    Ok(Applicable(closure))
}

/// Fills `frame`, whose link is set, and gives the place to run from.
fn apply(mut frame: Cpu, Applicable(closure): Applicable, args: &[Raw]) -> Result<Cpu, Fault> {
    let header = closure.header();
    frame.spend(1 + header.field_count() / FIELDS_PER_FUEL);
    let Some((now, rest)) = args.split_at_checked(header.tag().into()) else {
        // SAFETY: an `Applicable` is a closure, it wants more than `args`, and all are from registers.
        let partial = unsafe { frame.heap().new_partial(closure, args.iter().copied()) };
        frame.set(Reg(0), partial.ok_or(Fault::OutOfMemory)?.raw());
        return Ok(Cpu { ip: stubs::return_first(), ..frame });
    };
    // SAFETY: `any_closure` found room for the frame of `rest` and for what the closure holds, and
    // the `SLACK` above that takes `now`. A closure's first field is the entry of its function.
    unsafe {
        if !rest.is_empty() {
            for (index, &arg) in rest.iter().enumerate() {
                frame.set_slot(1 + index, arg);
            }
            frame = frame.link(stubs::apply_shift(rest.len()), stubs::apply(rest.len()));
        }
        for (index, arg) in closure.fields().skip(1).chain(now.iter().copied()).enumerate() {
            frame.set_slot(index, arg);
        }
        Ok(Cpu { ip: *closure.slot(0) as Code, ..frame })
    }
}
