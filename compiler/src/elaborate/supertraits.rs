//! The Core that takes a supertrait's dictionary out of another.
//!
//! That is a projection for each step, so in a long chain of traits every use of a distant method would
//! be long. A long way is a call instead, of a function that is made of those for its two halves.

use foldhash::HashMap;

use super::{Elaborator, at};
use crate::core::{DictParam, Expr, ExprKind, GlobalId, Slot};
use crate::meter;
use crate::resolve::TraitId;
use crate::stack::deeper;
use crate::types::{Ascent, SuperPath};

/// The most steps that are written out.
const MOST_PROJECTIONS: usize = 8;

#[derive(Default)]
pub struct Shortcuts(HashMap<SuperPath, GlobalId>);

impl<'a> Elaborator<'a, '_> {
    /// The dictionary within one of the trait `from`.
    pub(super) fn upcast(&mut self, dictionary: Expr<'a>, from: TraitId, to: Ascent) -> Expr<'a> {
        let path = self.cx.declarations.super_path(from, to);
        self.follow(dictionary, &path)
    }

    /// As `upcast`, for where nothing can be called.
    pub(super) fn project(&mut self, dictionary: Expr<'a>, path: &[(TraitId, u16)]) -> Expr<'a> {
        path.iter().fold(dictionary, |inner, &(of, slot)| {
            let projection =
                ExprKind::DictProj(self.boxed(inner), self.core_trait(of), Slot::Super(slot));
            at(dictionary.span, projection)
        })
    }

    fn follow(&mut self, dictionary: Expr<'a>, path: &[(TraitId, u16)]) -> Expr<'a> {
        if path.len() <= MOST_PROJECTIONS {
            return self.project(dictionary, path);
        }
        let (span, known) = (dictionary.span, self.shortcuts.0.get(path).copied());
        let function = known.unwrap_or_else(|| {
            meter::make(size_of_val(path));
            // A trait's size says whether to cut there, so that paths that overlap share their pieces.
            let size = |at: usize| self.cx[path[at].0].implied.len();
            let cut = (1..path.len()).max_by_key(|&at| size(at - 1) ^ size(at)).unwrap_or(1);
            let (var, whole) = self.temporary("dict", span);
            let half = deeper(|| self.follow(whole, &path[..cut]));
            let body = deeper(|| self.follow(half, &path[cut..]));
            let param = DictParam { var, of: Some(self.core_trait(path[0].0)) };
            let id = self.add_global("supertrait", self.dict_abs(&[param], body));
            self.shortcuts.0.insert(path.to_vec(), id);
            id
        });
        self.apply_to_dicts(at(span, ExprKind::Global(function)), &[dictionary])
    }
}
