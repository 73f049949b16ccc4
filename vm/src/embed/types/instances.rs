//! Chooses the dictionaries for an export with constraints, among those that the file offers.

use std::collections::HashMap;

use super::check::Bindings;
use super::{Budget, Mismatch, TypeTable};
use gneiss_bytecode::{InstanceId, Module, TraitId, TypeId, clipped};

/// The instance for each dictionary that the export of this index takes.
pub(crate) fn choose_instances(
    table: &mut TypeTable,
    module: &Module,
    export: usize,
    bindings: &Bindings,
    budget: &mut Budget,
) -> Result<Vec<InstanceId>, Mismatch> {
    if module.exports[export].scheme.context.is_empty() {
        return Ok(Vec::new());
    }
    let offers = module.offers.as_ref().filter(|offers| !offers.needs[export].is_empty());
    let offers = offers.ok_or_else(|| unmet("a host cannot meet these constraints"))?;
    let key = |instance: InstanceId, ty| (module.instances[instance.index()].of, table.of_file(ty));
    let offered: HashMap<_, _> =
        offers.instances.iter().map(|&(id, ty)| (key(id, ty), id)).collect();

    let choose = |&(of, ty): &(TraitId, TypeId)| {
        let ty = table.substitute(table.of_file(ty), &|var| bindings.get(&var).copied(), budget)?;
        offered.get(&(of, ty)).copied().ok_or_else(|| {
            let (name, shown) = (clipped(&module.traits[of.index()].name), table.types.show(ty));
            match table.has_variables(ty) {
                true => unmet(&format!("the host's type does not say what `{shown}` is")),
                false => unmet(&format!("the script offers no `{name}` for `{shown}`")),
            }
        })
    };
    offers.needs[export].iter().map(choose).collect()
}

fn unmet(why: &str) -> Mismatch {
    Mismatch::new(format!("{why}, so annotate the script's value with the types that it needs"))
}
