//! Buffered output.
//!
//! Invariant: pending output is sent before the script waits for anything or writes an error, so
//! that nobody sees the two streams out of order, or waits for a prompt that was written.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::{System, refused};
use crate::trap::{Fault, Trap};

const BUFFER_BYTES: usize = 8 << 10;

#[derive(Clone)]
pub(super) struct Sink {
    writer: Arc<Mutex<dyn Write + Send>>,
    is_terminal: bool,
    /// Tells a signal's handler whether nothing is pending. The writer sets it again.
    is_drained: Option<Arc<AtomicBool>>,
}

impl Sink {
    pub fn new(writer: impl Write + Send + 'static) -> Sink {
        Sink { writer: Arc::new(Mutex::new(writer)), is_terminal: false, is_drained: None }
    }

    /// For a writer that leads to the process's standard output.
    pub fn stdout(
        writer: impl Write + Send + 'static,
        is_drained: Option<Arc<AtomicBool>>,
    ) -> Sink {
        Sink { is_terminal: io::stdout().is_terminal(), is_drained, ..Sink::new(writer) }
    }

    /// A reader that has gone away gives `Fault::Exit`.
    fn send(&self, parts: &[&[u8]]) -> Result<(), Trap> {
        let mut writer = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let written = parts.iter().try_for_each(|part| writer.write_all(part));
        written.and_then(|()| writer.flush()).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Fault::Exit(0).into(),
            _ => Fault::LostOutput(error.to_string()).into(),
        })
    }
}

/// For a write that is no reason to stop if nobody reads it.
fn unless_closed(sent: Result<(), Trap>) -> Result<(), Trap> {
    sent.or_else(|trap| if matches!(trap.fault(), Fault::Exit(_)) { Ok(()) } else { Err(trap) })
}

impl fmt::Debug for Sink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Sink")
    }
}

impl System {
    /// Writes `bytes` and then `ending`, with no flush in between.
    #[inline]
    pub(crate) fn write(&mut self, bytes: &[u8], ending: &[u8]) -> Result<(), Trap> {
        let sink = self.grants.get().output.as_ref().ok_or_else(|| refused("output"))?;
        if bytes.len() > BUFFER_BYTES {
            return sink.send(&[&std::mem::take(&mut self.pending), bytes, ending]);
        }
        if self.pending.is_empty() && bytes.len() + ending.len() > 0 {
            sink.is_drained.iter().for_each(|flag| flag.store(false, Ordering::SeqCst));
        }
        self.pending.extend_from_slice(bytes);
        self.pending.extend_from_slice(ending);
        let ends_line = || ending.contains(&b'\n') || bytes.contains(&b'\n');
        if self.pending.len() >= BUFFER_BYTES || sink.is_terminal && ends_line() {
            return self.flush();
        }
        Ok(())
    }

    pub(crate) fn write_error(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        self.flush_unless_closed()?;
        let sink = self.grants.get().error_output.as_ref();
        unless_closed(sink.ok_or_else(|| refused("error output"))?.send(&[bytes]))
    }

    /// For before something that goes on whether or not anybody reads the output.
    pub(crate) fn flush_unless_closed(&mut self) -> Result<(), Trap> {
        unless_closed(self.flush())
    }

    /// Sends the pending output.
    #[inline]
    pub fn flush(&mut self) -> Result<(), Trap> {
        if self.pending.is_empty() { Ok(()) } else { self.send_pending() }
    }

    #[inline(never)]
    fn send_pending(&mut self) -> Result<(), Trap> {
        // Taken first, so that a writer that panics is not offered the same bytes by `drop`.
        let mut pending = std::mem::take(&mut self.pending);
        let sent = self.grants.get().output.as_ref().map_or(Ok(()), |sink| sink.send(&[&pending]));
        pending.clear();
        self.pending = pending;
        sent
    }
}

impl Drop for System {
    fn drop(&mut self) {
        // Nobody is left to hear of a failure, and a second panic would abort.
        if !std::thread::panicking() {
            let _ = self.flush();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Capture, Grants};

    #[test]
    fn a_terminal_gets_each_line_as_it_ends() {
        let screen = Capture::new();
        let sink = Sink { is_terminal: true, ..Sink::new(screen.clone()) };
        let mut system = System::new(Grants::default().with(|granted| granted.output = Some(sink)));
        let mut shown = |text: &str, ending: &str| {
            system.write(text.as_bytes(), ending.as_bytes()).unwrap();
            screen.take()
        };
        assert_eq!([shown("a", ""), shown("b", "\n"), shown("c\n", "")], ["", "ab\n", "c\n"]);
    }
}
