//! Handles that keep script values alive between calls.
//!
//! Invariant: a root is used only with the machine that made it, and only at the type it was made
//! at.

use std::fmt;
use std::sync::Arc;

use super::convert::{Conversion, disagreement};
use super::owner::{Owner, check_owner};
use super::types::{Form, Plan, ShapeKind};
use super::*;
use crate::heap;
use gneiss_bytecode::TypeId;

/// Keeps a value alive until it is dropped.
pub(super) struct Root {
    owner: Arc<Owner>,
    index: usize,
}

impl Root {
    pub fn new<'h>(conversion: &mut Conversion<'_, 'h>, value: heap::Live<'h>) -> Self {
        let owner = Arc::clone(&conversion.boundary.owner);
        // One call may make any number of these.
        owner.release_dropped(conversion.access);
        Self { owner, index: conversion.access.root(value) }
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        self.owner.post(|news| news.dropped_roots.push(self.index));
    }
}

struct Typed {
    root: Root,
    ty: TypeId,
    /// The call of a generic host function that it came in, if its type has variables.
    call: Option<Arc<Plan>>,
}

/// A script value of any type, kept alive in its [`Vm`] and not copied.
///
/// It remembers its type, and can be passed back only to that `Vm`, where that type is wanted.
/// As a host function's parameter it may stand for a type variable, as in `pick : [a] -> a`. Then it
/// can be passed back until that call returns.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Value, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let start = [1]\nlet grow (xs : [Int]) = length xs :: xs")?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// let grow = vm.function::<Value, Value>("grow")?;
///
/// let mut model: Value = vm.get("start")?;
/// for _ in 0..2 {
///     model = grow.call(&mut vm, &mut (), model)?;
/// }
/// assert_eq!(model.get::<Vec<i64>>(&mut vm)?, [2, 1, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Value(Arc<Typed>);

impl Value {
    fn new<'h>(
        conversion: &mut Conversion<'_, 'h>,
        value: heap::Live<'h>,
        ty: TypeId,
        call: Option<Arc<Plan>>,
    ) -> Result<Self, Error> {
        conversion.charge(size_of::<Typed>())?;
        Ok(Self(Arc::new(Typed { root: Root::new(conversion, value), ty, call })))
    }

    /// A handle on something inside this value.
    pub(super) fn part<'h>(
        &self,
        conversion: &mut Conversion<'_, 'h>,
        value: heap::Live<'h>,
        ty: TypeId,
    ) -> Result<Self, Error> {
        Self::new(conversion, value, ty, self.0.call.clone())
    }

    /// Its type.
    ///
    /// # Errors
    /// [`WrongVm`](ErrorKind::WrongVm), if `vm` is not its own.
    pub fn ty(&self, vm: &Vm<impl Sized>) -> Result<Type, Error> {
        check_owner(&self.0.root.owner, &vm.engine.boundary.owner)?;
        Ok(Type { program: vm.program().clone(), id: self.0.ty })
    }

    /// Opens its outermost layer, whatever its type.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Value, ValueView, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let program = compile("type Fee = Free | Flat Int\nlet fee = Flat 5")?;
    /// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
    ///
    /// let ValueView::Variant(name, fields) = vm.get::<Value>("fee")?.view(&mut vm)? else { panic!() };
    /// assert_eq!((&*name, fields[0].get::<i64>(&mut vm)?), ("Flat", 5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If `vm` is not its own, or the handles on its parts would pass the memory limit.
    pub fn view(&self, vm: &mut Vm<impl Sized>) -> Result<ValueView, Error> {
        let ty = self.ty(vm)?.view();
        vm.engine.tidy()?;
        vm.engine.convert(|conversion| ValueView::of(self, ty, self.open(conversion)?, conversion))
    }

    /// Copies the value into Rust.
    ///
    /// # Errors
    /// If `T` does not match the value's type or cannot hold it, or `vm` is not its own.
    pub fn get<T: FromScript>(&self, vm: &mut Vm<impl Sized>) -> Result<T, Error> {
        check_owner(&self.0.root.owner, &vm.engine.boundary.owner)?;
        let layout = vm.check_handle(self.0.ty, &T::shape())?;
        vm.engine.read(layout.borrow(), |conversion| self.open(conversion))
    }

    #[inline(always)]
    pub(super) fn open<'h>(
        &self,
        conversion: &Conversion<'_, 'h>,
    ) -> Result<heap::Live<'h>, Error> {
        check_owner(&self.0.root.owner, &conversion.boundary.owner)?;
        conversion.access.rooted(self.0.root.index).ok_or_else(disagreement)
    }
}

impl ScriptType for Value {
    fn shape() -> Shape {
        Shape(ShapeKind::Value)
    }
}

impl ToScript for Value {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        let value = self.open(&writer.conversion)?;
        match writer.layout.form() {
            Form::Handle(wanted) if wanted == self.0.ty => Ok(Written(value)),
            Form::Handle(wanted) => {
                Err(wrong_type(&writer.conversion.boundary.program, self.0.ty, wanted))
            }
            Form::OpenHandle(wanted)
                if wanted == self.0.ty
                    && self
                        .0
                        .call
                        .as_ref()
                        .is_some_and(|it| Arc::ptr_eq(it, writer.layout.plan)) =>
            {
                Ok(Written(value))
            }
            Form::OpenHandle(wanted) => Err(open_type(&writer.conversion.boundary.program, wanted)),
            _ => Err(disagreement()),
        }
    }
}

#[cold]
fn wrong_type(program: &Program, held: TypeId, wanted: TypeId) -> Error {
    let message = program.with_types(|table| {
        let detail = table.namesakes(held, wanted).map_or(String::new(), |it| format!(": {it}"));
        let [held, wanted] = [held, wanted].map(|ty| table.types.show(ty));
        format!("the handle holds a `{held}`, and the script wants a `{wanted}`{detail}")
    });
    Error::new(ErrorKind::TypeMismatch, message)
}

#[cold]
fn open_type(program: &Program, wanted: TypeId) -> Error {
    let wanted = program.with_types(|table| table.types.show(wanted));
    let message = format!(
        "the script wants a `{wanted}`, and no handle can be given for a type variable, unless it \
         came in the same call of a host function: give the script's value a `val` signature \
         without variables"
    );
    Error::new(ErrorKind::TypeMismatch, message)
}

impl FromScript for Value {
    fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
        let (Form::Handle(ty) | Form::OpenHandle(ty)) = reader.layout.form() else {
            return Err(disagreement());
        };
        let plan = reader.layout.plan;
        let (value, call) = (reader.value, plan.is_one_call.then(|| Arc::clone(plan)));
        Self::new(&mut reader.conversion, value, ty, call)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Value").finish_non_exhaustive()
    }
}
