//! Disjoint sets of a function's variables.

use super::ir::Var;

pub struct Sets {
    parents: Vec<Var>,
}

impl Sets {
    pub fn new(count: usize) -> Sets {
        Sets { parents: (0..count).map(Var::new).collect() }
    }

    /// The member that stands for the set.
    pub fn find(&mut self, mut var: Var) -> Var {
        while self.parents[var.index()] != var {
            self.parents[var.index()] = self.parents[self.parents[var.index()].index()];
            var = self.parents[var.index()];
        }
        var
    }

    /// Whichever member stood for `kept` stands for both sets.
    pub fn join(&mut self, kept: Var, absorbed: Var) {
        let absorbed = self.find(absorbed);
        self.parents[absorbed.index()] = self.find(kept);
    }
}
