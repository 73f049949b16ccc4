//! Finds, among many constraints, the few that could provide a wanted one.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::evidence::{GivenId, Givens};
use super::{Declarations, Pred, Store, Ty};
use crate::meter;
use crate::resolve::TraitId;

/// Things filed by each trait that they imply, and by the fingerprint of the type that has it.
#[derive(Clone)]
pub struct Providers<T>(HashMap<(TraitId, u64), SmallVec<[T; 4]>>);

impl<T> Default for Providers<T> {
    fn default() -> Self {
        Providers(HashMap::default())
    }
}

impl<T: Copy + PartialEq> Providers<T> {
    pub fn add(&mut self, store: &Store, declarations: &Declarations, pred: Pred, provider: T) {
        const ENTRY_BYTES: usize = 80;
        let (subject, implied) =
            (store.fingerprint(store.subject(pred.ty)), &declarations[pred.of].implied);
        for &of in implied.iter().take_while(|_| meter::make(ENTRY_BYTES)) {
            let known = self.0.entry((of, subject)).or_default();
            known.extend((known.last() != Some(&provider)).then_some(provider));
        }
    }

    /// In the order in which they were added.
    pub fn of(&self, store: &Store, wanted: Pred) -> &[T] {
        self.0.get(&(wanted.of, store.fingerprint(store.subject(wanted.ty)))).map_or(&[], |it| it)
    }
}

/// A long run of dictionaries that came into scope together.
#[derive(Clone, Default)]
pub struct Batch {
    /// What was in scope before them.
    pub outer: Givens,
    pub providers: Providers<GivenId>,
    /// Those with alternatives, by each variable that they mention.
    pub choices: HashMap<Ty, Vec<GivenId>>,
}
