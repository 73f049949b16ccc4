//! What checking a body leaves on its syntax tree, for elaboration.

use super::*;
use crate::syntax::ast::ExprId;

#[derive(Clone, Default)]
pub struct Bodies {
    pub locals: Vec<Local>,
    /// By module.
    pub(super) notes: Vec<Rc<Notes>>,
    /// What runs once every value is initialised.
    pub start: Option<Start>,
}

impl Bodies {
    pub fn note(&self, module: ModuleId, expr: ExprId) -> Note {
        self.notes[module.index()].exprs[expr.index()]
    }

    /// Gives a module blank notes.
    pub(super) fn make_room(&mut self, package: &Package, module: ModuleId) {
        let ast = &package[module].ast;
        let exprs = vec![Note::None; ast.exprs.len()];
        let patterns = vec![PatternNote::None; ast.patterns.len()];
        if self.notes.len() < package.modules.len() {
            self.notes.resize(package.modules.len(), Rc::default());
        }
        self.notes[module.index()] = Rc::new(Notes { exprs, patterns });
    }
}

/// Each has the dictionaries that the definition itself takes.
#[derive(Clone, Copy, Debug)]
pub enum Start {
    Main(DefId, Run),
    /// With the dictionary that shows it.
    Print(DefId, Run, EvidenceId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Local(LocalId),
    Def(DefId),
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Note {
    #[default]
    None,
    /// A name, an operator or `e.method`, with its dictionaries.
    Use(Target, Run),
    /// A name within its own recursive group, which passes its own dictionaries on.
    Recursion(Target),
    /// A constructor, or the record that is built or updated.
    Ctor(CtorId),
    Field(CtorId, u16),
    /// What each `\{e}` needs, or what `as dyn` does.
    Dictionaries(TraitId, Run),
    /// The first of the consecutive variables that a `let` defines by name.
    Defines(LocalId),
    /// `if impl`: the alternatives of the parameter that lead to each branch.
    Holds(DictId, u64, u64),
    /// `if impl`, when the answer is certain.
    Decided(bool),
    /// The `()` of `x.m()`, where the method takes no such argument.
    Absent,
}

#[derive(Clone, Copy, Debug, Default)]
pub enum PatternNote {
    #[default]
    None,
    Binds(LocalId),
    Ctor(CtorId),
    /// `dyn (p : T)`: the object's trait, `T`, and the dictionary that such an object holds.
    Dyn(TraitId, Ty, EvidenceId),
}

/// One note for each expression and each pattern of a module.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub exprs: Vec<Note>,
    pub patterns: Vec<PatternNote>,
}
