//! A way to keep the optimiser from a rewrite that would slow a handler.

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
