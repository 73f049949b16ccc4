//! The debug lines: a place in the source for each instruction that can fail, with the calls that
//! it was inlined through.

use gneiss_bytecode::{DebugFile, DebugInfo, Location, LocationId};
use rustc_hash::FxHashMap;

use crate::meter::{self, BUILD, Metered};
use crate::optimise::ir::FuncId;
use crate::optimise::sites::{Site, SiteId, SourcePoint};
use crate::optimise::unit::Unit;
use crate::source::{FileId, Sources};

pub struct DebugLines<'d> {
    unit: &'d Unit<'d>,
    sources: &'d Sources,
    info: DebugInfo,
    files: FxHashMap<FileId, u32>,
    names: FxHashMap<FuncId, u32>,
    locations: FxHashMap<(SiteId, Option<LocationId>), LocationId>,
}

impl<'d> DebugLines<'d> {
    pub fn new(unit: &'d Unit<'d>, sources: &'d Sources) -> DebugLines<'d> {
        DebugLines {
            unit,
            sources,
            info: DebugInfo::default(),
            files: FxHashMap::default(),
            names: FxHashMap::default(),
            locations: FxHashMap::default(),
        }
    }

    /// Takes instruction indices in rising order, each with the site that holds from there on.
    pub fn add_function(&mut self, sites: &[(u32, SiteId)]) {
        let lines = sites
            .iter()
            .metered()
            .map(|&(index, site)| (index, self.location(site, None)))
            .collect();
        self.info.lines.push(lines);
    }

    pub fn finish(self) -> DebugInfo {
        self.info
    }

    fn location(&mut self, site: SiteId, caller: Option<LocationId>) -> LocationId {
        if let Some(&known) = self.locations.get(&(site, caller)) {
            return known;
        }
        meter::make(2 * BUILD);
        let location = match self.unit.sites.get(site) {
            Site::Source(place) => self.add(place, caller),
            Site::Inlined { inner, at } => {
                let call = self.location(at, caller);
                self.location(inner, Some(call))
            }
        };
        self.locations.insert((site, caller), location);
        location
    }

    fn add(&mut self, place: SourcePoint, inlined_at: Option<LocationId>) -> LocationId {
        // A function's first location is its own start, by which a profile tells lambdas apart.
        if !self.names.contains_key(&place.function) {
            let function = &self.unit[place.function];
            self.names.insert(place.function, self.info.names.len() as u32);
            self.info.names.push(function.name.clone());
            if (function.span, inlined_at) != (place.span, None) {
                self.location(function.site, None);
            }
        }
        let (source, info) = (self.sources.file(place.span.file), &mut self.info);
        let file = *self.files.entry(place.span.file).or_insert_with(|| {
            info.files.push(DebugFile { name: source.name.clone(), is_library: source.is_library });
            info.files.len() as u32 - 1
        });
        let name = self.names[&place.function];
        let (line, column) = source.line_and_column(place.span.start);
        info.locations.push(Location { file, line, column, name, inlined_at });
        LocationId::new(info.locations.len() - 1)
    }
}
