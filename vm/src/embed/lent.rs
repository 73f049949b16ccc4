//! State that borrows for less time than the `Vm` lives.

use std::fmt;

use super::{Error, ErrorKind, Lend};
use crate::runtime::Scoped;

/// The state of a host whose own borrows the world anew in each frame, as a `Frame<'a>` does.
///
/// The state's type is part of the [`Vm`](crate::Vm)'s, so a lifetime in it would have to outlive the
/// `Vm`. This has none.
///
/// ```
/// use gneiss_vm::{Host, Lend, Lent, Limits, Vm};
///
/// struct Frame<'a> {
///     sounds: &'a mut Vec<String>,
/// }
///
/// impl Lend for Frame<'static> {
///     type For<'a> = Frame<'a>;
/// }
///
/// type State = Lent<Frame<'static>>;
///
/// let mut host = Host::<State>::new();
/// host.module("Audio").function("play", |state: &mut State, name: &str| {
///     state.with(|frame| frame.sounds.push(name.to_owned()))
/// });
/// let text = "import Audio\nlet tick () = Audio.play \"step\"";
/// let program = gneiss_compiler::Compiler::new().host(&host).source("main.gn", text).compile()?;
/// let mut vm = Vm::new(&program, &host, Limits::default(), &mut State::default())?;
/// let tick = vm.function::<(), ()>("tick")?;
///
/// for _ in 0..3 {
///     let mut sounds = Vec::new();
///     State::scope(&mut Frame { sounds: &mut sounds }, |state| tick.call(&mut vm, state, ()))?;
///     assert_eq!(sounds, ["step"]);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Lent<L: Lend>(Scoped<L>);

impl<L: Lend> Lent<L> {
    /// Lends `value` for as long as `scope` runs.
    pub fn scope<R>(value: &mut L::For<'_>, scope: impl FnOnce(&mut Self) -> R) -> R {
        Scoped::lend(value, |scoped| scope(&mut Self(scoped)))
    }

    /// Gives `work` what has been lent.
    ///
    /// # Errors
    /// [`Usage`](ErrorKind::Usage) if nothing is: this is the default, or has left its scope.
    pub fn with<R>(&mut self, work: impl for<'a> FnOnce(&mut L::For<'a>) -> R) -> Result<R, Error> {
        self.0
            .with(work)
            .ok_or_else(|| Error::new(ErrorKind::Usage, "no state is lent to this call"))
    }
}

/// One that holds nothing, for a call that needs nothing.
impl<L: Lend> Default for Lent<L> {
    fn default() -> Self {
        Self(Scoped::empty())
    }
}

impl<L: Lend> fmt::Debug for Lent<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lent").finish_non_exhaustive()
    }
}
