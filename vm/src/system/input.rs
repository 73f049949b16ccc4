//! Standard input.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Intake, System, refused};
use crate::trap::Trap;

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
    /// More than `most` bytes is out of memory. Output is flushed only before a read that may wait,
    /// so that a filter does not make a system call for each line.
    pub(crate) fn read(
        &mut self,
        extent: Extent,
        most: usize,
    ) -> Result<io::Result<Vec<u8>>, Trap> {
        let source = self.grants.get().input.clone().ok_or_else(|| refused("input"))?;
        let stream = &mut *source.0.lock().unwrap_or_else(PoisonError::into_inner);
        let reader: &mut dyn BufRead = match &mut stream.reader {
            Some(reader) => reader,
            None => &mut io::stdin().lock(),
        };
        let mut intake = Intake::new(most, 0)?;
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
            intake.push(&available[..count])?;
            stream.is_ready = count < available.len();
            reader.consume(count);
            if newline.is_some() || count == 0 {
                break;
            }
        }
        let mut bytes = intake.bytes;
        let is_first = !std::mem::replace(&mut stream.has_begun, true);
        if is_first && extent != Extent::Bytes {
            bytes.drain(..bytes.len() - without_mark(&bytes).len());
        }
        if extent == Extent::Line && bytes.last() != Some(&b'\n') {
            if is_first && let Some(at) = memchr::memchr(b'\r', &bytes) {
                self.read_ahead = stream.end_lines_at_carriage_returns(&mut bytes, at + 1);
            }
            if bytes.pop_if(|last| *last == stream.line_end).is_some() {
                bytes.push(b'\n');
            }
        }
        if stream.line_end == b'\r' && (bytes.is_empty() || extent != Extent::Line) {
            stream.read_from(Vec::new());
            self.read_ahead = 0;
        }
        Ok(Ok(bytes))
    }
}

impl Stream {
    /// For a first line that has no LF, and so is the whole input. Keeps what follows `line_length`
    /// for later reads, and gives its size.
    fn end_lines_at_carriage_returns(&mut self, input: &mut Vec<u8>, line_length: usize) -> usize {
        let kept = input.len() - line_length;
        self.read_from(input.split_off(line_length));
        input.shrink_to_fit();
        self.line_end = b'\r';
        kept
    }

    fn read_from(&mut self, bytes: Vec<u8>) {
        self.reader = Some(BufReader::new(Box::new(io::Cursor::new(bytes))));
    }
}
