//! Makes two types equal, or compares them without changing either.

use rustc_hash::{FxHashMap, FxHashSet};

use super::store::{GENERIC, Level, Node, Store, TOP, Ty};
use crate::meter::{self, BUILD, Held, VISIT};
use crate::stack::deeper;

/// Why two types cannot be made equal.
#[derive(Clone, Copy, Debug)]
pub enum Clash {
    /// These two parts differ, in the order of the types given.
    Different(Ty, Ty),
    /// The variable would have to contain itself.
    Infinite(Ty, Ty),
    /// This rigid variable would be known outside its definition.
    Escape(Ty),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    No,
    /// It depends on a variable that is not yet settled.
    Maybe,
    Yes,
}

/// The pairs already compared. Small types, the usual case, never touch the table.
#[derive(Default)]
struct Compared {
    steps: u32,
    pairs: FxHashSet<(Ty, Ty)>,
    held: Held,
}

impl Compared {
    fn is_new(&mut self, left: Ty, right: Ty) -> bool {
        self.steps = self.steps.saturating_add(1);
        if self.steps < 64 {
            return meter::spend(VISIT);
        }
        meter::spend(BUILD)
            && self.pairs.insert((left, right))
            && self.held.add(3 * size_of::<(Ty, Ty)>())
    }
}

impl Store {
    /// On failure, some variables may already have been bound.
    pub fn unify(&mut self, left: Ty, right: Ty) -> Result<(), Clash> {
        self.unify_nodes(left, right, &mut Compared::default())
    }

    fn unify_nodes(&mut self, left: Ty, right: Ty, seen: &mut Compared) -> Result<(), Clash> {
        if !meter::spend(2 * VISIT) {
            return Ok(());
        }
        let (left, right) = (self.compress(left), self.compress(right));
        let (a, b) = (self.resolve(left), self.resolve(right));
        match (self.node(a), self.node(b)) {
            _ if a == b => Ok(()),
            // The newer variable is bound to the older, so that `x + x + ...` makes no long chain.
            (Node::Var(None), Node::Var(None)) if a < b => self.bind(b, left),
            (Node::Var(None), _) => self.bind(a, right),
            (_, Node::Var(None)) => self.bind(b, left),
            (Node::Error, _) | (_, Node::Error) => {
                self.poison(&[a, b]);
                Ok(())
            }
            (Node::Var(_), Node::Var(_) | Node::Rigid(_)) if self.may_merge(a, b) => {
                self.bind(a, b)
            }
            (Node::Rigid(_), Node::Var(_)) => self.bind(b, a),
            (Node::Con(x), Node::Con(y)) if x == y => Ok(()),
            (Node::App(..), Node::App(..)) if !seen.is_new(a, b) => Ok(()),
            (Node::App(f, x), Node::App(g, y)) => deeper(|| {
                self.unify_nodes(f, g, seen)?;
                self.unify_nodes(x, y, seen)
            }),
            _ => Err(Clash::Different(left, right)),
        }
    }

    fn may_merge(&self, a: Ty, b: Ty) -> bool {
        self.written(a).map(|it| it.owner) != self.written(b).map(|it| it.owner)
    }

    /// Settles the open variables as errors, so that nothing more is said of them.
    pub fn poison(&mut self, types: &[Ty]) {
        for var in self.vars(types, TOP) {
            if self.node(var) == Node::Var(None) && self.level(var) != GENERIC {
                self.link(var, Ty::ERROR);
            }
        }
    }

    fn bind(&mut self, var: Ty, ty: Ty) -> Result<(), Clash> {
        self.start_walk();
        match self.lower_node(ty, self.level(var), var) {
            // The walk was cut short, so the variable may be within the type.
            Ok(_) if meter::is_stopped() => {}
            Ok(_) => self.link(var, ty),
            Err(culprit) if culprit == var => return Err(Clash::Infinite(var, ty)),
            Err(culprit) => return Err(Clash::Escape(culprit)),
        }
        Ok(())
    }

    /// Keeps the variables of a type from being generalised deeper than `level`.
    pub fn lower(&mut self, ty: Ty, level: Level) {
        for var in self.vars(&[ty], level + 1) {
            self.set_level(var, level);
        }
    }

    /// Gives the node's new level, or else `var` or a rigid variable deeper than `level`.
    fn lower_node(&mut self, ty: Ty, level: Level, var: Ty) -> Result<Level, Ty> {
        let ty = self.compress(ty);
        if self.level(ty) >= level && self.visit(ty) {
            let lowered = match self.surface(ty) {
                Node::Var(_) if ty == var => return Err(ty),
                Node::Rigid(_) if self.level(ty) > level => return Err(ty),
                Node::App(left, right) | Node::Alias(left, right) => deeper(|| {
                    let left = self.lower_node(left, level, var)?;
                    Ok(left.max(self.lower_node(right, level, var)?))
                })?,
                _ => level,
            };
            self.set_level(ty, lowered);
        }
        Ok(self.level(ty))
    }

    /// Whether the types are equal as they stand.
    pub fn same(&self, left: Ty, right: Ty) -> Answer {
        self.compare(left, right, None)
    }

    /// Whether `ty` has the form of `pattern`, noting what the pattern's generic variables are.
    pub fn fits(&self, pattern: Ty, ty: Ty, bound: &mut FxHashMap<Ty, Ty>) -> Answer {
        self.compare(pattern, ty, Some(bound))
    }

    fn compare(&self, left: Ty, right: Ty, mut bound: Option<&mut FxHashMap<Ty, Ty>>) -> Answer {
        let (mut answer, mut seen) = (Answer::Yes, Compared::default());
        let (mut next, mut pending) = (Some((left, right)), Vec::new());
        while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
            if !meter::spend(2 * VISIT) {
                return Answer::No;
            }
            let (a, b) = (self.resolve(left), self.resolve(right));
            let here = match (self.node(a), self.node(b), &mut bound) {
                (Node::Var(_), _, Some(bound)) => self.same(*bound.entry(a).or_insert(right), b),
                (_, _, None) if a == b => Answer::Yes,
                (Node::App(f, x), Node::App(g, y), _) => {
                    if seen.is_new(a, b) {
                        pending.push((x, y));
                        next = Some((f, g));
                    }
                    Answer::Yes
                }
                (Node::Con(x), Node::Con(y), _) if x == y => Answer::Yes,
                (Node::Var(_) | Node::Error, ..) | (_, Node::Var(_) | Node::Error, _) => {
                    Answer::Maybe
                }
                _ => Answer::No,
            };
            answer = answer.min(here);
            if answer == Answer::No {
                break;
            }
        }
        answer
    }
}
