//! Makes a program round one run of cells, which are named as in the table of fusions.
//!
//! The program fills its registers, runs the cells on random operands, and prints every register.
//! Each register keeps to one kind of value, and there are few of each kind, so that a cell often
//! reads what the one before it wrote. A jump lands on a ladder of additions, and so shows in `PATH`.

use std::ops::Range;

use fastrand::Rng;
use gneiss_bytecode::Instruction::*;
use gneiss_bytecode::{
    ConstId, Constant, FuncId, Function, GlobalId, Instance, InstanceId, Instruction, Label,
    Module, Operand, Operands, PrimitiveId, Reg, Trait, TraitId,
};

/// The registers below these take the arguments of a tail call, so each argument needs a move.
const INTS: Range<u16> = 4..7;
const FLOATS: Range<u16> = 7..10;
const STRINGS: Range<u16> = 10..12;
/// By their number of fields, from one.
const BLOCKS: Range<u16> = 12..20;
/// By their number of parameters, from one.
const CLOSURES: Range<u16> = 20..24;
const ARRAY: Reg = Reg(24);
const DICTIONARY: Reg = Reg(25);
const PATH: Reg = Reg(26);
const SCRATCH: Reg = Reg(27);
const REGISTERS: u16 = 28;

const ARRAY_LENGTH: i32 = 8;
const RUNGS: usize = 4;
/// More instructions than the longest fusion comes from.
const ROOM: usize = 32;
/// No fusion holds this, so it keeps the cells on trial apart from their neighbours.
const FENCE: Instruction = SetGlobal { global: GlobalId(0), value: Operand::Reg(PATH) };

struct Trial {
    random: Rng,
    module: Module,
    code: Vec<Instruction>,
    ladder_behind: usize,
    ladder_ahead: usize,
}

pub fn module(cells: &[&str], seed: u64) -> Module {
    let mut module = Module { globals: vec!["fence".into()], ..Module::default() };
    module.functions.extend((0..=4).map(mixer));
    module.traits.push(Trait { name: "Mix".into(), supers: 0, methods: 1 });
    module.instances.push(Instance {
        of: TraitId(0),
        head: "Int".into(),
        params: 0,
        steps: Vec::new(),
        supers: Vec::new(),
        methods: vec![Some(FuncId(2))],
    });
    let random = Rng::with_seed(seed);
    let mut trial = Trial { random, module, code: Vec::new(), ladder_behind: 0, ladder_ahead: 0 };
    trial.add_main();
    trial.add_subject(cells);
    trial.module
}

/// The function at index `params`. Its result depends on each argument, and on their order.
fn mixer(params: u16) -> Function {
    let (dst, a) = (Reg(params), Operand::Reg(Reg(params)));
    let mut code = vec![Move { dst, a: Operand::Int(1) }];
    for b in (0..params).map(Reg).map(Operand::Reg) {
        code.extend([MulWrapping { dst, a, b: Operand::Int(31) }, AddWrapping { dst, a, b }]);
    }
    code.push(Return { value: a });
    Function { name: format!("mix{params}"), params, registers: params + 1, code }
}

impl Trial {
    fn end_function(&mut self, name: &str) {
        let (name, code) = (name.to_owned(), std::mem::take(&mut self.code));
        self.module.functions.push(Function { name, params: 0, registers: REGISTERS, code });
    }

    /// Prints the result of the next function, or its first field.
    fn add_main(&mut self) {
        let main = self.module.functions.len();
        self.module.main = Some(FuncId::new(main));
        self.code.extend([
            Call { dst: PATH, function: FuncId::new(main + 1), keep: 0, args: [].into() },
            JumpIfBlock { value: PATH, when: false, target: Label(3) },
            GetField { dst: PATH, block: PATH, index: 0 },
        ]);
        self.print_word(PATH);
        self.code.push(Return { value: Operand::Int(0) });
        self.end_function("main");
    }

    fn add_subject(&mut self, cells: &[&str]) {
        self.fill_registers();
        self.ladder_behind = self.code.len() + 1;
        let start = self.ladder_behind + RUNGS + 1;
        self.ladder_ahead = start + ROOM;
        self.code.push(Jump { target: Label::new(start) });
        self.add_ladder(100);
        self.code.extend([Jump { target: Label::new(self.ladder_ahead + RUNGS) }, FENCE]);
        cells.iter().for_each(|cell| self.add_cell(&cell.replace(' ', "")));
        self.code.extend([FENCE, Move { dst: PATH, a: Operand::Int(10) }]);
        assert!(self.code.len() <= self.ladder_ahead);
        self.code.resize(self.ladder_ahead, FENCE);
        self.add_ladder(1);
        self.print_registers();
        self.code.push(Return { value: Operand::Int(0) });
        self.end_function("subject");
    }

    fn add_ladder(&mut self, step: i32) {
        let rung = Add { dst: PATH, a: Operand::Reg(PATH), b: Operand::Int(step) };
        self.code.extend(vec![rung; RUNGS]);
    }

    fn fill_registers(&mut self) {
        for dst in INTS.chain(FLOATS).chain(STRINGS).map(Reg) {
            let a = self.constant_for(dst);
            self.code.push(Move { dst, a });
        }
        for (count, dst) in (1..).zip(BLOCKS.map(Reg)) {
            let fields = (0..count).map(|_| self.small_int()).collect();
            self.code.push(MakeBlock { dst, tag: self.random.u16(..3), fields });
        }
        for (params, dst) in (1..).zip(CLOSURES.map(Reg)) {
            self.code.push(MakeClosure { dst, function: FuncId(params), held: [].into() });
        }
        self.call_primitive(ARRAY, "array_make", &[Operand::Int(ARRAY_LENGTH), Operand::Int(0)]);
        for index in (0..ARRAY_LENGTH).map(Operand::Int) {
            let value = self.small_int();
            self.code.push(ArraySet { array: ARRAY, index, value });
        }
        self.code.push(MakeDict { dst: DICTIONARY, instance: InstanceId(0), args: [].into() });
        self.code.push(Move { dst: PATH, a: Operand::Int(0) });
    }

    fn print_registers(&mut self) {
        INTS.chain(FLOATS).chain([PATH.0]).for_each(|reg| self.print_word(Reg(reg)));
        STRINGS.for_each(|reg| self.print_string(Operand::Reg(Reg(reg))));
        let mut reads = Vec::new();
        for (count, block) in (1..).zip(BLOCKS.map(Reg)) {
            reads.push(GetTag { dst: SCRATCH, value: block });
            reads.extend((0..count).map(|index| GetField { dst: SCRATCH, block, index }));
        }
        let indices = (0..ARRAY_LENGTH).map(Operand::Int);
        reads.extend(indices.map(|index| ArrayGet { dst: SCRATCH, array: ARRAY, index }));
        for read in reads {
            self.code.push(read);
            self.print_word(SCRATCH);
        }
    }

    fn print_word(&mut self, reg: Reg) {
        self.call_primitive(SCRATCH, "int_to_string", &[Operand::Reg(reg)]);
        self.print_string(Operand::Reg(SCRATCH));
    }

    fn print_string(&mut self, text: Operand) {
        let space = self.constant(Constant::String(" ".into()));
        for text in [text, space] {
            self.call_primitive(SCRATCH, "io_print", &[text]);
        }
    }

    fn call_primitive(&mut self, dst: Reg, name: &str, args: &[Operand]) {
        let primitive = PrimitiveId::new(intern(&mut self.module.primitives, name.to_owned()));
        self.code.push(CallPrimitive { dst, primitive, args: args.into() });
    }

    fn constant(&mut self, constant: Constant) -> Operand {
        Operand::Const(ConstId::new(intern(&mut self.module.constants, constant)))
    }

    /// Mostly a good index, and sometimes a cause of errors.
    fn small_int(&mut self) -> Operand {
        match self.random.u8(..24) {
            0 => self.constant(Constant::Int(i64::MAX)),
            1 => Operand::Int(-1),
            _ => Operand::Int(self.random.i32(0..4)),
        }
    }

    fn constant_for(&mut self, reg: Reg) -> Operand {
        let constant = if FLOATS.contains(&reg.0) {
            Constant::Float((self.random.f64() * 8.0).to_bits())
        } else if STRINGS.contains(&reg.0) {
            Constant::String(["gneiss", "schist", "gnéiss"][self.random.usize(..3)].into())
        } else {
            return self.small_int();
        };
        self.constant(constant)
    }

    fn reg(&mut self, kind: Range<u16>) -> Reg {
        Reg(self.random.u16(kind))
    }

    fn operand(&mut self, kind: Range<u16>) -> Operand {
        Operand::Reg(self.reg(kind))
    }

    fn ints(&mut self, count: u16) -> Operands {
        (0..count).map(|_| self.operand(INTS)).collect()
    }

    fn int_or_block(&mut self) -> Reg {
        let kind = if self.random.bool() { INTS } else { BLOCKS };
        self.reg(kind)
    }

    fn label(&mut self, is_behind: bool) -> Label {
        let ladder = if is_behind { self.ladder_behind } else { self.ladder_ahead };
        Label::new(ladder + self.random.usize(..RUNGS))
    }

    fn add_cell(&mut self, cell: &str) {
        let (name, inner) = cell.strip_suffix('>').and_then(|it| it.split_once('<')).unzip();
        let (name, inner) = (name.unwrap_or(cell), inner.unwrap_or_default());
        let count = inner.parse().unwrap_or(0);
        let (dst, a, b) = (self.reg(INTS), self.operand(INTS), self.operand(INTS));
        let (text, other_text) = (self.operand(STRINGS), self.operand(STRINGS));
        let (new_text, keep) = (self.reg(STRINGS), REGISTERS);
        let instruction = match (name, inner) {
            ("Rr" | "Rk" | "Kr", _) => self.binary(name, inner),
            ("Unary", "DivBy") => Div { dst, a, b: Operand::Int(3) },
            ("Unary", "RemBy") => Rem { dst, a, b: Operand::Int(3) },
            ("Unary", "IntToFloat") => IntToFloat { dst: self.reg(FLOATS), a },
            ("Unary", "SqrtFloat") => SqrtFloat { dst: self.reg(FLOATS), a: self.operand(FLOATS) },
            ("If" | "While", _) => self.branch(inner, name == "While"),
            ("Jump", _) => Jump { target: self.label(inner == "true") },
            ("Switch", _) => self.switch(inner == "true"),
            ("Load", _) => {
                let dst = self.reg(INTS.start..STRINGS.end);
                Move { dst, a: self.constant_for(dst) }
            }
            ("Move", _) => {
                let kind = &[INTS, FLOATS, STRINGS][self.random.usize(..3)];
                Move { dst: self.reg(kind.clone()), a: self.operand(kind.clone()) }
            }
            ("Fields", _) => return self.add_field_reads(count),
            ("Block", _) => {
                let (dst, tag) = (Reg(BLOCKS.start + count - 1), self.random.u16(..3));
                MakeBlock { dst, tag, fields: self.ints(count) }
            }
            ("ArrayGet", "Reg") => ArrayGet { dst, array: ARRAY, index: a },
            ("ArraySet", "Reg,Reg") => ArraySet { array: ARRAY, index: a, value: b },
            ("DictProj", _) => DictProj { dst: Reg(CLOSURES.start + 1), dict: DICTIONARY, slot: 0 },
            ("Call", _) => {
                Call { dst, function: FuncId(count.into()), keep, args: self.ints(count) }
            }
            ("TailCall", _) => TailCall { function: FuncId(count.into()), args: self.ints(count) },
            ("Apply", _) => Apply {
                dst,
                closure: Reg(CLOSURES.start + count - 1),
                keep,
                args: self.ints(count),
            },
            ("Return", _) => Return { value: Operand::Reg(self.int_or_block()) },
            ("CallNative" | "Inline", _) => {
                let (dst, primitive, args): (_, _, &[_]) = match inner {
                    "1" => (new_text, "int_to_string", &[a]),
                    "StringEq,2" => (dst, "string_eq", &[text, other_text]),
                    "StringCompare,2" => (dst, "string_compare", &[text, other_text]),
                    "StringGet,2" => (dst, "string_get", &[text, a]),
                    "Substring,3" => (new_text, "string_substring", &[a, b, text]),
                    _ => unknown(cell),
                };
                return self.call_primitive(dst, primitive, args);
            }
            _ => unknown(cell),
        };
        self.code.push(instruction);
    }

    fn add_field_reads(&mut self, count: u16) {
        let block = self.reg(BLOCKS);
        for _ in 0..count {
            let (dst, index) = (self.reg(INTS), self.random.u16(..=block.0 - BLOCKS.start));
            self.code.push(GetField { dst, block, index });
        }
    }

    fn binary(&mut self, form: &str, operation: &str) -> Instruction {
        let kind = if operation.ends_with("Float") { FLOATS } else { INTS };
        let dst = self.reg(kind.clone());
        let a = if form == "Kr" { self.constant_for(dst) } else { self.operand(kind.clone()) };
        let b = if form == "Rk" { self.constant_for(dst) } else { self.operand(kind) };
        macro_rules! by_name {
            ($($name:ident)*) => {
                match operation {
                    $(stringify!($name) => $name { dst, a, b },)*
                    _ => unknown(operation),
                }
            };
        }
        by_name!(
            Add Sub Mul Div Rem AddWrapping SubWrapping MulWrapping BitAnd BitOr BitXor ShiftLeft
            ShiftRight ShiftRightLogical Compare AddFloat SubFloat MulFloat DivFloat
        )
    }

    fn branch(&mut self, test: &str, is_behind: bool) -> Instruction {
        let negated = test.strip_prefix("Not<").and_then(|test| test.strip_suffix('>'));
        let (when, either) = (negated.is_none(), self.random.bool());
        let (a, b, value) = (self.operand(INTS), self.operand(INTS), self.int_or_block());
        let target = self.label(is_behind);
        match negated.unwrap_or(test) {
            "Equal" => JumpIfEqual { a, b, when, target },
            "Less" => JumpIfLessThan { a, b, when, target },
            "Within" => JumpIfLessThan { a, b: self.small_int(), when: either, target },
            "IsBlock" => JumpIfBlock { value, when: either, target },
            "HasTag" => JumpIfTag { value, tag: self.random.u16(..3), when, target },
            _ => unknown(test),
        }
    }

    fn switch(&mut self, is_on_tag: bool) -> Instruction {
        let (targets, default) = ([self.label(false), self.label(false)].into(), self.label(false));
        match is_on_tag {
            true => SwitchTag { value: self.int_or_block(), targets, default },
            false => Switch { value: self.reg(INTS), low: 1, targets, default },
        }
    }
}

fn intern<T: PartialEq>(table: &mut Vec<T>, entry: T) -> usize {
    table.iter().position(|known| *known == entry).unwrap_or_else(|| {
        table.push(entry);
        table.len() - 1
    })
}

fn unknown(name: &str) -> ! {
    panic!("the table of fusions has gained `{name}`: add the instruction that makes it")
}
