//! A command's standard output, which outlasts its reader for a moment and is flushed by a signal.
//!
//! A signal ends the process at once if no output is pending. Otherwise it interrupts the script,
//! whose output is then flushed, and the flush ends the process. Further signals change nothing,
//! since `timeout` sends two at once.

use std::ffi::c_int;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once, OnceLock};
use std::thread;
use std::time::Duration;

pub use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::system::Deadline;
use crate::{Grants, Interrupter};

/// Once the reader has gone, a program has this long and this much output to reach its own status.
/// One that prints on past either would probably never end, and is stopped as by `exit 0`.
const GRACE: Duration = Duration::from_secs(1);
const GRACE_BYTES: usize = 16 << 20;

static IS_DRAINED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
/// The signal that is waiting for a flush, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// All that the process may do.
pub fn grants() -> Grants {
    Grants::all().watched_stdout(Output, Arc::clone(&IS_DRAINED))
}

/// Has these signals flush what the script has printed before they end the process.
pub fn flush_on(signals: &[c_int], script: &Interrupter) {
    for &signal in signals {
        // A signal that cannot be caught ends the process as it would any other.
        let _ = flag::register_conditional_default(signal, Arc::clone(&IS_DRAINED))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize))
            .and_then(|_| flag::register(signal, Arc::clone(&script.0)));
    }
}

/// Writes to standard output. It reports a broken pipe only once the grace has run out.
pub struct Output;

impl Output {
    /// A write can wait for ever. So a signal that comes meanwhile ends the process at once, and one
    /// that has come already ends it after the grace.
    fn allow_for_signals() {
        static WATCH: Once = Once::new();
        match SIGNAL.load(Ordering::SeqCst) {
            0 => IS_DRAINED.store(true, Ordering::SeqCst),
            signal => WATCH.call_once(|| {
                let watch = thread::Builder::new().spawn(move || {
                    Deadline::after(GRACE).block(|| false);
                    low_level::emulate_default_handler(signal as c_int)
                });
                IS_DRAINED.store(watch.is_err(), Ordering::SeqCst);
            }),
        }
    }

    fn forgive(error: io::Error, bytes: usize) -> io::Result<usize> {
        static END_OF_GRACE: OnceLock<Deadline> = OnceLock::new();
        static DISCARDED: AtomicUsize = AtomicUsize::new(0);
        let is_forgiven = error.kind() == io::ErrorKind::BrokenPipe
            && END_OF_GRACE.get_or_init(|| Deadline::after(GRACE)).left().is_some()
            && DISCARDED.fetch_add(bytes, Ordering::Relaxed) < GRACE_BYTES;
        if is_forgiven { Ok(bytes) } else { Err(error) }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Output::allow_for_signals();
        io::stdout().write(bytes).or_else(|error| Output::forgive(error, bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = io::stdout().flush().or_else(|error| Output::forgive(error, 0).map(drop));
        if let signal @ 1.. = SIGNAL.load(Ordering::SeqCst) {
            low_level::emulate_default_handler(signal as c_int)?;
        }
        flushed
    }
}
