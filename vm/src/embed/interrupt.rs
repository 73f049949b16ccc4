//! Stopping a script from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops the script of one [`Vm`](crate::Vm), from any thread or from a signal handler.
///
/// ```
/// # use gneiss_vm::{ErrorKind, Host, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let spin () : () = spin ()")?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
///
/// let interrupter = vm.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// let error = vm.function::<(), ()>("spin")?.call(&mut vm, &mut (), ()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Interrupted);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(pub(crate) Arc<AtomicBool>);

impl Interrupter {
    /// Ends the running call with [`Interrupted`](crate::ErrorKind::Interrupted), or the next call
    /// if none is running. A host function that is under way finishes first.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Withdraws an interrupt that has not stopped a call, as when a deadline passes just after
    /// its call returns.
    pub fn cancel(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    #[inline]
    pub(super) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
