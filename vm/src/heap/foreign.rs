//! Rust values that a script holds, such as host objects and open files.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Budget, Header, Heap, Kind, ObjectPtr, Raw, Table, Trim};

/// The work of sweeping an entry, and of dropping a value.
const ENTRY_WORK: usize = 4;
const DROP_WORK: usize = 64;

/// A host's object, which any number of machines may hold.
#[derive(Clone)]
pub struct Shared {
    pub value: Arc<dyn Any + Send + Sync>,
    /// The same for each copy of one object, as long as any is alive.
    pub identity: usize,
    pub bytes: usize,
}

pub enum Foreign {
    Owned(Box<dyn Any + Send>),
    Shared(Shared),
}

struct Entry {
    handle: ObjectPtr,
    value: Foreign,
    bytes: usize,
    /// The last major collection that found it alive.
    cycle: u64,
}

#[derive(Default)]
pub struct Foreigns {
    entries: Table<Entry>,
    /// The first entry that the sweep has not come to, until it has passed the last.
    unswept: Option<usize>,
    /// The entries that are `Shared`.
    by_identity: FxHashMap<usize, usize>,
    /// Dropped only once the pause is over, because a destructor may panic.
    retired: Vec<Foreign>,
}

impl Foreigns {
    pub(super) fn mark(&mut self, handle: ObjectPtr, cycle: u64) {
        self.entries[handle.header().length()].cycle = cycle;
    }

    pub(super) fn start_sweep(&mut self) {
        self.unswept = Some(0);
    }

    pub(super) fn trim(&mut self, fully: bool) {
        self.by_identity.trim(fully);
        if fully {
            self.retired.trim(true);
            self.entries.shrink();
        }
    }
}

/// No call is left to report a panic to, and the panic hook has shown it.
impl Drop for Foreigns {
    fn drop(&mut self) {
        let ids = Vec::from_iter(self.entries.iter().map(|(id, _)| id));
        let held = ids.into_iter().map(|id| self.entries.take(id).value);
        for value in self.retired.drain(..).chain(held) {
            let _ = catch_unwind(AssertUnwindSafe(|| drop(value)));
        }
    }
}

impl Heap {
    /// An object that stands for an entry of a table. It is old from birth, so only a major
    /// collection has to look for dead entries.
    pub fn new_handle(&mut self, kind: Kind, index: usize) -> Raw {
        self.handle_object(kind, index).raw()
    }

    fn handle_object(&mut self, kind: Kind, index: usize) -> ObjectPtr {
        assert!(matches!(kind, Kind::Channel | Kind::Fiber | Kind::Foreign));
        // SAFETY: a handle is just its header.
        let handle =
            unsafe { ObjectPtr::init(self.old.small(1), Header::sized(kind, index as u32)) };
        self.wants_collection |= self.stress;
        self.note_growth();
        handle
    }

    pub(super) fn new_foreign(&mut self, value: Foreign, bytes: usize) -> ObjectPtr {
        let id = self.foreigns.entries.vacant();
        let handle = self.handle_object(Kind::Foreign, id);
        if let Foreign::Shared(shared) = &value {
            self.foreigns.by_identity.insert(shared.identity, id);
        }
        self.foreigns.entries.insert(&self.supply, || Entry {
            handle,
            value,
            bytes,
            cycle: self.cycle,
        });
        self.charge(bytes);
        handle
    }

    /// The handle that an object has here already, and the bytes that it has been charged for.
    #[inline]
    pub(super) fn find_shared(&mut self, identity: usize) -> Option<(ObjectPtr, usize)> {
        let entry = &mut self.foreigns.entries[*self.foreigns.by_identity.get(&identity)?];
        if self.foreigns.unswept.is_some() && entry.cycle != self.cycle {
            // It was found dead, but the host has brought it back before the sweep came.
            entry.cycle = self.cycle;
            // SAFETY: no page is swept before the entries, and a handle points to nothing.
            unsafe { entry.handle.set_header(entry.handle.header().0 | Header::MARKED) };
        }
        Some((entry.handle, entry.bytes))
    }

    /// `None` if the budget ran out first.
    pub(super) fn sweep_foreigns(&mut self, budget: &mut Budget) -> Option<()> {
        let foreigns = &mut self.foreigns;
        while let Some(id) = foreigns.unswept.and_then(|first| foreigns.entries.next_from(first)) {
            budget.spend(ENTRY_WORK)?;
            foreigns.unswept = Some(id + 1);
            if foreigns.entries[id].cycle != self.cycle {
                budget.overspend(DROP_WORK);
                let Entry { value, bytes, .. } = foreigns.entries.take(id);
                if let Foreign::Shared(shared) = &value {
                    foreigns.by_identity.remove(&shared.identity);
                }
                foreigns.retired.push(value);
                self.supply.refund(bytes);
            }
        }
        if foreigns.unswept.take().is_some() {
            foreigns.trim(false);
        }
        Some(())
    }

    pub(super) fn enlarge_foreign(&mut self, handle: ObjectPtr, bytes: usize) {
        self.foreigns.entries[handle.header().length()].bytes += bytes;
        self.charge(bytes);
    }

    #[inline]
    pub(super) fn foreign(&mut self, handle: ObjectPtr) -> Option<&mut Foreign> {
        self.foreigns.entries.get_mut(handle.header().length()).map(|entry| &mut entry.value)
    }

    /// One at a time, so that a panic leaves the rest for later: a second during the unwinding
    /// would abort the process.
    pub fn drop_retired(&mut self) {
        while let Some(value) = self.foreigns.retired.pop() {
            drop(value);
        }
        self.foreigns.retired.trim(false);
    }
}
