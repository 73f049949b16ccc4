//! The engine's part in a task's turn, and what it keeps for the task's handle.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use crate::embed::owner::Owner;
use crate::embed::{Error, ErrorKind};
use crate::machine::{Standing, TaskKey};
use crate::trap::Fault;

#[derive(Default)]
pub(crate) struct TaskRecords {
    /// What ended a task in `run_tasks`, until its handle is resumed or dropped.
    pub errors: FxHashMap<TaskKey, Error>,
    detached: FxHashSet<TaskKey>,
    running: Option<TaskKey>,
    is_running_dropped: bool,
    /// Keeps its memory from frame to frame.
    pub due: Vec<TaskKey>,
}

impl Engine {
    /// Makes a task of the call that has just been staged.
    pub fn spawn_staged(&mut self) -> Result<TaskKey, Error> {
        let task = self.machine.spawn_staged();
        if self.machine.is_over_memory_limit() {
            self.contained(|machine| machine.collect_all())?;
            if self.machine.is_over_memory_limit() {
                self.forget(task)?;
                return Err(Fault::OutOfMemory.into());
            }
        }
        Ok(task)
    }

    /// Comes before the turns of a frame.
    #[inline]
    pub fn admit_turns(&mut self) -> Result<(), Error> {
        if self.host_frames > 0 {
            return Err(Error::new(ErrorKind::Usage, "a host function cannot run a task"));
        }
        self.admit()?;
        self.machine.wake_tasks();
        Ok(())
    }

    /// Gives the fuel that there is in all, for `end_turn`.
    #[inline]
    pub fn begin_turn(&mut self, task: Option<TaskKey>, fuel: u64) -> i128 {
        self.machine.begin_turn(task);
        self.machine.fuel().set(fuel);
        self.reserve = self.boundary.limits.fuel.unwrap_or(0);
        self.tasks.running = task;
        self.depth += 1;
        self.fuel_in_all()
    }

    #[inline]
    fn fuel_in_all(&mut self) -> i128 {
        self.machine.fuel().balance() + i128::from(self.reserve)
    }

    /// An error has already taken its turn off the count of calls.
    #[inline]
    pub fn end_turn(&mut self, fuel_before: i128, has_failed: bool) -> Result<(), Error> {
        self.check_usable()?;
        self.depth -= usize::from(!has_failed);
        let used = (fuel_before - self.fuel_in_all()).clamp(0, u64::MAX.into()) as u64;
        self.reserve = 0;
        self.machine.end_turn(used);
        match self.tasks.running.take() {
            Some(task) if std::mem::take(&mut self.tasks.is_running_dropped) => self.forget(task),
            _ => Ok(()),
        }
    }

    /// Whether a host function has dropped the handle of the task that called it.
    #[inline]
    pub fn is_turn_cancelled(&mut self) -> Result<bool, Error> {
        if self.boundary.owner.has_news() {
            self.read_news()?;
        }
        Ok(self.tasks.is_running_dropped)
    }

    #[inline]
    pub fn is_owned_by(&self, owner: &Arc<Owner>) -> bool {
        Arc::ptr_eq(&self.boundary.owner, owner)
    }

    pub(super) fn detach(&mut self, task: TaskKey) -> Result<(), Error> {
        if self.tasks.running != Some(task)
            && matches!(self.machine.standing(task), Standing::Finished | Standing::Over)
        {
            return self.forget(task);
        }
        self.tasks.detached.insert(task);
        Ok(())
    }

    /// For a task that has just ended in `run_tasks`.
    pub fn record_end(&mut self, task: TaskKey, error: Option<&Error>) -> Result<(), Error> {
        if self.tasks.detached.remove(&task) {
            return self.forget(task);
        }
        if self.machine.has_task(task) {
            self.tasks.errors.extend(error.map(|error| (task, error.duplicate())));
        }
        Ok(())
    }

    /// Cancels a task, or if it is running, has that done when its host function returns.
    pub(super) fn forget(&mut self, task: TaskKey) -> Result<(), Error> {
        if self.tasks.running == Some(task) {
            self.tasks.is_running_dropped = true;
            return Ok(());
        }
        self.tasks.errors.remove(&task);
        self.contained(|machine| machine.remove_task(task))
    }
}
