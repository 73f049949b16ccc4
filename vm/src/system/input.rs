//! Standard input.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};

use super::{System, refused};
use crate::trap::{Fault, Trap};

/// How far a read goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Up to and including the next LF, without the input's byte-order mark.
    Line,
    /// To the end, without the input's byte-order mark.
    Text,
    Bytes,
}

#[derive(Clone)]
pub(super) struct Source(Arc<Mutex<Stream>>);

struct Stream {
    /// `None` for the process's own, whose buffer is shared with the host.
    reader: Option<BufReader<Box<dyn Read + Send>>>,
    /// Whether the next read can be served from the buffer, without waiting.
    is_ready: bool,
    has_begun: bool,
    /// CR once the input has turned out to hold no LF at all.
    line_end: u8,
}

impl Source {
    pub fn new(reader: impl Read + Send + 'static) -> Source {
        Source::of(Some(BufReader::new(Box::new(reader))))
    }

    pub fn stdin() -> Source {
        Source::of(None)
    }

    fn of(reader: Option<BufReader<Box<dyn Read + Send>>>) -> Source {
        let stream = Stream { reader, is_ready: false, has_begun: false, line_end: b'\n' };
        Source(Arc::new(Mutex::new(stream)))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Source")
    }
}

/// Drops a leading UTF-8 byte-order mark.
pub(crate) fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

impl System {
    /// More than `room` bytes is out of memory. Output is flushed only before a read that may wait,
    /// so that a filter does not make a system call for each line.
    pub(crate) fn read(
        &mut self,
        extent: Extent,
        room: usize,
    ) -> Result<io::Result<Vec<u8>>, Trap> {
        let source = self.grants.get().input.clone().ok_or_else(|| refused("input"))?;
        let stream = &mut *source.0.lock().unwrap_or_else(PoisonError::into_inner);
        let reader: &mut dyn BufRead = match &mut stream.reader {
            Some(reader) => reader,
            None => &mut io::stdin().lock(),
        };
        let mut bytes = Vec::new();
        loop {
            if !stream.is_ready {
                self.flush()?;
            }
            let available = match reader.fill_buf() {
                Ok(available) => available,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Ok(Err(error)),
            };
            let newline = (extent == Extent::Line)
                .then(|| memchr::memchr(stream.line_end, available))
                .flatten();
            let count = newline.map_or(available.len(), |at| at + 1);
            if bytes.len() + count > room || bytes.try_reserve(count).is_err() {
                return Err(Fault::OutOfMemory.into());
            }
            bytes.extend_from_slice(&available[..count]);
            stream.is_ready = count < available.len();
            reader.consume(count);
            if newline.is_some() || count == 0 {
                break;
            }
        }
        let is_first = !std::mem::replace(&mut stream.has_begun, true);
        if is_first && extent != Extent::Bytes {
            bytes.drain(..bytes.len() - without_mark(&bytes).len());
        }
        if extent == Extent::Line && bytes.last() != Some(&b'\n') {
            stream.end_at_carriage_return(&mut bytes, is_first);
        }
        Ok(Ok(bytes))
    }
}

impl Stream {
    /// Mends a line that has no LF. If it is the first it is the whole input, whose lines then end
    /// at CR.
    fn end_at_carriage_return(&mut self, line: &mut Vec<u8>, is_first: bool) {
        if is_first && let Some(at) = memchr::memchr(b'\r', line) {
            self.reader = Some(BufReader::new(Box::new(io::Cursor::new(line.split_off(at + 1)))));
            self.line_end = b'\r';
        }
        if line.pop_if(|last| *last == self.line_end).is_some() {
            line.push(b'\n');
        }
    }
}
