//! Calls that stand alone, and the frame that advances them all.

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, mem};

use super::engine::Engine;
use super::owner::{Owner, check_owner};
use super::types::OwnedLayout;
use super::*;
use crate::machine::{Standing, TaskKey};

/// A call that stands alone, made by [`Function::spawn`]: one for each guard, door or cutscene.
///
/// The tasks of a [`Vm`] share its heap, and resume in any order, each on its own fuel. A task owns
/// the fibers that it spawns, and is finished when it has its result and they have ended or are
/// blocked. Its error ends it alone, and dropping it cancels it. Nothing else waits for it.
///
/// ```
/// # use gneiss_vm::{Grants, Host, Limits, Progress, Vm};
/// # use std::time::Duration;
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let mut host = Host::new();
/// host.grant(Grants::default().manual_clock());
/// let program = compile("let fuse ms = sleep_ms ms; \"bang\"")?;
/// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
///
/// let fuse = vm.function::<i64, String>("fuse")?;
/// let (mut long, mut short) = (fuse.spawn(&mut vm, 500)?, fuse.spawn(&mut vm, 20)?);
/// vm.run_tasks(&mut (), 1000)?;
/// vm.advance_clock(Duration::from_millis(100));
///
/// assert_eq!(short.resume(&mut vm, &mut (), 1000)?, Progress::Finished("bang".into()));
/// assert_eq!(long.resume(&mut vm, &mut (), 1000)?, Progress::Sleeping(Duration::from_millis(400)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "dropping a task cancels it; `detach` lets it go on"]
pub struct Task<R> {
    owner: Arc<Owner>,
    key: TaskKey,
    function: OwnedLayout,
    is_detached: bool,
    output: PhantomData<fn() -> R>,
}

/// Tells a [`Task`] from every other of its [`Vm`], past or to come. Older ones are less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TaskId(TaskKey);

/// Something that came to its end in [`Vm::run_tasks`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Ended {
    /// `None` for the failure of a fiber that no task owns.
    pub task: Option<TaskId>,
    /// `None` if it has finished: then [`Task::resume`] gives its result.
    pub error: Option<Error>,
}

impl<R: FromScript> Task<R> {
    /// Claims the call that has just been staged.
    pub(super) fn new(engine: &mut Engine, function: OwnedLayout) -> Result<Self, Error> {
        let (key, owner) = (engine.spawn_staged()?, Arc::clone(&engine.boundary.owner));
        Ok(Self { owner, key, function, is_detached: false, output: PhantomData })
    }

    /// Runs the task until it ends, waits or has spent `fuel`, as [`Call::resume`] does a call. If
    /// it has ended in [`Vm::run_tasks`], this gives its result or its error.
    ///
    /// # Errors
    /// As for [`Function::call`], and then the task is over. [`Usage`](ErrorKind::Usage) if its
    /// result or its error has been given already, or in a host function.
    pub fn resume<S>(
        &mut self,
        vm: &mut Vm<S>,
        state: &mut S,
        fuel: u64,
    ) -> Result<Progress<R>, Error> {
        check_owner(&self.owner, &vm.engine.boundary.owner)?;
        vm.engine.admit_turns()?;
        if vm.engine.machine.standing(self.key) == Standing::Ready {
            vm.in_turns(|vm| vm.take_turn(&self.owner, Some(self.key), state, fuel))?;
        }
        let engine = &mut vm.engine;
        match engine.machine.standing(self.key) {
            Standing::Ready => Ok(Progress::OutOfFuel),
            Standing::Waiting => {
                Ok(engine.machine.sleep_of(self.key).map_or(Progress::Waiting, Progress::Sleeping))
            }
            Standing::Finished => vm.contain(|vm| self.result(&mut vm.engine)),
            Standing::Over => Err(engine.tasks.errors.remove(&self.key).unwrap_or_else(over)),
        }
    }

    fn result(&self, engine: &mut Engine) -> Result<Progress<R>, Error> {
        engine.convert(|conversion| {
            let value = conversion.access.finish_task(self.key).ok_or_else(over)?;
            conversion.read_result(self.function.borrow(), value).map(Progress::Finished)
        })
    }
}

fn over() -> Error {
    Error::new(ErrorKind::Usage, "the task is over")
}

impl<R> Task<R> {
    /// What [`Ended`] knows it by.
    pub fn id(&self) -> TaskId {
        TaskId(self.key)
    }

    /// Whether it will never run in `vm` again: it has returned, has failed, or is another's.
    pub fn is_finished(&self, vm: &Vm<impl Sized>) -> bool {
        let standing = vm.engine.machine.standing(self.key);
        !vm.engine.is_owned_by(&self.owner)
            || matches!(standing, Standing::Finished | Standing::Over)
    }

    /// The fuel that it has spent in `vm` so far.
    pub fn fuel_used(&self, vm: &Vm<impl Sized>) -> u64 {
        if vm.engine.is_owned_by(&self.owner) {
            vm.engine.machine.fuel_used_by(self.key)
        } else {
            0
        }
    }

    /// Gives up the handle, and lets the task go on in [`Vm::run_tasks`] until it ends.
    pub fn detach(mut self) {
        self.is_detached = true;
    }
}

impl<R> Drop for Task<R> {
    fn drop(&mut self) {
        self.owner.post(|news| match self.is_detached {
            true => news.detached_tasks.push(self.key),
            false => news.dropped_tasks.push(self.key),
        });
    }
}

impl<R> fmt::Debug for Task<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Task").field(&self.key).finish()
    }
}

impl<S> Vm<S> {
    /// Moves the clock that [`Grants::manual_clock`](crate::Grants::manual_clock) gives, and runs
    /// nothing. It has no effect on the real one.
    pub fn advance_clock(&mut self, by: Duration) {
        self.engine.machine.clock().advance(by);
    }

    /// Runs one frame: gives each [`Task`] that is ready one turn, on `fuel` of its own, in the order
    /// that they became ready. Those that wait cost nothing, and one that is spawned or woken
    /// meanwhile has its turn in the next frame. Fibers that calls have left behind share one more
    /// turn.
    ///
    /// It lists the tasks that have ended, each with its error if it failed.
    ///
    /// # Errors
    /// [`Usage`](ErrorKind::Usage) in a host function, or [`Unusable`](ErrorKind::Unusable). No error
    /// of a script's stops the frame.
    pub fn run_tasks(&mut self, state: &mut S, fuel: u64) -> Result<Vec<Ended>, Error> {
        self.engine.admit_turns()?;
        self.in_turns(|vm| vm.run_frame(state, fuel))
    }

    /// Turns leave [`fuel_used`](Self::fuel_used) as the latest call left it.
    #[inline(always)]
    fn in_turns<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let used = self.fuel_used();
        let outcome = self.contain(work);
        self.engine.record_fuel(used);
        outcome
    }

    fn run_frame(&mut self, state: &mut S, fuel: u64) -> Result<Vec<Ended>, Error> {
        let (owner, mut ended) = (Arc::clone(&self.engine.boundary.owner), Vec::new());
        let mut due = mem::take(&mut self.engine.tasks.due);
        self.engine.machine.take_due(&mut due);
        for &task in &due {
            self.engine.tidy()?;
            if self.engine.machine.claim_due(task) {
                match self.take_turn(&owner, Some(task), state, fuel) {
                    Ok(false) => {}
                    outcome => ended.push(self.end_of(&owner, Some(task), outcome.err())?),
                }
            }
        }
        due.clear();
        self.engine.tasks.due = due;
        self.engine.tidy()?;
        if self.engine.machine.wake_background()
            && let Err(error) = self.take_turn(&owner, None, state, fuel)
        {
            ended.push(self.end_of(&owner, None, Some(error))?);
        }
        Ok(ended)
    }

    /// Fails if the error is the `Vm`'s, and not only the turn's.
    fn end_of(
        &mut self,
        owner: &Arc<Owner>,
        task: Option<TaskKey>,
        error: Option<Error>,
    ) -> Result<Ended, Error> {
        match error {
            Some(error) if !self.engine.is_owned_by(owner) => return Err(error),
            _ => self.engine.check_usable()?,
        }
        task.into_iter().try_for_each(|task| self.engine.record_end(task, error.as_ref()))?;
        Ok(Ended { task: task.map(TaskId), error })
    }
}
