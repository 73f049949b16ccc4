//! How tightly each operator binds.
//!
//! A fixity line may follow its uses or stand in another module. So the driver parses each file
//! with the built-in table, and parses again the few files to which another table applies.

use rustc_hash::FxHashMap;

use super::Name;
use super::ast::{Associativity, Ast, Binding, Fixity, Import, ItemKind, Selected};
use crate::meter::{self, BUILD, Metered};

/// The declared fixities that apply to one file.
pub type Fixities = FxHashMap<Name, Fixity>;

pub const MAX_PRECEDENCE: u8 = 9;

pub fn built_in(operator: Name) -> Option<Fixity> {
    use Associativity::{Left, Right};
    let (associativity, precedence) = match operator {
        Name::PIPE => (Left, 1),
        Name::PIPE_BACK => (Right, 1),
        Name::OR => (Right, 2),
        Name::AND => (Right, 3),
        Name::EQUAL | Name::NOT_EQUAL => (Associativity::None, 4),
        Name::LESS | Name::GREATER => (Associativity::None, 4),
        Name::LESS_EQUAL | Name::GREATER_EQUAL => (Associativity::None, 4),
        Name::CONS | Name::APPEND => (Right, 5),
        Name::PLUS | Name::MINUS => (Left, 6),
        Name::TIMES | Name::DIVIDE | Name::REMAINDER => (Left, 7),
        Name::COMPOSE | Name::COMPOSE_BACK => (Left, 8),
        _ => return None,
    };
    Some(Fixity { associativity, precedence })
}

pub fn of(operator: Name, declared: &Fixities) -> Fixity {
    let undeclared = Fixity { associativity: Associativity::Left, precedence: MAX_PRECEDENCE };
    declared.get(&operator).copied().or_else(|| built_in(operator)).unwrap_or(undeclared)
}

/// The fixities that apply to a file: its own, then those that go with the operators it imports,
/// then those of the interactive input before it. Each import comes with its tree and its table.
pub fn in_scope<'a>(
    ast: &Ast,
    imports: impl Iterator<Item = (&'a Import, &'a Ast, &'a Fixities)>,
    inherited: Option<&Fixities>,
) -> Fixities {
    let (mut selected, mut opened) = (Fixities::default(), Fixities::default());
    for (import, target, table) in imports {
        let passed_on = target.exports.iter().flatten().metered().map(|export| export.ident.name);
        let passed_on = passed_on.filter_map(|name| Some((name, *table.get(&name)?)));
        let offered = Fixities::from_iter(passed_on.chain(declared(target)).costing(2 * BUILD));
        for Selected { ident, alias, .. } in import.selection.iter().flatten() {
            let name = alias.unwrap_or(*ident).name;
            selected.extend(offered.get(&ident.name).map(|&fixity| (name, fixity)));
        }
        // A module's own reading of `+` does not change the `+` of those who import it.
        opened.extend(offered.into_iter().filter(|&(name, _)| built_in(name).is_none()));
    }
    opened.extend(selected);
    meter::hold(size_of::<(Name, Fixity)>() * 2 * opened.len());
    if !opened.is_empty() {
        for item in &ast.items {
            if let ItemKind::Let(Binding::Named(definition)) = &item.kind {
                opened.remove(&definition.ident.name);
            }
        }
    }
    inherited.cloned().into_iter().flatten().chain(opened).chain(declared(ast)).collect()
}

fn declared(ast: &Ast) -> impl Iterator<Item = (Name, Fixity)> {
    ast.fixities.iter().map(|(operator, fixity)| (operator.name, *fixity))
}
