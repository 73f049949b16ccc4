//! The closing table: each measured ratio beside the most that the project allows it to be.

use crate::table::{Table, ratio};

#[derive(Default)]
pub struct Targets(Vec<Target>);

struct Target {
    measure: String,
    /// Which of several programs gave the value; empty if there is only one.
    case: String,
    value: f64,
    most: f64,
}

impl Targets {
    /// A measure that is recorded for several cases keeps the worst.
    pub fn record(&mut self, measure: &str, case: &str, value: f64, most: f64) {
        let new = Target { measure: measure.into(), case: case.into(), value, most };
        match self.0.iter_mut().find(|old| old.measure == measure) {
            Some(old) if old.value < value => *old = new,
            Some(_) => {}
            None => self.0.push(new),
        }
    }

    pub fn print(&self) {
        let mut table = Table::new("Targets", ["Measure", "Worst case", "Ratio", "At most", "Met"]);
        for Target { measure, case, value, most } in &self.0 {
            let verdict = if value <= most { "yes" } else { "no" };
            table.row(measure, [case.clone(), ratio(*value), ratio(*most), verdict.into()]);
        }
        table.print();
    }
}
