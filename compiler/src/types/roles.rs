//! The library's values whose meaning a later stage relies on. Each is given its role when it is
//! declared, so that no stage looks at a name.

use super::*;
use crate::meter::Metered;
use crate::patterns::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It gives a value, but may well be called for what it does.
    Acts,
    /// Its failure is its caller's, who must stay in the trace.
    Assertion,
    /// The coverage check can reason about it in a guard.
    Comparison(Comparison),
    /// The optimiser can walk its list without building it.
    Range,
    /// With `Range`, a `for` over it counts.
    InclusiveRange,
    /// As an operator it may stand for the method of another trait.
    Arithmetic(Arithmetic),
    /// It is told the place and the text of its argument.
    Debug,
    /// Only generated code calls it.
    Helper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arithmetic {
    pub of: &'static str,
    pub method: &'static str,
}

const fn arithmetic(of: &'static str, method: &'static str) -> Role {
    Role::Arithmetic(Arithmetic { of, method })
}

/// The values that the prelude has gained since the first release. Where an older program could use
/// such a name for something else without defining it first, the prelude's stays out of the way.
const ADDITIONS: [&str; 15] = [
    "or_exit",
    "try",
    "inspect",
    "dbg",
    "assert_with",
    "assert_eq_with",
    "plus",
    "minus",
    "times",
    "divide",
    "opposite",
    "iterator",
    "get_at",
    "set_at",
    "fingerprint_into",
];

/// Stands for every value of a module.
const ALL: &[&str] = &[];

const ROLES: &[(&str, &[&str], Role)] = &[
    ("Prelude", &["assert", "assert_eq", "assert_with", "assert_eq_with"], Role::Assertion),
    ("Prelude", &["eq"], Role::Comparison(Comparison::Eq)),
    ("Prelude", &["neq"], Role::Comparison(Comparison::Ne)),
    ("Prelude", &["lt"], Role::Comparison(Comparison::Lt)),
    ("Prelude", &["le"], Role::Comparison(Comparison::Le)),
    ("Prelude", &["gt"], Role::Comparison(Comparison::Gt)),
    ("Prelude", &["ge"], Role::Comparison(Comparison::Ge)),
    ("Prelude", &["add"], arithmetic("Add", "plus")),
    ("Prelude", &["sub"], arithmetic("Sub", "minus")),
    ("Prelude", &["mul"], arithmetic("Mul", "times")),
    ("Prelude", &["div"], arithmetic("Div", "divide")),
    ("Prelude", &["negate"], arithmetic("Neg", "opposite")),
    ("Prelude", &["range"], Role::Range),
    ("Prelude", &["range_inclusive"], Role::InclusiveRange),
    ("Prelude", &["format_radix", "format_cut", "format_sign", "float_to_fixed"], Role::Helper),
    ("Prelude", &["dbg"], Role::Debug),
    ("Prelude", &["read_line", "io_read_line"], Role::Acts),
    ("Channel", ALL, Role::Acts),
    ("Fiber", ALL, Role::Acts),
    ("HashMap", &["get_or_insert"], Role::Acts),
    ("HashSet", &["add"], Role::Acts),
    ("PriorityQueue", &["pop"], Role::Acts),
    ("Queue", &["pop", "pop_back"], Role::Acts),
    ("Random", ALL, Role::Acts),
    ("Time", &["measure"], Role::Acts),
    ("Vec", &["pop", "remove"], Role::Acts),
];

impl Declarations {
    pub(super) fn is_addition(&self, package: &Package, entity: Entity) -> bool {
        let Entity::Value(def) = entity else { return false };
        self[def].place.module == ModuleId::PRELUDE
            && ADDITIONS.contains(&&package.names[self[def].ident.name])
    }

    /// Whether the trait's arguments may be left out, and are then the type itself.
    pub(super) fn is_operator_trait(&self, package: &Package, of: TraitId) -> bool {
        let names_it =
            |role| matches!(role, Role::Arithmetic(it) if it.of == self.trait_name(package, of));
        self[of].place.module == ModuleId::PRELUDE && ROLES.iter().any(|it| names_it(it.2))
    }

    /// Whether the program has given a type `Add`, `Mul` or the like.
    pub(super) fn has_own_operators(&self, store: &Store, package: &Package, ty: Ty) -> bool {
        let head = store.constructor(ty).filter(|_| !package[self.home_of(store, ty)].is_library);
        let mut traits = (0..self.traits.len()).map(TraitId::new).metered();
        head.is_some()
            && traits.any(|of| {
                self.is_operator_trait(package, of) && self.candidates(of, head).next().is_some()
            })
    }

    /// For the definitions from `first` on.
    pub(super) fn assign_roles(&mut self, package: &Package, first: usize) {
        for defs in self.defs[first..].chunk_by_mut(|a, b| a.place.module == b.place.module) {
            let module = &package[defs[0].place.module];
            for &(_, names, role) in
                ROLES.iter().filter(|it| module.is_library && it.0 == module.name)
            {
                let known = Vec::from_iter(names.iter().filter_map(|name| package.names.get(name)));
                let has_it = |def: &&mut Def| {
                    matches!(def.kind, DefKind::Value | DefKind::Extern | DefKind::Method(..))
                        && (names == ALL || known.contains(&def.ident.name))
                };
                defs.iter_mut().filter(has_it).for_each(|def| def.role = Some(role));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ROLES;
    use crate::syntax::outline::{Heading, outline};

    #[test]
    fn each_name_with_a_role_is_in_its_module() {
        for &(module, names, _) in ROLES
            .iter()
            .filter(|it| !matches!(it.2, super::Role::Comparison(_) | super::Role::Arithmetic(_)))
        {
            let sections = outline(gneiss_stdlib::module(module).unwrap_or(gneiss_stdlib::PRELUDE));
            for name in names {
                assert!(sections.iter().any(|it| it.0 == Heading::Value(name)), "{module}.{name}");
            }
        }
    }
}
