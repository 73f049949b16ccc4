//! Rust values that scripts hold.

use std::any::type_name;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::types::{RustType, ShapeKind};
use super::*;
use crate::runtime::BorrowCell;

/// A Rust value that a script can hold as an `extern type`, but not look into.
///
/// It is shared like an [`Arc`]: the script's share is dropped when it is collected, or with the
/// [`Vm`]. For one that changes, see [`Mutable`]. It counts against the memory limit once, however
/// often it is given, for the size of `T` and for what [`with_size`](Self::with_size) adds.
///
/// [`HostModule::object`] gives it fields and methods. Without a module:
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

/// Like an [`Object`], for a value that the host and its methods change.
///
/// Its clones and the script's share are one value. As with a `RefCell`, it can be borrowed by any
/// number of readers or by one writer. A script that uses it while the host has it borrowed the other
/// way fails with [`Usage`](ErrorKind::Usage), and never waits.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Mutable, Vm};
/// struct Door {
///     is_open: bool,
/// }
///
/// let mut host = Host::new();
/// host.module("Level").mutable_object::<Door>("Door").var(
///     "is_open",
///     |door: &Door| door.is_open,
///     |door: &mut Door, is_open: bool| door.is_open = is_open,
/// );
/// let text = "import Level\nlet toggle (door : Door) = door.is_open <- not door.is_open";
/// let program = gneiss_compiler::Compiler::new().host(&host).source("main.gn", text).compile()?;
/// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
///
/// let door = Mutable::new(Door { is_open: false });
/// vm.function::<&Mutable<Door>, ()>("toggle")?.call(&mut vm, &mut (), &door)?;
/// assert!(door.borrow().is_open);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Mutable<T>(Object<BorrowCell<T>>);

impl<T> Mutable<T> {
    /// Wraps a value.
    pub fn new(value: T) -> Self {
        Self::with_size(value, 0)
    }

    /// As for [`Object::with_size`].
    pub fn with_size(value: T, bytes: usize) -> Self {
        Self(Object::with_size(BorrowCell::new(value), bytes))
    }

    /// Borrows the value to read it.
    ///
    /// # Panics
    /// If it is borrowed for writing. In a host function, that is an error of the script's call.
    #[track_caller]
    pub fn borrow(&self) -> impl Deref<Target = T> {
        self.try_borrow().expect("the borrow must be free")
    }

    /// Borrows the value to change it.
    ///
    /// # Panics
    /// If it is borrowed. In a host function, that is an error of the script's call.
    #[track_caller]
    pub fn borrow_mut(&self) -> impl DerefMut<Target = T> {
        self.try_borrow_mut().expect("the borrow must be free")
    }

    /// Like [`borrow`](Self::borrow), for when a script may have given one object twice.
    ///
    /// # Errors
    /// [`Usage`](ErrorKind::Usage), if it is borrowed for writing.
    #[inline]
    pub fn try_borrow(&self) -> Result<impl Deref<Target = T>, Error> {
        borrowed::<T, _>(self.0.read())
    }

    /// Like [`borrow_mut`](Self::borrow_mut), for when a script may have given one object twice.
    ///
    /// # Errors
    /// [`Usage`](ErrorKind::Usage), if it is borrowed.
    #[inline]
    pub fn try_borrow_mut(&self) -> Result<impl DerefMut<Target = T>, Error> {
        borrowed::<T, _>(self.0.write())
    }

    /// Whether the two are one object.
    pub fn ptr_eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0.shared, &other.0.shared)
    }
}

#[inline]
fn borrowed<T, Guard>(attempt: Option<Guard>) -> Result<Guard, Error> {
    attempt.ok_or_else(|| in_use(type_name::<T>()))
}

#[cold]
fn in_use(name: &str) -> Error {
    Error::new(ErrorKind::Usage, format!("this `Mutable<{name}>` is already borrowed"))
}

impl<T> Clone for Mutable<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Debug> fmt::Debug for Mutable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.read() {
            Some(value) => f.debug_tuple("Mutable").field(&*value).finish(),
            None => f.write_str("Mutable(<borrowed>)"),
        }
    }
}

/// How a method reaches the value of an [`Object`] or a [`Mutable`] that a script holds.
pub trait Handle: ScriptType + 'static {
    type Value;

    fn open<'h>(
        reader: Reader<'_, 'h>,
    ) -> Result<impl Deref<Target = Self::Value> + use<'h, Self>, Error>;
}

impl<T: 'static> Handle for Object<T> {
    type Value = T;

    #[inline(always)]
    fn open<'h>(reader: Reader<'_, 'h>) -> Result<impl Deref<Target = T> + use<'h, T>, Error> {
        Ok(reader.conversion.access.shared_ref::<T>(reader.value)?)
    }
}

impl<T: 'static> Handle for Mutable<T> {
    type Value = T;

    #[inline(always)]
    fn open<'h>(reader: Reader<'_, 'h>) -> Result<impl Deref<Target = T> + use<'h, T>, Error> {
        borrowed::<T, _>(reader.conversion.access.shared_ref::<BorrowCell<T>>(reader.value)?.read())
    }
}

impl<T: 'static> Mutable<T> {
    #[inline(always)]
    pub(super) fn open_mut<'h>(
        reader: Reader<'_, 'h>,
    ) -> Result<impl DerefMut<Target = T> + use<'h, T>, Error> {
        borrowed::<T, _>(
            reader.conversion.access.shared_ref::<BorrowCell<T>>(reader.value)?.write(),
        )
    }
}

impl<T: 'static> ScriptType for Object<T> {
    fn shape() -> Shape {
        Shape(ShapeKind::Object(RustType::of::<Self, T>("Object")))
    }
}

impl<T: Send + Sync + 'static> ToScript for Object<T> {
    #[inline]
    fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        let bytes = self.owned_bytes.saturating_add(size_of::<(Self, T)>());
        let identity = Arc::as_ptr(&self.shared).addr();
        Ok(Written(writer.heap().share((identity, bytes), || self.shared.clone())?))
    }
}

impl<T: 'static> FromScript for Object<T> {
    #[inline]
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        let (shared, bytes) = reader.conversion.access.shared_arc(reader.value)?;
        Ok(Self { shared, owned_bytes: bytes.saturating_sub(size_of::<(Self, T)>()) })
    }
}

impl<T: 'static> ScriptType for Mutable<T> {
    fn shape() -> Shape {
        Shape(ShapeKind::Object(RustType::of::<Self, T>("Mutable")))
    }
}

impl<T: Send + Sync + 'static> ToScript for Mutable<T> {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        self.0.to_script(writer)
    }
}

impl<T: 'static> FromScript for Mutable<T> {
    #[inline]
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        Object::from_script(reader).map(Self)
    }
}
