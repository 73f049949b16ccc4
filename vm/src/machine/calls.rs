//! The stack of unfinished calls from the host. Each has a first fiber of its own.

use super::Machine;
use super::fiber::{Fiber, FiberId, State};
use super::scheduler::Scheduler;
use crate::heap::{Heap, Raw};
use crate::runtime::frame::Reg;
use crate::trace::RawTrace;
use crate::trap::{Fault, Trap};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    /// The top-level values. Fibers that they spawn are left for the next call.
    Init,
    Main,
}

pub(super) struct OpenCall {
    pub root: FiberId,
    /// The fiber that the call below was running.
    pub suspended: Option<FiberId>,
    /// Whether it goes on, once it has its result, until no fiber can run. One from a host
    /// function does not.
    pub drains: bool,
    /// Whether the call below is paused, and so has been parked.
    covers_paused: bool,
    /// `main` waits for every sleeper, whoever left it.
    pub is_main: bool,
    pub has_seen_background: bool,
    /// How many fibers had been spawned before it.
    spawned: u64,
}

impl Scheduler {
    /// The first fiber of the next call, whose stack is unwound.
    #[inline(always)]
    pub fn next_root(&mut self, heap: &mut Heap) -> Result<&mut Fiber, Fault> {
        let root = match self.spare.last() {
            Some(&spare) => spare,
            None => self.add_spare(heap)?,
        };
        Ok(self.fibers.touch(root))
    }

    #[cold]
    fn add_spare(&mut self, heap: &mut Heap) -> Result<FiberId, Fault> {
        let root = self.fibers.add(heap, 0, 0)?;
        self.spare.push(root);
        Ok(root)
    }

    pub fn drop_spare_roots(&mut self, heap: &mut Heap) {
        self.spare.drain(..).for_each(|root| self.fibers.remove(heap, root));
    }

    /// Makes a call of what `next_root` has been set to do.
    fn push_call(&mut self, entry: Option<Entry>) {
        let root = self.spare.pop().expect("a call has been staged");
        let is_main = entry == Some(Entry::Main);
        if !self.sleepers.is_empty() && self.calls.is_empty() && !is_main {
            self.leave_sleepers_behind();
        }
        let suspended = self.current.replace(root);
        let is_nested = suspended.is_some_and(|id| self.fibers[id].state == State::InHost);
        let covers_paused = !is_nested && !self.calls.is_empty();
        if covers_paused {
            self.park();
        }
        if !is_nested {
            self.groups += 1;
            self.group = self.groups;
        }
        let (drains, spawned) = (entry != Some(Entry::Init) && !is_nested, self.spawned);
        self.calls.push(OpenCall {
            root,
            suspended,
            drains,
            covers_paused,
            is_main,
            has_seen_background: false,
            spawned,
        });
        let root = self.fibers.touch(root);
        (root.state, root.group, root.holds_up) = (State::Runnable, self.group, self.group);
        root.task = self.tasks.running;
    }

    /// Removes the newest call, if its first fiber has ended, and gives what that left.
    #[inline(always)]
    pub fn pop_call(&mut self, largest_frame: usize) -> Option<Raw> {
        let has_ended =
            |it: &mut OpenCall| matches!(self.fibers[it.root].state, State::Done | State::Dead);
        let call = self.calls.pop_if(has_ended)?;
        let root = self.fibers.touch(call.root);
        root.state = State::Dead;
        root.stack.trim(largest_frame);
        let result = root.stack.get(Reg(0));
        self.spare.push(call.root);
        // Only a call that is given up can have another fiber still running.
        if let Some(running) = std::mem::replace(&mut self.current, call.suspended) {
            self.ready.push_back(running);
        }
        if call.covers_paused {
            self.unpark();
        }
        Some(result)
    }

    /// Ends the running fiber, the newest call's first, and all that were spawned during it.
    fn kill_call(&mut self, heap: &mut Heap) {
        let Some(&OpenCall { root, spawned, .. }) = self.calls.last() else { return };
        let mut doomed = Vec::from_iter(self.current.take().into_iter().chain([root]));
        if self.spawned > spawned {
            let is_doomed = |it: &Fiber| {
                it.serial > spawned && it.state != State::Done && it.task == self.tasks.running
            };
            doomed.extend(self.fibers.table.iter().filter(|it| is_doomed(it.1)).map(|it| it.0));
        }
        doomed.sort_unstable();
        doomed.dedup();
        self.ready.retain(|id| doomed.binary_search(id).is_err());
        self.stranded.retain(|&(serial, _)| serial <= spawned);
        for id in doomed {
            self.end(heap, id, State::Dead);
        }
        self.sleepers.retain(|sleeper| sleeper.0.fiber(&self.fibers).is_some());
    }
}

impl Machine {
    /// Adds a call of one of the latest program's entry points. If it has none, the call does
    /// nothing of its own.
    pub fn start_entry(&mut self, entry: Entry) -> Result<(), Trap> {
        let executable = self.programs.latest();
        let code = if entry == Entry::Init { executable.init } else { executable.main };
        let root = self.scheduler.next_root(&mut self.runtime.heap)?;
        if let Some(code) = code {
            // SAFETY: an entry point takes no arguments, so an unwound stack can run it.
            unsafe { root.stack.jump(code) };
            root.origin = code;
        }
        self.scheduler.push_call(Some(entry));
        Ok(())
    }

    /// Adds the call that `Access::stage` has just described.
    pub fn start_staged(&mut self) {
        self.scheduler.push_call(None);
    }

    /// Lets the newest call end without its sleepers. False if it has no result yet.
    pub fn stop_draining(&mut self) -> bool {
        let Scheduler { calls, fibers, .. } = &mut self.scheduler;
        let call = calls.last_mut().filter(|call| fibers[call.root].state == State::Done);
        call.map(|call| call.drains = false).is_some()
    }

    /// Ends the newest call, or the task whose turn it is, where it stands, and says where that was.
    #[cold]
    pub fn abandon(&mut self) -> RawTrace {
        let scheduler = &mut self.scheduler;
        let trace = |id| self.programs.trace_from(scheduler.places(id), scheduler.origins(id));
        let trace = scheduler.current.or(scheduler.root()).map(trace);
        if scheduler.tasks.is_on_top(scheduler.calls.len()) {
            scheduler.kill_turn(&mut self.runtime.heap);
        } else {
            scheduler.kill_call(&mut self.runtime.heap);
            scheduler.pop_call(self.programs.largest_frame);
        }
        self.runtime.fuel.forgive();
        self.runtime.running.has_collected_all = false;
        trace.unwrap_or_default()
    }
}
