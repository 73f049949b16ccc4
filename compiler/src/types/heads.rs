//! Finds the instances whose heads could fit a type, without trying the others.
//!
//! It is a discrimination tree (McCune, 1992): a head is the path of its nodes in prefix order, with
//! every variable alike. So it may offer `(a, a)` for `(Int, Bool)`, and the caller checks.

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::store::{Head, Node, Store, Ty};
use super::tables::ImplId;
use crate::meter::{self, VISIT};
use crate::resolve::TraitId;

#[derive(Clone, Default)]
pub struct Heads {
    /// By trait.
    roots: Vec<Option<usize>>,
    forks: Vec<Fork>,
    by_constructor: HashMap<(usize, Head), usize>,
}

/// Where the heads that have been alike so far go next.
#[derive(Clone, Default)]
struct Fork {
    variable: Option<usize>,
    application: Option<usize>,
    constructors: SmallVec<[usize; 2]>,
    /// Those that end here.
    instances: SmallVec<[ImplId; 4]>,
}

/// What the variables of the type that is looked up stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variables {
    Themselves,
    Anything,
}

impl Heads {
    pub fn insert(&mut self, store: &Store, of: TraitId, head: Ty, id: ImplId) {
        let Heads { roots, forks, by_constructor } = self;
        roots.resize(roots.len().max(of.index() + 1), None);
        let mut at = *roots[of.index()].get_or_insert(forks.len());
        let mut pending: SmallVec<[Ty; 8]> = smallvec![head];
        while meter::spend(4 * VISIT) {
            if at == forks.len() {
                meter::add_rows::<Fork>(1);
                meter::hold(meter::BUILD);
                forks.push(Fork::default());
            }
            let new = forks.len();
            let fork = &mut forks[at];
            at = match pending.pop().map(|ty| store.node(ty)) {
                None => return fork.instances.push(id),
                Some(Node::App(function, argument)) => {
                    pending.extend([argument, function]);
                    *fork.application.get_or_insert(new)
                }
                Some(Node::Con(head)) => *by_constructor.entry((at, head)).or_insert_with(|| {
                    fork.constructors.push(new);
                    new
                }),
                Some(_) => *fork.variable.get_or_insert(new),
            };
        }
        // A path that is cut short leads to a fork all the same.
        forks.push(Fork::default());
    }

    /// Goes only as far as its items are asked for.
    pub fn matching<'h>(
        &'h self,
        store: &'h Store,
        of: TraitId,
        ty: Ty,
        variables: Variables,
    ) -> impl Iterator<Item = ImplId> + 'h {
        // The parts of the type that are still to be matched, as lists that share their tails.
        let mut parts: SmallVec<[(Ty, Option<usize>); 8]> = smallvec![(ty, None)];
        // Forks that are to be tried, each with the list that starts at one part.
        let mut open: SmallVec<[(&[usize], Option<usize>); 4]> = SmallVec::new();
        open.extend(self.roots.get(of.index()).map(|root| (root.as_slice(), Some(0))));
        let ends = std::iter::from_fn(move || {
            while meter::spend(3 * VISIT) {
                let (choices, first) = open.pop()?;
                let Some((&at, others)) = choices.split_first() else { continue };
                open.extend((!others.is_empty()).then_some((others, first)));
                let fork = &self.forks[at];
                let Some((ty, rest)) = first.map(|first| parts[first]) else { return Some(fork) };
                open.extend(fork.variable.is_some().then_some((fork.variable.as_slice(), rest)));
                let (function, argument) = match store.node(ty) {
                    Node::App(function, argument) => (function, argument),
                    Node::Con(head) => {
                        let next = self.by_constructor.get(&(at, head));
                        open.extend(next.map(|next| (std::slice::from_ref(next), rest)));
                        continue;
                    }
                    Node::Var(_) | Node::Error if variables == Variables::Anything => {
                        open.push((&fork.constructors, rest));
                        (Ty::ERROR, Ty::ERROR)
                    }
                    _ => continue,
                };
                if fork.application.is_some() {
                    parts.extend([(argument, rest), (function, Some(parts.len()))]);
                    open.push((fork.application.as_slice(), Some(parts.len() - 1)));
                }
            }
            None
        });
        ends.flat_map(|fork| fork.instances.iter().copied()).take_while(|_| meter::spend(VISIT))
    }
}
