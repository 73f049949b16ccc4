//! Makes up bytecode that passes the verifier and is ill-typed here and there. The fuzz targets
//! share this.
//!
//! Code that is wrong everywhere stops at once. So each register has a usual kind of value, which
//! most instructions respect.

use std::sync::LazyLock;

use gneiss_bytecode::Instruction::*;
use gneiss_bytecode::*;

const INT: u16 = 0;
const BLOCK: u16 = 1;
const REF: u16 = 2;
const ARRAY: u16 = 3;
const CLOSURE: u16 = 4;
const DICT: u16 = 5;
const STRING: u16 = 6;
const BUFFER: u16 = 7;
const CHANNEL: u16 = 8;
const FIBER: u16 = 9;
const ARMS: u16 = 10;
const HANDLER: u16 = 11;
/// This register and those above hold anything.
const ANY: u16 = 12;

/// The primitives that give or take a register's usual kind: name, result and arguments.
const USUAL_CALLS: [(&str, u16, &[u16]); 18] = [
    ("array_make", ARRAY, &[INT, ANY]),
    ("buffer_new", BUFFER, &[INT]),
    ("channel_new", CHANNEL, &[]),
    ("array_blit", ANY, &[ARRAY, INT, ARRAY, INT, INT]),
    ("buffer_add", ANY, &[BUFFER, STRING]),
    ("buffer_contents", STRING, &[BUFFER]),
    ("channel_send", ANY, &[CHANNEL, ANY]),
    ("channel_recv", ANY, &[CHANNEL]),
    ("channel_select", ANY, &[BLOCK]),
    ("fiber_queue", ANY, &[CLOSURE]),
    ("fiber_spawn", FIBER, &[CLOSURE]),
    ("fiber_join", ANY, &[FIBER]),
    ("fiber_yield", ANY, &[INT]),
    ("fiber_cancel", ANY, &[FIBER]),
    ("fiber_timeout", ANY, &[INT, CLOSURE]),
    ("failure_raise", ANY, &[ANY]),
    ("string_append", STRING, &[STRING, STRING]),
    ("string_split", BLOCK, &[STRING, STRING]),
];

/// Every primitive that the standard library declares.
static PRIMITIVES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let sources = gneiss_stdlib::MODULES.iter().map(|it| it.1).chain([gneiss_stdlib::PRELUDE]);
    let declarations = sources.flat_map(|source| source.split("extern val ").skip(1));
    let names = declarations.filter_map(|rest| rest.split(' ').next());
    names.filter(|name| primitive_info(name).is_some()).collect()
});

/// Builds from a source of choices, which gives a number below the one that it is passed.
pub struct Builder<C> {
    choose: C,
    pub module: Module,
    registers: u16,
    length: usize,
}

impl<C: FnMut(usize) -> usize> Builder<C> {
    /// A builder whose instructions suit `module`, which gains whatever they may refer to.
    pub fn new(choose: C, mut module: Module) -> Self {
        let own = USUAL_CALLS.iter().map(|call| call.0).chain(PRIMITIVES.iter().copied());
        module.primitives.extend(own.map(str::to_owned));
        module.globals.push("global".to_owned());
        let numbers = [i64::MIN, i64::MAX, 1 << 16, 1 << 40].map(Constant::Int);
        module.constants.extend(numbers.into_iter().chain([Constant::Float(f64::NAN.to_bits())]));
        module.constants.push(Constant::Block { tag: 1, fields: vec![ConstId(0); 2] });
        module.constants.push(Constant::String("é, and some more".to_owned()));
        Builder { choose, module, registers: 0, length: 0 }
    }

    fn below(&mut self, count: usize) -> usize {
        (self.choose)(count)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn reg(&mut self, usual: u16) -> Reg {
        let is_usual = usual != ANY && self.below(48) != 1;
        Reg(if is_usual { usual } else { self.below(self.registers.into()) as u16 }
            % self.registers)
    }

    fn dst(&mut self, usual: u16) -> Reg {
        let usual = if usual == ANY { ANY + 1 + self.below(3) as u16 } else { usual };
        self.reg(usual)
    }

    fn operand(&mut self, usual: u16) -> Operand {
        match self.below(if matches!(usual, INT | ANY) { 8 } else { 128 }) {
            1 => Operand::Const(ConstId::new(self.below(self.module.constants.len()))),
            2 | 3 => Operand::Int(self.pick(&[0, 1, 1, 2, 3, -1, 64, 300, 65_535, i32::MIN])),
            _ => Operand::Reg(self.reg(usual)),
        }
    }

    fn operands(&mut self, count: usize) -> Operands {
        (0..count).map(|_| self.operand(ANY)).collect()
    }

    fn label(&mut self) -> Label {
        Label::new(self.length - 1 - self.below(self.length))
    }

    fn function(&mut self) -> (FuncId, usize) {
        let index = self.below(self.module.functions.len());
        (FuncId::new(index), self.module.functions[index].params.into())
    }

    fn keep(&mut self) -> u16 {
        let all = self.registers;
        if self.below(4) == 1 { self.below(all.into()) as u16 } else { all.min(ANY + 4) }
    }

    fn usual_call(&mut self, call: usize) -> Instruction {
        let (name, result, usual) = USUAL_CALLS[call];
        let index = self.module.primitives.iter().position(|known| known == name);
        let args = usual.iter().map(|&kind| self.operand(kind)).collect();
        CallPrimitive {
            dst: self.dst(result),
            primitive: PrimitiveId::new(index.expect(name)),
            args,
        }
    }

    /// An instruction that the verifier accepts anywhere in that function.
    pub fn instruction(&mut self, function: usize) -> Instruction {
        let function = &self.module.functions[function];
        (self.registers, self.length) = (function.registers.max(1), function.code.len());
        match self.below(19) {
            0 | 1 => self.arithmetic(),
            2 | 3 => self.branch(),
            4..=9 => self.data(),
            10..=13 => self.call(),
            14..=16 => self.control(),
            _ => {
                let call = self.below(USUAL_CALLS.len());
                self.usual_call(call)
            }
        }
    }

    fn arithmetic(&mut self) -> Instruction {
        let (dst, a, b) = (self.dst(ANY), self.operand(INT), self.operand(ANY));
        macro_rules! all {
            ($($binary:ident)*; $($unary:ident)*) => {
                [$($binary { dst, a, b },)* $($unary { dst, a },)*]
            };
        }
        let all = all!(
            Add Sub Mul Div Rem AddWrapping SubWrapping MulWrapping BitAnd BitOr BitXor ShiftLeft
            ShiftRight ShiftRightLogical Equal NotEqual LessThan LessEqual Compare AddFloat SubFloat
            MulFloat DivFloat EqualFloat NotEqualFloat LessThanFloat LessEqualFloat;
            Negate NegateFloat SqrtFloat IntToFloat FloatToInt
        );
        all[self.below(all.len())].clone()
    }

    fn branch(&mut self) -> Instruction {
        let (a, b, value) = (self.operand(ANY), self.operand(ANY), self.reg(ANY));
        let (when, target) = (self.pick(&[false, true]), self.label());
        let targets = (0..self.below(4)).map(|_| self.label()).collect();
        match self.below(11) {
            0 => JumpIfEqual { a, b, when, target },
            1 => JumpIfLessThan { a, b, when, target },
            2 => JumpIfEqualFloat { a, b, when, target },
            3 => JumpIfLessThanFloat { a, b, when, target },
            4 => JumpIfLessEqualFloat { a, b, when, target },
            5 => JumpIfBlock { value, when, target },
            6 => JumpIfTag { value, tag: self.pick(&[0, 1, u16::MAX]), when, target },
            7 => Switch { value, low: self.pick(&[0, -1, i32::MAX]), targets, default: target },
            8 => SwitchTag { value, targets, default: target },
            9 if self.below(8) == 1 => Unreachable {},
            _ => Jump { target },
        }
    }

    fn data(&mut self) -> Instruction {
        let (dst, value) = (self.dst(ANY), self.operand(ANY));
        let index = if self.below(16) == 1 { self.operand(INT) } else { Operand::Int(0) };
        let global = GlobalId::new(self.below(self.module.globals.len()));
        match self.below(17) {
            0 => Move { dst, a: value },
            1 if self.below(4) == 1 => GetGlobal { dst, global },
            1 => SetGlobal { global, value },
            2..=5 => {
                let (tag, count) =
                    (self.pick(&[0, 1, u16::MAX]), self.pick(&[1, 2, 2, 3, 9, 32, 33, 300]));
                MakeBlock { dst: self.dst(BLOCK), tag, fields: self.operands(count) }
            }
            6 => {
                let holder = self.pick(&[BLOCK, BLOCK, BLOCK, REF, CLOSURE, BUFFER]);
                GetField { dst, block: self.reg(holder), index: self.pick(&[0, 0, 0, 0, 1, 1, 32]) }
            }
            7 => GetTag { dst, value: self.reg(ANY) },
            8 => MakeRef { dst: self.dst(REF), value },
            9 => GetRef { dst, reference: self.reg(REF) },
            10 => SetRef { reference: self.reg(REF), value },
            11 => ArrayLength { dst: self.dst(INT), array: self.reg(ARRAY) },
            12 => ArrayGet { dst, array: self.reg(ARRAY), index },
            13 => {
                let count = self.pick(&[1, 2, 2, 9, 32, 33]);
                MakeRecord { dst: self.dst(REF), fields: self.operands(count) }
            }
            14 | 15 => {
                SetField { record: self.reg(REF), index: self.pick(&[0, 0, 0, 0, 1, 32]), value }
            }
            _ => ArraySet { array: self.reg(ARRAY), index, value },
        }
    }

    fn call(&mut self) -> Instruction {
        let (dst, keep, closure) = (self.dst(ANY), self.keep(), self.reg(CLOSURE));
        let ((function, params), count) = (self.function(), self.pick(&[1, 1, 2, 3, 8]));
        match self.below(14) {
            0 | 1 => Call { dst, function, keep, args: self.operands(params) },
            2 => TailCall { function, args: self.operands(params) },
            3 | 4 => Apply { dst, closure, keep, args: self.operands(count) },
            5 => TailApply { closure, args: self.operands(count) },
            6 | 7 if params > 0 => {
                let held = params.saturating_sub(count);
                MakeClosure { dst: self.dst(CLOSURE), function, held: self.operands(held) }
            }
            8 if !self.module.instances.is_empty() => {
                let instance = self.below(self.module.instances.len());
                let args = (0..self.module.instances[instance].params)
                    .map(|_| self.operand(DICT))
                    .collect();
                MakeDict { dst: self.dst(DICT), instance: InstanceId::new(instance), args }
            }
            9 => {
                let (usual, slot) =
                    self.pick(&[(DICT, 0), (CLOSURE, 1), (CLOSURE, 1), (ANY, 2), (ANY, 3)]);
                DictProj { dst: self.dst(usual), dict: self.reg(DICT), slot }
            }
            10 => {
                let index = self.below(self.module.primitives.len());
                let arity = primitive_info(&self.module.primitives[index]).map_or(0, |it| it.arity);
                let kinds: Vec<_> =
                    (0..arity).map(|_| self.pick(&[STRING, STRING, INT, BLOCK, ANY])).collect();
                let args = kinds.into_iter().map(|kind| self.operand(kind)).collect();
                CallPrimitive { dst, primitive: PrimitiveId::new(index), args }
            }
            11 if !self.module.host_imports.is_empty() => {
                let args = self.operands(self.module.host_imports[0].arity.into());
                CallHost { dst, import: HostId(0), args }
            }
            _ => Return { value: self.operand(ANY) },
        }
    }

    /// `try` and handlers. Small numbers serve as keys, so that many operations find an arm.
    fn control(&mut self) -> Instruction {
        let (dst, keep, closure) = (self.dst(ANY), self.keep(), self.reg(CLOSURE));
        let key = if self.below(8) == 1 { self.operand(ANY) } else { Operand::Int(0) };
        let (name, value) = (self.operand(STRING), self.operand(ANY));
        match self.below(8) {
            0 | 1 => Try { dst, closure, keep },
            2 => {
                let fields = [self.operand(CLOSURE), key, name, self.operand(CLOSURE)].into();
                MakeBlock { dst: self.dst(ARMS), tag: 0, fields }
            }
            3 => MakeHandler { dst: self.dst(HANDLER), arms: self.operand(ARMS) },
            4 | 5 => {
                let args = [self.operand(CLOSURE)].into();
                Apply { dst, closure: self.reg(HANDLER), keep, args }
            }
            _ => Perform { dst, key, name, value },
        }
    }

    /// A whole module, in which only the code is random.
    pub fn whole(mut self) -> Module {
        self.declare();
        for index in 0..self.module.functions.len() {
            self.registers = self.module.functions[index].registers;
            let mut code = if self.below(8) == 1 { Vec::new() } else { self.fill_registers() };
            let (start, end) = (code.len(), code.len() + self.below(24));
            code.resize(end + 1, Return { value: self.operand(ANY) });
            self.module.functions[index].code = code;
            for at in start..end {
                self.module.functions[index].code[at] = self.instruction(index);
            }
        }
        self.module
    }

    fn declare(&mut self) {
        for params in [0, 0, 1, 2, self.pick(&[3, 9, 33, 40])] {
            let registers = params.max(self.pick(&[16, 16, 23, 24, 25, 60, 3000]));
            let name = format!("takes{params}");
            self.module.functions.push(Function { name, params, registers, code: Vec::new() });
        }
        let module = &mut self.module;
        (module.init, module.main) = (Some(FuncId(0)), Some(FuncId(1)));
        module.traits.push(Trait { name: "Trait".to_owned(), supers: 1, methods: 2 });
        for params in 0..2 {
            let methods = vec![Some(FuncId(2 + u32::from(params))), None];
            let mut steps = vec![DictStep::Make { instance: InstanceId(0), args: Vec::new() }];
            if params == 1 {
                steps = vec![
                    DictStep::Param(0),
                    DictStep::Super { of: 0, slot: self.pick(&[0, 0, 0, 1, 5]) },
                ];
                steps.push(DictStep::Make {
                    instance: InstanceId(1),
                    args: vec![self.pick(&[0, 1])],
                });
            }
            let (of, supers) = (TraitId(0), vec![self.below(steps.len()) as u32]);
            self.module.instances.push(Instance {
                of,
                head: String::new(),
                params,
                steps,
                supers,
                methods,
            });
        }
        self.declare_boundary();
    }

    /// `relay : [String] -> [String]`, and exports whose types the code knows nothing of.
    fn declare_boundary(&mut self) {
        let module = &mut self.module;
        for (name, params) in [("Int", 0), ("String", 0), ("List", 1)] {
            module.types.defs.push(TypeDef {
                name: name.to_owned(),
                params,
                shape: TypeShape::Builtin,
            });
        }
        let named = |def, args: &[u32]| {
            Type::Named(TypeDefId(def), args.iter().map(|&it| TypeId(it)).collect())
        };
        let (int, strings) = (TypeId(0), TypeId(2));
        module.types.nodes =
            vec![named(0, &[]), named(1, &[]), named(2, &[1]), Type::Function(strings, strings)];
        module.types.nodes.extend([
            Type::Tuple(vec![int, TypeId(1)]),
            named(2, &[4]),
            Type::Function(int, int),
        ]);
        module.host_imports.push(HostImport { name: "relay".to_owned(), ty: TypeId(3), arity: 1 });
        for (index, (ty, context)) in [(5, ""), (6, ""), (6, "a : Trait")].into_iter().enumerate() {
            module.exports.push(Export {
                name: format!("view{index}"),
                scheme: Scheme { ty: TypeId(ty), context: context.to_owned() },
                value: ExportValue::Global(GlobalId(0)),
            });
        }
        let needs = vec![vec![], vec![], vec![(TraitId(0), int); self.pick(&[1, 1, 2, 32])]];
        self.module.offers = Some(Offers { instances: vec![(InstanceId(0), int)], needs });
    }

    fn fill_registers(&mut self) -> Vec<Instruction> {
        let text = Operand::Const(ConstId::new(self.module.constants.len() - 1));
        let fields = [self.operand(ANY), Operand::Int(0)].into();
        let mut code = vec![
            MakeBlock { dst: Reg(BLOCK), tag: 1, fields },
            Move { dst: Reg(INT), a: Operand::Int(self.pick(&[2, 2, 2, 300])) },
            MakeRef { dst: Reg(REF), value: self.operand(ANY) },
            MakeClosure { dst: Reg(CLOSURE), function: FuncId(2), held: [].into() },
            MakeDict { dst: Reg(DICT), instance: InstanceId(0), args: [].into() },
            Move { dst: Reg(STRING), a: text },
        ];
        let args = [Operand::Reg(Reg(INT)), self.operand(ANY)].into();
        code.push(CallPrimitive { dst: Reg(ARRAY), primitive: PrimitiveId(0), args });
        code.extend([self.usual_call(1), self.usual_call(2)]);
        let arm = Reg(ANY);
        let fields = [Operand::Reg(Reg(CLOSURE)), Operand::Int(0), text, Operand::Reg(arm)].into();
        code.extend([
            MakeClosure { dst: arm, function: FuncId(3), held: [].into() },
            MakeBlock { dst: Reg(ARMS), tag: 0, fields },
            MakeHandler { dst: Reg(HANDLER), arms: Operand::Reg(Reg(ARMS)) },
        ]);
        let exported = self.pick(&[BLOCK, CLOSURE, ANY]);
        code.push(SetGlobal { global: GlobalId(0), value: self.operand(exported) });
        code
    }
}
