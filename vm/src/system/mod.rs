//! The outside world, as far as the host has granted it to a script.
//!
//! Invariant: no other part of the VM touches a stream, a file, a clock or the environment.

mod capture;
mod clock;
mod files;
mod grants;
mod input;
mod intake;
mod output;

use std::hash::{BuildHasher, RandomState};
use std::time::{SystemTime, UNIX_EPOCH};
use std::{env, io};

pub use capture::Capture;
pub(crate) use clock::{Clock, Deadline, NANOS_PER_MS, NAP, delay};
pub(crate) use files::{FileAccess, FileWork, Files, OpenFile, OpenFiles};
pub use grants::Grants;
pub(crate) use input::{Extent, without_mark};
pub(crate) use intake::Intake;

use crate::trap::{Fault, Trap};
use grants::Granted;

/// A name is copied to be looked up in the process's environment, where none is longer.
const MAX_VARIABLE_NAME: usize = 32 << 10;

/// One machine's use of its grants.
pub struct System {
    grants: Grants,
    /// Output that is not yet sent.
    pending: Vec<u8>,
    /// The bytes of input that were read ahead for this machine, and count against its limit.
    pub(crate) read_ahead: usize,
    pub(crate) clock: Clock,
    /// What scripts add to a manual clock. A reload moves this, so that no sleep is cut short.
    epoch: u64,
    pub(crate) open_files: OpenFiles,
}

fn refused(what: &str) -> Trap {
    Trap::runtime(format!("the host has not granted {what}"))
}

impl System {
    pub fn new(grants: Grants) -> System {
        let clock = if grants.get().manual_clock { Clock::Manual(0) } else { Clock::Real(None) };
        System {
            grants,
            pending: Vec::new(),
            read_ahead: 0,
            clock,
            epoch: 0,
            open_files: OpenFiles::default(),
        }
    }

    fn require(&self, is_granted: fn(&Granted) -> bool, what: &str) -> Result<(), Trap> {
        if is_granted(self.grants.get()) { Ok(()) } else { Err(refused(what)) }
    }

    /// Whether `check_sleep` would pass, with nothing to do.
    #[inline]
    pub fn can_sleep_at_once(&self) -> bool {
        self.grants.get().sleep && self.pending.is_empty()
    }

    /// Checks that the script may sleep, and sends its output on first.
    #[inline]
    pub fn check_sleep(&mut self) -> Result<(), Trap> {
        self.require(|granted| granted.sleep, "sleeping")?;
        self.flush()
    }

    /// What stops the script when it asks to exit.
    pub(crate) fn exit(&mut self, status: u8) -> Trap {
        let allowed = self.require(|granted| granted.exit, "exiting");
        allowed
            .and_then(|()| self.flush_unless_closed())
            .err()
            .unwrap_or_else(|| Fault::Exit(status.into()).into())
    }

    pub(crate) fn unix_ms(&self) -> Result<i64, Trap> {
        self.require(|granted| granted.clock, "the clock")?;
        if let Some(now) = self.manual_time() {
            return Ok((now / NANOS_PER_MS) as i64);
        }
        Ok(match SystemTime::now().duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_millis() as i64,
            Err(before) => -(before.duration().as_millis() as i64),
        })
    }

    pub(crate) fn monotonic_ns(&mut self) -> Result<i64, Trap> {
        self.require(|granted| granted.clock, "the clock")?;
        Ok(self.manual_time().unwrap_or_else(|| self.clock.now()) as i64)
    }

    fn manual_time(&self) -> Option<u64> {
        let Clock::Manual(now) = self.clock else { return None };
        Some((now + self.epoch).min(i64::MAX as u64))
    }

    /// Has a manual clock read no earlier than that of `older`.
    pub(crate) fn catch_up_with(&mut self, older: &System) {
        if let Some((then, now)) = older.manual_time().zip(self.manual_time()) {
            self.epoch += then.saturating_sub(now);
        }
    }

    pub(crate) fn entropy(&self) -> Result<u64, Trap> {
        self.require(|granted| granted.entropy, "entropy")?;
        // The standard library keys each of these from the operating system's generator.
        Ok(RandomState::new().hash_one(()))
    }

    pub(crate) fn args(&self) -> &[String] {
        &self.grants.get().args
    }

    pub(crate) fn variable(&self, name: &str) -> Option<String> {
        let granted = self.grants.get();
        let inherited = || env::var_os(name).map(|value| value.to_string_lossy().into_owned());
        let may_inherit = granted.env && name.len() <= MAX_VARIABLE_NAME;
        granted.variables.get(name).cloned().or_else(|| may_inherit.then(inherited)?)
    }

    /// Sorted. A name that is not UTF-8 is left out, since no script could ask for its value.
    pub(crate) fn variable_names(&self) -> Vec<String> {
        let granted = self.grants.get();
        let mut names: Vec<_> = granted.variables.keys().cloned().collect();
        if granted.env {
            names.extend(env::vars_os().filter_map(|(name, _)| name.into_string().ok()));
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    pub(crate) fn files(&self, access: FileAccess) -> io::Result<FileWork<'_>> {
        let granted = self.grants.get();
        let files =
            granted.files.as_ref().filter(|_| access == FileAccess::Read || !granted.read_only);
        files.map(FileWork::new).ok_or_else(|| io::ErrorKind::PermissionDenied.into())
    }
}
