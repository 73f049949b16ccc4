//! Declares derived instances.

use std::rc::Rc;

use crate::diagnostics::{Report, nearest};
use crate::meter::{BUILD, Metered};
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

impl Declarer<'_> {
    /// `deriving` always means the prelude's traits, whatever the module has defined.
    pub(super) fn declare_derived(&mut self, package: &Package, id: TypeId) {
        let info = self[id].clone();
        for &path in
            info.decl(package).map_or(&[][..], |decl| &decl.deriving).iter().costing(4 * BUILD)
        {
            let (name, span) = (&package.names[path.ident.name], path.span());
            let is_plain = path.module.is_none_or(|module| module.name == Name::PRELUDE);
            let Some(&(_, which)) = DERIVABLE.iter().find(|known| is_plain && known.0 == name)
            else {
                self.log.reports.push(not_derivable(package, path));
                self.log.excused_types.insert(Head::Named(id));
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
                return self.log.reports.push(report);
            }
            let of = self.declarations.prelude_trait(package, name);
            self.log.occurs(
                path.ident.span,
                Referent::Entity(crate::resolve::Entity::Trait(of)),
                None,
            );
            let ty = self.store.apply(info.con, &info.params);
            let scheme = Rc::new(Scheme { vars: info.params.to_vec(), context: Vec::new(), ty });
            let source = Origin::Derived(id, which);
            let instance =
                self.declarations.add_instance(of, scheme, source, (info.module(), span));
            self.register(package, instance);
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
