//! Places in the source, and the calls that inlining has moved them through.

use gneiss_bytecode::index_type;

use super::ir::FuncId;
use crate::meter;
use crate::source::Span;

index_type! {
    SiteId(u32);
}

/// Past this many frames, inlined code keeps only the one that says most, so that a long chain of
/// small functions does not make the debug lines quadratic.
const MAX_FRAMES: u32 = 12;

#[derive(Clone, Copy, Debug)]
pub struct SourcePoint {
    pub span: Span,
    /// The source function that it is in.
    pub function: FuncId,
    pub in_library: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Site {
    Source(SourcePoint),
    Inlined { inner: SiteId, at: SiteId },
}

struct Entry {
    site: Site,
    frames: u32,
    /// The innermost frame in the user's code or, failing that, the outermost.
    representative: SiteId,
}

#[derive(Default)]
pub struct Sites {
    entries: Vec<Entry>,
}

impl Sites {
    pub fn get(&self, id: SiteId) -> Site {
        self.entries[id.index()].site
    }

    pub fn source(&mut self, place: SourcePoint) -> SiteId {
        meter::add_rows::<Entry>(1);
        let id = SiteId::new(self.entries.len());
        self.entries.push(Entry { site: Site::Source(place), frames: 1, representative: id });
        id
    }

    /// Where `inner` is once its function has been inlined at the call `at`.
    pub fn inlined(&mut self, inner: SiteId, at: SiteId) -> SiteId {
        let (inner, at) = (self.shortened(inner), self.shortened(at));
        let (first, second) = (&self.entries[inner.index()], &self.entries[at.index()]);
        let representative = match self.get(first.representative) {
            Site::Source(SourcePoint { in_library: false, .. }) => first.representative,
            _ => second.representative,
        };
        let frames = first.frames + second.frames;
        meter::add_rows::<Entry>(1);
        self.entries.push(Entry { site: Site::Inlined { inner, at }, frames, representative });
        SiteId::new(self.entries.len() - 1)
    }

    pub fn is_in_library(&self, id: SiteId) -> bool {
        let representative = self.get(self.entries[id.index()].representative);
        matches!(representative, Site::Source(SourcePoint { in_library: true, .. }))
    }

    fn shortened(&self, id: SiteId) -> SiteId {
        let entry = &self.entries[id.index()];
        if entry.frames > MAX_FRAMES { entry.representative } else { id }
    }
}
