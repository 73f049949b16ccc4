//! Infers the types inside one top-level definition, and notes what each name and field means.
//!
//! Each expression is checked against the type that its place expects, which comes with the reason
//! for expecting it. After an error, whatever depended on it has the error type and stays quiet.

mod advice;
mod assignment;
mod bindings;
mod calls;
mod definitions;
mod effects;
mod entry;
mod exprs;
mod instances;
mod interpolation;
mod loops;
mod mismatch;
mod names;
mod objects;
mod operators;
mod patterns;
mod postponed;
mod records;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use advice::{OPERANDS, how_to_assign, how_to_generalise, how_to_unwrap};
use definitions::Unfinished;
use mismatch::{Expected, Why};

use super::coverage::Match;
use super::declare::{Setting, TypeReader, TypeVars};
use super::dropped::Dropped;
use super::initialisation::{Dependency, When};
use super::solve::{Cause, Goal};
use super::store::{DEFINITION, Level};
use super::*;
use crate::meter;
use crate::syntax::ast::{Ast, ExprId, PatternId, TypeExprId};

/// The work that checking one definition leaves for later.
#[derive(Clone, Default)]
pub struct Agenda {
    /// Definitions whose recursive group is not yet complete.
    unfinished: Vec<Unfinished>,
    /// Constraints on top-level variables that later uses may settle.
    pending: Vec<Goal>,
    /// These wait for the coverage check, at the end of the group of modules.
    pub matches: Vec<Match>,
    /// These wait for every instance of the program.
    pub object_matches: Vec<Match>,
    /// The uses of top-level values, from which the order of initialisation is checked.
    pub dependencies: Vec<Dependency>,
    pub dropped: Vec<Dropped>,
    pub operations: effects::Operations,
}

/// Checks top-level definitions and instances, each when it is first needed.
pub struct Inferrer<'i> {
    pub store: &'i mut Store,
    pub declarations: &'i mut Declarations,
    pub dictionaries: &'i mut Dictionaries,
    pub bodies: &'i mut Bodies,
    pub agenda: &'i mut Agenda,
    pub log: &'i mut Log,
}

indexes_declarations!(Inferrer<'_>, mut => declarations);
indexes_dictionaries!(Inferrer<'_> => dictionaries);
indexes!(Inferrer<'_>, mut { LocalId => bodies.locals: Local });

impl Inferrer<'_> {
    pub fn declarer(&mut self) -> Declarer<'_> {
        Declarer { store: self.store, declarations: self.declarations, log: self.log }
    }

    pub fn solver(&mut self) -> Solver<'_> {
        let Inferrer { store, declarations, dictionaries, log, .. } = self;
        Solver { store, declarations, dictionaries, log, steps: 0 }
    }

    fn reborrow(&mut self) -> Inferrer<'_> {
        let Inferrer { store, declarations, dictionaries, bodies, agenda, log } = self;
        Inferrer { store, declarations, dictionaries, bodies, agenda, log }
    }

    /// Nothing more can settle the top-level variables.
    pub fn settle_pending(&mut self, package: &Package) {
        let goals = std::mem::take(&mut self.agenda.pending);
        self.solver().settle(package, goals);
    }

    fn is_function(&self, package: &Package, def: DefId) -> bool {
        self.declarations.is_function(self.store, package, def)
    }

    fn printer<'p>(&'p self, package: &'p Package, types: &[Ty]) -> Printer<'p> {
        Printer::for_message(self.store, self.declarations, package, types)
    }

    /// One type, for a message.
    fn show(&self, package: &Package, ty: Ty) -> String {
        self.printer(package, &[ty]).ty(ty)
    }
}

/// The state of inference inside one top-level definition.
struct Body<'b> {
    cx: Inferrer<'b>,
    package: &'b Package,
    module: ModuleId,
    ast: &'b Ast,
    def: DefId,
    /// The instance whose member this is.
    instance: Option<ImplId>,
    level: Level,
    givens: Givens,
    goals: Vec<Goal>,
    postponed: Vec<postponed::Postponed>,
    locals: FxHashMap<Name, LocalId>,
    /// What each variable in scope hid, so that leaving a scope can bring it back.
    hidden: Vec<(Name, Option<LocalId>)>,
    /// The local definitions that the code at hand is inside.
    defining: Vec<LocalId>,
    binder: patterns::Variables,
    type_vars: TypeVars,
    /// The innermost binding that may generalise, to which a new type variable belongs.
    owner: (Span, Level),
    when: When,
    /// Whether a `return` has been passed, so that nothing after it is sure to run.
    may_have_returned: bool,
    /// What a `break`, a `continue` or a `return` would have to leave, outermost first.
    enclosures: Vec<loops::Enclosure>,
    /// Each `r.f` that is assigned to, to be looked at once the field is known.
    assigned_fields: Vec<ExprId>,
    /// What loops and indexing have asked of types that are not yet known.
    collections: FxHashMap<(TraitId, Ty), Ty>,
    /// In a branch of `if impl` that is never taken, where nothing needs a dictionary.
    is_dead: bool,
    errors: usize,
    /// The function that was last given a wrong argument, and the position of that report.
    blamed: Option<(Span, usize)>,
    /// The lowest position among the unfinished definitions that this one uses.
    reaches: u32,
}

impl<'b> Body<'b> {
    fn new(cx: &'b mut Inferrer<'_>, package: &'b Package, def: DefId) -> Body<'b> {
        let (module, owner) = (cx[def].place.module, (cx[def].ident.span, DEFINITION));
        Body {
            cx: cx.reborrow(),
            package,
            module,
            ast: &package[module].ast,
            def,
            instance: None,
            level: DEFINITION,
            givens: None,
            goals: Vec::new(),
            postponed: Vec::new(),
            locals: FxHashMap::default(),
            hidden: Vec::new(),
            defining: Vec::new(),
            binder: patterns::Variables::default(),
            type_vars: TypeVars::default(),
            owner,
            when: When::Always,
            may_have_returned: false,
            enclosures: Vec::new(),
            assigned_fields: Vec::new(),
            collections: FxHashMap::default(),
            is_dead: false,
            errors: 0,
            blamed: None,
            reaches: u32::MAX,
        }
    }

    fn report(&mut self, report: Report) {
        self.errors += 1;
        self.cx.log.reports.push(report);
    }

    fn fresh(&mut self) -> Ty {
        self.cx.store.fresh(self.level)
    }

    fn text(&self, name: Name) -> &'b str {
        &self.package.names[name]
    }

    fn source(&self, span: Span) -> &'b str {
        &self.package.sources.file(span.file).text[span.start as usize..span.end as usize]
    }

    fn show(&self, ty: Ty) -> String {
        self.cx.show(self.package, ty)
    }

    fn notes(&mut self) -> &mut Notes {
        Rc::make_mut(&mut self.cx.bodies.notes[self.module.index()])
    }

    fn note(&mut self, expr: ExprId, note: Note) {
        self.notes().exprs[expr.index()] = note;
    }

    fn note_pattern(&mut self, pattern: PatternId, note: PatternNote) {
        self.notes().patterns[pattern.index()] = note;
    }

    /// Notes that nothing looks at what a step gives, or what an argument gives to the function `by`.
    fn drops(&mut self, expr: ExprId, ty: Ty, by: Option<Name>) {
        if self.cx.store.resolve(ty) != Ty::UNIT && meter::make(size_of::<Dropped>()) {
            self.cx.agenda.dropped.push(Dropped { module: self.module, expr, ty, by });
        }
    }

    /// Asks for a dictionary for each constraint.
    fn want(&mut self, context: Vec<Constraint>, cause: Cause, span: Span) -> Run {
        let (run, givens) = (self.cx.dictionaries.pending_run(context.len()), self.givens);
        let goal = |(constraint, evidence)| Goal::new(constraint, evidence, givens, (cause, span));
        if !self.is_dead && meter::make(size_of::<Goal>() * context.len()) {
            self.goals.extend(context.into_iter().zip(run.iter()).map(goal));
        }
        run
    }

    /// Settles what the goals from `first` on can settle already, and tells whether they could.
    fn improve(&mut self, first: usize) -> bool {
        self.cx.solver().improve_all(&self.goals[first..], false)
    }

    fn prelude_trait(&self, name: &str) -> TraitId {
        self.cx.declarations.prelude_trait(self.package, name)
    }

    fn prelude_value(&self, name: &str) -> Target {
        Target::Def(self.cx.declarations.prelude_value(self.package, name))
    }

    /// Reads types that are written inside the definition.
    fn written<R>(&mut self, read: impl FnOnce(&mut TypeReader<'_>) -> R) -> R {
        let (before, setting) =
            (self.cx.log.reports.len(), Setting::Annotation(self.owner.1, self.level));
        let mut declarer = self.cx.declarer();
        let mut reader = declarer.reader(
            self.package,
            self.module,
            (setting, self.owner.0),
            &mut self.type_vars,
        );
        let result = read(&mut reader);
        for (pred, span) in reader.implied {
            self.want(vec![Constraint::Has(pred)], Cause::Annotation, span);
        }
        self.cx.declarer().judge_object_types(self.package);
        self.errors += self.cx.log.reports[before..].iter().filter(|it| it.is_error()).count();
        result
    }

    fn annotation(&mut self, ty: TypeExprId) -> Expected {
        Expected {
            ty: self.written(|reader| reader.ty(ty)),
            why: Why::Annotation(self.ast[ty].span),
        }
    }

    fn bring_into_scope(&mut self, local: LocalId) {
        let name = self.cx[local].ident.name;
        self.hidden.push((name, self.locals.insert(name, local)));
    }

    /// Takes out of scope, afterwards, the variables that `inside` brings in.
    fn scoped<R>(&mut self, inside: impl FnOnce(&mut Self) -> R) -> R {
        let mark = self.hidden.len();
        let result = inside(self);
        for (name, earlier) in self.hidden.drain(mark..).rev() {
            match earlier {
                Some(local) => self.locals.insert(name, local),
                None => self.locals.remove(&name),
            };
        }
        result
    }

    /// Checks code that runs no sooner and no more surely than `when`.
    fn timed<R>(&mut self, when: When, inside: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.when;
        self.when = outer.max(when);
        let result = inside(self);
        self.when = outer;
        result
    }
}
