//! How tightly each operator binds.
//!
//! A fixity line may follow its uses or stand in another module. So the driver parses each file
//! with the built-in table, and parses again the few files to which another table applies.

use rustc_hash::FxHashMap;

use super::Name;
use super::ast::{Associativity, Fixity};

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
