//! Memory straight from the operating system, where we know how to give it back: on Linux.

pub const PAGE: usize = 4 << 10;
/// Mappings are made and undone in whole aligned spans of this size, that of a huge page. So there
/// are few of them, however the heap is fragmented.
pub const SPAN: usize = 2 << 20;

/// A huge page is resident as soon as any of it is used, which a smaller limit has no room for.
pub const HUGE_PAGES_FROM: usize = 256 << 20;

pub use platform::{discard, is_available, map, populate, unmap};

/// For a process that runs one script and nothing else: keeps its allocator too from taking huge pages,
/// if the limit has no room for them.
#[cfg(feature = "cli")]
pub fn fit_process_to(memory_limit: usize) {
    if memory_limit < HUGE_PAGES_FROM {
        // SAFETY: it changes only how the system backs memory.
        #[cfg(all(target_os = "linux", not(miri)))]
        unsafe {
            libc::prctl(libc::PR_SET_THP_DISABLE, 1usize, 0usize, 0usize, 0usize)
        };
    }
}

#[cfg(all(target_os = "linux", not(miri)))]
mod platform {
    use super::{PAGE, SPAN};

    pub fn is_available() -> bool {
        // SAFETY: it only reads a setting.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) == PAGE as libc::c_long }
    }

    /// Whole spans of zeros.
    pub fn map(bytes: usize, wants_huge_pages: bool) -> Option<usize> {
        use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};
        let (padded, flags) = (bytes.checked_add(SPAN)?, MAP_PRIVATE | MAP_ANONYMOUS);
        // SAFETY: the system chooses the place, and only the new mapping is trimmed and advised on.
        unsafe {
            let first =
                libc::mmap(std::ptr::null_mut(), padded, PROT_READ | PROT_WRITE, flags, -1, 0);
            let first = (first != MAP_FAILED).then_some(first as usize)?;
            let start = first.next_multiple_of(SPAN);
            unmap(first, start - first);
            unmap(start + bytes, first + SPAN - start);
            let advice = if wants_huge_pages { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE };
            libc::madvise(start as _, bytes, advice);
            Some(start)
        }
    }

    /// Makes pages resident, which is cheaper than a fault for each. An old system refuses.
    pub fn populate(start: usize, bytes: usize) {
        // SAFETY: it changes nothing that any page holds.
        unsafe { libc::madvise(start as _, bytes, libc::MADV_POPULATE_WRITE) };
    }

    /// # Safety
    /// The pages are from `map`, and are never used again.
    pub unsafe fn unmap(start: usize, bytes: usize) {
        if bytes > 0 {
            // SAFETY: by the caller's promise.
            unsafe { libc::munmap(start as _, bytes) };
        }
    }

    /// Makes pages zero, and no longer resident.
    ///
    /// # Safety
    /// They are from `map`, and nothing needs what they hold.
    pub unsafe fn discard(start: usize, bytes: usize) {
        let (first, end) = (start / SPAN * SPAN, (start + bytes).next_multiple_of(SPAN));
        // SAFETY: by the caller's promise; the spans around the pages are mapped too.
        unsafe {
            // Or the system would fill the gap again, to make a huge page.
            libc::madvise(first as _, end - first, libc::MADV_NOHUGEPAGE);
            // It refuses if the host has locked its memory.
            if libc::madvise(start as _, bytes, libc::MADV_DONTNEED) != 0 {
                (start as *mut u8).write_bytes(0, bytes);
            }
        }
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
mod platform {
    pub fn is_available() -> bool {
        false
    }

    pub fn map(_: usize, _: bool) -> Option<usize> {
        None
    }

    pub fn populate(_: usize, _: usize) {}

    pub unsafe fn unmap(_: usize, _: usize) {}

    pub unsafe fn discard(_: usize, _: usize) {}
}
