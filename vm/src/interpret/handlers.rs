//! `try`, handlers and continuations, as far as cells go. The machine does the rest.

use super::branch::Jump;
use super::cpu::{Cell, Code, Cpu, Next, Op, Reg, Stop};
use super::data::Make;
use super::stubs;
use crate::heap::{Header, Heap, Kind, ObjectPtr, Raw};
use crate::runtime::Stack;
use crate::runtime::frame::Site;

/// A `try` is an `Apply` whose site catches, and then this, which makes the `Ok`.
pub type Succeed = Make<1, false>;

/// Stands in for `Succeed` where the `Ok` would be opened at once, and jumps to where it has been.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct SucceedOpened {
    distance: i32,
    padding: [u32; 2],
}

const _: () = assert!(size_of::<Cell<SucceedOpened>>() == size_of::<Cell<Succeed>>());

extent!(SucceedOpened { distance, padding });

impl Op for SucceedOpened {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        Jump::<false> { distance: self.distance }.run::<K>(cpu)
    }
}

#[derive(Clone, Copy)]
pub struct MakeHandler {
    pub dst: Reg,
    pub arms: Reg,
}

extent!(MakeHandler { dst, arms });

impl Op for MakeHandler {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let header = Header::of_fields(Kind::Closure, 1, 2);
        let Some(memory) = cpu.bump(header.words_for_fields()) else {
            return cpu.stop_wanting(Stop::Allocate, header.words_for_fields());
        };
        let fields = [Raw::immediate(stubs::handle() as u64), cpu.get(self.arms)];
        // SAFETY: the memory was sized by the header, and the stub takes the arms and one more.
        cpu.set(
            self.dst,
            unsafe { ObjectPtr::init_fields(memory, header, fields.into_iter()) }.raw(),
        );
        self.next::<K>(cpu)
    }
}

#[derive(Clone, Copy)]
pub struct Perform {
    pub dst: Reg,
    pub key: Reg,
    pub name: Reg,
    pub value: Reg,
}

extent!(Perform { dst, key, name, value });

impl Op for Perform {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.stop(Stop::Perform)
    }
}

/// A function that stops the interpreter with `Stop::Resume`, and its claim of these two numbers.
#[inline(always)]
pub fn new_continuation(heap: &mut Heap, claim: [u64; 2]) -> Option<(Raw, Raw)> {
    // SAFETY: a claim holds no pointer, and the stub takes the claim and one more.
    unsafe {
        let claim = heap.new_fields(Kind::Claim, 0, 2, claim.into_iter().map(Raw::immediate))?;
        let fields = [Raw::immediate(stubs::resume() as u64), claim.raw()];
        Some((heap.new_fields(Kind::Closure, 1, 2, fields.into_iter())?.raw(), claim.raw()))
    }
}

/// Whether this is the link of a frame that a `try` has called.
///
/// # Safety
/// It is the link of a frame.
unsafe fn catches(link: Code) -> bool {
    // SAFETY: by the caller's promise.
    unsafe { Site::before(link) }.distance == Site::CATCHES
}

impl Stack {
    /// How many frames lie above the innermost `try`, or else how many there are.
    pub fn frames_above_try(&self) -> Result<usize, usize> {
        let mut frames = 1;
        for (link, _) in self.callers() {
            // SAFETY: `callers` gives links.
            if unsafe { catches(link) } {
                return Ok(frames);
            }
            frames += 1;
        }
        Err(frames)
    }

    /// Makes `outcome` the result of the innermost `try`, which there must be.
    ///
    /// # Safety
    /// `outcome` is live.
    pub unsafe fn fail_try(&mut self, outcome: Raw) {
        // SAFETY: `callers` gives links, and one that catches leads to a cell as long as a
        // `Succeed`, after which comes the next instruction.
        unsafe {
            let (link, base) = self.callers().find(|it| catches(it.0)).expect("there is a `try`");
            self.unwind_to(link.wrapping_add(size_of::<Cell<Succeed>>()), base);
            self.set(Site::before(link).dst, outcome);
        }
    }
}
