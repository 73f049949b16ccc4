//! Reads written types, checking their kinds.

use super::{Declarer, TypeVar, TypeVars};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{Entity, Namespace, TraitId, TypeId, Unresolved, did_you_mean};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::*;
use crate::syntax::{ModuleId, Name, Package};
use crate::types::limits::{self, TYPE_NODES};
use crate::types::store::{GENERIC, Head, Level, TOP, Ty, Written};
use crate::types::tables::{Pred, Shape};
use crate::types::{Referent, Store, counted};

/// Where a type is written, which decides what an unknown variable means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// A type declaration or a `where`: it is an error.
    Closed,
    Head,
    Signature,
    /// Inside a definition: it belongs to the binding at the first level; `_` has the second.
    Annotation(Level, Level),
}

pub struct TypeReader<'r> {
    pub(super) cx: Declarer<'r>,
    pub(super) package: &'r Package,
    pub(super) module: ModuleId,
    pub(super) ast: &'r Ast,
    pub setting: Setting,
    /// What introduces any new variable.
    owner: Span,
    pub vars: &'r mut TypeVars,
    /// The constraints that come from traits used as types.
    pub implied: Vec<(Pred, Span)>,
}

impl Store {
    /// The scope in which the written names of `vars` mean `types`.
    pub fn named(&self, vars: &[Ty], types: &[Ty]) -> TypeVars {
        let name = |(&var, &ty)| {
            self.written(var).map(|Written { name, kind, .. }| TypeVar { name, ty, kind })
        };
        vars.iter().zip(types).metered().filter_map(name).collect()
    }
}

impl Declarer<'_> {
    pub fn reader<'r>(
        &'r mut self,
        package: &'r Package,
        module: ModuleId,
        (setting, owner): (Setting, Span),
        vars: &'r mut TypeVars,
    ) -> TypeReader<'r> {
        let ast = &*package[module].ast;
        TypeReader {
            cx: self.reborrow(),
            package,
            module,
            ast,
            setting,
            owner,
            vars,
            implied: Vec::new(),
        }
    }

    /// What an alias means, in terms of its parameters.
    pub(super) fn alias_meaning(&mut self, package: &Package, id: TypeId, used: Span) -> Ty {
        let info = self[id].clone();
        let (Some(place), name) = (info.place, &package.names[info.ident.name]) else {
            return Ty::ERROR;
        };
        let body = match (&info.shape, &place.item(package).kind) {
            (Shape::Alias(Some(meaning)), _) => return *meaning,
            (Shape::Alias(None), ItemKind::Type(decl)) => match decl.body {
                TypeBody::Alias(body) | TypeBody::AliasOrVariant(body, _) => body,
                _ => return Ty::ERROR,
            },
            _ => {
                let help =
                    format!("a recursive type needs a constructor: `type {name} = | {name} ...`");
                let report = Report::error("E0305", format!("the alias `{name}` refers to itself"))
                    .label(used, "expanding this would never end")
                    .label(info.ident.span, "declared here");
                self.log.reports.push(report.help(help));
                return Ty::ERROR;
            }
        };
        self[id].shape = Shape::Expanding;
        let result = |kind, _| self.store.as_function(kind).map_or(kind, |arrow| arrow.1);
        let kind = info.params.iter().fold(info.kind, result);
        let mut vars = self.store.named(&info.params, &info.params);
        let setting = (Setting::Closed, info.ident.span);
        let mut meaning = self.reader(package, place.module, setting, &mut vars).read(body, kind);
        if self.store.generalise(meaning, TOP) > TYPE_NODES {
            self.log.reports.push(limits::type_too_large(TYPE_NODES, info.ident.span));
            meaning = Ty::ERROR;
        }
        self[id].shape = Shape::Alias(Some(meaning));
        meaning
    }
}

impl TypeReader<'_> {
    /// Reads the type of a value.
    pub fn ty(&mut self, id: TypeExprId) -> Ty {
        self.read(id, Ty::STAR)
    }

    pub fn read(&mut self, id: TypeExprId, kind: Ty) -> Ty {
        if meter::spend(2 * BUILD) { deeper(|| self.applied(id, kind)) } else { Ty::ERROR }
    }

    fn applied(&mut self, id: TypeExprId, kind: Ty) -> Ty {
        let (ast, span) = (self.ast, self.ast[id].span);
        let (head, arguments) = match &ast[id].kind {
            TypeExprKind::Apply(head, arguments) => (*head, &arguments[..]),
            _ => (id, &[][..]),
        };
        let (function, own_kind) = self.head(head);
        let mut left = own_kind;
        let mut types = Vec::with_capacity(arguments.len());
        for &argument in arguments.iter().metered() {
            if self.cx.store.is_var(left) {
                let parts = [self.cx.store.fresh(TOP), self.cx.store.fresh(TOP)];
                let arrow = self.cx.store.apply(Ty::ARROW, &parts);
                self.cx.store.link(self.cx.store.resolve(left), arrow);
            }
            let Some((param, result)) = self.cx.store.as_function(left) else {
                return self.wrong_kind((function, own_kind), arguments.len(), kind, span);
            };
            types.push(self.read(argument, param));
            left = result;
        }
        if self.cx.store.is_error(function) {
            return Ty::ERROR;
        }
        if self.cx.store.unify(left, kind).is_err() {
            return self.wrong_kind((function, own_kind), arguments.len(), kind, span);
        }
        match (&ast[head].kind, self.cx.store.surface(function)) {
            (TypeExprKind::Named(_), crate::types::Node::Con(Head::Named(named)))
                if self.is_alias(named) =>
            {
                self.expand(named, &types, span)
            }
            _ => self.cx.store.apply(function, &types),
        }
    }

    fn is_alias(&self, id: TypeId) -> bool {
        matches!(self.cx[id].shape, Shape::Alias(_) | Shape::Expanding)
    }

    /// Gives what is applied, and its kind.
    fn head(&mut self, id: TypeExprId) -> (Ty, Ty) {
        let TypeExpr { kind, span } = &self.ast[id];
        let ty = match kind {
            TypeExprKind::Var(name) => return self.variable(Ident { name: *name, span: *span }),
            TypeExprKind::Named(path) => return self.named(*path),
            TypeExprKind::Wildcard => {
                let Setting::Annotation(_, level) = self.setting else {
                    let help = "write the type out, or use a variable such as `a`";
                    return self.misplaced("`_` as a type", "only an annotation", help, *span);
                };
                return (self.cx.store.fresh(level), self.cx.store.fresh(TOP));
            }
            TypeExprKind::Apply(..) => self.ty(id),
            TypeExprKind::Function(param, result) => {
                let parts = [self.ty(*param), self.ty(*result)];
                self.cx.store.apply(Ty::ARROW, &parts)
            }
            TypeExprKind::Tuple(parts) if parts.is_empty() => Ty::UNIT,
            TypeExprKind::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|&part| self.ty(part)).collect();
                self.cx.store.tuple(&parts)
            }
            TypeExprKind::List(element) => {
                let element = self.ty(*element);
                self.cx.store.list(element)
            }
            TypeExprKind::Dyn(path) => self.cx.object_type(self.package, self.module, *path),
        };
        (ty, Ty::STAR)
    }

    fn failed(&mut self, report: Option<Report>) -> (Ty, Ty) {
        self.cx.log.reports.extend(report);
        (Ty::ERROR, self.cx.store.fresh(TOP))
    }

    fn misplaced(&mut self, what: &str, place: &str, help: &str, span: Span) -> (Ty, Ty) {
        let report = Report::error("E0316", format!("{what} is not allowed here"));
        self.failed(Some(report.label(span, format!("{place} may have this")).help(help)))
    }

    fn known(&self, name: Name) -> Option<(Ty, Ty)> {
        self.vars.get(name).map(|var| (var.ty, var.kind))
    }

    fn introduce(&mut self, Ident { name, span }: Ident, kind: Ty) -> (Ty, Ty) {
        let level = if let Setting::Annotation(level, _) = self.setting { level } else { GENERIC };
        let ty = self.cx.store.named_var(Written { name, span, kind, owner: self.owner }, level);
        self.vars.push(TypeVar { name, ty, kind });
        (ty, kind)
    }

    fn variable(&mut self, ident: Ident) -> (Ty, Ty) {
        if let Some(known) = self.known(ident.name) {
            return known;
        }
        if self.setting != Setting::Closed {
            self.cx.log.reports.extend(like_a_type(&self.package.names[ident.name], ident.span));
            let kind = self.cx.store.fresh(TOP);
            return self.introduce(ident, kind);
        }
        let name = &self.package.names[ident.name];
        let report = Report::error("E0212", format!("the type variable `{name}` is not in scope"))
            .label(ident.span, "nothing before it introduces this");
        let report =
            Report { help: like_a_type(name, ident.span).and_then(|it| it.help), ..report };
        let mut report =
            did_you_mean(report, self.package, ident.name, self.vars.iter().map(|it| it.name));
        report.help.get_or_insert(format!(
            "a `type` may use only its parameters, as in `type T {name} = ...`, and a `where` only \
             the variables of the type before it"
        ));
        self.vars.push(TypeVar { name: ident.name, ty: Ty::ERROR, kind: self.cx.store.fresh(TOP) });
        self.failed(Some(report))
    }

    fn named(&mut self, path: Path) -> (Ty, Ty) {
        let (package, module) = (self.package, self.module);
        if let Some(known) = self.known(path.ident.name).filter(|_| path.module.is_none()) {
            return known;
        }
        let find = |namespace| self.cx.declarations.scopes.find(package, module, namespace, path);
        let entity = match find(Namespace::Type) {
            Ok(entry) if entry.entity != Entity::Broken => entry.entity,
            Ok(_) | Err(Unresolved::Unknown | Unresolved::NotInModule(_))
                if find(Namespace::Trait).is_ok() =>
            {
                self.cx.resolve(package, module, Namespace::Trait, path)
            }
            _ => self.cx.resolve(package, module, Namespace::Type, path),
        };
        self.cx.log.occurs(path.ident.span, Referent::Entity(entity), None);
        match entity {
            Entity::Type(id) => (self.cx[id].con, self.cx[id].kind),
            Entity::Trait(of) => self.trait_as_type(of, path),
            _ => self.failed(None),
        }
    }

    fn trait_as_type(&mut self, of: TraitId, path: Path) -> (Ty, Ty) {
        if let Some(known) = self.known(path.ident.name) {
            return known;
        }
        if matches!(self.setting, Setting::Closed | Setting::Head) {
            let name = &self.package.names[path.ident.name];
            let (what, place) =
                (format!("the trait `{name}` as a type"), "only a `val` or an annotation");
            let help = format!("for a value of any type that has `{name}`, write `dyn {name}`");
            return self.misplaced(&what, place, &help, path.span());
        }
        let (ty, kind) = self.introduce(path.ident, self.cx[of].kind);
        let pred = self.applied_trait(of, ty, &TraitUse { path, arguments: Vec::new() });
        self.implied.extend(pred.map(|pred| (pred, path.span())));
        (ty, kind)
    }

    fn expand(&mut self, id: TypeId, arguments: &[Ty], span: Span) -> Ty {
        let (params, con) = (self.cx[id].params.clone(), self.cx[id].con);
        let Some((own, extra)) = arguments.split_at_checked(params.len()) else {
            let name = &self.package.names[self.cx[id].ident.name];
            let wanted = counted(params.len(), "argument");
            let report = Report::error("E0306", format!("the alias `{name}` needs its {wanted}"))
                .label(span, format!("given {}", counted(arguments.len(), "argument")))
                .help("only a type with constructors or fields can be partly applied");
            return self.failed(Some(report)).0;
        };
        let meaning = self.cx.alias_meaning(self.package, id, span);
        if self.cx.store.is_error(meaning) || meter::is_stopped() {
            return Ty::ERROR;
        }
        if self.package[self.cx[id].module()].hides_aliases && arguments.is_empty() {
            return meaning;
        }
        let store = &mut self.cx.store;
        store.substitute(&params, own);
        let (meaning, written) = (store.copy(meaning), store.apply(con, own));
        let alias = store.alias(written, meaning);
        store.apply(alias, extra)
    }

    fn wrong_kind(&mut self, (head, kind): (Ty, Ty), given: usize, wanted: Ty, span: Span) -> Ty {
        let store = &self.cx.store;
        let (name, takes) = (self.cx.show(self.package, head), store.arity(kind));
        let mut printer = self.cx.printer(self.package, &[]);
        let report = if given > takes || (store.arity(wanted) == 0 && given < takes) {
            let takes = counted(takes, "type argument");
            Report::error("E0304", format!("`{name}` takes {takes}"))
                .label(span, format!("given {}", counted(given, "type argument")))
        } else {
            let (kind, wanted) = (printer.ty(kind), printer.ty(wanted));
            Report::error("E0304", "this type has the wrong kind")
                .label(span, format!("expected a type of kind `{wanted}`"))
                .help(format!(
                    "`{name}` has kind `{kind}` and is given {}; `Int` has kind `Type`, and \
                     `Option`, without its argument, `Type -> Type`",
                    counted(given, "argument")
                ))
        };
        self.failed(Some(report)).0
    }
}

/// Warns of a variable that other languages would take for a type.
fn like_a_type(variable: &str, span: Span) -> Option<Report> {
    let meant = match variable {
        "int" => "Int",
        "float" => "Float",
        "bool" => "Bool",
        "char" => "Char",
        "string" => "String",
        "unit" => "()",
        _ => return None,
    };
    let report = Report::warning("W0302", format!("`{variable}` is a type variable"));
    Some(report.label(span, "this stands for any type").help(format!("did you mean `{meant}`?")))
}
