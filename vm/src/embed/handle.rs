//! Handles that keep script values alive between calls, and Rust objects that scripts hold.
//!
//! Invariant: a root is used only with the machine that made it, and only at the type it was made
//! at.

use std::fmt;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::convert::{Conversion, disagreement};
use super::types::{Form, RustType, ShapeKind};
use super::*;
use crate::heap;
use crate::machine::Access;
use gneiss_bytecode::TypeId;

/// What a `Vm` shares with its handles, which may be dropped on any thread. Its address is the
/// `Vm`'s identity.
#[derive(Default)]
pub(crate) struct Owner {
    dropped: Mutex<Vec<usize>>,
    /// Whether the `Vm` has anything to attend to here: the one flag that each call reads.
    has_news: AtomicBool,
    /// Whether a host function has kept the `Vm` that it was lent, and returned with another.
    is_replaced: AtomicBool,
}

impl Owner {
    fn dropped(&self) -> MutexGuard<'_, Vec<usize>> {
        self.dropped.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn has_news(&self) -> bool {
        self.has_news.load(Ordering::Relaxed)
    }

    pub fn is_replaced(&self) -> bool {
        self.is_replaced.load(Ordering::Relaxed)
    }

    /// Leaves word for a `Vm` that is out of reach.
    #[cold]
    pub fn mark_replaced(&self) {
        // Keeps `release_dropped` from lowering the flag meanwhile.
        let _dropped = self.dropped();
        self.is_replaced.store(true, Ordering::Relaxed);
        self.has_news.store(true, Ordering::Relaxed);
    }

    /// Releases each root whose last handle is gone.
    pub fn release_dropped(&self, access: &mut Access<'_>) {
        if self.has_news() {
            let mut dropped = self.dropped();
            self.has_news.store(self.is_replaced(), Ordering::Relaxed);
            dropped.drain(..).for_each(|root| access.release(root));
        }
    }
}

#[inline]
pub(super) fn check_owner(maker: &Arc<Owner>, user: &Arc<Owner>) -> Result<(), Error> {
    if Arc::ptr_eq(maker, user) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::WrongVm, "the handle belongs to another `Vm`"))
}

struct Root {
    owner: Arc<Owner>,
    index: usize,
    ty: TypeId,
}

impl Drop for Root {
    fn drop(&mut self) {
        let mut dropped = self.owner.dropped();
        dropped.push(self.index);
        self.owner.has_news.store(true, Ordering::Relaxed);
    }
}

/// A script value of any type, kept alive in its [`Vm`] and not copied.
///
/// It remembers its type, and can be passed back only to that `Vm`, where that type is wanted.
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
pub struct Value(Arc<Root>);

impl Value {
    /// Copies the value into Rust.
    ///
    /// # Errors
    /// If `T` does not match the value's type or cannot hold it, or `vm` is not its own.
    pub fn get<T: FromScript>(&self, vm: &mut Vm<impl Sized>) -> Result<T, Error> {
        check_owner(&self.0.owner, &vm.engine.boundary.owner)?;
        let layout = vm.check_handle(self.0.ty, &T::shape())?;
        vm.engine.read(layout.borrow(), |conversion| self.open(conversion))
    }

    #[inline(always)]
    pub(super) fn open<'h>(
        &self,
        conversion: &Conversion<'_, 'h>,
    ) -> Result<heap::Live<'h>, Error> {
        check_owner(&self.0.owner, &conversion.boundary.owner)?;
        conversion.access.rooted(self.0.index).ok_or_else(disagreement)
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
        "the script wants a `{wanted}`, and no handle can be given for a type variable: give the \
         script's value a `val` signature without variables"
    );
    Error::new(ErrorKind::TypeMismatch, message)
}

impl FromScript for Value {
    fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
        let (Form::Handle(ty) | Form::OpenHandle(ty)) = reader.layout.form() else {
            return Err(disagreement());
        };
        reader.charge(size_of::<Root>())?;
        // One call may hand a host function any number of values.
        reader.conversion.boundary.owner.release_dropped(reader.conversion.access);
        let index = reader.conversion.access.root(reader.value);
        Ok(Self(Arc::new(Root { owner: Arc::clone(&reader.conversion.boundary.owner), index, ty })))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Value").finish_non_exhaustive()
    }
}

/// A Rust value that a script can hold as an `extern type`, but not look into.
///
/// It is shared like an [`Arc`]: the script's share is dropped when it is collected, or with the
/// [`Vm`]. Put a `Mutex` or an atomic inside to change it. It counts against the memory limit for
/// the size of `T`, and for what [`with_size`](Self::with_size) adds.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Object, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// struct Player {
///     name: String,
/// }
///
/// let mut host = Host::new();
/// host.object::<Player>("Player");
/// host.function("name", |_: &mut (), player: Object<Player>| player.name.clone());
///
/// let program = compile(
///     "extern type Player
///      extern val name : Player -> String
///      let greet player = \"Hello, \" ++ name player",
/// )?;
/// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
/// let greet = vm.function::<Object<Player>, String>("greet")?;
/// let ada = Object::new(Player { name: "Ada".into() });
/// assert_eq!(greet.call(&mut vm, &mut (), ada)?, "Hello, Ada");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Object<T> {
    shared: Arc<T>,
    owned_bytes: usize,
}

impl<T> Object<T> {
    /// Wraps a value.
    pub fn new(value: T) -> Self {
        Arc::new(value).into()
    }

    /// Wraps a value that owns `bytes` of memory beyond its own size, such as a buffer.
    pub fn with_size(value: T, bytes: usize) -> Self {
        Self { owned_bytes: bytes, ..Self::new(value) }
    }

    /// The shared pointer inside.
    pub fn into_arc(self) -> Arc<T> {
        self.shared
    }
}

impl<T> From<Arc<T>> for Object<T> {
    fn from(shared: Arc<T>) -> Self {
        Self { shared, owned_bytes: 0 }
    }
}

impl<T> Clone for Object<T> {
    fn clone(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), ..*self }
    }
}

impl<T> Deref for Object<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.shared
    }
}

impl<T: 'static> ScriptType for Object<T> {
    fn shape() -> Shape {
        Shape(ShapeKind::Object(RustType::of::<T>()))
    }
}

impl<T: Send + Sync + 'static> ToScript for Object<T> {
    fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        let bytes = self.owned_bytes.saturating_add(size_of::<(Self, T)>());
        Ok(Written(writer.heap().foreign(self.clone(), bytes)?))
    }
}

impl<T: 'static> FromScript for Object<T> {
    #[inline]
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        Ok(reader.conversion.access.foreign_mut::<Self>(reader.value)?.clone())
    }
}
