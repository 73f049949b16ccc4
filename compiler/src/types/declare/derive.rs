//! Declares derived instances, and finds the least context that each needs.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostics::{Report, nearest};
use crate::resolve::TypeId;
use crate::syntax::ast::Path;
use crate::syntax::{Name, Package};
use crate::types::*;

const DERIVABLE: [(&str, Derivable); 4] = [
    ("Show", Derivable::Show),
    ("Eq", Derivable::Eq),
    ("Ord", Derivable::Ord),
    ("Hash", Derivable::Hash),
];

impl Checker {
    /// `deriving` always means the prelude's traits, whatever the module has defined.
    pub(super) fn declare_derived(&mut self, package: &Package, id: TypeId) {
        let info = self[id].clone();
        for &path in info.decl(package).map_or(&[][..], |decl| &decl.deriving) {
            let (name, span) = (&package.names[path.ident.name], path.span());
            let is_plain = path.module.is_none_or(|module| module.name == Name::PRELUDE);
            let Some(&(_, which)) = DERIVABLE.iter().find(|known| is_plain && known.0 == name)
            else {
                self.reports.push(not_derivable(package, path));
                self.doubted.insert(Head::Named(id));
                continue;
            };
            if let Shape::Alias(_) = info.shape {
                let own = &package.names[info.ident.name];
                let report =
                    Report::error("E0410", format!("the alias `{own}` cannot derive anything"))
                        .label(span, "an alias has the instances of the type that it names")
                        .help(format!(
                            "for a new type, give it a constructor: `type {own} = | {own} ...`"
                        ));
                return self.reports.push(report);
            }
            let of = self.prelude_trait(package, name);
            self.occurs(path.ident.span, Referent::Entity(crate::resolve::Entity::Trait(of)), None);
            let ty = self.store.apply(info.con, &info.params);
            let scheme = Rc::new(Scheme { vars: info.params.to_vec(), context: Vec::new(), ty });
            let (module, source) = (info.module(), Source::Derived(id, which));
            let instance =
                Instance { of, scheme, module, span, source, sibling: None, inside: None };
            let instance = self.add_instance(instance);
            self.register(package, instance);
        }
    }

    /// Grows each context until it serves the fields. A context that grows is a reason to look again
    /// at the instances that used it, and only at those.
    pub(super) fn infer_derived_contexts(
        &mut self,
        derived: impl DoubleEndedIterator<Item = ImplId>,
    ) {
        let mut waiting: Vec<_> =
            derived.rev().filter(|&id| !self[id].scheme.vars.is_empty()).collect();
        let mut users: FxHashMap<ImplId, FxHashSet<ImplId>> = FxHashMap::default();
        while let Some(id) = waiting.pop() {
            let Instance { of, ref scheme, source: Source::Derived(data, _), .. } = self[id] else {
                continue;
            };
            let scheme = scheme.clone();
            let fields = self[data].shape.ctors().iter().flat_map(|&ctor| self[ctor].fields.iter());
            let supers = self[of].supers.iter().map(|&of| Pred { of, ty: scheme.ty });
            let goals: Vec<_> = fields.map(|&ty| Pred { of, ty }).chain(supers).collect();
            let first_evidence = self.evidence.len();
            let mut needed = self.residue(&goals);
            for evidence in self.evidence.drain(first_evidence..) {
                if let Evidence::Instance(used, _) = evidence {
                    users.entry(used).or_default().insert(id);
                }
            }
            let known: Vec<_> = scheme.context.iter().flat_map(Constraint::preds).collect();
            needed.retain(|&pred| {
                self.is_smaller(pred.ty, scheme.ty)
                    && !known.iter().any(|&it| self.entails(it, pred))
            });
            if !needed.is_empty() {
                let context = self.without_implied([known, needed].concat());
                let context = context.into_iter().map(Constraint::Has).collect();
                self[id].scheme = Rc::new(Scheme { context, ..(*scheme).clone() });
                waiting.extend(users.remove(&id).into_iter().flatten());
            }
        }
    }
}

fn not_derivable(package: &Package, path: Path) -> Report {
    let name = &package.names[path.ident.name];
    let help = match nearest(name, DERIVABLE.map(|known| known.0)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("write the instance out: `impl {name} for ... = ... end`"),
    };
    Report::error("E0410", format!("`{name}` cannot be derived"))
        .label(path.span(), "only `Show`, `Eq`, `Ord` and `Hash` can")
        .help(help)
}
