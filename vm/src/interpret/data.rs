//! Moving values, and building and taking apart the immutable ones.

use super::cpu::{CellError, Cpu, Next, Op, Reg, RegList, SlowPath, Stop};
use crate::heap::{BITMAP_FIELDS, Header, Kind, ObjectPtr, Raw};
use crate::runtime::Runtime;
use crate::trap::Fault;

/// Copying this many fields costs a unit of fuel.
pub(super) const FIELDS_PER_FUEL: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Move {
    pub dst: Reg,
    pub src: Reg,
}

extent!(Move { dst, src });

impl Move {
    #[inline(always)]
    pub(super) fn make(&self, cpu: Cpu) {
        cpu.set(self.dst, cpu.get(self.src));
    }
}

impl Op for Move {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        self.make(cpu);
        self.next::<K>(cpu)
    }
}

/// A constant; if a pointer, the address of one in the executable's arena.
#[derive(Clone, Copy)]
pub struct Load {
    pub dst: Reg,
    pub is_pointer: bool,
    pub word: u64,
}

extent!(Load { dst, is_pointer, word });

impl Op for Load {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.set(self.dst, Raw { word: self.word, is_pointer: self.is_pointer });
        self.next::<K>(cpu)
    }
}

/// A block or a reference; or if `CLOSURE`, a closure of the function at `distance`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Make<const N: usize, const CLOSURE: bool> {
    pub distance: i32,
    /// The lower half of the header; the upper is the bitmap.
    pub shape: u32,
    pub dst: Reg,
    pub fields: [Reg; N],
}

extent!([const N: usize, const CLOSURE: bool] Make<N, CLOSURE> { distance, shape, dst, fields });

impl<const N: usize, const CLOSURE: bool> Make<N, CLOSURE> {
    pub fn new(kind: Kind, tag: u16, dst: Reg, fields: [Reg; N]) -> Self {
        let shape = Header::of_fields(kind, tag, usize::from(CLOSURE) + N).0 as u32;
        Make { distance: 0, shape, dst, fields }
    }
}

impl<const N: usize, const CLOSURE: bool> Op for Make<N, CLOSURE> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        const { assert!(N < BITMAP_FIELDS) };
        let first = 1 + usize::from(CLOSURE);
        let Some(memory) = cpu.bump(first + N) else {
            return cpu.stop_wanting(Stop::Allocate, first + N);
        };
        // SAFETY: the memory has room for the header, the code and `N` fields, as `shape` says.
        unsafe {
            if CLOSURE {
                memory.add(1).write(cpu.skip(self.distance as isize).ip as u64);
            }
            let mut bitmap = 0;
            for index in (0..N).rev() {
                let field = cpu.get(self.fields[index]);
                memory.add(first + index).write(field.word);
                bitmap = 2 * bitmap + u64::from(field.is_pointer);
            }
            let header = Header(u64::from(self.shape) | bitmap << (31 + first));
            cpu.set(self.dst, ObjectPtr::init(memory, header).raw());
        }
        self.next::<K>(cpu)
    }
}

/// `Make` for any number of fields.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MakeLarge {
    pub distance: i32,
    pub kind: Kind,
    pub tag: u16,
    pub dst: Reg,
    pub fields: RegList,
}

extent!(MakeLarge { distance, kind, tag, dst, fields });

impl Op for MakeLarge {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.go_slowly(self)
    }
}

impl SlowPath for MakeLarge {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let code = Raw::immediate(cpu.skip(self.distance as isize).ip as u64);
        let code = (self.kind == Kind::Closure).then_some(code);
        let count = usize::from(code.is_some()) + self.fields.regs().len();
        let fields = code.into_iter().chain(self.fields.regs().iter().map(|&reg| cpu.get(reg)));
        cpu.spend(count / FIELDS_PER_FUEL);
        // SAFETY: registers are live, and a closure starts with its code.
        let object = unsafe { cpu.heap().new_fields(self.kind, self.tag, count, fields) };
        cpu.set(self.dst, object.ok_or_else(|| cpu.trap(Fault::OutOfMemory))?.raw());
        Ok(cpu.after::<Self>())
    }
}

#[derive(Clone, Copy)]
pub struct Field {
    dst: Reg,
    index: u16,
    /// The field's bit in the bitmap: testing it is cheaper than shifting by `index`.
    mask: u32,
}

extent!(Field { dst, index, mask });

/// Reads `N` fields of one object.
#[derive(Clone, Copy)]
pub struct Fields<const N: usize> {
    object: Reg,
    /// The largest of the indices, or the most that a byte holds: no bitmap has that many.
    last: u8,
    fields: [Field; N],
}

extent!([const N: usize] Fields<N> { object, last, fields });

impl<const N: usize> Fields<N> {
    pub fn new(object: Reg, reads: [(Reg, u16); N]) -> Self {
        let last = reads.iter().map(|&(_, index)| index).max().unwrap_or(0);
        let field = |(dst, index)| Field { dst, index, mask: 1u32.wrapping_shl(u32::from(index)) };
        Fields { object, last: last.try_into().unwrap_or(u8::MAX), fields: reads.map(field) }
    }
}

impl<const N: usize> Op for Fields<N> {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let Some(object) = cpu.object(self.object) else { return cpu.go_slowly(self) };
        if usize::from(self.last) >= object.bitmap_fields() {
            return cpu.go_slowly(self);
        }
        for position in 0..N {
            // SAFETY: no index is above `last`.
            unsafe {
                let field = &self.fields[position];
                let is_pointer = object.bitmap() & field.mask != 0;
                cpu.set(field.dst, Raw { word: *object.slot(field.index.into()), is_pointer });
            }
        }
        self.next::<K>(cpu)
    }
}

impl<const N: usize> SlowPath for Fields<N> {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let object = cpu.object(self.object);
        for Field { dst, index, .. } in self.fields {
            let field = object.and_then(|object| object.field(index.into()));
            cpu.set(dst, field.ok_or_else(|| cpu.fail(CellError::NoSuchField))?);
        }
        Ok(cpu.after::<Self>())
    }
}

#[derive(Clone, Copy)]
pub struct GetTag {
    pub dst: Reg,
    pub value: Reg,
}

extent!(GetTag { dst, value });

impl Op for GetTag {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        cpu.set_word(self.dst, cpu.tag(self.value));
        self.next::<K>(cpu)
    }
}

#[derive(Clone, Copy)]
pub struct MakeDict {
    pub dst: Reg,
    /// The first two of `args`; a register of the frame stands in for one that is missing.
    pub leading: [Reg; 2],
    pub instance: u32,
    pub args: RegList,
}

extent!(MakeDict { dst, leading, instance, args });

impl Op for MakeDict {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        let (count, leading) = (self.args.regs().len(), self.leading.map(|reg| cpu.word(reg)));
        // SAFETY: the look-up reaches nothing else.
        let dictionaries = &mut unsafe { cpu.runtime() }.dictionaries;
        let Some(dict) = dictionaries.recent(self.instance, count, leading) else {
            return cpu.go_slowly(self);
        };
        cpu.set(self.dst, dict);
        self.next::<K>(cpu)
    }
}

impl SlowPath for MakeDict {
    fn run_slowly(&self, cpu: Cpu) -> Result<Cpu, Stop> {
        let dict = |&reg: &Reg| cpu.object(reg);
        // SAFETY: reading the arguments reaches only the stack.
        let Runtime { dictionaries, heap, fuel, .. } = unsafe { cpu.runtime() };
        let made = dictionaries.get(heap, fuel, self.instance, self.args.regs().iter().map(dict));
        cpu.set(self.dst, made.map_err(|trap| cpu.trap(trap))?);
        Ok(cpu.after::<Self>())
    }
}

#[derive(Clone, Copy)]
pub struct DictProj {
    pub dst: Reg,
    pub dict: Reg,
    pub slot: u16,
}

extent!(DictProj { dst, dict, slot });

impl Op for DictProj {
    #[inline(always)]
    fn run<K: Next>(&self, cpu: Cpu) -> Stop {
        match cpu.object(self.dict).and_then(|dict| dict.dict_slot(self.slot)) {
            Some(found) => cpu.set(self.dst, found.raw()),
            None => return cpu.fail(CellError::NotADict),
        }
        self.next::<K>(cpu)
    }
}
