//! Prints a module for people to read.

use std::borrow::Cow;
use std::fmt::{self, Formatter};

use super::*;

/// Lists each function with its instructions, then the tables that they refer to.
pub fn disassemble(verified: &Verified) -> String {
    Listing(verified.module()).to_string()
}

/// The most characters of a string constant that are shown where it is used.
const PREVIEW: usize = 40;

struct Listing<'a>(&'a Module);

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let module = self.0;
        for index in 0..module.functions.len() {
            self.function(f, FuncId::new(index))?;
        }
        for (index, instance) in module.instances.iter().enumerate() {
            self.instance(f, InstanceId::new(index), instance)?;
        }
        for (index, constant) in module.constants.iter().enumerate() {
            write!(f, "constant k{index} = ")?;
            self.constant(f, constant)?;
            writeln!(f)?;
        }
        for import in &module.host_imports {
            writeln!(f, "import {} : {}", import.name, module.types.show(import.ty))?;
        }
        for export in &module.exports {
            writeln!(f, "export {} : {}", export.name, module.types.show_scheme(&export.scheme))?;
        }
        for &(instance, ty) in module.offers.iter().flat_map(|offers| &offers.instances) {
            let of = &module.traits[module.instances[instance.index()].of.index()];
            writeln!(f, "offer {} : {}", module.types.show(ty), clipped(&of.name))?;
        }
        for state in module.state.iter().flatten() {
            writeln!(f, "state {} : {}", state.name, module.types.show(state.ty))?;
        }
        Ok(())
    }
}

fn list<T>(
    f: &mut Formatter<'_>,
    items: &[T],
    mut item: impl FnMut(&mut Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    write!(f, "[")?;
    for (index, value) in items.iter().enumerate() {
        write!(f, "{}", if index == 0 { "" } else { ", " })?;
        item(f, value)?;
    }
    write!(f, "]")
}

impl Listing<'_> {
    fn function(&self, f: &mut Formatter<'_>, id: FuncId) -> fmt::Result {
        let Function { name, params, registers, code } = &self.0.functions[id.index()];
        writeln!(f, "function {name} (f{}, params {params}, registers {registers})", id.0)?;
        for (index, instruction) in code.iter().enumerate() {
            write!(f, "{index:>6}  {}", instruction.name())?;
            let mut separator = " ";
            instruction.try_each_field(|name, field| {
                write!(f, "{}", std::mem::replace(&mut separator, ", "))?;
                self.field(f, name, field)
            })?;
            writeln!(f)?;
        }
        writeln!(f)
    }

    fn field(&self, f: &mut Formatter<'_>, name: &str, field: Field<'_>) -> fmt::Result {
        let module = self.0;
        match field {
            Field::Reg(reg) | Field::Operand(Operand::Reg(reg)) => write!(f, "r{}", reg.0),
            Field::Operand(Operand::Int(value)) => write!(f, "{value}"),
            Field::Operand(Operand::Const(id)) => self.constant_use(f, id),
            Field::Operands(items) => {
                list(f, items, |f, item| self.field(f, name, Field::Operand(*item)))
            }
            Field::Label(label) => write!(f, "@{}", label.0),
            Field::Labels(labels) => list(f, labels, |f, label| write!(f, "@{}", label.0)),
            Field::Global(id) => write!(f, "{}", clipped(&module.globals[id.index()])),
            Field::Function(id) => write!(f, "{}", self.function_name(id)),
            Field::Instance(id) => self.instance_name(f, id),
            Field::Primitive(id) => write!(f, "{}", module.primitives[id.index()]),
            Field::Host(id) => write!(f, "{}", clipped(&module.host_imports[id.index()].name)),
            Field::Flag(value) => write!(f, "{name} {value}"),
            Field::Unsigned(value) => write!(f, "{name} {value}"),
            Field::Signed(value) => write!(f, "{name} {value}"),
        }
    }

    /// A short constant is shown in place, and any other by its index.
    fn constant_use(&self, f: &mut Formatter<'_>, id: ConstId) -> fmt::Result {
        match &self.0.constants[id.index()] {
            Constant::String(text) if text.chars().nth(PREVIEW).is_some() => write!(f, "k{}", id.0),
            Constant::Block { .. } => write!(f, "k{}", id.0),
            Constant::Closure { held, .. } if !held.is_empty() => write!(f, "k{}", id.0),
            constant => self.constant(f, constant),
        }
    }

    fn constant(&self, f: &mut Formatter<'_>, constant: &Constant) -> fmt::Result {
        let parts = match constant {
            Constant::Int(value) => return write!(f, "{value}"),
            Constant::Float(bits) => return write!(f, "{:?}", f64::from_bits(*bits)),
            Constant::String(text) => return write!(f, "{text:?}"),
            Constant::Block { tag, fields } => write!(f, "block {tag}").map(|()| fields),
            Constant::Closure { function, held } => {
                write!(f, "closure {}", self.function_name(*function)).map(|()| held)
            }
        }?;
        if parts.is_empty() {
            return Ok(());
        }
        write!(f, " ")?;
        list(f, parts, |f, part| self.constant_use(f, *part))
    }

    fn function_name(&self, id: FuncId) -> Cow<'_, str> {
        clipped(&self.0.functions[id.index()].name)
    }

    fn instance_name(&self, f: &mut Formatter<'_>, id: InstanceId) -> fmt::Result {
        let instance = &self.0.instances[id.index()];
        write!(
            f,
            "<{} {}>",
            clipped(&self.0.traits[instance.of.index()].name),
            clipped(&instance.head)
        )
    }

    fn instance(&self, f: &mut Formatter<'_>, id: InstanceId, instance: &Instance) -> fmt::Result {
        write!(f, "instance ")?;
        self.instance_name(f, id)?;
        writeln!(f, " (params {})", instance.params)?;
        for (index, step) in instance.steps.iter().enumerate() {
            write!(f, "  s{index} = ")?;
            self.step(f, step)?;
            writeln!(f)?;
        }
        for (slot, step) in instance.supers.iter().enumerate() {
            writeln!(f, "  slot {slot} = s{step}")?;
        }
        for (slot, method) in (instance.supers.len()..).zip(&instance.methods) {
            let name = method.map_or("(unused)".into(), |id| self.function_name(id));
            writeln!(f, "  slot {slot} = {name}")?;
        }
        writeln!(f)
    }

    fn step(&self, f: &mut Formatter<'_>, step: &DictStep) -> fmt::Result {
        match step {
            DictStep::Param(index) => write!(f, "param {index}"),
            DictStep::Super { of, slot } => write!(f, "slot {slot} of s{of}"),
            DictStep::Make { instance, args } => {
                self.instance_name(f, *instance)?;
                write!(f, " ")?;
                list(f, args, |f, arg| write!(f, "s{arg}"))
            }
        }
    }
}
