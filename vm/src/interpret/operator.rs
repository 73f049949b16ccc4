//! Functions that are a single operation on their two parameters, such as `(+)` and most methods
//! of `Int` and `Float`. Applying one through a closure makes no frame: the word before a
//! function's entry is null, or a handler that does its work in place of the `Apply`.

use super::apply::Apply;
use super::arithmetic::BinaryFn;
use super::cpu::{Code, Cpu, Handler, Next, Stop, handler};
use crate::heap::ObjectPtr;

struct InPlace<F, const SWAPPED: bool>(F);

impl<F: BinaryFn + Default, const SWAPPED: bool> Next for InPlace<F, SWAPPED> {
    #[inline(always)]
    fn go(cpu: Cpu) -> Stop {
        // SAFETY: only an `Apply<2>` hands itself to this.
        let op = unsafe { cpu.operands::<Apply<2>>() };
        let (a, b) = (op.args[usize::from(SWAPPED)], op.args[usize::from(!SWAPPED)]);
        // The real call then fails, and with the right trace.
        let Ok(word) = F::default().apply(cpu.word(a), cpu.word(b)) else {
            return cpu.go_slowly(op);
        };
        cpu.set_word(op.site.dst, word);
        cpu.after::<Apply<2>>().tick()
    }
}

pub fn in_place<F: BinaryFn + Default>(is_swapped: bool) -> Handler {
    if is_swapped { handler::<InPlace<F, true>> } else { handler::<InPlace<F, false>> }
}

/// # Safety
/// `closure` is one.
#[inline(always)]
pub(super) unsafe fn of(closure: ObjectPtr) -> Option<Handler> {
    // SAFETY: a closure's first field is an entry, and the translator writes the word before each.
    unsafe { *(*closure.slot(0) as Code).cast::<Option<Handler>>().sub(1) }
}
