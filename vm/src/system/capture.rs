//! Output kept in memory for the host to read.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A writer that keeps what scripts print, for [`Grants::output`](super::Grants::output). Clones
/// share what is kept.
///
/// It is bounded, since it lies outside a script's memory limit: a script that overfills it stops
/// with a run-time error.
///
/// ```
/// use std::io::Write;
///
/// let capture = gneiss_vm::Capture::with_limit(8);
/// write!(capture.clone(), "hello")?;
/// assert!(write!(capture.clone(), ", world").is_err());
/// assert_eq!(capture.take(), "hello, w");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Capture {
    kept: Arc<Mutex<Vec<u8>>>,
    limit: usize,
}

impl Capture {
    /// Holds up to 64 MiB at a time.
    pub fn new() -> Self {
        Self::with_limit(64 << 20)
    }

    /// Holds up to `bytes` at a time.
    pub fn with_limit(bytes: usize) -> Self {
        Self { kept: Arc::default(), limit: bytes }
    }

    /// Removes what is kept and gives it as text, with U+FFFD for whatever is not UTF-8.
    pub fn take(&self) -> String {
        String::from_utf8(self.take_bytes())
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
    }

    /// Removes what is kept and gives it.
    pub fn take_bytes(&self) -> Vec<u8> {
        std::mem::take(&mut self.kept())
    }

    fn kept(&self) -> MutexGuard<'_, Vec<u8>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for Capture {
    fn default() -> Self {
        Self::new()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.kept();
        let count = bytes.len().min(self.limit - kept.len());
        if count == 0 && !bytes.is_empty() {
            return Err(io::Error::other(format!("the host keeps at most {} bytes", self.limit)));
        }
        kept.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
