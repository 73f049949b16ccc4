//! What the name of a value or a constructor refers to, and its type at one use.

use std::rc::Rc;

use super::Body;
use crate::diagnostics::Report;
use crate::meter::{self, Metered, VISIT};
use crate::resolve::{CtorId, DefId, Entity, Namespace, TypeId, Unresolved};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::types::initialisation::{Dependency, When};
use crate::types::solve::Cause;
use crate::types::store::TOP;
use crate::types::*;

impl Definition {
    /// Whether it has parameters or is a `fun`, so that defining it runs nothing.
    pub fn is_function(&self, ast: &Ast) -> bool {
        let clause = &self.clauses[0];
        let mut body = &ast[clause.body].kind;
        while let ExprKind::Annotated(inner, _) = body
            && meter::spend(VISIT)
        {
            body = &ast[*inner].kind;
        }
        !clause.params.is_empty()
            || (!self.is_var && clause.guard.is_none() && matches!(body, ExprKind::Lambda(..)))
    }
}

impl Body<'_> {
    /// What a name means inside an instance: one of its helpers, or one of its trait's methods.
    fn member_named(&self, path: Path) -> Option<Entity> {
        let instance = &self.cx[self.instance.filter(|_| path.module.is_none())?];
        let (of, name) = (&self.cx[instance.of], path.ident.name);
        if let Some(&slot) = of.slots.get(&name) {
            return Some(Entity::Value(of.methods[usize::from(slot)].def));
        }
        let Origin::Written(members) = &instance.source else { return None };
        members.helpers.get(&name).map(|helper| helper.map_or(Entity::Broken, Entity::Value))
    }

    /// Whether defining this name hides a value that any release has had in scope.
    pub(super) fn hides_a_value(&self, ident: Ident) -> bool {
        let (path, declarations) = (Path { module: None, ident }, &self.cx.declarations);
        let found = || declarations.scopes.find(self.package, self.module, Namespace::Value, path);
        self.locals.contains_key(&ident.name)
            || self.member_named(path).is_some()
            || found().is_ok_and(|it| !declarations.is_addition(self.package, it.entity))
    }

    /// The method of this name that is in scope, whatever local variable hides it.
    pub(super) fn method_named(&self, ident: Ident) -> Option<Entity> {
        let path = Path { module: None, ident };
        let found = || {
            self.cx.declarations.scopes.find(self.package, self.module, Namespace::Value, path).ok()
        };
        self.member_named(path).or_else(|| Some(found()?.entity)).filter(|entity| match entity {
            Entity::Value(def) => matches!(self.cx[*def].kind, DefKind::Method(..)),
            _ => true,
        })
    }

    fn local_names(&self) -> Vec<Name> {
        let mut names: Vec<_> = self.locals.keys().copied().collect();
        if let Some(Origin::Written(members)) = self.instance.map(|id| &self.cx[id].source) {
            names.extend(members.helpers.keys());
        }
        meter::spend(VISIT * (names.len() + self.locals.capacity()));
        names
    }

    /// Whether several imports give a method of this name.
    pub(super) fn is_ambiguous_method(&self, ident: Ident) -> bool {
        let path = Path { module: None, ident };
        let found =
            self.cx.declarations.scopes.find(self.package, self.module, Namespace::Value, path);
        matches!(found, Err(Unresolved::Clash(_)))
    }

    /// `None` after an error.
    pub(super) fn find_value(&mut self, path: Path) -> Option<Target> {
        let (package, module, name) = (self.package, self.module, path.ident.name);
        if let Some(&local) = self.locals.get(&name).filter(|_| path.module.is_none()) {
            return Some(Target::Local(local));
        }
        let found = match self.member_named(path) {
            Some(entity) => Ok(entity),
            None => self
                .cx
                .declarations
                .scopes
                .find(package, module, Namespace::Value, path)
                .map(|it| it.entity),
        };
        match found {
            Ok(Entity::Value(def)) if path.module.is_none() && self.is_being_computed(def) => {
                match self
                    .cx
                    .declarations
                    .scopes
                    .find_hidden(package, module, name)
                    .map(|it| it.entity)
                {
                    Some(Entity::Value(outer)) => Some(Target::Def(outer)),
                    _ => Some(Target::Def(def)),
                }
            }
            Ok(Entity::Value(def)) => Some(Target::Def(def)),
            Ok(_) => {
                self.errors += 1;
                None
            }
            Err(why) => {
                let near = self.cx.log.offers_help().then(|| self.local_names());
                let mut report = self.cx.declarations.scopes.explain(
                    package,
                    module,
                    (Namespace::Value, path),
                    why,
                    near,
                );
                if self.type_vars.get(name).is_some() {
                    let name = self.text(name);
                    report.help = Some(format!(
                        "`{name}` is a type variable here; a list is taken apart with `::`, as in `x :: {name}`"
                    ));
                }
                if self
                    .package
                    .names
                    .get("mut")
                    .is_some_and(|it| self.hides_a_value(Ident { name: it, ..path.ident }))
                {
                    let name = self.text(name);
                    report.help = Some(format!(
                        "`let mut {name}` defines a function `mut`; a variable is `var {name} = ...`"
                    ));
                }
                self.report(report);
                None
            }
        }
    }

    /// Whether this code is what gives the top-level value its value, as in `let x = x + 1`.
    fn is_being_computed(&self, def: DefId) -> bool {
        let is_own = match self.cx[def].kind {
            DefKind::Value => def == self.def && !self.cx.is_function(self.package, def),
            DefKind::Part(whole, _) => whole == self.def,
            _ => false,
        };
        is_own && self.when != When::Later
    }

    /// The type of one use of a name, which is applied to so many arguments.
    pub(super) fn use_value(
        &mut self,
        id: ExprId,
        ident: Ident,
        target: Option<Target>,
        (given, arguments): (&[TypeExprId], usize),
    ) -> Ty {
        let Some(target) = target else { return Ty::ERROR };
        let (scheme, is_active, referent) = match target {
            Target::Local(local) => {
                let info = &mut self.cx[local];
                info.is_recursive |= info.is_active;
                info.is_used |= !(info.is_active
                    && self.defining.iter().rev().costing(1).any(|&it| it == local));
                if info.scheme.is_none() && !info.is_active && given.is_empty() {
                    let ty = info.ty;
                    self.note(id, Note::Use(target, Run::default()));
                    self.cx.log.occurs(ident.span, Referent::Local(local), Some(ty));
                    return ty;
                }
                let scheme = info.scheme.clone().unwrap_or_else(|| Scheme::mono(info.ty));
                (scheme, info.is_active, Referent::Local(local))
            }
            Target::Def(def) => {
                if let Some(ty) =
                    given.is_empty().then(|| self.open_operator(id, ident, def)).flatten()
                {
                    return ty;
                }
                let scheme = self.use_def(def, ident.span, arguments);
                let is_active = matches!(self.cx[def].progress, Progress::Active(_));
                (scheme, is_active, Referent::Entity(Entity::Value(def)))
            }
        };
        if self.cx.store.is_error(scheme.ty) {
            self.errors += 1;
        }
        let (ty, run) = self.instantiate(&scheme, ident, given);
        self.note(id, if is_active { Note::Recursion(target) } else { Note::Use(target, run) });
        self.cx.log.occurs(ident.span, referent, Some(ty));
        ty
    }

    fn use_def(&mut self, def: DefId, span: Span, arguments: usize) -> Rc<Scheme> {
        let (scheme, reaches) = self.cx.demand(self.package, def);
        self.reaches = self.reaches.min(reaches);
        self.cx[def].is_used |= def != self.def;
        let is_global = matches!(self.cx[def].kind, DefKind::Value | DefKind::Part(..));
        if is_global
            && self.when != When::Later
            && !self.package[self.cx[def].place.module].is_library
        {
            meter::make(2 * size_of::<Dependency>());
            self.cx.agenda.dependencies.push(Dependency {
                by: self.def,
                of: def,
                when: if self.may_have_returned { When::Sometimes } else { self.when },
                arguments,
                span,
            });
        }
        scheme
    }

    /// The type with a new variable for each of the scheme's, or for the first the types `given`.
    fn instantiate(&mut self, scheme: &Scheme, ident: Ident, given: &[TypeExprId]) -> (Ty, Run) {
        if given.len() > scheme.vars.len() && !self.cx.store.has_error(scheme.ty) {
            let (name, takes) =
                (self.text(ident.name), counted(scheme.vars.len(), "type variable"));
            let ty = Printer::for_listing(self.cx.store, self.cx.declarations, self.package)
                .scheme(scheme);
            let report = Report::error(
                "E0314",
                format!("`{name}` has {takes}, but is given {}", given.len()),
            )
            .label(self.ast[given[scheme.vars.len()]].span, "no variable is left for this")
            .help(format!("its type is `{ty}`"));
            self.report(report);
            return (Ty::ERROR, Run::default());
        }
        if scheme.vars.is_empty() && scheme.context.is_empty() {
            return (scheme.ty, Run::default());
        }
        if !meter::spend(VISIT * scheme.vars.len()) {
            return (Ty::ERROR, Run::default());
        }
        let choose = |(index, &var)| match given.get(index) {
            Some(&written) => {
                let kind = self.kind_of(var, scheme.ty);
                self.written(|reader| reader.read(written, kind))
            }
            None => self.fresh(),
        };
        let types: Vec<_> = scheme.vars.iter().enumerate().map(choose).collect();
        self.cx.store.substitute(&scheme.vars, &types);
        let (ty, context) =
            (self.cx.store.copy(scheme.ty), self.cx.store.copy_context(&scheme.context));
        (ty, self.want(context, Cause::Use(ident.name), ident.span))
    }

    fn kind_of(&mut self, var: Ty, within: Ty) -> Ty {
        match self.cx.store.written(var) {
            Some(written) => written.kind,
            None if self.cx.store.applied_vars(&[within]).contains(&var) => {
                self.cx.store.fresh(TOP)
            }
            None => Ty::STAR,
        }
    }

    /// Looks up a name that no local variable can hide.
    pub(super) fn find(&mut self, namespace: Namespace, path: Path) -> Entity {
        let entity = self.cx.declarer().resolve(self.package, self.module, namespace, path);
        self.errors += usize::from(entity == Entity::Broken);
        entity
    }

    pub(super) fn find_ctor(&mut self, path: Path) -> Option<CtorId> {
        if let Entity::Ctor(ctor) = self.find(Namespace::Ctor, path) { Some(ctor) } else { None }
    }

    pub(super) fn use_ctor(&mut self, id: ExprId, path: Path, given: &[TypeExprId]) -> Ty {
        let Some(ctor) = self.find_ctor(path) else { return Ty::ERROR };
        self.note(id, Note::Ctor(ctor));
        let of = self.cx[ctor].of;
        let ty = if given.is_empty() {
            let (result, arguments) = self.fresh_data(of);
            let fields = self.field_types(ctor, &arguments);
            self.cx.store.function(&fields, result)
        } else {
            let (con, vars, fields) =
                (self.cx[of].con, self.cx[of].params.to_vec(), self.cx[ctor].fields.clone());
            let result = self.cx.store.apply(con, &vars);
            let ty = self.cx.store.function(&fields, result);
            let vars = self.cx.store.vars(&[ty], GENERIC);
            self.instantiate(&Scheme { vars, context: Vec::new(), ty }, path.ident, given).0
        };
        self.cx.log.occurs(path.ident.span, Referent::Entity(Entity::Ctor(ctor)), Some(ty));
        ty
    }

    /// A declared type with a new variable for each parameter, and those variables.
    pub(super) fn fresh_data(&mut self, id: TypeId) -> (Ty, Vec<Ty>) {
        let arguments: Vec<_> = (0..self.cx[id].params.len()).map(|_| self.fresh()).collect();
        (self.cx.store.apply(self.cx[id].con, &arguments), arguments)
    }

    pub(super) fn field_types(&mut self, ctor: CtorId, arguments: &[Ty]) -> Vec<Ty> {
        let (fields, params) =
            (self.cx[ctor].fields.clone(), self.cx[self.cx[ctor].of].params.clone());

        self.cx.store.substitute(&params, arguments);
        fields.iter().metered().map(|&field| self.cx.store.copy(field)).collect()
    }
}
