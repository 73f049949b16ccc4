//! Growable strings. A buffer is two fields: its `Storage`, and the number of bytes in use.

use std::{slice, str};

use super::mutator::Made;
use super::{Kind, Live, Mutator, ObjectPtr, store};
use crate::trap::Trap;

const FIRST_STORAGE: usize = 56;
/// The most storage that a buffer keeps when it is cleared.
const KEPT_STORAGE: usize = 4 << 10;

impl<'h> Mutator<'h> {
    /// An empty, growable string.
    pub fn buffer(&mut self) -> Made<'h> {
        let storage = self.new_bytes(Kind::Storage, FIRST_STORAGE)?;
        self.new_fields(Kind::Buffer, 0, &[self.value(storage), Live::UNIT])
    }

    /// What a buffer holds. It borrows the mutator, since a push or a clear changes the bytes.
    #[inline]
    pub fn buffer_str(&self, buffer: Live<'h>) -> Result<&str, Trap> {
        let (_, storage, used) = open_buffer(buffer)?;
        // SAFETY: the bytes in use were all copied from whole `str`s.
        Ok(unsafe { str::from_utf8_unchecked(slice::from_raw_parts(storage.slot(0).cast(), used)) })
    }

    pub fn buffer_to_string(&mut self, buffer: Live<'h>) -> Made<'h> {
        let text: *const str = self.buffer_str(buffer)?;
        // SAFETY: making a string writes to no buffer and moves nothing.
        self.string(unsafe { &*text })
    }

    #[inline]
    pub fn buffer_push(&mut self, buffer: Live<'h>, text: &str) -> Result<(), Trap> {
        let (buffer, storage, used) = open_buffer(buffer)?;
        let wanted = used + text.len();
        // SAFETY: the storage has room for `wanted` bytes before they are written.
        unsafe {
            if wanted > storage.header().length() {
                let doubled = (2 * used).min(u32::MAX as usize);
                let larger = self.new_bytes(Kind::Storage, wanted.max(doubled))?;
                let start = larger.slot_mut(0).cast::<u8>();
                start.copy_from_nonoverlapping(storage.slot(0).cast(), used);
                self.heap.set_storage(buffer, larger);
            }
            let end = store::set_bytes_used(buffer, wanted).add(used);
            end.copy_from_nonoverlapping(text.as_ptr(), text.len());
        }
        Ok(())
    }

    pub fn buffer_clear(&mut self, buffer: Live<'h>) -> Result<(), Trap> {
        let (buffer, storage, _) = open_buffer(buffer)?;
        // SAFETY: `open_buffer` checks the kind, and no byte is in use afterwards.
        unsafe {
            store::set_bytes_used(buffer, 0);
            if storage.header().length() > KEPT_STORAGE {
                let smaller = self.new_bytes(Kind::Storage, FIRST_STORAGE)?;
                self.heap.set_storage(buffer, smaller);
            }
        }
        Ok(())
    }
}

/// The buffer, its storage, and the number of bytes in use.
#[inline]
fn open_buffer(buffer: Live<'_>) -> Result<(ObjectPtr, ObjectPtr, usize), Trap> {
    let buffer = buffer.of_kind(Kind::Buffer, "a buffer")?;
    // SAFETY: only `Mutator::buffer` makes this kind, with these two fields.
    Ok(unsafe { (buffer, ObjectPtr::at(*buffer.slot(0)), *buffer.slot(1) as usize) })
}
