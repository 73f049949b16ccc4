//! Gathers what is read from a stream or a file, within a bound on memory.

use std::io::{self, BufRead, Read};

use crate::trap::{Fault, Trap};

/// A buffer grows by this much at a time, so that those it has outgrown add up to little. The part
/// that is never written takes no memory.
const GROWTH: usize = 8;
/// Up to this size it grows as any `Vec` does.
const SMALL_BYTES: usize = 8 << 10;

pub(crate) struct Intake {
    pub bytes: Vec<u8>,
    most: usize,
}

impl Intake {
    /// The most that can be read into `room`, which must also hold the buffers that were outgrown
    /// and a copy in the heap, where a text has an index of an eighth of its size.
    pub fn most_within(room: usize) -> usize {
        (room / 16 * 7).min(u32::MAX as usize)
    }

    /// For up to `most` bytes, of which `expected` are known to come.
    pub fn new(most: usize, expected: usize) -> Result<Intake, Trap> {
        let mut intake = Intake { bytes: Vec::new(), most };
        intake.make_room(expected, expected)?;
        Ok(intake)
    }

    fn make_room(&mut self, length: usize, capacity: usize) -> Result<(), Trap> {
        if length > self.most || self.bytes.try_reserve_exact(capacity - self.bytes.len()).is_err()
        {
            return Err(Fault::OutOfMemory.into());
        }
        Ok(())
    }

    pub fn push(&mut self, more: &[u8]) -> Result<(), Trap> {
        let length = self.bytes.len() + more.len();
        if length > self.bytes.capacity() {
            // The steps are counted down from the bound, so that the last is a whole one.
            let steps = std::iter::successors(Some(self.most), |size| Some(size / GROWTH));
            let step = steps.take_while(|&size| size >= length).last();
            // The system may refuse a step, although it has enough for what is really needed.
            if length < SMALL_BYTES || step.is_none_or(|step| self.make_room(length, step).is_err())
            {
                self.make_room(length, (length + self.bytes.len()).min(self.most))?;
            }
        }
        self.bytes.extend_from_slice(more);
        Ok(())
    }

    pub fn read_to_end(mut self, source: impl Read) -> Result<io::Result<Vec<u8>>, Trap> {
        let expected = self.bytes.capacity();
        let mut source = source.take(expected as u64);
        match source.read_to_end(&mut self.bytes) {
            Ok(length) if length == expected => {}
            ended => return Ok(ended.map(|_| self.bytes)),
        }
        let mut rest = io::BufReader::new(source.into_inner());
        loop {
            match rest.fill_buf() {
                Ok([]) => return Ok(Ok(self.bytes)),
                Ok(more) => self.push(more)?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Ok(Err(error)),
            }
            rest.consume(rest.buffer().len());
        }
    }
}
