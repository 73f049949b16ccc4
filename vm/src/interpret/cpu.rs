//! What every handler shares: the registers of the interpreter, and the way to the next handler.
//!
//! Invariant: a `Cpu` exists only while translated code runs. Its `ip` is at a cell whose handler
//! matches its operands, and its stack has room for every `Reg` in that code: the assembler sizes
//! the frame by each cell's `Extent`, and `SLACK` or a `Reserve` guarantees the room. A
//! register flagged as a pointer holds a live object.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::extent::Extent;
use super::native_stack_pointer;
use crate::heap::{Heap, ObjectPtr, Raw, WORD};
use crate::runtime::Runtime;
pub(super) use crate::runtime::frame::{Code, Reg};
use crate::trap::Trap;

/// How far the native stack may grow before the handlers unwind.
const NATIVE_ALLOWANCE: usize = 16 << 10;

pub type Handler = unsafe fn(Code, *mut u64, *mut bool, *mut Runtime) -> Stop;

#[repr(C)]
pub struct Cell<T> {
    pub handler: Handler,
    pub op: T,
}

/// Registers too many for a cell, in a list that the executable owns.
#[derive(Clone, Copy)]
pub struct RegList(pub *const [Reg]);

impl RegList {
    #[inline(always)]
    pub fn regs(&self) -> &[Reg] {
        // SAFETY: the list lives as long as the code that refers to it.
        unsafe { &*self.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Fuel, a collection, the frame's room or the native stack needs attention.
    Check,
    /// The cell needs `wanted` words of nursery.
    Allocate,
    /// The cell needs a frame to fit `wanted` slots above its own.
    Grow,
    /// A primitive would run again if the whole heap were collected.
    CollectAll,
    /// The segment's first function returned, into register 0.
    Finished,
    /// A function returned, into register 0, to frames that the collector takes for unchanged.
    Barrier,
    /// The cell is a `CallHost`.
    Host,
    /// The cell is a `Schedule`.
    Schedule,
    /// A handler has been called: register 0 has its arms, and register 1 its body.
    Handle,
    /// The cell is a `Perform`.
    Perform,
    /// A continuation has been called: register 0 has its claim, and register 1 the value.
    Resume,
    /// The cell failed with `trap`.
    Trap,
}

/// The errors that handlers raise themselves.
#[derive(Clone, Copy)]
pub enum CellError {
    Overflow,
    DivisionByZero,
    ShiftCount,
    FloatToInt,
    Unreachable,
    NoSuchField,
    NotARef,
    NotADict,
    NotAnArray,
}

#[derive(Clone, Copy)]
pub struct Cpu {
    pub(super) ip: Code,
    pub(super) words: *mut u64,
    pub(super) flags: *mut bool,
    pub(super) runtime: *mut Runtime,
}

/// An operation, as the operands that it keeps in its cell.
pub trait Op: Extent + Copy + 'static {
    /// Does the work, then goes on through `K` if control falls through.
    fn run<K: Next>(&self, cpu: Cpu) -> Stop;

    #[inline(always)]
    fn next<K: Next>(&self, cpu: Cpu) -> Stop {
        K::go(cpu.after::<Self>())
    }
}

/// An operation with a part that is rare or long.
pub trait SlowPath: Op {
    /// Gives the place to go on from.
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop>;
}

/// How to run the cell at `ip`.
pub trait Next {
    fn go(cpu: Cpu) -> Stop;
}

/// Through its handler.
pub struct Dispatch;

impl Next for Dispatch {
    #[inline(always)]
    fn go(cpu: Cpu) -> Stop {
        // SAFETY: `ip` is at a cell, which starts with its handler.
        unsafe { cpu.hand_to(*cpu.ip.cast::<Handler>()) }
    }
}

/// Through its handler, if the native stack allows.
struct Guarded;

impl Next for Guarded {
    #[inline(always)]
    fn go(cpu: Cpu) -> Stop {
        cpu.go_guarded()
    }
}

/// In line, since it is known to hold a `T`. A fused handler is a chain of these; the cells that it
/// covers keep their own handlers, so each can still be jumped to or resumed at.
pub struct Then<T, K>(PhantomData<(T, K)>);

impl<T: Op, K: Next> Next for Then<T, K> {
    #[inline(always)]
    fn go(cpu: Cpu) -> Stop {
        #[cfg(feature = "count-sequences")]
        super::sequences::count::<T>(cpu.ip, size_of::<Cell<T>>());
        // SAFETY: the translator picks a handler by the types of the cells that it covers.
        unsafe { cpu.operands::<T>() }.run::<K>(cpu)
    }
}

/// # Safety
/// The arguments meet the invariant of `Cpu`, and the cells at `ip` are those that `K` expects.
pub unsafe fn handler<K: Next>(
    ip: Code,
    words: *mut u64,
    flags: *mut bool,
    runtime: *mut Runtime,
) -> Stop {
    K::go(Cpu { ip, words, flags, runtime })
}

pub const fn plain_handler<T: Op>() -> Handler {
    handler::<Then<T, Dispatch>>
}

/// Runs until something stops it, and leaves the place in `running`.
///
/// # Safety
/// The arguments meet the invariant of `Cpu`, and `frame_limit` is that stack's.
#[inline(always)]
pub unsafe fn enter(ip: Code, words: *mut u64, flags: *mut bool, runtime: &mut Runtime) -> Stop {
    runtime.running.native_limit = native_stack_pointer().saturating_sub(NATIVE_ALLOWANCE);
    Dispatch::go(Cpu { ip, words, flags, runtime })
}

impl Cpu {
    /// # Safety
    /// The cell at `ip` holds a `T`.
    #[inline(always)]
    pub(super) unsafe fn operands<'a, T>(self) -> &'a T {
        // SAFETY: by the caller's promise; the code outlives any run of it.
        unsafe { &(*self.ip.cast::<Cell<T>>()).op }
    }

    /// # Safety
    /// `handler` suits the cell at `ip`.
    #[inline(always)]
    pub(super) unsafe fn hand_to(self, handler: Handler) -> Stop {
        // SAFETY: by the caller's promise and the invariant.
        unsafe { handler(self.ip, self.words, self.flags, self.runtime) }
    }

    /// # Safety
    /// The caller is done with the reference before anything else reaches the runtime, and does
    /// not collect.
    #[inline(always)]
    pub(super) unsafe fn runtime<'a>(self) -> &'a mut Runtime {
        // SAFETY: `enter` holds the only other borrow, and does not use it meanwhile.
        unsafe { &mut *self.runtime }
    }

    /// # Safety
    /// As for `runtime`.
    #[inline(always)]
    pub(super) unsafe fn heap<'a>(self) -> &'a mut Heap {
        // SAFETY: by the caller's promise.
        &mut unsafe { self.runtime() }.heap
    }

    /// For this module's own accessors, none of whose `work` uses a `Cpu` to reach the runtime.
    #[inline(always)]
    fn briefly<T>(self, work: impl FnOnce(&mut Runtime) -> T) -> T {
        // SAFETY: the reference cannot outlive `work`, which takes no other.
        work(unsafe { self.runtime() })
    }

    /// Room in the nursery, if there is any.
    #[inline(always)]
    pub(super) fn bump(self, words: usize) -> Option<NonNull<u64>> {
        self.briefly(|runtime| runtime.heap.bump(words))
    }

    /// `None` until it is initialised.
    #[inline(always)]
    pub(super) fn global(self, index: usize) -> Option<Raw> {
        self.briefly(|runtime| runtime.globals.get(index))
    }

    /// Spends fuel, and says whether the slice has run out.
    #[inline(always)]
    pub(super) fn spend(self, units: usize) -> bool {
        self.briefly(|runtime| {
            runtime.fuel.slice = runtime.fuel.slice.wrapping_sub(units as i64);
            runtime.fuel.slice < 0
        })
    }

    #[inline(always)]
    pub(super) fn word(self, reg: Reg) -> u64 {
        // SAFETY: the frame has room for its registers, and a stack starts out zeroed.
        unsafe { *self.words.add(reg.0.into()) }
    }

    #[inline(always)]
    pub(super) fn is_pointer(self, reg: Reg) -> bool {
        // SAFETY: as in `word`.
        unsafe { *self.flags.add(reg.0.into()) }
    }

    #[inline(always)]
    pub(super) fn get(self, reg: Reg) -> Raw {
        Raw { word: self.word(reg), is_pointer: self.is_pointer(reg) }
    }

    #[inline(always)]
    pub(super) fn object(self, reg: Reg) -> Option<ObjectPtr> {
        // SAFETY: a flagged register holds a live object.
        self.is_pointer(reg).then(|| unsafe { ObjectPtr::at(self.word(reg)) })
    }

    #[inline(always)]
    pub(super) fn set(self, reg: Reg, value: Raw) {
        // SAFETY: the frame has room for its registers.
        unsafe { self.set_slot(reg.0.into(), value) }
    }

    #[inline(always)]
    pub(super) fn set_word(self, reg: Reg, word: u64) {
        self.set(reg, Raw::immediate(word));
    }

    /// # Safety
    /// The stack has room for `index` slots above the frame's base.
    #[inline(always)]
    pub(super) unsafe fn set_slot(self, index: usize, value: Raw) {
        // SAFETY: by the caller's promise.
        unsafe {
            *self.words.add(index) = value.word;
            *self.flags.add(index) = value.is_pointer;
        }
    }

    /// The tag of a constructor, with fields or without.
    #[inline(always)]
    pub(super) fn tag(self, reg: Reg) -> u64 {
        self.object(reg).map_or(self.word(reg), |object| object.header().tag().into())
    }

    #[inline(always)]
    pub(super) fn skip(self, bytes: isize) -> Cpu {
        Cpu { ip: self.ip.wrapping_offset(bytes), ..self }
    }

    /// Moves the base of the frame.
    #[inline(always)]
    pub(super) fn shift(self, slots: isize) -> Cpu {
        Cpu {
            words: self.words.wrapping_offset(slots),
            flags: self.flags.wrapping_offset(slots),
            ..self
        }
    }

    /// Whether a frame could start `slots` above this one.
    #[inline(always)]
    pub(super) fn has_room(self, slots: usize) -> bool {
        self.words.wrapping_add(slots) <= self.briefly(|runtime| runtime.running.frame_limit)
    }

    /// Spends a unit of fuel, then goes on.
    #[inline(always)]
    pub(super) fn tick(self) -> Stop {
        if self.spend(1) { self.stop(Stop::Check) } else { self.go_guarded() }
    }

    /// Goes on unless the handlers have been piling up on the native stack.
    #[inline(always)]
    pub(super) fn go_guarded(self) -> Stop {
        if native_stack_pointer() < self.briefly(|runtime| runtime.running.native_limit) {
            return self.stop(Stop::Check);
        }
        Dispatch::go(self)
    }

    /// Goes on through `K` after work that may have run up a debt or asked for a collection.
    #[inline(always)]
    pub(super) fn go_settled<K: Next>(self) -> Stop {
        if self.briefly(|runtime| runtime.heap.wants_collection || runtime.fuel.slice < 0) {
            return self.stop(Stop::Check);
        }
        K::go(self)
    }

    /// Jumps to `T`'s rare path, so that its common one saves no registers.
    #[inline(always)]
    pub(super) fn go_slowly<T: SlowPath>(self, _: &T) -> Stop {
        #[inline(never)]
        unsafe fn outlined<T: SlowPath>(
            ip: Code,
            words: *mut u64,
            flags: *mut bool,
            runtime: *mut Runtime,
        ) -> Stop {
            let cpu = Cpu { ip, words, flags, runtime };
            if let Some(stop) = cpu.out_of_line::<T>() {
                return stop;
            }
            let (ip, resumed) = cpu.briefly(|runtime| (runtime.running.ip, runtime.running.words));
            let slots = (resumed as isize - words as isize) / WORD as isize;
            Cpu { ip, ..cpu.shift(slots) }.go_settled::<Guarded>()
        }
        std::hint::cold_path();
        // SAFETY: the caller is running this operation, so `ip` is at its cell.
        unsafe { self.hand_to(outlined::<T>) }
    }

    /// Runs the slow path of this cell, a `T`, in a function of its own: locals in memory would
    /// keep a handler from ending in a jump. Unless it stops, `running` says where to go on.
    #[inline(always)]
    pub(super) fn out_of_line<T: SlowPath>(self) -> Option<Stop> {
        #[inline(never)]
        fn work<T: SlowPath>(
            ip: Code,
            words: *mut u64,
            flags: *mut bool,
            runtime: *mut Runtime,
        ) -> Option<Stop> {
            let cpu = Cpu { ip, words, flags, runtime };
            // The host's code may panic in here, and the machine must then know its place.
            cpu.save();
            // SAFETY: the caller is running this operation, so `ip` is at its cell.
            unsafe { cpu.operands::<T>() }.run_slowly(cpu).map(Cpu::save).err()
        }
        work::<T>(self.ip, self.words, self.flags, self.runtime)
    }

    /// The cell after this one, a `T`.
    #[inline(always)]
    pub(super) fn after<T>(self) -> Cpu {
        self.skip(size_of::<Cell<T>>() as isize)
    }

    #[inline(always)]
    fn save(self) {
        self.briefly(|Runtime { running, .. }| (running.ip, running.words) = (self.ip, self.words));
    }

    #[inline(always)]
    pub(super) fn stop(self, why: Stop) -> Stop {
        std::hint::cold_path();
        self.save();
        why
    }

    #[inline(always)]
    pub(super) fn get_all<const N: usize>(self, regs: &[Reg; N]) -> [Raw; N] {
        let mut values = [Raw::default(); N];
        for index in 0..N {
            values[index] = self.get(regs[index]);
        }
        values
    }

    #[inline(always)]
    pub(super) fn stop_wanting(self, why: Stop, wanted: usize) -> Stop {
        self.briefly(|runtime| runtime.running.wanted = wanted);
        self.stop(why)
    }

    #[inline(always)]
    pub(super) fn fail(self, error: CellError) -> Stop {
        fail(self.ip, self.words, error, self.runtime)
    }

    pub(super) fn trap(self, trap: impl Into<Trap>) -> Stop {
        let trap = trap.into();
        self.briefly(|runtime| runtime.running.trap = Some(trap));
        self.stop(Stop::Trap)
    }
}

/// Takes its arguments in registers, so that a handler can jump to it.
#[cold]
#[inline(never)]
fn fail(ip: Code, words: *mut u64, error: CellError, runtime: *mut Runtime) -> Stop {
    let trap = match error {
        CellError::Overflow => Trap::runtime("integer overflow"),
        CellError::DivisionByZero => Trap::runtime("division by zero"),
        CellError::ShiftCount => Trap::runtime("a shift count must be from 0 to 63"),
        CellError::FloatToInt => Trap::runtime("the float is NaN or out of the range of Int"),
        CellError::Unreachable => Trap::ill_typed("a value that one of the cases matches"),
        CellError::NoSuchField => Trap::ill_typed("a value with that field"),
        CellError::NotARef => Trap::ill_typed("a reference"),
        CellError::NotAnArray => Trap::ill_typed("an array"),
        CellError::NotADict => Trap::ill_typed("a dictionary with that slot"),
    };
    // Were the result known to the callers, they would call this and return, rather than jump.
    std::hint::black_box(Cpu { ip, words, flags: std::ptr::null_mut(), runtime }.trap(trap))
}

/// An operand that is read as a bare word: a register, or a constant in the cell.
pub trait Source: Extent + Copy + 'static {
    fn word(self, cpu: Cpu) -> u64;

    #[inline(always)]
    fn int(self, cpu: Cpu) -> i64 {
        self.word(cpu) as i64
    }

    #[inline(always)]
    fn float(self, cpu: Cpu) -> f64 {
        f64::from_bits(self.word(cpu))
    }
}

impl Source for Reg {
    #[inline(always)]
    fn word(self, cpu: Cpu) -> u64 {
        cpu.word(self)
    }
}

impl Source for u64 {
    #[inline(always)]
    fn word(self, _: Cpu) -> u64 {
        self
    }
}
