//! Objects outside the collected heap: a program's constants and a machine's dictionaries.
//!
//! Invariant: they point only to each other, and are born marked, so no collector reads or writes
//! past their headers.

use std::alloc::Layout;
use std::ptr::NonNull;

use bumpalo::Bump;

use super::{Header, Kind, ObjectPtr, Raw, WORD, text};

#[derive(Default)]
pub struct Arena(Bump);

// SAFETY: every method that touches the allocator takes `&mut self`.
unsafe impl Sync for Arena {}

impl Arena {
    pub fn bytes(&mut self) -> usize {
        self.0.allocated_bytes()
    }

    fn allocate(&mut self, words: usize) -> NonNull<u64> {
        let layout = Layout::from_size_align(words * WORD, WORD);
        self.0.alloc_layout(layout.expect("the file's limits bound an object's size")).cast()
    }

    fn seal(object: ObjectPtr) -> ObjectPtr {
        // SAFETY: the object is new, so nothing shares it yet.
        unsafe { object.set_header(object.header().0 | Header::MARKED) };
        object
    }

    /// `None` if it is too long for a header.
    pub fn string(&mut self, text: &str) -> Option<Raw> {
        let (bytes, is_ascii) = (u32::try_from(text.len()).ok()?, text.is_ascii());
        let memory = self.allocate(text::string_words(text.len(), is_ascii));
        // SAFETY: the memory was sized for this text.
        Some(Self::seal(unsafe { text::init_string(memory, &[text], bytes, is_ascii) }).raw())
    }

    /// Makes a block or a closure of `count` fields.
    ///
    /// # Safety
    /// The pointers among `fields` are in arenas that live as long as this one, and the fields
    /// suit the kind. The object is not used once the arena is gone.
    pub unsafe fn new_fields(
        &mut self,
        kind: Kind,
        tag: u16,
        count: usize,
        fields: impl Iterator<Item = Raw>,
    ) -> ObjectPtr {
        let header = Header::of_fields(kind, tag, count);
        let memory = self.allocate(header.words_for_fields());
        // SAFETY: the memory was sized by the header.
        Self::seal(unsafe { ObjectPtr::init_fields(memory, header, fields) })
    }

    /// A dictionary whose slots are all null.
    ///
    /// # Safety
    /// It is not used once the arena is gone.
    pub unsafe fn dict(&mut self, slots: u32) -> ObjectPtr {
        let memory = self.allocate(1 + slots as usize);
        // SAFETY: the memory has room for the header and the slots.
        unsafe {
            memory.add(1).write_bytes(0, slots as usize);
            Self::seal(ObjectPtr::init(memory, Header::sized(Kind::Dict, slots)))
        }
    }
}
