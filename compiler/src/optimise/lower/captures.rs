//! Finds the free variables of every local function in one walk over a top-level definition.

use rustc_hash::FxHashMap;

use crate::core::{Expr, ExprKind, Var};
use crate::meter::{self, BUILD, Held};
use crate::stack::deeper;

#[derive(Default)]
struct Usage {
    /// The deepest open function in which the variable is available.
    level: usize,
    /// Mentions other than those in its own definition.
    mentions: u32,
    being_defined: bool,
}

#[derive(Default)]
pub struct Captures {
    usage: FxHashMap<Var, Usage>,
    open: Vec<Vec<Var>>,
    /// By the function's address. A recursive group has one entry, under its first member.
    free: FxHashMap<usize, Vec<Var>>,
    held: Held,
}

impl Captures {
    pub fn of(definition: &Expr<'_>) -> Captures {
        let mut captures = Captures::default();
        captures.visit(definition);
        captures
    }

    pub fn take_free(&mut self, function: &Expr<'_>) -> Vec<Var> {
        self.free.remove(&address(function)).unwrap_or_default()
    }

    pub fn is_mentioned_once(&self, var: Var) -> bool {
        self.usage.get(&var).is_some_and(|usage| usage.mentions <= 1)
    }

    fn function(&mut self, function: &Expr<'_>) {
        let (params, body) = super::parameters(function);
        self.bind(params);
        self.visit(body);
    }

    fn bind(&mut self, vars: impl IntoIterator<Item = Var>) {
        for var in vars {
            self.usage.entry(var).or_default().level = self.open.len();
        }
    }

    fn mention(&mut self, var: Var) {
        let usage = self.usage.entry(var).or_default();
        usage.mentions += u32::from(!usage.being_defined);
        self.held.add(2 * size_of::<Var>() * self.open.len().saturating_sub(usage.level));
        self.open.iter_mut().skip(usage.level).for_each(|free| free.push(var));
        usage.level = self.open.len();
    }

    fn close(&mut self, function: &Expr<'_>) {
        let free = self.open.pop().unwrap_or_default();
        if meter::spend(BUILD / 4 * free.len()) {
            self.bind(free.iter().copied());
        }
        self.free.insert(address(function), free);
    }

    fn group(&mut self, members: &[(Var, Expr<'_>)]) {
        let Some((_, first)) = members.first() else { return };
        let names = || members.iter().map(|&(var, _)| var);
        self.open.push(Vec::new());
        self.bind(names());
        for (var, function) in members {
            self.usage.entry(*var).or_default().being_defined = true;
            self.function(function);
            self.usage.entry(*var).or_default().being_defined = false;
        }
        self.close(first);
        self.bind(names());
    }

    fn visit(&mut self, expr: &Expr<'_>) {
        if meter::spend(BUILD / 2) {
            deeper(|| self.visit_parts(expr));
        }
    }

    fn visit_parts(&mut self, expr: &Expr<'_>) {
        match expr.kind {
            ExprKind::Var(var) => self.mention(var),
            ExprKind::Lambda(..) | ExprKind::DictAbs(..) => {
                self.open.push(Vec::new());
                self.function(expr);
                return self.close(expr);
            }
            ExprKind::LetRec(members, body) => {
                self.group(members);
                return self.visit(body);
            }
            ExprKind::Let(var, ..) => self.bind([var]),
            ExprKind::Case(_, arms, _) => {
                self.bind(arms.iter().flat_map(|arm| arm.fields).flatten().copied());
            }
            ExprKind::Join(join, _) => self.bind(join.params.iter().copied()),
            _ => {}
        }
        expr.for_each_child(|part| self.visit(part));
    }
}

fn address(expr: &Expr<'_>) -> usize {
    std::ptr::from_ref(expr).addr()
}
