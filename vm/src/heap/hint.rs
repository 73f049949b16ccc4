//! Hints to the processor and to the optimiser, which change nothing but speed.

/// How many words are on their way from memory while an earlier one is worked on.
pub const LOOKAHEAD: usize = 16;

#[inline(always)]
pub fn prefetch(address: u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address as *const i8);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Does nothing, but keeps the branch or the loop that it is in as it was written. Unlike
/// `black_box` it needs no stack slot, which would stop a handler ending in a jump.
#[inline(always)]
pub fn keep_branch() {
    // SAFETY: it does nothing.
    #[cfg(all(not(miri), any(target_arch = "x86_64", target_arch = "aarch64")))]
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}
