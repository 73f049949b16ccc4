//! Where the native stack has got to. It grows downwards on every supported target.

#[inline(always)]
pub fn native_stack_pointer() -> usize {
    let pointer: usize;
    // SAFETY: each of these only reads the stack pointer.
    #[cfg(all(not(miri), target_arch = "x86_64"))]
    unsafe {
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    // SAFETY: as above.
    #[cfg(all(not(miri), target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    #[cfg(any(miri, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
    {
        #[inline(never)]
        fn address_of_a_local() -> usize {
            std::hint::black_box(&raw const *&mut 0u8) as usize
        }
        pointer = address_of_a_local();
    }
    pointer
}
