//! The layout of objects: a header word, then 8-byte words.
//!
//! ```text
//! bit 0       always set; a word without it is a forwarding address or a free chunk
//! bits 1, 2   marked, remembered
//! bits 3-7    kind
//! bits 8-15   how many fields the pointer bitmap describes; 0 for kinds without one
//! bits 16-31  a block's tag, or how many more arguments a closure wants
//! bits 32-63  the pointer bitmap, or a length, or an index into a table
//! ```
//!
//! Invariant: an `ObjectPtr` points at a live, fully written object. Whoever holds one drops it, or
//! has it traced, before the next collection. So no safe function makes one from nothing: what is
//! safe gives a `Raw`, which cannot be followed.

use std::ptr::NonNull;

use super::text;

pub const WORD: usize = 8;
/// The most fields that a header's bitmap describes.
pub const BITMAP_FIELDS: usize = 32;
/// A type that has pointers has no other words but tags, and tags are below this. That is how an
/// array of pointers tells the two apart without a flag for each element.
pub const TAG_LIMIT: u64 = 1 << 16;

/// A word, and whether it points to an object.
#[derive(Clone, Copy, Debug, Default)]
pub struct Raw {
    pub word: u64,
    pub is_pointer: bool,
}

impl Raw {
    #[inline(always)]
    pub const fn immediate(word: u64) -> Raw {
        Raw { word, is_pointer: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A constructor's fields, a record or a tuple.
    Block,
    /// The address of the code, then the arguments held.
    Closure,
    /// An array that has never held a pointer. It differs from the next kind in one bit.
    Array,
    PointerArray,
    /// The wide kinds have too many fields for the bitmap, and a flag byte for each after them.
    WideBlock,
    WideClosure,
    WideRef,
    /// A reference, or a record whose fields can be set.
    Ref,
    Ascii,
    /// A string with other characters, and an index of them after its bytes.
    Text,
    Bytes,
    /// A growable string: its `Storage`, then the number of bytes in use.
    Buffer,
    Storage,
    /// Slots that are null or point outside the collected heap.
    Dict,
    /// These three are only an index into a table.
    Channel,
    Fiber,
    Foreign,
    /// What a continuation holds: an index into a table, and a ticket.
    Claim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Header(pub u64);

impl Header {
    const VALID: u64 = 1;
    /// Set for good on objects outside the collected heap, so that the collector never writes them.
    pub const MARKED: u64 = 2;
    pub const REMEMBERED: u64 = 4;
    const KIND: u64 = 0xf8;
    const POINTER_ARRAY: u64 = 8;

    #[inline(always)]
    pub const fn new(kind: Kind, fields: u8, tag: u16, upper: u32) -> Header {
        let low = Self::VALID | (kind as u64) << 3 | (fields as u64) << 8 | (tag as u64) << 16;
        Header(low | (upper as u64) << 32)
    }

    #[inline(always)]
    pub const fn sized(kind: Kind, length: u32) -> Header {
        Header::new(kind, 0, 0, length)
    }

    /// The header of a block or a closure with `count` fields, none yet flagged as a pointer.
    #[inline(always)]
    pub fn of_fields(kind: Kind, tag: u16, count: usize) -> Header {
        match kind {
            _ if count <= BITMAP_FIELDS => Header::new(kind, count as u8, tag, 0),
            Kind::Closure => Header::new(Kind::WideClosure, 0, tag, count as u32),
            Kind::Ref => Header::new(Kind::WideRef, 0, tag, count as u32),
            _ => Header::new(Kind::WideBlock, 0, tag, count as u32),
        }
    }

    #[inline(always)]
    pub fn is_valid(self) -> bool {
        self.has(Self::VALID)
    }

    #[inline(always)]
    pub fn has(self, bit: u64) -> bool {
        self.0 & bit != 0
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        // SAFETY: the variants are numbered from zero, and `Claim` is the last.
        unsafe { std::mem::transmute::<u8, Kind>((self.0 as u8 >> 3).min(Kind::Claim as u8)) }
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 & Self::KIND == (kind as u64) << 3
    }

    /// As cheap as `is`.
    #[inline(always)]
    pub fn is_unmarked(self, kind: Kind) -> bool {
        self.0 & (Self::KIND | Self::MARKED) == (kind as u64) << 3
    }

    #[inline(always)]
    pub fn is_array(self) -> bool {
        self.0 & Self::KIND & !Self::POINTER_ARRAY == (Kind::Array as u64) << 3
    }

    /// For an array, whether its words from `TAG_LIMIT` up are pointers.
    #[inline(always)]
    pub fn holds_pointers(self) -> bool {
        self.has(Self::POINTER_ARRAY)
    }

    #[inline(always)]
    pub fn is_closure(self) -> bool {
        self.is(Kind::Closure) || self.is(Kind::WideClosure)
    }

    #[inline(always)]
    pub fn is_closure_wanting(self, arguments: usize) -> bool {
        self.0 & (0xffff_0000 | Self::KIND)
            == (Kind::Closure as u64) << 3 | (arguments as u64) << 16
    }

    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.is(Kind::WideBlock) || self.is(Kind::WideClosure) || self.is(Kind::WideRef)
    }

    #[inline(always)]
    pub fn may_hold_pointers(self) -> bool {
        match self.bitmap_fields() {
            0 => self.is_wide() || self.is(Kind::PointerArray),
            _ => self.bitmap() != 0,
        }
    }

    #[inline(always)]
    pub fn bitmap_fields(self) -> usize {
        (self.0 >> 8) as u8 as usize
    }

    /// How many fields `ObjectPtr::field` may read.
    #[inline(always)]
    pub fn field_count(self) -> usize {
        if self.is_wide() { self.length() } else { self.bitmap_fields() }
    }

    #[inline(always)]
    pub fn tag(self) -> u16 {
        (self.0 >> 16) as u16
    }

    #[inline(always)]
    pub fn bitmap(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// The size of a block or a closure in words, header included.
    #[inline(always)]
    pub fn words_for_fields(self) -> usize {
        let flags = if self.is_wide() { self.length().div_ceil(WORD) } else { 0 };
        1 + self.field_count() + flags
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct ObjectPtr(NonNull<u64>);

// SAFETY: an object belongs to one heap, which moves between threads whole, or is a constant that
// nothing writes.
unsafe impl Send for ObjectPtr {}

impl ObjectPtr {
    /// # Safety
    /// `word` is the address of a live object.
    #[inline(always)]
    pub unsafe fn at(word: u64) -> ObjectPtr {
        // SAFETY: a live object is not at address zero.
        ObjectPtr(unsafe { NonNull::new_unchecked(word as *mut u64) })
    }

    /// Starts an object. The caller writes the rest before anything reads it.
    ///
    /// # Safety
    /// `memory` has room for an object with this header.
    #[inline(always)]
    pub unsafe fn init(memory: NonNull<u64>, header: Header) -> ObjectPtr {
        // SAFETY: by the caller's promise.
        unsafe { memory.write(header.0) };
        ObjectPtr(memory)
    }

    /// Writes a block or a closure. Fields that `fields` does not supply are zero.
    ///
    /// # Safety
    /// `header` is from `Header::of_fields`, `memory` has room for its `words_for_fields`, and the
    /// pointers among `fields` are live.
    #[inline(always)]
    pub unsafe fn init_fields(
        memory: NonNull<u64>,
        mut header: Header,
        mut fields: impl Iterator<Item = Raw>,
    ) -> ObjectPtr {
        let (count, is_wide) = (header.field_count(), header.is_wide());
        // SAFETY: there is room for `count` words and, if wide, as many flags after them.
        unsafe {
            let flags = memory.add(1 + count).cast::<bool>();
            for index in 0..count {
                let field = fields.next().unwrap_or_default();
                memory.add(1 + index).write(field.word);
                if is_wide {
                    flags.add(index).write(field.is_pointer);
                } else {
                    header.0 |= (field.is_pointer as u64) << (32 + index);
                }
            }
            ObjectPtr::init(memory, header)
        }
    }

    #[inline(always)]
    pub fn address(self) -> u64 {
        self.0.as_ptr() as u64
    }

    #[inline(always)]
    pub fn raw(self) -> Raw {
        Raw { word: self.address(), is_pointer: true }
    }

    #[inline(always)]
    pub fn header(self) -> Header {
        // SAFETY: the object is live, by the invariant of this type.
        Header(unsafe { self.0.read() })
    }

    /// The same as the header's, but read by itself, which takes a handler fewer registers.
    #[inline(always)]
    pub fn bitmap_fields(self) -> usize {
        let byte = if cfg!(target_endian = "little") { 1 } else { 6 };
        // SAFETY: the byte is within the header.
        unsafe { self.0.cast::<u8>().add(byte).read() }.into()
    }

    /// As `bitmap_fields`.
    #[inline(always)]
    pub fn bitmap(self) -> u32 {
        // SAFETY: the half is within the header.
        unsafe { self.0.cast::<u32>().add(cfg!(target_endian = "little").into()).read() }
    }

    /// # Safety
    /// The object is in the collected heap, and `header` describes it truly or forwards it.
    #[inline(always)]
    pub(super) unsafe fn set_header(self, header: u64) {
        // SAFETY: by the caller's promise.
        unsafe { self.0.write(header) }
    }

    /// The address of the word `index` places after the header.
    #[inline(always)]
    pub fn slot(self, index: usize) -> *const u64 {
        self.slot_mut(index)
    }

    /// For `store`, the collector, and the first writing of a new object.
    #[inline(always)]
    pub(super) fn slot_mut(self, index: usize) -> *mut u64 {
        self.0.as_ptr().wrapping_add(1).wrapping_add(index)
    }

    /// A field of any kind that has flagged fields.
    #[inline(always)]
    pub fn field(self, index: usize) -> Option<Raw> {
        let header = self.header();
        let is_pointer = if index < header.bitmap_fields() {
            header.bitmap() >> index & 1 != 0
        } else if header.is_wide() && index < header.length() {
            // SAFETY: a wide object has a flag for each field, after the last of them.
            unsafe { *self.slot(header.length()).cast::<bool>().add(index) }
        } else {
            return None;
        };
        // SAFETY: `index` was checked against the header just above.
        Some(Raw { word: unsafe { *self.slot(index) }, is_pointer })
    }

    pub fn fields(self) -> impl Iterator<Item = Raw> + Clone {
        (0..).map_while(move |index| self.field(index))
    }

    /// An element, if this is an array that has it.
    #[inline(always)]
    pub fn element(self, index: u64) -> Option<Raw> {
        let header = self.header();
        (header.is_array() && index < header.length() as u64).then(|| {
            // SAFETY: the kind and the index were just checked.
            let word = unsafe { *self.slot(index as usize) };
            Raw { word, is_pointer: header.holds_pointers() & (word >= TAG_LIMIT) }
        })
    }

    /// A byte, if this is a `Bytes` that has it.
    #[inline(always)]
    pub fn byte(self, index: u64) -> Option<u8> {
        // SAFETY: the kind and the index are checked first.
        (self.header().is(Kind::Bytes) && index < self.header().length() as u64)
            .then(|| unsafe { *self.slot(0).cast::<u8>().add(index as usize) })
    }

    /// What is in a slot, if this is a dictionary and that slot is filled.
    #[inline(always)]
    pub fn dict_slot(self, index: u16) -> Option<ObjectPtr> {
        let header = self.header();
        if !header.is(Kind::Dict) || usize::from(index) >= header.length() {
            return None;
        }
        // SAFETY: the kind and the index were just checked; a slot is null or an object.
        NonNull::new(unsafe { *self.slot(index.into()) } as *mut u64).map(ObjectPtr)
    }

    /// The size in words, header included, of an object in the collected heap.
    #[inline(always)]
    pub fn words(self) -> usize {
        let header = self.header();
        match header.kind() {
            Kind::Block | Kind::Closure | Kind::Ref | Kind::Buffer | Kind::Claim => {
                1 + header.bitmap_fields()
            }
            Kind::WideBlock | Kind::WideClosure | Kind::WideRef => header.words_for_fields(),
            Kind::Array | Kind::PointerArray | Kind::Dict => 1 + header.length(),
            Kind::Ascii | Kind::Bytes | Kind::Storage => 1 + header.length().div_ceil(WORD),
            Kind::Text => text::text_words(header.length()),
            Kind::Channel | Kind::Fiber | Kind::Foreign => 1,
        }
    }

    /// Calls `visit` with the address of each word that is a pointer.
    #[inline(always)]
    pub(super) fn each_pointer(self, mut visit: impl FnMut(*mut u64)) {
        let header = self.header();
        if header.bitmap_fields() != 0 {
            let mut bitmap = header.bitmap();
            while bitmap != 0 {
                visit(self.slot_mut(bitmap.trailing_zeros() as usize));
                bitmap &= bitmap - 1;
            }
        } else if header.may_hold_pointers() {
            for index in 0..header.length() {
                let part = self.element(index as u64).or_else(|| self.field(index));
                if part.is_some_and(|part| part.is_pointer) {
                    visit(self.slot_mut(index));
                }
            }
        }
    }
}
