//! References, arrays and globals. Storing a number needs no barrier, and takes the short path.

use super::cpu::{Cpu, Failure, Next, Op, Reg, SlowPath, Source, Stop};
use crate::heap::{Header, Kind, Object, Raw};
use crate::trap::Trap;

/// An operand that is stored: a register with its flag, or a constant that is no pointer.
pub trait Stored: Source {
    fn raw(self, cpu: Cpu) -> Raw;
}

impl Stored for Reg {
    #[inline(always)]
    fn raw(self, cpu: Cpu) -> Raw {
        cpu.get(self)
    }
}

impl Stored for u64 {
    #[inline(always)]
    fn raw(self, _: Cpu) -> Raw {
        Raw::immediate(self)
    }
}

#[derive(Clone, Copy)]
pub struct SetRef<V> {
    pub cell: Reg,
    pub value: V,
}

impl<V: Stored> SetRef<V> {
    /// Gives the reference, which may need the barrier.
    #[inline(always)]
    fn store(&self, cpu: Cpu) -> Option<Object> {
        let cell = cpu.object(self.cell).filter(|cell| cell.header().is(Kind::Ref))?;
        let value = self.value.raw(cpu);
        // SAFETY: a reference is in the collected heap, and has one field, with the lowest flag.
        unsafe {
            *cell.slot(0) = value.word;
            cell.set_header(u64::from(cell.header().0 as u32) | u64::from(value.is_pointer) << 32);
        }
        Some(cell)
    }
}

impl<V: Stored> Op for SetRef<V> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let is_pointer = self.value.raw(cpu).is_pointer;
        let Some(cell) = self.store(cpu) else { return cpu.fail(Failure::NotARef) };
        if is_pointer
            && !cell.header().has(Header::REMEMBERED)
            && !cpu.heap().is_young(cell.address())
        {
            return cpu.go_slowly(self);
        }
        self.next::<K>(cpu)
    }
}

impl<V: Stored> SlowPath for SetRef<V> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        if let Some(cell) = self.store(cpu) {
            cpu.heap().adopt(cell);
        }
        Ok(cpu.after::<Self>())
    }
}

#[inline(always)]
fn array(cpu: Cpu, reg: Reg) -> Option<Object> {
    cpu.object(reg).filter(|array| array.header().is_array())
}

/// Why an element could not be read or written.
fn no_element(cpu: Cpu, reg: Reg, index: i64) -> Stop {
    let Some(length) = array(cpu, reg).map(|array| array.header().length()) else {
        return cpu.fail(Failure::NotAnArray);
    };
    cpu.trap(Trap::runtime(format!(
        "index {index} is out of range for an array of length {length}"
    )))
}

#[derive(Clone, Copy)]
pub struct ArrayLength {
    pub dst: Reg,
    pub array: Reg,
}

impl Op for ArrayLength {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match array(cpu, self.array) {
            Some(array) => cpu.set_word(self.dst, array.header().length() as u64),
            None => return cpu.fail(Failure::NotAnArray),
        }
        self.next::<K>(cpu)
    }
}

#[derive(Clone, Copy)]
pub struct ArrayGet<I> {
    pub dst: Reg,
    pub array: Reg,
    pub index: I,
}

impl<I: Source> Op for ArrayGet<I> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match cpu.object(self.array).and_then(|array| array.element(self.index.word(cpu))) {
            Some(element) => cpu.set(self.dst, element),
            None => return cpu.go_slowly(self),
        }
        self.next::<K>(cpu)
    }
}

impl<I: Source> SlowPath for ArrayGet<I> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        Err(no_element(cpu, self.array, self.index.int(cpu)))
    }
}

#[derive(Clone, Copy)]
pub struct ArraySet<I, V> {
    pub array: Reg,
    pub index: I,
    pub value: V,
}

impl<I: Source, V: Stored> Op for ArraySet<I, V> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let (index, value) = (self.index.word(cpu), self.value.raw(cpu));
        let Some(array) = cpu.object(self.array) else { return cpu.go_slowly(self) };
        let header = array.header();
        let is_plain = match value.is_pointer {
            false => header.is(Kind::Array),
            true => header.is(Kind::PointerArray) && !cpu.heap().is_young(value.word),
        };
        if !is_plain || index >= header.length() as u64 {
            return cpu.go_slowly(self);
        }
        // SAFETY: the index is checked, the value suits the kind, and it is not young.
        unsafe { *array.slot(index as usize) = value.word };
        self.next::<K>(cpu)
    }
}

impl<I: Source, V: Stored> SlowPath for ArraySet<I, V> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let index = self.index.word(cpu);
        let Some(array) = cpu.object(self.array).filter(|it| it.element(index).is_some()) else {
            return Err(no_element(cpu, self.array, index as i64));
        };
        // SAFETY: the array has that element, and registers are live.
        match unsafe { cpu.heap().set_element(array, index as usize, self.value.raw(cpu)) } {
            true => Ok(cpu.after::<Self>()),
            false => Err(cpu.trap(Trap::ill_typed("an array that can hold the element"))),
        }
    }
}

#[derive(Clone, Copy)]
pub struct GetGlobal {
    pub dst: Reg,
    pub global: u32,
}

impl Op for GetGlobal {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match cpu.machine().globals.get(self.global as usize) {
            Some(value) => cpu.set(self.dst, value),
            None => return cpu.go_slowly(self),
        }
        self.next::<K>(cpu)
    }
}

impl SlowPath for GetGlobal {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let name = cpu.machine().programs.latest().global_name(self.global);
        let message = format!("`{name}` is used before it is initialised");
        Err(cpu.trap(Trap::runtime(message)))
    }
}

#[derive(Clone, Copy)]
pub struct SetGlobal {
    pub value: Reg,
    pub global: u32,
}

impl Op for SetGlobal {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.go_slowly(self)
    }
}

impl SlowPath for SetGlobal {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        // SAFETY: registers are live.
        unsafe { cpu.machine().globals.set(self.global as usize, cpu.get(self.value)) };
        Ok(cpu.after::<Self>())
    }
}
