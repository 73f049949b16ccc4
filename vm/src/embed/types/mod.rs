//! The type check at the boundary between Rust and a script. It runs once for each function, and
//! leaves a plan that makes each later conversion direct.

mod budget;
mod check;
mod instances;
mod mirror;
mod plan;
#[cfg(feature = "serde")]
mod schema;
mod shape;
mod substitute;
mod table;
mod view;

use std::collections::HashMap;
use std::fmt;

pub(crate) use budget::Budget;
pub(crate) use check::{Variables, check};
pub(crate) use instances::choose_instances;
pub(crate) use plan::{Form, Layout, OwnedLayout, Parts, Plan};
#[cfg(feature = "serde")]
pub(crate) use schema::{Members, Part, PartId, Schema};
pub use shape::{Body, Notes, Shape};
pub(crate) use shape::{Data, RustType, ShapeKind, Signature};
pub(crate) use table::TypeTable;
pub(crate) use view::{Record, Standard, View};

/// Ends the walk of a script type that grows as it recurses.
const MAX_NODES: usize = 10_000;

/// The Rust type that the host gave for each `extern type`.
pub(crate) type ObjectTypes = HashMap<String, RustType>;

/// Why two types do not match.
#[derive(Debug)]
pub(crate) struct Mismatch(String);

impl Mismatch {
    fn new(reason: String) -> Self {
        Self(reason)
    }

    fn too_many_parts() -> Self {
        Self::new(format!("the type has over {MAX_NODES} parts"))
    }

    fn unsettled() -> Self {
        Self::new(
            "a `Value` must have one known type, and here it has a type variable: give the \
             script's value a `val` signature without variables"
                .to_owned(),
        )
    }

    pub fn arguments(script: usize, host: usize) -> Self {
        Self::new(format!(
            "the number of arguments is {script} in the script and {host} in the host"
        ))
    }

    fn fields(script: usize, host: usize) -> Self {
        Self::new(format!("the number of fields is {script} in the script and {host} in the host"))
    }

    fn within(self, place: fmt::Arguments<'_>) -> Self {
        Self(format!("in {place}, {}", self.0))
    }

    /// Shows both whole types, and then where they part.
    pub fn explain(&self, subject: &str, script: &str, host: &dyn fmt::Display) -> String {
        format!(
            "{subject} has the type `{script}` in the script, and `{host}` in the host: {}",
            self.0
        )
    }
}
