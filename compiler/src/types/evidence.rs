//! How each constraint was met.

use std::rc::Rc;

use gneiss_bytecode::index_type;
use rustc_hash::FxHashMap;

use super::providers::Batch;
use super::tables::{Alternatives, Ascent, Constraint, ImplId};
use crate::meter::{self, Metered, VISIT};
use crate::resolve::TraitId;

index_type! {
    EvidenceId(u32);
    /// A dictionary parameter. Functions that call each other may all bind the same one.
    DictId(u32);
    GivenId(u32);
}

/// Consecutive pieces of evidence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    start: u32,
    len: u32,
}

impl Run {
    pub fn iter(self) -> impl ExactSizeIterator<Item = EvidenceId> + use<> {
        (self.start..self.start + self.len).map(EvidenceId)
    }

    pub fn first(self) -> Option<EvidenceId> {
        self.iter().next()
    }
}

/// A recipe for a dictionary. It is `Pending` from where it is needed until it is solved.
#[derive(Clone, Debug)]
pub enum Evidence {
    Pending,
    Same(EvidenceId),
    Param(DictId),
    /// A supertrait's dictionary, from a dictionary of this trait.
    Super(EvidenceId, TraitId, Ascent),
    Instance(ImplId, Run),
    /// This alternative, with a dictionary for each of its parts.
    Chosen(Alternatives, u16, Run),
    /// One part of the alternative that a parameter is known to hold.
    Part(DictId, u16, u16),
    /// Depends on which alternative a parameter holds.
    Split(DictId, Vec<(u16, EvidenceId)>),
}

impl Evidence {
    /// The pieces that it is made from.
    pub fn parts(&self) -> Vec<EvidenceId> {
        match self {
            Evidence::Pending | Evidence::Param(_) | Evidence::Part(..) => Vec::new(),
            Evidence::Same(inner) | Evidence::Super(inner, ..) => vec![*inner],
            Evidence::Instance(_, run) | Evidence::Chosen(.., run) => {
                run.iter().costing(1).collect()
            }
            Evidence::Split(_, cases) => cases.iter().map(|case| case.1).collect(),
        }
    }
}

/// The dictionaries in scope, innermost first.
pub type Givens = Option<GivenId>;

#[derive(Clone, Copy, Debug)]
pub struct Given {
    pub outer: Givens,
    pub dict: DictId,
    /// A bit for each alternative that it may hold here. It hides any outer entry for `dict`.
    pub possible: u64,
}

impl Given {
    pub fn alternatives(self) -> impl Iterator<Item = u16> {
        (0..64).filter(move |index| self.possible >> index & 1 == 1)
    }
}

/// The dictionaries that a definition takes.
#[derive(Clone, Debug, Default)]
pub struct Abstraction {
    pub params: Vec<DictId>,
    /// Those that others in its recursive group take and its own type says nothing of.
    pub defaulted: Vec<(DictId, EvidenceId)>,
}

#[derive(Clone, Default)]
pub struct Dictionaries {
    pub(super) evidence: Vec<Evidence>,
    /// What each dictionary parameter provides.
    pub(super) params: Vec<Constraint>,
    pub(super) givens: Vec<Given>,
    /// By the innermost entry of each.
    pub(super) batches: FxHashMap<GivenId, Rc<Batch>>,
}

indexes_dictionaries!(Dictionaries, mut);

impl Dictionaries {
    /// The piece that holds the recipe, behind any that only refer to it.
    pub fn settled(&self, mut id: EvidenceId) -> EvidenceId {
        while let Evidence::Same(other) = self[id] {
            meter::spend(VISIT);
            id = other;
        }
        id
    }

    pub(super) fn add_evidence(&mut self, evidence: Evidence) -> EvidenceId {
        meter::add_rows::<Evidence>(1);
        self.evidence.push(evidence);
        EvidenceId::new(self.evidence.len() - 1)
    }

    pub(super) fn pending_run(&mut self, len: usize) -> Run {
        meter::add_rows::<Evidence>(len);
        let start = self.evidence.len();
        self.evidence.resize(start + len, Evidence::Pending);
        Run { start: start as u32, len: len as u32 }
    }

    pub(super) fn add_dict(&mut self, constraint: Constraint) -> DictId {
        meter::make(2 * size_of::<Constraint>());
        self.params.push(constraint);
        DictId::new(self.params.len() - 1)
    }

    pub(super) fn add_given(&mut self, outer: Givens, dict: DictId, possible: u64) -> Givens {
        meter::add_rows::<Given>(1);
        self.givens.push(Given { outer, dict, possible });
        Some(GivenId::new(self.givens.len() - 1))
    }
}
