//! Declares traits: their supertraits, methods and defaults.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Setting, TypeVar, TypeVars};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::resolve::{Entity, Namespace, TraitId, defined_twice, did_you_mean};
use crate::stack::deeper;
use crate::syntax::ast::{Binding, Ident, ItemKind, TraitDecl};
use crate::syntax::{Name, Package};
use crate::types::limits::{SUPERTRAITS, too_many_supertraits};
use crate::types::store::{TOP, Written};
use crate::types::unify::Answer;
use crate::types::*;

/// The traits whose supertraits are being followed, outermost first.
#[derive(Default)]
pub struct Descent {
    traits: Vec<TraitId>,
    positions: FxHashMap<TraitId, usize>,
}

impl TraitInfo {
    fn decl<'p>(&self, package: &'p Package) -> &'p TraitDecl {
        match &self.place.item(package).kind {
            ItemKind::Trait(decl) => decl,
            _ => unreachable!("a trait is declared by a `trait` item"),
        }
    }

    pub fn has_arguments(&self) -> bool {
        self.params.len() > 1
    }

    pub fn implies(&self, other: TraitId) -> bool {
        self.implied.binary_search(&other).is_ok()
    }
}

impl Declarer<'_> {
    pub(super) fn declare_trait(&mut self, package: &Package, decl: &TraitDecl, place: ItemRef) {
        let (id, ident, module) =
            (TraitId::new(self.declarations.traits.len()), decl.ident, place.module);
        let (mut methods, mut slots) = (Vec::new(), FxHashMap::default());
        let mut is_incomplete = false;
        self.define(package, module, (Namespace::Trait, ident), Entity::Trait(id), None);
        self.log.allows(decl.members.len() + decl.supers.len(), "members", ident.span);
        for (index, member) in decl.members.iter().enumerate().costing(BUILD) {
            let parent = Some(Entity::Trait(id));
            match &member.kind {
                ItemKind::Val(signature) => {
                    let (slot, name) = (methods.len() as u16, signature.ident);
                    let def = self.add_def(name, DefKind::Method(id, slot), place.member(index));
                    self[def].signature = Some(place.member(index));
                    self[def].progress = Progress::Done;
                    self.define(
                        package,
                        module,
                        (Namespace::Value, name),
                        Entity::Value(def),
                        parent,
                    );
                    if *slots.entry(name.name).or_insert(slot) == slot {
                        methods.push(Method { def, default: None });
                    } else {
                        self[def].scheme = Some(Scheme::mono(Ty::ERROR));
                    }
                }
                ItemKind::Broken(broken) => {
                    is_incomplete = true;
                    for &name in broken.values.iter().metered() {
                        self.define(
                            package,
                            module,
                            (Namespace::Value, name),
                            Entity::Broken,
                            parent,
                        );
                    }
                }
                _ => {}
            }
        }
        for (index, member) in decl.members.iter().enumerate().costing(BUILD) {
            let ItemKind::Let(Binding::Named(definition)) = &member.kind else { continue };
            let name = definition.ident;
            match slots.get(&name.name).map(|&slot| &mut methods[usize::from(slot)]) {
                Some(Method { default: Some(first), .. }) => {
                    let first = self[*first].ident.span;
                    self.log.reports.push(defined_twice(package, "default method", name, first));
                }
                Some(Method { def, default }) => {
                    *default =
                        Some(self.add_def(name, DefKind::Default(*def), place.member(index)));
                }
                None if is_incomplete => {}
                None => {
                    self.log.reports.push(default_without_method(package, name, &slots));
                    let _ = self.enter(module, Namespace::Value, name, Entity::Broken, None);
                }
            }
        }
        let unnamed = decl.params.is_empty().then_some(Ident { name: Name::SELF, ..ident });
        self.report_repeats(package, "type variable", &decl.params);
        let variable = |&Ident { name, span }: &Ident| {
            let kind = self.store.fresh(TOP);
            (self.store.named_var(Written { name, span, kind, owner: ident.span }, GENERIC), kind)
        };
        let (params, kinds): (Vec<_>, Vec<_>) =
            unnamed.iter().chain(&decl.params).map(variable).unzip();
        meter::make(4 * size_of::<TraitInfo>());
        self.declarations.traits.push(TraitInfo {
            ident,
            place,
            param: params[0],
            kind: kinds[0],
            params: params.into(),
            supers: Rc::default(),
            ancestors: Rc::default(),

            is_named: false,
            implied: Rc::default(),
            methods: methods.into(),
            slots: Rc::new(slots),
            is_incomplete,
        });
    }

    /// The variables that the inside of a trait can name.
    fn trait_scope(&self, id: TraitId) -> TypeVars {
        let TraitInfo { param, kind, ref params, .. } = self[id];
        let mut vars = self.store.named(params, params);
        vars.push(TypeVar { name: Name::SELF, ty: param, kind });
        vars
    }

    pub(super) fn read_supertraits(&mut self, package: &Package, id: TraitId) {
        let (TraitInfo { param, place, ident, .. }, mut vars) =
            (self[id].clone(), self.trait_scope(id));
        let mut supers = Vec::new();
        for written in self[id].decl(package).supers.iter().costing(2 * BUILD) {
            let other = self.resolve_trait(package, place.module, written.path);
            let mut reader =
                self.reader(package, place.module, (Setting::Closed, ident.span), &mut vars);
            let Some(pred) = other.and_then(|other| reader.applied_trait(other, param, written))
            else {
                self[id].is_incomplete = true;
                continue;
            };
            let repeats =
                |it: &Pred| it.of == pred.of && self.store.same(it.ty, pred.ty) == Answer::Yes;
            let is_new = !supers.iter().costing(1).any(repeats);
            if self.store.unify(self[id].kind, self[pred.of].kind).is_err() {
                let [name, own] = [pred.of, id].map(|it| self.declarations.trait_name(package, it));
                let report =
                    Report::error("E0304", format!("`{name}` cannot be a supertrait of `{own}`"));
                self.log
                    .reports
                    .push(report.label(written.path.span(), "this is for types of another kind"));
            } else if is_new {
                supers.push(pred);
            }
        }
        // Only a default can have asked for this, and then the type is known not to be a constructor.
        if self
            .declarations
            .inspected
            .variables
            .contains(&self.store.written(param).map_or(ident.span, |it| it.span))
        {
            supers.extend(self.declarations.hidden_preds(self.store, package, &[param]));
        }
        self[id].supers = supers.into();
    }

    /// Works out every trait that this one implies, and cuts any cycle.
    pub(super) fn close_supertraits(&mut self, package: &Package, id: TraitId, path: &mut Descent) {
        if !self[id].implied.is_empty() {
            return;
        }
        path.positions.insert(id, path.traits.len());
        path.traits.push(id);
        let (mut supers, mut implied, mut held) = (Vec::new(), vec![id], meter::Held::default());
        for &pred in self[id].supers.clone().iter().metered() {
            let other = pred.of;
            if let Some(&start) = path.positions.get(&other) {
                let names = path.traits[start..]
                    .iter()
                    .take(8)
                    .chain([&other])
                    .map(|&it| self.declarations.trait_name(package, it));
                let cycle = names.collect::<Vec<_>>().join("` needs `");
                let message = format!(
                    "`{}` is its own supertrait",
                    self.declarations.trait_name(package, other)
                );
                let report = Report::error("E0407", message)
                    .label(self[other].ident.span, format!("`{cycle}`"));
                self.log
                    .reports
                    .push(report.help("move the methods that they share to a new trait"));
                self[id].is_incomplete = true;
                continue;
            }
            deeper(|| self.close_supertraits(package, other, path));
            supers.push(pred);
            implied.extend(self[other].implied.iter());
            held.add(2 * size_of_val(&*self[other].implied));
        }
        path.traits.pop();
        path.positions.remove(&id);
        meter::spend(if supers.len() > 1 { 4 * VISIT * implied.len() } else { 0 });
        implied.sort();
        implied.dedup();
        let inherits_a_fault = supers.iter().any(|other| self[other.of].is_incomplete);
        let mut ancestors = self.ancestors(&supers);
        self[id].is_incomplete |= inherits_a_fault;
        if (implied.len() - 1).max(ancestors.len()) > SUPERTRAITS {
            self.log
                .reports
                .extend((!inherits_a_fault).then(|| {
                    too_many_supertraits(self.declarations.traits[id.index()].ident.span)
                }));
            (supers, implied, self[id].is_incomplete) = (Vec::new(), vec![id], true);
            ancestors.clear();
        }
        meter::hold(size_of_val(&implied[..]) + size_of_val(&ancestors[..]));
        (self[id].supers, self[id].implied) = (supers.into(), implied.into());
        self[id].ancestors = ancestors.into();
    }

    /// Stops soon after there are too many.
    fn ancestors(&mut self, supers: &[Pred]) -> Vec<Ancestor> {
        let (mut found, mut by_trait) =
            (Vec::new(), FxHashMap::<TraitId, SmallVec<[Ty; 2]>>::default());
        for (&parent, slot) in supers.iter().zip(0..=u16::MAX).costing(BUILD) {
            let TraitInfo { params, ancestors, .. } = self[parent.of].clone();
            self.store.substitute(&params, &self.store.parts(parent.ty));
            let own = (params.len() > 1).then_some((parent, None));
            let copy = |(it, position): (&Ancestor, u16)| {
                (Pred { ty: self.store.copy(it.pred.ty), ..it.pred }, Some(position))
            };
            let inherited = ancestors.iter().zip(0..).costing(BUILD / 2).map(copy);
            for (pred, inherited) in Vec::from_iter(own.into_iter().chain(inherited)) {
                let known = by_trait.entry(pred.of).or_default();
                let repeats = |&ty: &Ty| self.store.same(ty, pred.ty) == Answer::Yes;
                if found.len() <= SUPERTRAITS && !known.iter().any(repeats) {
                    known.push(pred.ty);
                    found.push(Ancestor { pred, slot, inherited });
                }
            }
        }
        found
    }

    /// A method's scheme has the trait's own constraint first.
    pub(super) fn read_methods(&mut self, package: &Package, id: TraitId) {
        let TraitInfo { param, params, place, methods, .. } = self[id].clone();
        let own = Pred { of: id, ty: self.store.join_parts(&params) };
        for method in methods.iter().take_while(|_| meter::make(4 * BUILD + VISIT * params.len())) {
            let Some(signature) = self[method.def].place.signature(package) else { continue };
            let mut vars = self.trait_scope(id);
            let setting = (Setting::Signature, signature.ident.span);
            let mut scheme =
                self.reader(package, place.module, setting, &mut vars).signature(signature);
            let mentioned = self.store.vars(&[scheme.ty], GENERIC);
            if !mentioned.contains(&param) && !self.store.has_error(scheme.ty) {
                self.log.reports.push(self.cannot_dispatch(package, id, signature.ident));
                scheme.ty = Ty::ERROR;
            }
            if self.declarations.inspected.includes_methods {
                self.add_hidden_constraints(package, &mut scheme);
            }
            scheme.vars.extend(params.iter());
            scheme.vars.sort_by_cached_key(|var| {
                mentioned.iter().costing(1).position(|it| it == var).unwrap_or(usize::MAX)
            });
            scheme.context.insert(0, Constraint::Has(own));
            self[method.def].scheme = Some(Rc::new(scheme));
        }
    }

    fn cannot_dispatch(&self, package: &Package, id: TraitId, method: Ident) -> Report {
        let (name, param) = (&package.names[method.name], self.show(package, self[id].param));
        Report::error(
            "E0411",
            format!("the type of the method `{name}` does not mention `{param}`"),
        )
        .label(method.span, "no use of this could say which instance it means")
        .label(self[id].ident.span, format!("this trait calls its type `{param}`"))
        .help(format!("give the method a parameter or a result of type `{param}`"))
    }
}

fn default_without_method(package: &Package, ident: Ident, slots: &FxHashMap<Name, u16>) -> Report {
    let name = &package.names[ident.name];
    let report = Report::error("E0416", format!("this trait has no method `{name}`"))
        .label(ident.span, "a `let` in a trait is the default of a method");
    let mut report = did_you_mean(report, package, ident.name, slots.keys().copied());
    report.help.get_or_insert(format!("declare it in the trait with `val {name} : ...`"));
    report
}
