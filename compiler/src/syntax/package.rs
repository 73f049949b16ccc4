//! A whole program as parsed: what the driver hands to the checker.

use std::ops::Index;
use std::sync::Arc;

use gneiss_bytecode::index_type;

use super::ast::Ast;
use super::{Name, Names};
use crate::source::{FileId, Sources};

index_type! {
    ModuleId(u32);
}

impl ModuleId {
    pub const PRELUDE: ModuleId = ModuleId(0);
}

#[derive(Clone, Debug)]
pub struct Package {
    pub sources: Sources,
    pub names: Names,
    pub modules: Vec<Module>,
    /// The modules in use, each after those it imports, cycles aside: the prelude first and the
    /// entry module last.
    pub order: Vec<ModuleId>,
    pub entry: ModuleId,
}

#[derive(Clone, Debug)]
pub struct Module {
    /// As an import names it, such as `Geo/BigShapes`.
    pub name: String,
    pub file: FileId,
    pub is_library: bool,
    /// Whether its aliases are the compiler's own, which no message should name.
    pub hides_aliases: bool,
    pub ast: Arc<Ast>,
    /// The target of each of `ast.imports`; `None` if it was reported missing or unreadable.
    pub imports: Vec<Option<ModuleId>>,
    /// The standard modules that it uses without an import, as in `List.map` or the type `Map k v`.
    pub mentions: Vec<(Name, ModuleId)>,
    /// In an interactive session, the input before this one, whose whole scope it sees.
    pub previous: Option<ModuleId>,
}

impl Package {
    /// A module, and then the interactive inputs before it, the latest first.
    pub fn with_previous(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&input| self[input].previous)
    }
}

impl Index<ModuleId> for Package {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.index()]
    }
}
