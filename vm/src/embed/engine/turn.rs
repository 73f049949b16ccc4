//! The engine's part in a task's turn, and what it keeps for the task's handle.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use crate::embed::drive::Reached;
use crate::embed::owner::Owner;
use crate::embed::{Error, ErrorKind};
use crate::machine::{Alone, Standing, Stopped, TaskKey};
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

/// A turn that has been funded, and may have run some of the way.
pub(crate) struct Unfinished {
    task: Option<TaskKey>,
    fuel: u64,
    balance: u64,
    stopped: Stopped,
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

    /// Funds a turn, and takes it if that needs no more than the machine. If not, `begin_turn` is next.
    #[inline(always)]
    pub fn try_alone(&mut self, task: Option<TaskKey>, fuel: u64) -> Option<Unfinished> {
        self.machine.fund_turn(task, fuel);
        let balance = self.machine.fuel().wrapped_balance();
        let stopped = match task.filter(|_| !self.interrupter.is_raised()) {
            None => Stopped::default(),
            Some(task) => match self.in_machine(
                #[inline(always)]
                |machine| machine.run_alone(task),
            ) {
                Alone::Asleep => return None,
                Alone::NeedsTurn(stopped) => stopped,
            },
        };
        Some(Unfinished { task, fuel, balance, stopped })
    }

    /// Gives the fuel that there was in all, for `end_turn`, and where the turn first stops.
    #[inline(always)]
    pub(in crate::embed) fn begin_turn(
        &mut self,
        turn: Unfinished,
    ) -> (u64, Result<Reached, Error>) {
        self.machine.begin_turn(turn.task);
        self.reserve = self.boundary.limits.fuel.unwrap_or(0).min(u64::MAX - turn.fuel);
        self.tasks.running = turn.task;
        self.depth += 1;
        let in_all = turn.balance.wrapping_add(self.reserve);
        if self.interrupter.is_raised() {
            return (in_all, Err(self.abandon(Fault::Interrupted.into())));
        }
        let exit = self.in_machine(
            #[inline(always)]
            |machine| machine.run_turn(turn.stopped),
        );
        (in_all, self.stopped(exit))
    }

    #[inline(always)]
    fn fuel_in_all(&mut self) -> u64 {
        self.machine.fuel().wrapped_balance().wrapping_add(self.reserve)
    }

    /// True if it has finished a task. An error has already taken its turn off the count of calls.
    #[inline(always)]
    pub fn end_turn(&mut self, fuel_before: u64, has_failed: bool) -> Result<bool, Error> {
        self.check_usable()?;
        self.machine.fuel().repay();
        self.depth -= usize::from(!has_failed);
        // The debts of a task that has failed are forgiven, which may be more than it spent.
        let used =
            fuel_before.wrapping_sub(self.fuel_in_all()).cast_signed().max(0).cast_unsigned();
        self.reserve = 0;
        let has_finished = self.machine.end_turn(used);
        match self.tasks.running.take() {
            Some(task) if self.tasks.is_running_dropped => {
                self.tasks.is_running_dropped = false;
                self.forget(task).map(|()| false)
            }
            _ => Ok(has_finished),
        }
    }

    /// Lets a turn that is out of fuel go on, if other tasks must not see what it is in the middle of.
    /// No operation of a container takes more units than the heap has bytes.
    #[cold]
    pub fn extend_turn(&mut self) -> Result<bool, Error> {
        let most = self.boundary.limits.memory as u64;
        self.machine.fuel().lend_if_held(most).ok_or_else(|| self.abandon(Fault::OutOfFuel.into()))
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
