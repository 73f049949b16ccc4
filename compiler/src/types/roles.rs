//! The prelude's values whose meaning a later stage relies on. Each is given its role when it is
//! declared, so that no stage looks at a name.

use crate::patterns::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Its failure is its caller's, who must stay in the trace.
    Assertion,
    /// The coverage check can reason about it in a guard.
    Comparison(Comparison),
    /// The optimiser can walk its list without building it.
    Range,
}

pub(super) const ROLES: [(&str, Role); 9] = [
    ("assert", Role::Assertion),
    ("assert_eq", Role::Assertion),
    ("eq", Role::Comparison(Comparison::Eq)),
    ("neq", Role::Comparison(Comparison::Ne)),
    ("lt", Role::Comparison(Comparison::Lt)),
    ("le", Role::Comparison(Comparison::Le)),
    ("gt", Role::Comparison(Comparison::Gt)),
    ("ge", Role::Comparison(Comparison::Ge)),
    ("range", Role::Range),
];
