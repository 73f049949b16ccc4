//! Checks the structure of a module, which the translator and the interpreter then rely on.
//!
//! Invariant: in a `Verified`, every index is in range, every call has the right number of
//! arguments, control cannot run off the end of a function, and whatever is built from other
//! entries of its own table refers only to earlier ones. Nothing is promised about what a register
//! holds: the instructions that follow a pointer check what they find.

use std::fmt;

use super::*;

/// A module that has passed `verify`.
#[derive(Debug)]
pub struct Verified(Module);

impl Verified {
    pub fn module(&self) -> &Module {
        &self.0
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("invalid bytecode: {0}")]
pub struct VerifyError(String);

type Checked<T = ()> = Result<T, VerifyError>;

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err(VerifyError(format!($($message)*)));
        }
    };
}

pub fn verify(module: Module) -> Result<Verified, VerifyError> {
    let primitive_arities = module.primitives.iter().map(|name| {
        let unknown = || VerifyError(format!("this release has no primitive `{name}`"));
        primitive_info(name).map(|info| info.arity).ok_or_else(unknown)
    });
    let primitive_arities = primitive_arities.collect::<Checked<_>>()?;
    Verifier { module: &module, primitive_arities }.all()?;
    Ok(Verified(module))
}

/// Checks each entry of a table, and says in an error which one failed.
fn each<T>(what: &str, table: &[T], check: impl Fn(usize, &T) -> Checked) -> Checked {
    table.iter().enumerate().try_for_each(|(index, entry)| {
        check(index, entry).map_err(|error| error.within(format_args!("{what} {index}")))
    })
}

impl VerifyError {
    #[cold]
    fn within(self, place: fmt::Arguments<'_>) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

fn below(what: &str, index: usize, count: usize) -> Checked {
    require!(index < count, "{what} {index} is out of range: there are {count}");
    Ok(())
}

fn entry<'a, T>(what: &str, table: &'a [T], index: usize) -> Checked<&'a T> {
    below(what, index, table.len())?;
    Ok(&table[index])
}

fn earlier(what: &str, index: usize, current: usize) -> Checked {
    require!(index < current, "it refers to {what} {index}, which is not an earlier one");
    Ok(())
}

fn at_most(what: &str, count: usize, limit: usize) -> Checked {
    require!(count <= limit, "it has {count} {what}, and the limit is {limit}");
    Ok(())
}

fn exactly(what: &str, count: usize, expected: usize) -> Checked {
    require!(count == expected, "it has {count} {what}, and needs {expected}");
    Ok(())
}

fn block(fields: usize) -> Checked {
    require!(fields > 0, "a block needs at least one field");
    at_most("fields", fields, MAX_OPERANDS)
}

fn application(args: usize) -> Checked {
    require!(args > 0, "an application needs at least one argument");
    at_most("arguments", args, MAX_APPLY_ARGUMENTS)
}

fn survivors(keep: u16, function: &Function) -> Checked {
    at_most("kept registers", keep.into(), function.registers.into())
}

struct Verifier<'a> {
    module: &'a Module,
    primitive_arities: Vec<usize>,
}

impl Verifier<'_> {
    fn all(&self) -> Checked {
        let module = self.module;
        each("constant", &module.constants, |index, constant| self.constant(index, constant))?;
        each("type", &module.types.nodes, |index, node| self.type_node(index, node))?;
        each("type definition", &module.types.defs, |_, def| self.type_def(def))?;
        each("function", &module.functions, |_, function| self.function(function))?;
        self.entry_point("init", module.init)?;
        self.entry_point("main", module.main)?;
        each("trait", &module.traits, |_, layout| {
            let slots = usize::from(layout.supers) + usize::from(layout.methods);
            at_most("slots", slots, MAX_OPERANDS)
        })?;
        each("instance", &module.instances, |_, instance| self.instance(instance))?;
        each("import", &module.host_imports, |_, import| self.host_import(import))?;
        each("export", &module.exports, |_, export| self.export(export))?;
        module.offers.iter().try_for_each(|offers| self.offers(offers))?;
        each("state", module.state.as_deref().unwrap_or_default(), |_, state| {
            self.type_id(state.ty)?;
            below("global", state.global.index(), module.globals.len())
        })?;
        module.debug.iter().try_for_each(|debug| self.debug(debug))
    }

    fn params(&self, function: FuncId) -> Checked<usize> {
        Ok(entry("function", &self.module.functions, function.index())?.params.into())
    }

    fn dictionary_params(&self, instance: InstanceId) -> Checked<usize> {
        Ok(entry("instance", &self.module.instances, instance.index())?.params.into())
    }

    fn closure(&self, function: FuncId, held: usize) -> Checked {
        let params = self.params(function)?;
        require!(held < params, "a closure holds {held} of its function's {params} arguments");
        Ok(())
    }

    fn entry_point(&self, name: &str, function: Option<FuncId>) -> Checked {
        let check = |function| exactly("parameters", self.params(function)?, 0);
        function.map_or(Ok(()), check).map_err(|error| error.within(format_args!("{name}")))
    }

    fn constant(&self, index: usize, constant: &Constant) -> Checked {
        let parts = match constant {
            Constant::Int(_) | Constant::Float(_) | Constant::String(_) => return Ok(()),
            Constant::Block { fields, .. } => block(fields.len()).map(|()| fields),
            Constant::Closure { function, held } => {
                self.closure(*function, held.len()).map(|()| held)
            }
        };
        parts?.iter().try_for_each(|part| earlier("constant", part.index(), index))
    }

    fn type_id(&self, ty: TypeId) -> Checked {
        below("type", ty.index(), self.module.types.nodes.len())
    }

    fn type_node(&self, index: usize, node: &Type) -> Checked {
        let parts: &[TypeId] = match node {
            Type::Var(_, parts) | Type::Tuple(parts) => parts,
            Type::Function(param, result) => &[*param, *result],
            Type::Named(def, args) => {
                let def = entry("type definition", &self.module.types.defs, def.index())?;
                at_most("type arguments", args.len(), def.params as usize)?;
                args
            }
        };
        parts.iter().try_for_each(|part| earlier("type", part.index(), index))
    }

    fn type_def(&self, def: &TypeDef) -> Checked {
        match &def.shape {
            TypeShape::Builtin | TypeShape::Extern | TypeShape::Opaque => Ok(()),
            TypeShape::Record(fields) | TypeShape::MutableRecord(fields, _) => {
                at_most("fields", fields.len(), MAX_OPERANDS)?;
                fields.iter().try_for_each(|(_, ty)| self.type_id(*ty))
            }
            TypeShape::Variant(constructors) => {
                at_most("constructors", constructors.len(), usize::from(u16::MAX) + 1)?;
                each("constructor", constructors, |_, (_, fields)| {
                    at_most("fields", fields.len(), MAX_OPERANDS)?;
                    fields.iter().try_for_each(|ty| self.type_id(*ty))
                })
            }
        }
    }

    fn function(&self, function: &Function) -> Checked {
        at_most("registers", function.registers.into(), MAX_REGISTERS)?;
        let most_params = MAX_OPERANDS.min(function.registers.into());
        at_most("parameters", function.params.into(), most_params)?;
        let ends = function.code.last().is_some_and(|last| !last.falls_through());
        require!(ends, "control can run off its end");
        each("instruction", &function.code, |_, instruction| {
            instruction.try_each_field(|_, field| self.field(function, field))?;
            self.counts(function, instruction)
        })
    }

    fn field(&self, function: &Function, field: Field<'_>) -> Checked {
        let module = self.module;
        match field {
            Field::Reg(reg) | Field::Operand(Operand::Reg(reg)) => {
                below("register", reg.index(), function.registers.into())
            }
            Field::Operand(Operand::Const(id)) => {
                below("constant", id.index(), module.constants.len())
            }
            Field::Operands(operands) => {
                at_most("operands", operands.len(), MAX_OPERANDS)?;
                operands.iter().try_for_each(|item| self.field(function, Field::Operand(*item)))
            }
            Field::Label(label) => below("label", label.index(), function.code.len()),
            Field::Labels(labels) => {
                labels.iter().try_for_each(|label| self.field(function, Field::Label(*label)))
            }
            Field::Global(id) => below("global", id.index(), module.globals.len()),
            Field::Function(id) => below("function", id.index(), module.functions.len()),
            Field::Instance(id) => below("instance", id.index(), module.instances.len()),
            Field::Primitive(id) => below("primitive", id.index(), module.primitives.len()),
            Field::Host(id) => below("import", id.index(), module.host_imports.len()),
            Field::Operand(Operand::Int(_))
            | Field::Flag(_)
            | Field::Unsigned(_)
            | Field::Signed(_) => Ok(()),
        }
    }

    /// The rules that relate an instruction's fields, each of which is known to be in range.
    fn counts(&self, caller: &Function, instruction: &Instruction) -> Checked {
        let arguments = |args: &Operands, expected| exactly("arguments", args.len(), expected);
        match instruction {
            Instruction::MakeBlock { fields, .. } | Instruction::MakeRecord { fields, .. } => {
                block(fields.len())
            }
            Instruction::MakeClosure { function, held, .. } => self.closure(*function, held.len()),
            Instruction::Call { function, keep, args, .. } => {
                survivors(*keep, caller)?;
                arguments(args, self.params(*function)?)
            }
            Instruction::TailCall { function, args } => arguments(args, self.params(*function)?),
            Instruction::Apply { keep, args, .. } => {
                survivors(*keep, caller)?;
                application(args.len())
            }
            Instruction::Try { keep, .. } => survivors(*keep, caller),
            Instruction::TailApply { args, .. } => application(args.len()),
            Instruction::CallPrimitive { primitive, args, .. } => {
                arguments(args, self.primitive_arities[primitive.index()])
            }
            Instruction::CallHost { import, args, .. } => {
                arguments(args, self.module.host_imports[import.index()].arity.into())
            }
            Instruction::MakeDict { instance, args, .. } => {
                arguments(args, self.dictionary_params(*instance)?)
            }
            _ => Ok(()),
        }
    }

    fn instance(&self, instance: &Instance) -> Checked {
        let layout = entry("trait", &self.module.traits, instance.of.index())?;
        let params = usize::from(instance.params);
        at_most("parameters", params, MAX_OPERANDS)?;
        exactly("supertraits", instance.supers.len(), layout.supers.into())?;
        exactly("methods", instance.methods.len(), layout.methods.into())?;
        each("step", &instance.steps, |index, step| self.step(index, step, params))?;
        for &step in &instance.supers {
            below("step", step as usize, instance.steps.len())?;
        }
        each("method", &instance.methods, |_, method| {
            method.map_or(Ok(()), |function| self.closure(function, params))
        })
    }

    fn step(&self, index: usize, step: &DictStep, params: usize) -> Checked {
        match step {
            DictStep::Param(param) => below("parameter", usize::from(*param), params),
            DictStep::Super { of, .. } => earlier("step", *of as usize, index),
            DictStep::Make { instance, args } => {
                exactly("arguments", args.len(), self.dictionary_params(*instance)?)?;
                args.iter().try_for_each(|&arg| earlier("step", arg as usize, index))
            }
        }
    }

    fn host_import(&self, import: &HostImport) -> Checked {
        self.type_id(import.ty)?;
        at_most("parameters", import.arity.into(), MAX_OPERANDS)
    }

    fn export(&self, export: &Export) -> Checked {
        self.type_id(export.scheme.ty)?;
        match export.value {
            ExportValue::Constant(id) => below("constant", id.index(), self.module.constants.len()),
            ExportValue::Global(id) => below("global", id.index(), self.module.globals.len()),
        }
    }

    fn offers(&self, offers: &Offers) -> Checked {
        each("offer", &offers.instances, |_, &(instance, ty)| {
            exactly("dictionaries", self.dictionary_params(instance)?, 0)?;
            self.type_id(ty)
        })?;
        exactly("lists of needs", offers.needs.len(), self.module.exports.len())?;
        each("list of needs", &offers.needs, |_, needs| {
            at_most("dictionaries", needs.len(), MAX_OPERANDS)?;
            needs.iter().try_for_each(|&(of, ty)| {
                below("trait", of.index(), self.module.traits.len())?;
                self.type_id(ty)
            })
        })
    }

    fn debug(&self, debug: &DebugInfo) -> Checked {
        each("location", &debug.locations, |index, location| {
            below("file", location.file as usize, debug.files.len())?;
            below("name", location.name as usize, debug.names.len())?;
            location.inlined_at.map_or(Ok(()), |call| earlier("location", call.index(), index))
        })?;
        let functions = &self.module.functions;
        exactly("line tables", debug.lines.len(), functions.len())?;
        each("line table", &debug.lines, |index, lines| {
            require!(lines.is_sorted_by_key(|line| line.0), "its entries are out of order");
            lines.iter().try_for_each(|&(instruction, location)| {
                below("instruction", instruction as usize, functions[index].code.len())?;
                below("location", location.index(), debug.locations.len())
            })
        })
    }
}
