//! The entry points of the checker and the elaborator, until those stages are in the build.

pub mod types {
    use crate::diagnostics::Report;
    use crate::syntax::{ModuleId, Package};

    pub enum Mode {
        Program,
        Session,
    }

    pub struct Checker;

    pub fn check(_: &Package, _: Mode, reports: &mut Vec<Report>) -> Checker {
        reports.push(Report::error("E0700", "this build has no type checker"));
        Checker
    }

    impl Checker {
        pub fn signatures(&self, _: &Package, _: ModuleId) -> Vec<(String, String)> {
            Vec::new()
        }
    }
}

pub mod elaborate {
    use bumpalo::Bump;

    use super::types::Checker;
    use crate::core::Program;
    use crate::syntax::Package;

    pub enum Roots {
        Main,
        Exports,
        Session,
    }

    pub fn to_core<'a>(_: &Package, _: &mut Checker, _: &'a Bump, _: Roots) -> Program<'a> {
        Program::default()
    }
}
