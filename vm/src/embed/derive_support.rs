//! What the code that `#[derive(ScriptType)]` writes calls. The macro is released with this crate,
//! so this may change in any release. An index is a field's or a constructor's place in Rust.

pub use super::types::{Body, Notes};
use super::{Error, ErrorKind, FromScript, Reader, Shape, ToScript, Writer, Written, convert};

type Built<'h> = Result<Written<'h>, Error>;

/// The shape of a struct or an enum.
pub fn shape<T: 'static>(
    name: &'static str,
    args: Vec<Shape>,
    body: fn() -> Body,
    notes: &'static Notes,
) -> Shape {
    Shape::derived::<T>(name, args, body, notes)
}

/// Builds a field of a record or of a constructor.
#[inline]
pub fn write_part<'h>(
    writer: &mut Writer<'_, 'h>,
    index: usize,
    value: &impl ToScript,
) -> Built<'h> {
    writer.part(index, value)
}

/// Builds a record.
#[inline]
pub fn write_record<'a, 'h, const N: usize>(
    writer: Writer<'a, 'h>,
    fields: impl FnOnce(&mut Writer<'a, 'h>) -> Result<[Written<'h>; N], Error>,
) -> Built<'h> {
    writer.record(fields)
}

/// Builds a constructor.
#[inline]
pub fn write_variant<'a, 'h, const N: usize>(
    writer: Writer<'a, 'h>,
    index: usize,
    items: impl FnOnce(&mut Writer<'a, 'h>) -> Result<[Written<'h>; N], Error>,
) -> Built<'h> {
    writer.variant(index, items)
}

/// Starts to read a record.
#[inline]
pub fn read_record<'a, 'h>(reader: Reader<'a, 'h>) -> Result<Reader<'a, 'h>, Error> {
    reader.record()
}

/// Reads a field of a record.
#[inline]
pub fn read_field<T: FromScript>(record: &mut Reader<'_, '_>, index: usize) -> Result<T, Error> {
    record.field(index)
}

/// The value's constructor, and a reader for its items.
#[inline]
pub fn read_variant<'a, 'h>(reader: Reader<'a, 'h>) -> Result<(usize, Reader<'a, 'h>), Error> {
    reader.variant()
}

/// Reads an item of a constructor.
#[inline]
pub fn read_item<T: FromScript>(items: &mut Reader<'_, '_>, index: usize) -> Result<T, Error> {
    items.item(index)
}

/// The error for a constructor that the type does not have.
pub fn unknown_constructor() -> Error {
    convert::disagreement()
}

/// The error for a constructor that the script's type leaves out.
pub fn skipped_constructor(name: &str) -> Error {
    Error::new(ErrorKind::Conversion, format!("`{name}` is skipped, and cannot go to a script"))
}
