//! A place in the script's heap that a Rust value is written to.

use super::{Conversion, ToScript, disagreement};
use crate::embed::Error;
use crate::embed::types::{Form, Layout};
use crate::heap::{Live, Mutator};

/// Where a Rust value goes on its way to a script. A hand-written [`ToScript`] passes it on to the
/// type that it converts through.
pub struct Writer<'a, 'h> {
    pub(crate) conversion: Conversion<'a, 'h>,
    pub(crate) layout: Layout<'a>,
}

/// A value that a [`Writer`] has built.
#[derive(Clone, Copy)]
pub struct Written<'h>(pub(crate) Live<'h>);

impl<'h> Writer<'_, 'h> {
    #[inline]
    pub(crate) fn heap(&mut self) -> &mut Mutator<'h> {
        self.conversion.access
    }

    /// A writer for the part of this type with that index.
    #[inline]
    pub(crate) fn inner(&mut self, index: usize) -> Writer<'_, 'h> {
        self.conversion.writer(self.layout.part(index))
    }

    #[inline(always)]
    pub(crate) fn start<const N: usize>(
        self,
        callee: Written<'h>,
        arguments: [Written<'h>; N],
    ) -> Result<(), Error> {
        Ok(self.conversion.access.stage(callee.0, &arguments.map(|argument| argument.0))?)
    }

    /// Builds the item or the field that has that index in Rust.
    #[inline]
    pub(crate) fn part<T: ToScript + ?Sized>(
        &mut self,
        index: usize,
        value: &T,
    ) -> Result<Written<'h>, Error> {
        let layout = self.layout;
        value.to_script(self.inner(index)).map_err(|error| error.in_part(layout, index))
    }

    #[inline]
    pub(crate) fn block<const N: usize>(
        &mut self,
        tag: u16,
        items: [Written<'h>; N],
    ) -> Result<Written<'h>, Error> {
        Ok(Written(self.heap().block(tag, &items.map(|item| item.0))?))
    }

    /// Builds a record from its fields in Rust's order.
    #[inline]
    pub(crate) fn record<const N: usize>(
        mut self,
        fields: impl FnOnce(&mut Self) -> Result<[Written<'h>; N], Error>,
    ) -> Result<Written<'h>, Error> {
        self.conversion.descend()?;
        let order: &[u16; N] =
            self.layout.node().to_rust[..].try_into().map_err(|_| disagreement())?;
        let fields = fields(&mut self)?;
        let fields = order.map(|index| fields[usize::from(index)]);
        match self.layout.node().form {
            Form::MutableRecord => Ok(Written(self.heap().record(&fields.map(|it| it.0))?)),
            _ => self.block(0, fields),
        }
    }

    /// Builds the constructor that has that index in Rust.
    #[inline]
    pub(crate) fn variant<const N: usize>(
        mut self,
        index: usize,
        items: impl FnOnce(&mut Self) -> Result<[Written<'h>; N], Error>,
    ) -> Result<Written<'h>, Error> {
        self.conversion.descend()?;
        let tag = *self.layout.node().to_script.get(index).ok_or_else(disagreement)?;
        self.layout = self.layout.part(index);
        let items = items(&mut self)?;
        self.block(tag, items)
    }
}
