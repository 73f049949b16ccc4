//! A place in the script's heap that a Rust value is read from.

use super::{Conversion, FromScript, disagreement};
use crate::embed::Error;
use crate::embed::types::Layout;
use crate::heap::Live;

/// A script value on its way to Rust. A hand-written [`FromScript`] passes it on to the type that
/// it converts through.
pub struct Reader<'a, 'h> {
    pub(crate) conversion: Conversion<'a, 'h>,
    pub(crate) layout: Layout<'a>,
    pub(crate) value: Live<'h>,
}

impl<'h> Reader<'_, 'h> {
    /// Reads `value` as the part of this type with that index.
    #[inline]
    pub(crate) fn part<T: FromScript>(
        &mut self,
        index: usize,
        value: Live<'h>,
    ) -> Result<T, Error> {
        let layout = self.layout;
        self.conversion
            .read(layout.part(index), value)
            .map_err(|error| error.in_part(layout, index))
    }

    #[inline]
    pub(crate) fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        self.conversion.charge(bytes)
    }

    /// The field of a tuple or a constructor with that index.
    #[inline]
    pub(crate) fn item<T: FromScript>(&mut self, index: usize) -> Result<T, Error> {
        self.part(index, self.value.field(index)?)
    }

    /// Starts to read a record.
    #[inline]
    pub(crate) fn record(mut self) -> Result<Self, Error> {
        self.conversion.descend()?;
        Ok(self)
    }

    /// The field of a record that has that index in Rust.
    #[inline]
    pub(crate) fn field<T: FromScript>(&mut self, index: usize) -> Result<T, Error> {
        let slot = self.layout.node().to_script.get(index).ok_or_else(disagreement)?;
        self.part(index, self.value.field(usize::from(*slot))?)
    }

    /// The index in Rust of the value's constructor, and a reader for its items.
    #[inline]
    pub(crate) fn variant(self) -> Result<(usize, Self), Error> {
        let tag = usize::try_from(self.value.tag()).map_err(|_| disagreement())?;
        let index = usize::from(*self.layout.node().to_rust.get(tag).ok_or_else(disagreement)?);
        Ok((index, Self { layout: self.layout.part(index), ..self.record()? }))
    }
}
