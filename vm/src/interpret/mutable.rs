//! References, records, arrays and globals. Storing a number needs no barrier, and takes the short path.

use super::cpu::{CellError, Cpu, Next, Op, Reg, SlowPath, Source, Stop};
use crate::heap::{Kind, ObjectPtr, Raw, Store};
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
    pub reference: Reg,
    pub value: V,
}

extent!([V: Stored] SetRef<V> { reference, value });

#[inline(always)]
fn reference(cpu: Cpu, reg: Reg) -> Option<ObjectPtr> {
    cpu.object(reg).filter(|reference| reference.header().is(Kind::Ref))
}

impl<V: Stored> Op for SetRef<V> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let Some(reference) = reference(cpu, self.reference) else {
            return cpu.fail(CellError::NotARef);
        };
        // SAFETY: a reference is in the collected heap and has a first field, and registers are live.
        match unsafe { cpu.heap().set_field_quickly(reference, 0, self.value.raw(cpu)) } {
            Store::Done => self.next::<K>(cpu),
            Store::NeedsFullForm => cpu.go_slowly(self),
        }
    }
}

impl<V: Stored> SlowPath for SetRef<V> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        if let Some(reference) = reference(cpu, self.reference) {
            // SAFETY: as in `run`.
            unsafe { cpu.heap().set_field(reference, 0, self.value.raw(cpu)) };
        }
        Ok(cpu.after::<Self>())
    }
}

#[derive(Clone, Copy)]
pub struct SetField<V> {
    pub record: Reg,
    pub index: u16,
    pub value: V,
}

extent!([V: Stored] SetField<V> { record, index, value });

impl<V: Stored> Op for SetField<V> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let has_it = |it: &ObjectPtr| usize::from(self.index) < it.header().bitmap_fields();
        let Some(record) = reference(cpu, self.record).filter(has_it) else {
            return cpu.go_slowly(self);
        };
        // SAFETY: that kind is only in the collected heap, it has the field, and registers are live.
        match unsafe { cpu.heap().set_field_quickly(record, self.index as u8, self.value.raw(cpu)) }
        {
            Store::Done => self.next::<K>(cpu),
            Store::NeedsFullForm => cpu.go_slowly(self),
        }
    }
}

impl<V: Stored> SlowPath for SetField<V> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let (index, record) = (usize::from(self.index), cpu.object(self.record));
        let has_it = |it: &ObjectPtr| {
            matches!(it.header().kind(), Kind::Ref | Kind::WideRef)
                && index < it.header().field_count()
        };
        let record = record.filter(has_it).ok_or_else(|| cpu.fail(CellError::NotARef))?;
        // SAFETY: as in `run`.
        unsafe { cpu.heap().set_field(record, index, self.value.raw(cpu)) };
        Ok(cpu.after::<Self>())
    }
}

#[inline(always)]
fn array(cpu: Cpu, reg: Reg) -> Option<ObjectPtr> {
    cpu.object(reg).filter(|array| array.header().is_array())
}

/// Why an element could not be read or written.
fn no_element(cpu: Cpu, reg: Reg, index: i64) -> Stop {
    let Some(length) = array(cpu, reg).map(|array| array.header().length()) else {
        return cpu.fail(CellError::NotAnArray);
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

extent!(ArrayLength { dst, array });

impl Op for ArrayLength {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match array(cpu, self.array) {
            Some(array) => cpu.set_word(self.dst, array.header().length() as u64),
            None => return cpu.fail(CellError::NotAnArray),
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

extent!([I: Source] ArrayGet<I> { dst, array, index });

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

extent!([I: Source, V: Stored] ArraySet<I, V> { array, index, value });

impl<I: Source, V: Stored> Op for ArraySet<I, V> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let (index, value) = (self.index.word(cpu), self.value.raw(cpu));
        let Some(array) = cpu.object(self.array) else { return cpu.go_slowly(self) };
        // SAFETY: registers are live.
        match unsafe { cpu.heap().set_element_quickly(array, index, value) } {
            Store::Done => self.next::<K>(cpu),
            Store::NeedsFullForm => cpu.go_slowly(self),
        }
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

extent!(GetGlobal { dst, global });

impl Op for GetGlobal {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match cpu.global(self.global as usize) {
            Some(value) => cpu.set(self.dst, value),
            None => return cpu.go_slowly(self),
        }
        self.next::<K>(cpu)
    }
}

impl SlowPath for GetGlobal {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        // SAFETY: nothing else uses the runtime until the message is made.
        let names = &unsafe { cpu.runtime() }.program.module().globals;
        let name = names.get(self.global as usize).map_or("a top-level value", String::as_str);
        let message = format!("`{name}` is used before it is initialised");
        Err(cpu.trap(Trap::runtime(message)))
    }
}

#[derive(Clone, Copy)]
pub struct SetGlobal {
    pub value: Reg,
    pub global: u32,
}

extent!(SetGlobal { value, global });

impl Op for SetGlobal {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.go_slowly(self)
    }
}

impl SlowPath for SetGlobal {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        // SAFETY: registers are live.
        unsafe { cpu.runtime().globals.set(self.global as usize, cpu.get(self.value)) };
        Ok(cpu.after::<Self>())
    }
}
