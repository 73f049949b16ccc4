//! Buffered output.
//!
//! Invariant: pending output is sent before the script waits for anything or writes an error, so
//! that nobody sees the two streams out of order, or waits for a prompt that was written.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};

use super::{System, refused};
use crate::trap::{Fault, Trap};

const BUFFER_BYTES: usize = 16 << 10;

#[derive(Clone)]
pub(super) struct Sink {
    writer: Arc<Mutex<dyn Write + Send>>,
    is_terminal: bool,
}

impl Sink {
    pub fn new(writer: impl Write + Send + 'static) -> Sink {
        Sink { writer: Arc::new(Mutex::new(writer)), is_terminal: false }
    }

    pub fn stdout() -> Sink {
        Sink { is_terminal: io::stdout().is_terminal(), ..Sink::new(io::stdout()) }
    }

    fn send(&self, parts: &[&[u8]]) -> Result<(), Trap> {
        let mut writer = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let written = parts.iter().try_for_each(|part| writer.write_all(part));
        written.and_then(|()| writer.flush()).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Fault::Exit(0).into(),
            _ => Trap::runtime(format!("cannot write output: {error}")),
        })
    }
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
        if self.pending.len() + bytes.len() + ending.len() > BUFFER_BYTES {
            let sent = sink.send(&[&self.pending, bytes, ending]);
            self.pending.clear();
            return sent;
        }
        self.pending.extend_from_slice(bytes);
        self.pending.extend_from_slice(ending);
        if sink.is_terminal && (ending.contains(&b'\n') || bytes.contains(&b'\n')) {
            return self.flush();
        }
        Ok(())
    }

    pub(crate) fn write_error(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        self.flush()?;
        let sink = self.grants.get().error_output.as_ref();
        sink.ok_or_else(|| refused("error output"))?.send(&[bytes])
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
