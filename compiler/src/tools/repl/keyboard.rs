//! The terminal as the running code reads it.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether Ctrl-C has been pressed during the current input.
pub static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Standard input, whose reads give up at Ctrl-C. A plain read would wait for the next line, and
/// take it from the REPL.
pub struct Keyboard;

impl Read for Keyboard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !IS_INTERRUPTED.load(Ordering::Relaxed) {
            if has_a_line_soon() {
                return io::stdin().read(buffer);
            }
        }
        Err(io::Error::other("interrupted"))
    }
}

#[cfg(unix)]
fn has_a_line_soon() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let (stdin, soon) = (io::stdin(), Timespec { tv_sec: 0, tv_nsec: 50_000_000 });
    let ready = poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&soon));
    !matches!(ready, Ok(0) | Err(rustix::io::Errno::INTR))
}

/// A Windows console ends the read itself at Ctrl-C.
#[cfg(not(unix))]
fn has_a_line_soon() -> bool {
    true
}
