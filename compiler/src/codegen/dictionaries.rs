//! Describes traits and instances to the VM, which builds the dictionaries.

use gneiss_bytecode::{DictStep, Instance, Offers, Trait};

use super::tables::Tables;
use crate::core::{self, DictRec, Expr, ExprKind, Program, Slot};
use crate::meter::{self, BUILD};
use crate::optimise::Optimised;
use crate::stack::deeper;

pub fn traits(optimised: &Optimised<'_>) -> Vec<Trait> {
    let layouts = optimised.traits.iter().map(|id| &optimised.unit.program.traits[id.index()]);
    let describe = |layout: &core::Trait<'_>| Trait {
        name: layout.name.to_owned(),
        supers: layout.supers.len() as u16,
        methods: layout.methods.len() as u16,
    };
    layouts.map(describe).collect()
}

pub fn instances(optimised: &Optimised<'_>, tables: &Tables<'_>) -> Vec<Instance> {
    let describe = |&id: &core::InstanceId| {
        let instance = &optimised.unit.program.instances[id.index()];
        let mut steps = Steps { instance, tables, steps: Vec::new() };
        let supers = instance.supers.iter().map(|expr| steps.add(expr)).collect();
        let method = |slot| optimised.methods.get(&(id, slot)).map(|&it| tables.function(it));
        Instance {
            of: tables.trait_id(instance.of),
            head: instance.head.to_owned(),
            params: instance.params.len() as u16,
            steps: steps.steps,
            supers,
            methods: (0..instance.methods.len() as u16).map(method).collect(),
        }
    };
    optimised.instances.iter().map(describe).collect()
}

pub fn offers(optimised: &Optimised<'_>, tables: &Tables<'_>) -> Option<Offers> {
    let Program { exports, offers, .. } = optimised.unit.program;
    let needs = |export: &core::Export<'_>| {
        export.needs.iter().map(|&(of, ty)| (tables.trait_id(of), ty)).collect()
    };
    exports.iter().any(|export| !export.needs.is_empty()).then(|| Offers {
        instances: offers.iter().map(|&(id, ty)| (tables.instance(id), ty)).collect(),
        needs: exports.iter().map(needs).collect(),
    })
}

/// The position of a slot in its dictionary.
pub fn slot_index(program: &Program<'_>, of: core::TraitId, slot: Slot) -> u16 {
    match slot {
        Slot::Super(index) => index,
        Slot::Method(index) => program.traits[of.index()].supers.len() as u16 + index,
    }
}

struct Steps<'s> {
    instance: &'s DictRec<'s>,
    tables: &'s Tables<'s>,
    steps: Vec<DictStep>,
}

impl Steps<'_> {
    fn add(&mut self, dictionary: &Expr<'_>) -> u32 {
        let step = deeper(|| match dictionary.kind {
            _ if meter::is_stopped() => DictStep::Param(0),
            ExprKind::Var(var) => {
                let position = self.instance.params.iter().position(|param| param.var == var);
                let position = position.expect("only the context is in scope");
                meter::spend(position / 2);
                DictStep::Param(position as u16)
            }
            ExprKind::DictProj(of, _, Slot::Super(slot)) => {
                DictStep::Super { of: self.add(of), slot }
            }
            ExprKind::Dict(instance, args) => DictStep::Make {
                instance: self.tables.instance(instance),
                args: args.iter().map(|arg| self.add(arg)).collect(),
            },
            _ => unreachable!("Core builds a supertrait's dictionary in no other way"),
        });
        meter::make(BUILD);
        self.steps.push(step);
        self.steps.len() as u32 - 1
    }
}
