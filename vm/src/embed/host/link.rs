//! Finds and checks what a program needs of its host.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, Weak};

use super::declare::Catalogue;
use super::{Definition, Host, Timer};
use crate::embed::program::Loaded;
use crate::embed::types::{
    self, Budget, Mismatch, ObjectTypes, OwnedLayout, ShapeKind, TypeTable, Variables,
};
use crate::embed::{Error, ErrorKind, Program, ScriptType, Shape};
use gneiss_bytecode::{HostImport, split_module};

/// A damaged file can have any number of imports.
const MOST_PROBLEMS: usize = 500;

const RESULT_HINT: &str = " (for an `Err` to stop the script, use `.map_err(Error::host)`)";

pub(super) type Link<S> = (Weak<Loaded>, Arc<Linked<S>>);

/// A program's imports, resolved and checked.
pub(crate) struct Linked<S> {
    pub imports: Vec<Import<S>>,
    pub objects: ObjectTypes,
    pub timer: Timer,
}

pub(crate) struct Import<S> {
    pub definition: Arc<Definition<S>>,
    pub layout: OwnedLayout,
}

impl<S> Clone for Import<S> {
    fn clone(&self) -> Self {
        Self { definition: Arc::clone(&self.definition), layout: self.layout.clone() }
    }
}

impl<S> Host<S> {
    /// Only the first `Vm` for a program pays for the type checks.
    pub(crate) fn link(&self, program: &Program) -> Result<Arc<Linked<S>>, Error> {
        let address = Arc::as_ptr(&program.0).addr();
        let mut links = self.links.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, linked)) = links.get(&address) {
            return Ok(Arc::clone(linked));
        }
        let linked = Arc::new(self.resolve(program)?);
        if links.len() == links.capacity() {
            links.retain(|_, (program, _)| program.strong_count() > 0);
        }
        links.insert(address, (Arc::downgrade(&program.0), Arc::clone(&linked)));
        Ok(linked)
    }

    fn resolve(&self, program: &Program) -> Result<Linked<S>, Error> {
        let (objects, problems) = self.resolve_types(program);
        let imports = match &program.module().host_imports[..] {
            // Spares a program that is only run the making of its table.
            [] if problems.is_empty() => Vec::new(),
            all => program.with_types(|table| {
                table.attempt(|table| self.resolve_imports(table, &objects, all, problems))
            })?,
        };
        Ok(Linked { imports, objects, timer: self.timer.clone() })
    }

    /// What is provided under a name with its module. A module that the host does not have is one of
    /// the script's own, whose `extern`s may also be provided by their names alone.
    fn find<'t, T>(&self, provided: &'t HashMap<String, T>, name: &str) -> Option<&'t T> {
        provided.get(name).or_else(|| {
            let (Some(module), bare) = split_module(name) else { return None };
            provided.get(bare).filter(|_| self.modules.iter().all(|it| it.name != module))
        })
    }

    fn resolve_types(&self, program: &Program) -> (ObjectTypes, Vec<String>) {
        let (mut objects, mut problems) = (ObjectTypes::new(), Vec::new());
        let mut provided = None;
        for name in program.linked_types() {
            let provided = provided.get_or_insert_with(|| {
                let mut provided = self.objects.clone();
                provided.extend(Catalogue::of(&self.modules, &self.objects).object_names());
                provided
            });
            match self.find(provided, name) {
                Some(&rust) => drop(objects.insert(name.to_owned(), rust)),
                None if self.tolerates_missing => {}
                None => problems.push(format!("`extern type {name}` is missing")),
            }
        }
        (objects, problems)
    }

    fn resolve_imports(
        &self,
        table: &mut TypeTable,
        objects: &ObjectTypes,
        declared: &[HostImport],
        mut problems: Vec<String>,
    ) -> Result<Vec<Import<S>>, Error> {
        let (mut imports, mut budget) = (Vec::new(), Budget::new());
        // Several modules may each declare the same function.
        let mut resolved = HashMap::new();
        for import in declared {
            if problems.len() >= MOST_PROBLEMS || budget.is_spent() {
                problems.push("the rest was not checked".to_owned());
                break;
            }
            let key = (&import.name, table.of_file(import.ty), import.arity);
            let outcome = resolved.entry(key).or_insert_with(|| {
                self.resolve_import(table, objects, import, &mut budget)
                    .map_err(|problem| problems.push(problem))
            });
            imports.extend(outcome.clone());
        }
        if problems.is_empty() {
            return Ok(imports);
        }
        let list = problems.join("\n  - ");
        let message = format!("the host does not provide what the script needs:\n  - {list}");
        Err(Error::new(ErrorKind::Link, message))
    }

    fn resolve_import(
        &self,
        table: &mut TypeTable,
        objects: &ObjectTypes,
        import: &HostImport,
        budget: &mut Budget,
    ) -> Result<Import<S>, String> {
        let (name, ty, arity) = (&import.name, table.of_file(import.ty), usize::from(import.arity));
        let Some(definition) = self.find(&self.functions, name) else {
            if self.tolerates_missing {
                let definition = Arc::new(Definition::missing(name));
                return Ok(Import { definition, layout: OwnedLayout::unused() });
            }
            return Err(format!("`extern val {name} : {}` is missing", table.types.show(ty)));
        };
        let mut signature = definition.signature.clone();
        if signature.params.is_empty() && arity == 1 {
            signature.params.push(<()>::shape());
        }
        let returns_result =
            matches!(&signature.result.0, ShapeKind::Data(data) if data.name == "Result");
        let params = signature.params.len();
        let shape = Shape(ShapeKind::Function(signature));
        let checked = match params == arity {
            true => types::check(table, objects, &shape, ty, Variables::Import, budget),
            false => Err(Mismatch::arguments(arity, params)),
        };
        match checked {
            Ok((layout, _)) => {
                Ok(Import { definition: Arc::clone(definition), layout: layout.named(name) })
            }
            Err(why) => {
                let script = table.types.show(ty);
                let is_meant_to_stop = returns_result && !script.contains("Result ");
                let hint = if is_meant_to_stop { RESULT_HINT } else { "" };
                Err(why.explain(&format!("`{name}`"), &script, &shape) + hint)
            }
        }
    }
}
