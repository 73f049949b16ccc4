//! Moves values between Rust and the script's heap, following the plan of a type check.
//!
//! Invariant: reading takes bounded native stack and memory, whatever the script built. Its data
//! may share parts, so a small value can stand for an enormous tree.

mod collections;
mod maps;
mod place;
mod pointers;
mod reader;
mod scalars;
#[cfg(feature = "serde")]
mod serde;
mod tuples;
mod writer;

use std::cell::Cell;
use std::sync::Arc;

#[cfg(feature = "serde")]
pub use self::serde::Serde;
pub use maps::MapKey;
pub(super) use maps::tree_entries;
pub use reader::Reader;
pub use scalars::{Ignored, Inspected};
pub use writer::{Writer, Written};

use super::owner::Owner;
use super::stack_mark::{StackMark, is_past};
use super::types::{Layout, Shape};
use super::{Error, ErrorKind, Limits, Program};
use crate::heap::Live;
use crate::machine::Access;

/// A Rust type that has a twin in the script's type system.
///
/// | Rust | Script |
/// |---|---|
/// | any integer type, range-checked | `Int` |
/// | `f64`, `f32` | `Float` |
/// | `bool`, `char`, `()` | `Bool`, `Char`, `()` |
/// | `String`, `&str` | `String` |
/// | `Vec<T>`, `&[T]`, `[T; N]`, `VecDeque<T>` | `[t]` or `Array t`; for `u8`, `Bytes` too |
/// | tuples of up to 12 | tuples |
/// | `Option<T>`, `Result<T, E>` | `Option t`, `Result e t` |
/// | `BTreeMap<K, V>`, `HashMap<K, V>` | `Map k v`, `Dict v` or `[(k, v)]` |
/// | `BTreeSet<T>`, `HashSet<T>` | `Set t` or `[t]` |
/// | `Duration` | `Int` of whole milliseconds, or `Float` of seconds |
/// | `Ordering` | `Ordering` |
/// | `&T`, `Box<T>`, `Rc<T>`, `Arc<T>`, `Cow<T>`, also of `str` and `[T]` | `t`, by copying |
/// | structs and enums that derive it | records and variants |
/// | [`Object<T>`](crate::Object), [`Mutable<T>`](crate::Mutable) | an `extern type` |
/// | [`Function<A, R>`](crate::Function) | a function |
/// | [`Value`](crate::Value), [`Ignored`] | any type |
/// | `Serde<T>`, with the feature `serde` | any type of data |
///
/// Derive it for your own types, or convert through a type that has it:
///
/// ```
/// use gneiss_vm::{Error, FromScript, Reader, ScriptType, Shape, ToScript, Writer, Written};
///
/// struct Address(std::net::IpAddr);
///
/// impl ScriptType for Address {
///     fn shape() -> Shape {
///         String::shape()
///     }
/// }
///
/// impl ToScript for Address {
///     fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
///         self.0.to_string().to_script(writer)
///     }
/// }
///
/// impl FromScript for Address {
///     fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
///         String::from_script(reader)?.parse().map(Address).map_err(Error::host)
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(note = "for your own type, add `#[derive(ScriptType)]`")]
pub trait ScriptType {
    /// Describes the type, for checking against the script's.
    fn shape() -> Shape;
}

/// A Rust value that can be given to a script. See [`ScriptType`] for the list and an example.
#[diagnostic::on_unimplemented(note = "for your own type, add `#[derive(ScriptType)]`")]
pub trait ToScript: ScriptType {
    /// Builds the value in the script's heap.
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error>;

    /// As the arguments of a call, a tuple is one for each item, and anything else is one.
    #[doc(hidden)]
    fn argument_shapes() -> Vec<Shape> {
        vec![Self::shape()]
    }

    #[doc(hidden)]
    #[inline]
    fn start_call<'h>(&self, callee: Written<'h>, mut call: Writer<'_, 'h>) -> Result<(), Error> {
        let arguments = [call.part(0, self)?];
        call.start(callee, arguments)
    }

    /// Lets a sequence of `u8` become `Bytes`.
    #[doc(hidden)]
    fn as_bytes(_items: &[Self]) -> Option<&[u8]>
    where
        Self: Sized,
    {
        None
    }
}

/// A Rust value that can be taken from a script. See [`ScriptType`] for the list and an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be taken from a script",
    note = "for your own type, add `#[derive(ScriptType)]`, or share it as an `Object` or a `Mutable`",
    note = "the only references that will do are `&str` and `&[u8]`, as a host function's parameters"
)]
pub trait FromScript: ScriptType + Sized {
    /// Copies the value out of the script's heap.
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error>;

    /// Lets `Bytes` become a sequence of `u8`.
    #[doc(hidden)]
    fn from_bytes(_bytes: &[u8]) -> Option<Vec<Self>> {
        None
    }
}

/// What conversions need to know of a `Vm`, apart from its heap.
pub(crate) struct Boundary {
    pub program: Program,
    pub owner: Arc<Owner>,
    pub limits: Limits,
    /// The bytes of Rust data that the current conversion has made.
    pub bytes_read: Cell<usize>,
    /// The lowest address of the native stack that it may reach, once it is two levels deep.
    pub stack_floor: Cell<usize>,
    /// Where the outermost host function that has the `Vm` was called.
    pub lent_at: Option<StackMark>,
}

impl Boundary {
    pub fn new(program: Program, limits: Limits) -> Self {
        let (owner, bytes_read, stack_floor) = Default::default();
        Self { program, owner, limits, bytes_read, stack_floor, lent_at: None }
    }

    /// Checks a struct or an enum that lies `depth` levels deep.
    #[inline(never)]
    fn check_nesting(&self, depth: usize) -> Result<(), Error> {
        if depth == 2 {
            self.stack_floor
                .set(StackMark::outermost(self.lent_at).floor(self.limits.native_stack));
        }
        if depth > self.limits.conversion_depth || is_past(self.stack_floor.get()) {
            return Err(too_deep(depth, &self.limits));
        }
        Ok(())
    }
}

/// One level of a conversion in either direction.
pub(crate) struct Conversion<'a, 'h> {
    pub access: &'a mut Access<'h>,
    pub boundary: &'a Boundary,
    depth: usize,
}

impl<'a, 'h> Conversion<'a, 'h> {
    #[inline]
    pub fn new(access: &'a mut Access<'h>, boundary: &'a Boundary) -> Self {
        boundary.bytes_read.set(0);
        Self { access, boundary, depth: 0 }
    }

    #[inline]
    fn reborrow(&mut self) -> Conversion<'_, 'h> {
        Conversion { access: self.access, boundary: self.boundary, depth: self.depth }
    }

    #[inline]
    pub fn read<T: FromScript>(&mut self, layout: Layout<'_>, value: Live<'h>) -> Result<T, Error> {
        T::from_script(self.reader(layout, value))
    }

    #[inline]
    pub fn reader<'r>(&'r mut self, layout: Layout<'r>, value: Live<'h>) -> Reader<'r, 'h> {
        Reader { conversion: self.reborrow(), layout, value }
    }

    #[inline(always)]
    pub fn read_result<T: FromScript>(
        &mut self,
        function: Layout<'_>,
        value: Live<'h>,
    ) -> Result<T, Error> {
        self.read(function.result(), value).map_err(|error| error.in_result(function))
    }

    #[inline]
    pub fn writer<'w>(&'w mut self, layout: Layout<'w>) -> Writer<'w, 'h> {
        Writer { conversion: self.reborrow(), layout }
    }

    /// Counts Rust memory that is about to be taken. Even an empty item counts, for its time.
    #[inline]
    pub fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        let Boundary { bytes_read, limits, .. } = self.boundary;
        bytes_read.update(|read| read.saturating_add(bytes.max(size_of::<usize>())));
        let limit = limits.memory;
        if bytes_read.get() <= limit {
            return Ok(());
        }
        Err(failure(format!("a copy of the value would pass the memory limit, {limit} bytes")))
    }

    /// Goes into a struct or an enum.
    #[inline]
    fn descend(&mut self) -> Result<(), Error> {
        self.depth += 1;
        // Most values are flat, and one level cannot take more stack than the host's type says.
        if self.depth == 1 && self.boundary.limits.conversion_depth > 0 {
            return Ok(());
        }
        self.boundary.check_nesting(self.depth)
    }
}

#[cold]
fn too_deep(depth: usize, limits: &Limits) -> Error {
    let limit = match limits.conversion_depth {
        levels if depth > levels => format!("the conversion limit, {levels}"),
        _ => format!("the limit on the native stack allows, {} bytes", limits.native_stack),
    };
    failure(format!("the value is nested more deeply than {limit}"))
}

#[cold]
fn failure(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Conversion, message)
}

/// Only a hand-written conversion or ill-typed bytecode gets here.
#[cold]
pub(crate) fn disagreement() -> Error {
    failure("a value does not have the shape that its type says")
}
