//! Frames and the calling convention.
//!
//! A stack is an array of slots, each a word and a flag that says "pointer". A frame is a window
//! on it, and register `n` is the slot `n` above the frame's base. A callee's frame starts inside
//! its caller's, just above the `keep` registers that survive the call:
//!
//! ```text
//!          caller's base                      callee's base
//!          |<--------------- shift ---------------->|
//!  ... link | r0 | r1 | ... | r(keep - 1) |   link   | r0 | r1 | ... | rn | ...
//!           '---- kept over the call ----'     |     '- arguments -'
//!                                              v
//!  code:       [ handler | operands | Site ] [ handler | ... ]
//!              '------ the call's cell -----' '- the next cell
//! ```
//!
//! To call, write the arguments into the callee's first registers, after whatever its closure
//! holds, and write the link: the address of the cell to return to. To return, read the `Site` just
//! before that cell, move the base down by its `shift`, and write the result to its `dst`. A tail
//! call writes the arguments over the caller's own registers, and leaves the link as it is.
//!
//! Bytecode cannot reach a link, because no register lies below its own frame's base. A call checks
//! only that the new base is at most the stack's limit, above which `SLACK` slots always exist; a
//! function with a larger frame starts by checking for the rest.

/// The address of a cell.
pub type Code = *const u8;

/// The slots that every frame has room for without asking.
pub const SLACK: usize = 24;

/// How far below a frame's base its link is.
pub const LINK_DEPTH: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u16);

impl From<gneiss_bytecode::Reg> for Reg {
    fn from(reg: gneiss_bytecode::Reg) -> Reg {
        Reg(reg.0)
    }
}

/// The last word of every cell that is returned past.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Site {
    /// For a call to a known function, the distance to its entry; for a `try`, `CATCHES`.
    pub distance: i32,
    /// How far the callee's frame is above the caller's.
    pub shift: u16,
    pub dst: Reg,
}

impl Site {
    /// No cell lies at an odd distance.
    pub const CATCHES: i32 = 1;

    /// For a call that the first `keep` registers survive.
    pub const fn keeping(keep: u16, dst: Reg) -> Site {
        Site { distance: 0, shift: keep + LINK_DEPTH as u16, dst }
    }

    /// # Safety
    /// `link` is the link of a frame.
    #[inline(always)]
    pub unsafe fn before(link: Code) -> Site {
        // SAFETY: a link is the end of a cell or a stub whose last word is a `Site`.
        unsafe { *link.cast::<Site>().sub(1) }
    }
}
