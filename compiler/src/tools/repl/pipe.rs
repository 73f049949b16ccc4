//! Input from a pipe or a file. There are no prompts, and layout shows where an input ends.

use std::cell::LazyCell;
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::gather::{self, Lines, Progress};

/// How long to wait for a line that may belong to a complete input. A program at the other end
/// that wants each answer before it writes more waits this long for it.
const PATIENCE: Duration = Duration::from_millis(50);

/// Standard input, shared by the REPL and the code that it runs.
#[derive(Clone)]
pub struct Pipe(Arc<Mutex<Queue>>);

struct Queue {
    /// Lines that were taken and put back, with their line breaks.
    returned: VecDeque<Vec<u8>>,
    arriving: Receiver<Vec<u8>>,
}

impl Pipe {
    pub fn open() -> Pipe {
        let (sender, arriving) = mpsc::sync_channel(64);
        thread::spawn(move || {
            let (mut stdin, mut line) = (io::stdin().lock(), Vec::new());
            while stdin.read_until(b'\n', &mut line).is_ok_and(|length| length > 0)
                && sender.send(std::mem::take(&mut line)).is_ok()
            {}
        });
        Pipe(Arc::new(Mutex::new(Queue { returned: VecDeque::new(), arriving })))
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn next_line(&self, patience: Duration) -> Option<Vec<u8>> {
        let mut queue = self.queue();
        queue.returned.pop_front().or_else(|| queue.arriving.recv_timeout(patience).ok())
    }

    fn put_back(&self, line: impl Into<Vec<u8>>) {
        self.queue().returned.push_front(line.into());
    }
}

fn text_of(line: &[u8]) -> String {
    String::from_utf8_lossy(line)
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\r', '\n'])
        .into()
}

impl Lines for Pipe {
    fn first(&mut self) -> Option<String> {
        self.next_line(Duration::MAX).map(|line| text_of(&line))
    }

    fn complete(&mut self, input: &mut String) {
        // An input that is indented as a whole reads like one that is not.
        let margin: String = input.drain(..input.len() - input.trim_start().len()).collect();
        while !input.is_empty() {
            // Parsing at every line would take quadratic time, and most lines show what they are.
            let progress = LazyCell::new(|| gather::progress(input));
            let patience =
                || if *progress == Progress::Unfinished { Duration::MAX } else { PATIENCE };
            let next = self.next_line(Duration::ZERO).or_else(|| self.next_line(patience()));
            let Some(bytes) = next else { break };
            let text = text_of(&bytes);
            let line = text.strip_prefix(&margin).unwrap_or(&text);
            let belongs = !gather::is_command(line)
                && (gather::goes_on(input, line)
                    || *progress == Progress::Unfinished
                    || *progress == Progress::Open && line.starts_with("--"));
            if !belongs {
                self.put_back(bytes);
                break;
            }
            input.extend(["\n", line]);
        }
        // The lines that a faulty input has swallowed get a turn of their own.
        if let Some(rest) = gather::after_first_error(input) {
            input.split_off(rest).lines().rev().for_each(|line| self.put_back(format!("{line}\n")));
        }
    }
}

/// Gives at most a line at a time, so that the reader's buffer holds none of the next input.
impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let line = self.next_line(Duration::MAX).unwrap_or_default();
        let (given, rest) = line.split_at(line.len().min(buffer.len()));
        buffer[..given.len()].copy_from_slice(given);
        if !rest.is_empty() {
            self.put_back(rest);
        }
        Ok(given.len())
    }
}
