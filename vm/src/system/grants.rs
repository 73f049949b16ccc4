//! What a host allows.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;

use super::Files;
use super::input::Source;
use super::output::Sink;

/// What scripts may do in the outside world. The default is nothing.
///
/// Using a stream, the clock, sleep, exit or entropy without its grant is a run-time error. Without
/// theirs, file functions give `Err PermissionDenied`, and there are no arguments or variables.
/// Clones are cheap, and share their streams.
///
/// ```
/// use gneiss_vm::{Capture, Grants};
///
/// let output = Capture::new();
/// let grants = Grants::default().output(output.clone()).clock().env_var("REGION", "north");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Grants(Option<Arc<Granted>>);

#[derive(Clone, Debug)]
pub(super) struct Granted {
    pub output: Option<Sink>,
    pub error_output: Option<Sink>,
    pub input: Option<Source>,
    pub files: Option<Files>,
    pub read_only: bool,
    pub args: Vec<String>,
    pub variables: BTreeMap<String, String>,
    pub env: bool,
    pub clock: bool,
    pub sleep: bool,
    pub manual_clock: bool,
    pub exit: bool,
    pub entropy: bool,
}

static NOTHING: Granted = Granted {
    output: None,
    error_output: None,
    input: None,
    files: None,
    read_only: false,
    args: Vec::new(),
    variables: BTreeMap::new(),
    env: false,
    clock: false,
    sleep: false,
    manual_clock: false,
    exit: false,
    entropy: false,
};

impl Grants {
    /// All that this process may do, as the command line grants it. Add [`args`](Self::args).
    pub fn all() -> Self {
        Self::default().stdout().stderr().stdin().files().env().clock().sleep().exit().entropy()
    }

    /// Output goes to the process's standard output.
    pub fn stdout(self) -> Self {
        self.with(|granted| granted.output = Some(Sink::stdout(io::stdout(), None)))
    }

    /// As `stdout`, through `writer`. `is_drained` is cleared when output becomes pending.
    #[cfg(feature = "cli")]
    pub(crate) fn watched_stdout(
        self,
        writer: impl Write + Send + 'static,
        is_drained: Arc<std::sync::atomic::AtomicBool>,
    ) -> Self {
        self.with(|granted| granted.output = Some(Sink::stdout(writer, Some(is_drained))))
    }

    /// Error output goes to the process's standard error.
    pub fn stderr(self) -> Self {
        self.error_output(io::stderr())
    }

    /// Input comes from the process's standard input. Neither fuel nor an interrupt ends a read
    /// that is waiting.
    pub fn stdin(self) -> Self {
        self.with(|granted| granted.input = Some(Source::stdin()))
    }

    /// Output goes to `writer`, such as a [`Capture`](super::Capture). It is buffered while the
    /// script runs. A broken pipe ends the script as `exit 0` does; any other failure is a
    /// run-time error.
    pub fn output(self, writer: impl Write + Send + 'static) -> Self {
        self.with(|granted| granted.output = Some(Sink::new(writer)))
    }

    /// Error output goes to `writer`, unbuffered. A broken pipe is ignored.
    pub fn error_output(self, writer: impl Write + Send + 'static) -> Self {
        self.with(|granted| granted.error_output = Some(Sink::new(writer)))
    }

    /// Input comes from `reader`.
    pub fn input(self, reader: impl Read + Send + 'static) -> Self {
        self.with(|granted| granted.input = Some(Source::new(reader)))
    }

    /// Every file that the process may use.
    pub fn files(self) -> Self {
        self.with(|granted| granted.files = Some(Files::Anywhere))
    }

    /// The files under one directory, in place of any others. Paths are relative to it, and neither
    /// `..`, an absolute path nor a symbolic link leads out.
    ///
    /// # Errors
    /// If the directory cannot be opened.
    pub fn directory(self, path: impl AsRef<Path>) -> io::Result<Self> {
        let files = Files::within(path.as_ref())?;
        Ok(self.with(|granted| granted.files = Some(files)))
    }

    /// Whatever files are granted may be read and listed, but not created, changed or removed.
    pub fn read_only(self) -> Self {
        self.with(|granted| granted.read_only = true)
    }

    /// What `get_args` gives.
    pub fn args(self, args: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(|granted| granted.args = args.into_iter().map(Into::into).collect())
    }

    /// Reading all the process's environment variables.
    pub fn env(self) -> Self {
        self.with(|granted| granted.env = true)
    }

    /// One environment variable, which hides any of the process's with that name.
    pub fn env_var(self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.with(|granted| drop(granted.variables.insert(name.into(), value.into())))
    }

    /// Reading the time of day and the monotonic clock.
    pub fn clock(self) -> Self {
        self.with(|granted| granted.clock = true)
    }

    /// `sleep_ms`. Time asleep costs no fuel.
    pub fn sleep(self) -> Self {
        self.with(|granted| granted.sleep = true)
    }

    /// `sleep_ms` and `Time`, on a clock that starts at zero, the start of 1970, and moves only by
    /// [`Vm::advance_clock`](crate::Vm::advance_clock). The thread never sleeps, so only a
    /// [`Task`](crate::Task) or a [`Call`](crate::Call) can wait for a sleep to end.
    pub fn manual_clock(self) -> Self {
        self.clock().sleep().with(|granted| granted.manual_clock = true)
    }

    /// `exit`, which ends the call with an error that holds the status. The process goes on.
    pub fn exit(self) -> Self {
        self.with(|granted| granted.exit = true)
    }

    /// `Random.from_entropy`. Seeded generators need no grant.
    pub fn entropy(self) -> Self {
        self.with(|granted| granted.entropy = true)
    }

    pub(super) fn with(mut self, change: impl FnOnce(&mut Granted)) -> Self {
        change(Arc::make_mut(self.0.get_or_insert_with(|| Arc::new(NOTHING.clone()))));
        self
    }

    #[inline]
    pub(super) fn get(&self) -> &Granted {
        self.0.as_deref().unwrap_or(&NOTHING)
    }
}
