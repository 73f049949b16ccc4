//! How each part of a module is laid out in bytes.
//!
//! Invariant: reading never reserves more bytes for a list than are left in the input, and never
//! recurses on what it reads.

use byteorder::{LittleEndian, ReadBytesExt};

use super::*;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Malformed {
    #[error("it ends in the middle of an entry")]
    EndsEarly,
    #[error("it has an unknown {what}, {tag:#04x}")]
    UnknownTag { what: &'static str, tag: u8 },
    #[error("it has text that is not UTF-8")]
    NotUtf8,
    #[error("it has bytes after its last entry")]
    LeftOver,
}

pub(super) trait Wire: Sized {
    fn write(&self, out: &mut Vec<u8>);
    fn read(input: &mut &[u8]) -> Result<Self, Malformed>;
}

macro_rules! integers {
    ($($ty:ty: $read:expr,)*) => {$(
        impl Wire for $ty {
            #[inline]
            fn write(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
                $read(input).map_err(|_| Malformed::EndsEarly)
            }
        }
    )*};
}

integers! {
    u8: ReadBytesExt::read_u8,
    u16: ReadBytesExt::read_u16::<LittleEndian>,
    u32: ReadBytesExt::read_u32::<LittleEndian>,
    u64: ReadBytesExt::read_u64::<LittleEndian>,
    i32: ReadBytesExt::read_i32::<LittleEndian>,
    i64: ReadBytesExt::read_i64::<LittleEndian>,
}

impl Wire for bool {
    fn write(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        match u8::read(input)? {
            tag @ (0 | 1) => Ok(tag == 1),
            tag => Err(Malformed::UnknownTag { what: "flag", tag }),
        }
    }
}

/// The compiler's limits keep every length far below 2^32.
pub(super) fn write_length(length: usize, out: &mut Vec<u8>) {
    debug_assert!(u32::try_from(length).is_ok());
    (length as u32).write(out);
}

/// Reads a length, and takes that many bytes.
pub(super) fn read_bytes<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Malformed> {
    let length = u32::read(input)? as usize;
    input.split_off(..length).ok_or(Malformed::EndsEarly)
}

impl Wire for String {
    fn write(&self, out: &mut Vec<u8>) {
        write_length(self.len(), out);
        out.extend_from_slice(self.as_bytes());
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        str::from_utf8(read_bytes(input)?).map(str::to_owned).map_err(|_| Malformed::NotUtf8)
    }
}

fn write_list<T: Wire>(items: &[T], out: &mut Vec<u8>) {
    write_length(items.len(), out);
    items.iter().for_each(|item| item.write(out));
}

impl<T: Wire> Wire for Vec<T> {
    fn write(&self, out: &mut Vec<u8>) {
        write_list(self, out);
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        let count = u32::read(input)? as usize;
        let mut items = Vec::with_capacity(count.min(input.len() / size_of::<T>()));
        for _ in 0..count {
            items.push(T::read(input)?);
        }
        Ok(items)
    }
}

impl<T: Wire> Wire for Box<[T]> {
    fn write(&self, out: &mut Vec<u8>) {
        write_list(self, out);
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        Vec::read(input).map(Vec::into_boxed_slice)
    }
}

impl<T: Wire> Wire for Option<T> {
    fn write(&self, out: &mut Vec<u8>) {
        self.is_some().write(out);
        self.iter().for_each(|value| value.write(out));
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        bool::read(input)?.then(|| T::read(input)).transpose()
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn write(&self, out: &mut Vec<u8>) {
        self.0.write(out);
        self.1.write(out);
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        Ok((A::read(input)?, B::read(input)?))
    }
}

/// A struct is its fields, in the order given.
macro_rules! structs {
    ($($name:ident { $($field:tt),* })*) => {$(
        impl Wire for $name {
            fn write(&self, out: &mut Vec<u8>) {
                $(self.$field.write(out);)*
            }

            fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
                Ok(Self { $($field: Wire::read(input)?),* })
            }
        }
    )*};
}

structs! {
    Reg { 0 }
    Label { 0 }
    ConstId { 0 }
    FuncId { 0 }
    GlobalId { 0 }
    TraitId { 0 }
    InstanceId { 0 }
    PrimitiveId { 0 }
    HostId { 0 }
    LocationId { 0 }
    TypeId { 0 }
    TypeDefId { 0 }
    Function { name, params, registers, code }
    Trait { name, supers, methods }
    Instance { of, head, params, steps, supers, methods }
    HostImport { name, ty, arity }
    Export { name, scheme, value }
    Scheme { ty, context }
    Offers { instances, needs }
    State { name, ty, global }
    Types { nodes, defs }
    TypeDef { name, params, shape }
    DebugInfo { files, names, locations, lines }
    DebugFile { name, is_library }
    Location { file, line, column, name, inlined_at }
}

/// An enum is a tag byte, then the fields of that variant.
macro_rules! enums {
    ($($name:ident $what:literal {
        $($tag:literal $variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?,)*
    })*) => {$(
        impl Wire for $name {
            fn write(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$variant $(($($item),*))? $({ $($field),* })? => {
                        out.push($tag);
                        $($($item.write(out);)*)?
                        $($($field.write(out);)*)?
                    })*
                }
            }

            fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
                match u8::read(input)? {
                    $($tag => {
                        $($(let $item = Wire::read(input)?;)*)?
                        $($(let $field = Wire::read(input)?;)*)?
                        Ok(Self::$variant $(($($item),*))? $({ $($field),* })?)
                    })*
                    tag => Err(Malformed::UnknownTag { what: $what, tag }),
                }
            }
        }
    )*};
}

enums! {
    Operand "kind of operand" {
        0 Reg(reg),
        1 Int(value),
        2 Const(id),
    }
    Constant "kind of constant" {
        0 Int(value),
        1 Float(bits),
        2 String(text),
        3 Block { tag, fields },
        4 Closure { function, held },
    }
    DictStep "dictionary step" {
        0 Param(index),
        1 Super { of, slot },
        2 Make { instance, args },
    }
    ExportValue "kind of export" {
        0 Constant(id),
        1 Global(id),
    }
    Type "kind of type" {
        0 Var(index, args),
        1 Named(def, args),
        2 Tuple(items),
        3 Function(param, result),
    }
    TypeShape "kind of type definition" {
        0 Builtin,
        1 Variant(constructors),
        2 Record(fields),
        3 Extern,
        4 Opaque,
        5 MutableRecord(fields, vars),
    }
}
