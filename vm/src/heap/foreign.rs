//! Rust values that a script holds, such as host objects and open files.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use slab::Slab;

use super::{Header, Heap, Kind, ObjectPtr, Raw};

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
}

#[derive(Default)]
pub struct Foreigns {
    entries: Slab<Entry>,
    /// The entries that are `Shared`.
    by_identity: FxHashMap<usize, usize>,
    /// Dropped only once the collection is over, because a destructor may panic.
    retired: Vec<Foreign>,
}

impl Foreigns {
    /// Gives the bytes freed.
    pub(super) fn retire_unmarked(&mut self) -> usize {
        let mut freed = 0;
        self.entries.retain(|_, entry| {
            let is_live = entry.handle.header().has(Header::MARKED);
            if !is_live {
                freed += entry.bytes;
                if let Foreign::Shared(shared) = &entry.value {
                    self.by_identity.remove(&shared.identity);
                }
                self.retired
                    .push(std::mem::replace(&mut entry.value, Foreign::Owned(Box::new(()))));
            }
            is_live
        });
        freed
    }
}

/// No call is left to report a panic to, and the panic hook has shown it.
impl Drop for Foreigns {
    fn drop(&mut self) {
        for value in self.retired.drain(..).chain(self.entries.drain().map(|entry| entry.value)) {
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
        let bytes = bytes + size_of::<Entry>();
        let handle = self.handle_object(Kind::Foreign, self.foreigns.entries.vacant_key());
        if let Foreign::Shared(shared) = &value {
            self.foreigns.by_identity.insert(shared.identity, self.foreigns.entries.vacant_key());
        }
        self.foreigns.entries.insert(Entry { handle, value, bytes });
        self.charge(bytes);
        handle
    }

    /// The handle that an object has here already, and the bytes that it has been charged for.
    #[inline]
    pub(super) fn find_shared(&self, identity: usize) -> Option<(ObjectPtr, usize)> {
        let entry = &self.foreigns.entries[*self.foreigns.by_identity.get(&identity)?];
        Some((entry.handle, entry.bytes - size_of::<Entry>()))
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
    }
}
