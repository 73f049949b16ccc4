//! Where the native stack has got to. It grows downwards on every supported target.

use std::ops::Range;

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

/// The addresses of the stack that the system gave this thread, if it will say.
#[cfg(all(not(miri), any(target_os = "linux", target_os = "android")))]
pub fn thread_stack() -> Option<Range<usize>> {
    fn ask() -> Option<Range<usize>> {
        let mut attributes = std::mem::MaybeUninit::uninit();
        let (mut start, mut size) = (std::ptr::null_mut(), 0);
        // SAFETY: the attributes are read and destroyed only once the first call has filled them in.
        unsafe {
            if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
                return None;
            }
            let status = libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            (status == 0).then(|| start.addr()..start.addr() + size)
        }
    }
    // On the main thread, asking reads a file.
    thread_local!(static BOUNDS: Option<Range<usize>> = ask());
    BOUNDS.with(Clone::clone)
}

#[cfg(all(not(miri), target_vendor = "apple"))]
pub fn thread_stack() -> Option<Range<usize>> {
    // SAFETY: these only read the record of the running thread.
    let (end, size) = unsafe {
        let thread = libc::pthread_self();
        (libc::pthread_get_stackaddr_np(thread).addr(), libc::pthread_get_stacksize_np(thread))
    };
    Some(end - size..end)
}

#[cfg(all(not(miri), windows))]
pub fn thread_stack() -> Option<Range<usize>> {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetCurrentThreadStackLimits(start: &mut usize, end: &mut usize);
    }
    let (mut start, mut end) = (0, 0);
    GetCurrentThreadStackLimits(&mut start, &mut end);
    Some(start..end)
}

#[cfg(any(
    miri,
    not(any(target_os = "linux", target_os = "android", target_vendor = "apple", windows))
))]
pub fn thread_stack() -> Option<Range<usize>> {
    None
}
