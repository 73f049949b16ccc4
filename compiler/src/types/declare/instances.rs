//! Declares instances, and keeps them coherent: no orphans, no overlaps, no endless search.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constraints::multiply;
use super::items;
use super::{Setting, TypeVars};
use crate::diagnostics::{Report, nearest};
use crate::meter::{self, BUILD, Culprit, Metered};
use crate::resolve::{DefId, Entity, Namespace, TraitId, defined_twice};
use crate::source::Span;
use crate::syntax::ast::{Binding, ImplDecl, ItemKind, Path};
use crate::syntax::{ModuleId, Package};
use crate::types::heads::Variables;
use crate::types::limits::{self, HEAD_SIZE};
use crate::types::store::TOP;
use crate::types::unify::Answer;
use crate::types::*;

impl Declarer<'_> {
    pub(super) fn declare_instances(&mut self, package: &Package, module: ModuleId) {
        for (place, item) in items(package, module) {
            match &item.kind {
                ItemKind::Impl(decl) => {
                    self.declare_instance(package, decl, place);
                    let name = || format!("impl {}", &package.names[decl.of.path.ident.name]);
                    meter::blame(|| Some(Culprit { name: Some(name()), span: decl.header }));
                }
                ItemKind::Broken(broken) => {
                    for &ident in &broken.instances {
                        let path = Path { module: None, ident };
                        let found =
                            self.declarations.scopes.find(package, module, Namespace::Trait, path);
                        if let Ok(Entity::Trait(of)) = found.map(|entry| entry.entity) {
                            self[of].is_incomplete = true;
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn declare_instance(&mut self, package: &Package, decl: &ImplDecl, place: ItemRef) {
        let (module, span) = (place.module, decl.header);
        let of = self.resolve_trait(package, module, decl.of.path);
        let kind = self.kind_for(of);
        let mut vars = TypeVars::default();
        meter::spend(16 * BUILD);
        let mut reader = self.reader(package, module, (Setting::Head, span), &mut vars);
        let subject = reader.read(decl.head, kind);
        let ty = of
            .and_then(|of| reader.applied_trait(of, subject, &decl.of))
            .map_or(Ty::ERROR, |it| it.ty);
        let own = reader.vars.iter().map(|var| var.ty).collect();
        reader.setting = Setting::Closed;
        let mut written = Vec::new();
        for &id in &decl.context {
            let mut constraints = Vec::new();
            reader.constraint(id, &mut constraints);
            written.extend(constraints.into_iter().map(|it| (package[module].ast[id].span, it)));
        }
        let Some(of) = of else {
            self.log.excused_types.extend(self.store.constructor(subject));
            return;
        };
        let is_sound = self.check_head(package, decl, ty, module);
        let context = self.instance_context(written, is_sound.then_some((ty, span)));
        let mut scheme = Scheme { vars: own, context, ty };
        self.add_hidden_constraints(package, &mut scheme);
        let scheme = Rc::new(scheme);
        let id = ImplId::new(self.declarations.instances.len());
        let source = Origin::Written(Rc::new(self.declare_members(package, decl, place, (of, id))));
        self.declarations.add_instance(of, scheme, source, (module, span));
        if is_sound {
            self.check_orphan(package, id);
            self.register(package, id);
        } else {
            self[of].is_incomplete = true;
        }
    }

    /// Leaves out what might make the search for a sound `head` endless, and multiplies all the
    /// alternatives out into one last constraint.
    fn instance_context(
        &mut self,
        written: Vec<(Span, Constraint)>,
        head: Option<(Ty, Span)>,
    ) -> Vec<Constraint> {
        let (mut context, mut choices) = (Vec::new(), vec![Vec::new()]);
        for (span, constraint) in written.into_iter().metered() {
            let is_endless = |&(ty, _): &(Ty, _)| {
                !constraint.preds().metered().all(|it| self.store.is_smaller(it.ty, ty))
            };
            if let Some((ty, header)) = head.filter(is_endless) {
                self.log.reports.push(endless(span, header));
                let vars =
                    self.store.unknowns(&[ty]).into_iter().filter_map(|it| self.store.written(it));
                self.log.excused_vars.extend(vars.map(|it| it.span));
                continue;
            }
            match constraint {
                Constraint::Has(_) => context.push(constraint),
                Constraint::Any(all) if all.len() * choices.len() > limits::ALTERNATIVES => {
                    self.log.reports.push(limits::too_many_alternatives(span));
                }
                Constraint::Any(all) => choices = multiply(&choices, &all),
            }
        }
        meter::hold(choices.iter().map(|it| size_of_val(&it[..])).sum());
        context.extend((choices.len() > 1).then(|| Constraint::Any(choices.into())));
        context
    }

    fn check_head(&mut self, package: &Package, decl: &ImplDecl, ty: Ty, module: ModuleId) -> bool {
        let span = package[module].ast[decl.head].span;
        let Some(leaves) = self.store.leaves(ty, HEAD_SIZE) else {
            self.log.reports.push(limits::type_too_large(HEAD_SIZE, span));
            return false;
        };
        let ty = self.store.subject(ty);
        if self.store.is_var(ty) {
            let report = Report::error("E0408", "an instance cannot be for a bare type variable")
                .label(span, "this would overlap every other instance")
                .help(
                    "write an ordinary function with a `where`, or give the trait a default method",
                );
            self.log.reports.push(report);
        }
        !self.store.is_var(ty) && !leaves.contains(&Ty::ERROR)
    }

    /// Lets the search find an instance, unless it overlaps another.
    pub(super) fn register(&mut self, package: &Package, id: ImplId) {
        let Instance { of, scheme, span, .. } = self[id].clone();
        let head = self.store.constructor(self.store.subject(scheme.ty));
        let mut rivals = Vec::from_iter(self.declarations.heads.matching(
            self.store,
            of,
            scheme.ty,
            Variables::Anything,
        ));
        rivals.sort_unstable_by_key(|&rival| Reverse(rival));
        if let Some(Head::Dyn(object)) = head
            && self.declarations.candidates(of, head).next().is_none()
            && !self[of].has_arguments()
            && self[object].implies(of)
        {
            rivals.push(self.declarations.add_object_instance(self.store, of, object));
        }
        rivals.retain(|&rival| self.store.same(self[rival].scheme.ty, scheme.ty) != Answer::No);
        for rival in rivals.into_iter().costing(2 * BUILD) {
            let other = self[rival].scheme.clone();
            let (mine, theirs) =
                (self.store.fresh_copy(&scheme, TOP), self.store.fresh_copy(&other, TOP));
            if self.store.unify(mine, theirs).is_err() {
                continue;
            }
            let show = |ty| self.printer(package, &[ty]).instance(Pred { of, ty });
            let origin = match self[rival].source {
                Origin::Written(_) if package[self[rival].module].is_library => "in the library",
                Origin::Written(_) | Origin::Inspected { .. } => "declared here",
                Origin::Derived(..) => "derived here",
                Origin::Object(_) => "which an object of this trait has by itself",
            };
            let report = Report::error("E0404", format!("two instances give `{}`", show(mine)))
                .label(span, format!("this is `{}`", show(scheme.ty)))
                .label(self[rival].span, format!("it overlaps `{}`, {origin}", show(other.ty)))
                .help("keep one of them, or wrap the type in a new one for the other");
            self.log.reports.push(report);
            self.log.excused_types.extend(head);
            return;
        }
        self.declarations.index_instance(self.store, id);
    }

    fn check_orphan(&mut self, package: &Package, id: ImplId) {
        let Instance { of, ref scheme, module, span, .. } = self[id];
        let homes = self.declarations.homes_of(self.store, Pred { of, ty: scheme.ty });
        let mut inputs = package.with_previous(module);
        if inputs.any(|input| homes.contains(&input)) {
            return;
        }
        let name = self.printer(package, &[scheme.ty]).instance(Pred { of, ty: scheme.ty });
        let mut own: Vec<_> = homes.iter().filter(|&&home| !package[home].is_library).collect();
        own.dedup();
        let own: Vec<_> = own.iter().map(|&&home| format!("`{}`", package[home].name)).collect();
        let help = match own.is_empty() {
            true => "wrap the type in one of your own, and give that the instance".to_owned(),
            false => format!("move it to {}", own.join(" or ")),
        };
        let report = Report::error("E0405", format!("the instance `{name}` is an orphan"))
            .label(span, "this module declares neither the trait nor the outermost type");
        self.log.reports.push(report.help(help));
    }

    fn declare_members(
        &mut self,
        package: &Package,
        decl: &ImplDecl,
        place: ItemRef,
        (of, id): (TraitId, ImplId),
    ) -> InstanceMembers {
        let TraitInfo { methods, slots, .. } = self[of].clone();
        meter::make(size_of::<Option<DefId>>() * methods.len());
        let mut members =
            InstanceMembers { methods: vec![None; methods.len()], ..InstanceMembers::default() };
        let (mut lets, mut signatures) = (FxHashMap::default(), Vec::new());
        let mut is_broken = false;
        for (index, member) in decl.members.iter().enumerate().costing(2 * BUILD) {
            match &member.kind {
                ItemKind::Let(Binding::Named(definition)) => {
                    let ident = definition.ident;
                    let slot = slots.get(&ident.name).map(|&slot| usize::from(slot));
                    let kind = slot.map_or(DefKind::Helper(id), |slot| {
                        DefKind::Implementation(id, methods[slot].def)
                    });
                    let def = self.add_def(ident, kind, place.member(index));
                    self.log.occurs(ident.span, Referent::Entity(Entity::Value(def)), None);
                    if let Some(first) = lets.insert(ident.name, def) {
                        self[first].is_used = true;
                        let noun = if slot.is_some() { "method" } else { "helper" };
                        self.log.reports.push(defined_twice(
                            package,
                            noun,
                            ident,
                            self[first].ident.span,
                        ));
                    }
                    match slot {
                        Some(slot) => members.methods[slot] = Some(def),
                        None => drop(members.helpers.entry(ident.name).or_insert(Some(def))),
                    }
                }
                ItemKind::Val(signature) => signatures.push((signature.ident, place.member(index))),
                ItemKind::Broken(broken) => {
                    is_broken = true;
                    members.helpers.extend(broken.values.iter().map(|ident| (ident.name, None)));
                }
                _ => {}
            }
        }
        signatures.retain(|(ident, _)| members.helpers.get(&ident.name) != Some(&None));
        self.attach_signatures(package, &signatures, &lets);
        if is_broken || self[of].is_incomplete {
            lets.values().for_each(|&def| self[def].is_used = true);
        } else {
            self.check_complete(package, decl, of, &members);
        }
        members
    }

    fn check_complete(
        &mut self,
        package: &Package,
        decl: &ImplDecl,
        of: TraitId,
        members: &InstanceMembers,
    ) {
        let methods = self[of].methods.clone();
        let absent =
            methods.iter().zip(&members.methods).filter(|it| it.0.default.or(*it.1).is_none());
        let absent: Vec<DefId> = absent.map(|(method, _)| method.def).collect();
        let Some(&first) = absent.first() else { return };
        let name = |def: DefId| &package.names[self[def].ident.name];
        let noun = if absent.len() == 1 { "method" } else { "methods" };
        let names = listed(absent.iter().map(|&def| name(def)));
        let message = format!(
            "this instance of `{}` lacks the {noun} {names}",
            self.declarations.trait_name(package, of)
        );
        let mut report =
            Report::error("E0406", message).label(decl.header, format!("missing {names}"));
        let mut helpers: Vec<_> = members.helpers.values().flatten().copied().collect();
        helpers.sort();
        let misspelt = |&helper: &DefId| {
            Some((helper, nearest(name(helper), absent.iter().map(|&it| name(it)))?))
        };
        let misspelt = helpers.iter().costing(BUILD).find_map(misspelt);
        if let Some((helper, meant)) = misspelt {
            let label = format!("this is no method; did you mean `{meant}`?");
            report = report.label(self[helper].ident.span, label);
        }
        if let Some(ty) = self[first].scheme.as_ref().map(|scheme| scheme.ty) {
            let ty = self.show(package, ty);
            report = report
                .help(format!("the trait declares `{} : {ty}`, with no default", name(first)));
        }
        self.log.reports.push(report);
        helpers.iter().for_each(|&helper| self[helper].is_used = true);
    }
}

fn endless(subject: Span, header: Span) -> Report {
    Report::error("E0409", "the search for this instance might never end")
        .label(subject, "this is no smaller than the type that needs it")
        .label(header, "in this instance")
        .help(
            "a type after `where` must have fewer parts than the instance's own, and use no \
             variable more often",
        )
}
