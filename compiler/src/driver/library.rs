//! Parses only those parts of a standard module that a program could use, which is most of what
//! a small program would otherwise pay for at start-up.
//!
//! A value cannot be used unless some parsed text holds its name, nor an instance unless its trait is
//! named. One for tuples also needs some parsed text to hold a tuple of that length.

use std::mem;
use std::ops::Range;
use std::sync::OnceLock;

use gneiss_stdlib::{MODULES, PRELUDE};

use crate::diagnostics::Report;
use crate::meter;
use crate::source::FileId;
use crate::syntax::ast::Ast;
use crate::syntax::outline::{Heading, Section, outline};
use crate::syntax::{self, Fixities, Names};

/// The prelude's traits and types that a program reaches only through a function that names them.
const PRIVATE: [&str; 2] = ["Inspect", "View"];

/// The prelude or a standard module.
#[derive(Clone, Copy)]
pub struct Standard {
    pub text: &'static str,
    outline: &'static OnceLock<Vec<Section<'static>>>,
}

impl Standard {
    pub fn named(name: &str) -> Option<Standard> {
        const COUNT: usize = MODULES.len() + 1;
        static OUTLINES: [OnceLock<Vec<Section<'_>>>; COUNT] = [const { OnceLock::new() }; COUNT];
        let mut all = MODULES.iter().chain(&[("Prelude", PRELUDE)]).zip(&OUTLINES);
        all.find(|(module, _)| module.0 == name)
            .map(|(it, outline)| Standard { text: it.1, outline })
    }

    pub fn sections(self) -> &'static [Section<'static>] {
        self.outline.get_or_init(|| meter::exempt(|| outline(self.text)))
    }
}

/// What has not been parsed of one module.
#[derive(Clone, Debug, Default)]
pub struct Unparsed {
    text: &'static str,
    parts: Vec<&'static Section<'static>>,
}

impl Unparsed {
    pub fn new(module: Standard) -> Unparsed {
        Unparsed { text: module.text, parts: module.sections().iter().collect() }
    }

    /// Adds to `ast` the parts that are needed, given the lengths of the tuples in use as a set of
    /// bits. Tells whether there were any.
    pub fn parse_needed(&mut self, target: &mut PartialModule<'_>, tuples: u64) -> bool {
        let count = self.parts.len();
        self.parts.retain(|(heading, range)| {
            let is_named = |name| target.names.get(name).is_some();
            let is_needed = match *heading {
                Heading::Trait(name) | Heading::Type(name) if PRIVATE.contains(&name) => {
                    is_named(name)
                }
                Heading::Trait(_) | Heading::Type(_) | Heading::Other => true,
                Heading::Value(name) => is_named(name),
                Heading::Instance(of, length) => {
                    is_named(of) && length.is_none_or(|length| tuples >> length & 1 == 1)
                }
                // It holds every name, so it is parsed last.
                Heading::ExportList => false,
            };
            if is_needed {
                target.parse(self.text, range.clone());
            }
            !is_needed
        });
        self.parts.len() < count
    }

    /// Completes the tree, given how many names there were before any export list was read.
    pub fn finish(self, target: &mut PartialModule<'_>, mentioned: usize) {
        for (_, range) in self.parts.into_iter().filter(|part| part.0 == Heading::ExportList) {
            target.parse(self.text, range.clone());
        }
        if let Some(exports) = &mut target.ast.exports {
            exports.retain(|export| export.ident.name.index() < mentioned);
        }
        target.ast.items.sort_by_cached_key(|item| item.span.start);
    }
}

/// The module that parts are added to.
pub struct PartialModule<'a> {
    pub file: FileId,
    pub ast: &'a mut Ast,
    pub names: &'a mut Names,
    pub reports: &'a mut Vec<Report>,
}

impl PartialModule<'_> {
    fn parse(&mut self, text: &str, range: Range<usize>) {
        let ast = mem::take(self.ast);
        let parse = meter::exempt(|| {
            syntax::parse_part(self.file, text, range, self.names, &Fixities::default(), ast)
        });
        *self.ast = parse.ast;
        self.reports.extend(parse.reports);
    }
}
