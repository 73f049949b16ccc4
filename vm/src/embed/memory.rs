//! The host's say in when a `Vm` collects, and in how much it holds.

use std::time::Duration;

use super::{Error, Vm};
use crate::machine::Machine;

impl<S> Vm<S> {
    /// Gives the collector idle time, such as what is left of a frame. It does the work that would
    /// otherwise pause the script later, and gives free memory back to the system. The result is
    /// true if nothing worth doing is left; it then returns early.
    ///
    /// It always empties the nursery and takes one small step, even if `time` is zero. With
    /// [`Limits::short_pauses`](crate::Limits::short_pauses), that is a fraction of a millisecond.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Vm};
    /// # use std::time::{Duration, Instant};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let program = compile("let update frame = length (range 0 frame)")?;
    /// let mut vm = Vm::new(&program, &Host::new(), Limits::default().short_pauses(), &mut ())?;
    /// let update = vm.function::<i64, i64>("update")?;
    /// for frame in 0..100 {
    ///     let start = Instant::now();
    ///     update.call(&mut vm, &mut (), frame)?;
    ///     vm.collect_for(Duration::from_millis(16).saturating_sub(start.elapsed()))?;
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`collect_garbage`](Self::collect_garbage).
    pub fn collect_for(&mut self, time: Duration) -> Result<bool, Error> {
        let mut is_done = false;
        self.with_collector(|machine| is_done = machine.collect_for(time))?;
        Ok(is_done)
    }

    /// Collects all garbage, and gives back the room that was kept for the script to run in: the
    /// nursery, spare stacks and the slack in tables. It is for a `Vm` that will be idle for a while.
    /// Paused calls and tasks go on as before, and the room grows again as it is needed.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let program = compile("let work n = length (List.reverse (range 0 n))")?;
    /// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
    /// vm.function::<i64, i64>("work")?.call(&mut vm, &mut (), 100_000)?;
    /// assert!(vm.stats().heap_bytes > 1_000_000);
    /// vm.shrink()?;
    /// assert!(vm.stats().heap_bytes < 10_000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`collect_garbage`](Self::collect_garbage).
    pub fn shrink(&mut self) -> Result<(), Error> {
        self.engine.tasks.due.shrink_to_fit();
        self.engine.tasks.errors.shrink_to_fit();
        self.with_collector(Machine::shrink)
    }

    fn with_collector(&mut self, work: impl FnOnce(&mut Machine)) -> Result<(), Error> {
        self.contain(|vm| {
            vm.engine.tidy()?;
            vm.engine.contained(work)
        })
    }
}
