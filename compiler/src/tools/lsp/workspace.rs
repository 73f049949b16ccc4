//! The documents that the editor has open, and the packages that they belong to.
//!
//! Invariants: every project reads open documents from here rather than from the disk, and each
//! file has its diagnostics from one project, the first that uses it.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{
    Diagnostic, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    Location, PublishDiagnosticsParams, TextDocumentPositionParams, Uri,
};
use tempfile::TempDir;

use super::positions::Lines;
use super::project::{Cursor, Project};
use super::{diagnostics, uri};
use crate::source::{FileId, Span};
use crate::syntax::ModuleId;

struct Document {
    uri: Uri,
    version: i32,
    text: String,
    /// The diagnostics that the editor has are for an earlier text.
    awaits_news: bool,
}

type Shown = BTreeMap<PathBuf, (Uri, Vec<Diagnostic>)>;

#[derive(Default)]
pub struct Workspace {
    documents: BTreeMap<PathBuf, Document>,
    /// Those that are checked, in order of precedence.
    projects: Vec<Project>,
    /// Parsed only to see whether they use an open document, which they do not.
    bystanders: Vec<Project>,
    /// The projects have not seen the latest change.
    has_news: bool,
    /// The diagnostics that the editor is showing.
    shown: Shown,
    /// Holds copies of the standard library's sources for the editor to open.
    library: OnceCell<Option<TempDir>>,
}

/// A document that is no file, such as a new tab, stands alone in a directory that does not exist.
fn path_of(uri: &Uri) -> PathBuf {
    uri::to_path(uri).unwrap_or_else(|| Path::new(&uri.as_str().replace('/', "_")).join("main.gn"))
}

impl Workspace {
    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        let lsp_types::TextDocumentItem { uri, version, text, .. } = params.text_document;
        let path = path_of(&uri);
        if self.library_name(&path).is_none() {
            self.documents.insert(path.clone(), Document { uri, version, text, awaits_news: true });
            self.distrust_disk();
            self.share(&path);
        }
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let path = path_of(&params.text_document.uri);
        let Some(document) = self.documents.get_mut(&path) else { return };
        (document.version, document.awaits_news) = (params.text_document.version, true);
        for change in params.content_changes {
            let Some(range) = change.range else {
                document.text = change.text;
                continue;
            };
            let lines = Lines::of(&document.text);
            let (start, end) = (lines.offset(range.start), lines.offset(range.end));
            document.text.replace_range(start.min(end)..start.max(end), &change.text);
        }
        self.share(&path);
    }

    pub fn close(&mut self, params: DidCloseTextDocumentParams) {
        let path = path_of(&params.text_document.uri);
        self.documents.remove(&path);
        self.share(&path);
    }

    /// Has every file that is not open read again; only those that differ are checked again.
    pub fn distrust_disk(&mut self) {
        self.projects.iter_mut().chain(&mut self.bystanders).for_each(Project::distrust_disk);
        self.has_news = true;
    }

    /// Drops all that was derived from the texts. The next change derives it again.
    pub fn forget_projects(&mut self) {
        (self.projects, self.bystanders) = Default::default();
        self.has_news = false;
    }

    /// Tells the projects what a file now holds.
    fn share(&mut self, path: &Path) {
        let text = self.documents.get(path).map(|document| document.text.as_str());
        for project in self.projects.iter_mut().chain(&mut self.bystanders) {
            project.set_text(path, text);
        }
        self.has_news = true;
    }

    /// Runs a query as if `insertion` had been typed at a position.
    pub fn with_insertion<R>(
        &mut self,
        at: &TextDocumentPositionParams,
        insertion: &str,
        query: impl FnOnce(&Workspace) -> Option<R>,
    ) -> Option<R> {
        let path = path_of(&at.text_document.uri);
        let mut text = self.documents.get(&path)?.text.clone();
        text.insert_str(Lines::of(&text).offset(at.position), insertion);
        let project = self.projects.iter_mut().find(|it| it.module_at(&path).is_some())?;
        project.set_text(&path, Some(&text));
        project.load();
        project.check(self.documents.keys());
        let answer = query(self);
        self.share(&path);
        answer
    }

    /// Finds a project for each document, and checks what has changed in it.
    ///
    /// A document belongs to a `main.gn` beside or above it that imports it, directly or not; else
    /// to another open document that does; else it is an entry file itself.
    fn refresh(&mut self) {
        let mut old = std::mem::take(&mut self.projects);
        old.append(&mut self.bystanders);
        let mut loaded = |entry: &Path| {
            let known = old.iter().position(|project| project.entry() == entry);
            let mut project = known.map(|index| old.swap_remove(index)).unwrap_or_else(|| {
                Project::new(entry, self.documents.iter().map(|(path, it)| (&**path, &*it.text)))
            });
            project.load();
            project
        };
        let uses = |project: &Project, path: &Path| project.module_at(path).is_some();
        for path in self.documents.keys() {
            let mains = path.ancestors().skip(1).map(|directory| directory.join("main.gn"));
            let mains = mains.filter(|main| self.documents.contains_key(main) || main.is_file());
            for main in mains.chain([path.clone()]) {
                if self.projects.iter().any(|project| uses(project, path)) {
                    break;
                }
                let seen = self.bystanders.iter().position(|project| project.entry() == main);
                let project = seen.map_or_else(|| loaded(&main), |it| self.bystanders.remove(it));
                if uses(&project, path) {
                    let covered = self.projects.extract_if(.., |it| uses(&project, it.entry()));
                    self.bystanders.extend(covered);
                    self.projects.push(project);
                } else {
                    self.bystanders.push(project);
                }
            }
        }
        self.projects.iter_mut().for_each(|project| project.check(self.documents.keys()));
    }

    /// Brings the projects up to date, and gives the diagnostics that the editor must replace.
    pub fn news(&mut self) -> Vec<PublishDiagnosticsParams> {
        if !std::mem::take(&mut self.has_news) {
            return Vec::new();
        }
        self.refresh();
        let current = self.diagnostics();
        let before = std::mem::replace(&mut self.shown, current);
        let paths = before.keys().chain(self.shown.keys()).chain(self.documents.keys());
        let news = BTreeSet::from_iter(paths.cloned()).into_iter().filter_map(|path| {
            let (old, new) = (before.get(&path), self.shown.get(&path));
            let mut open = self.documents.get_mut(&path);
            let is_awaited = open.as_mut().is_some_and(|it| std::mem::take(&mut it.awaits_news));
            if !is_awaited && old == new {
                return None;
            }
            let uri = open.as_ref().map(|it| &it.uri).or(new.or(old).map(|it| &it.0))?.clone();
            let diagnostics = new.map(|it| it.1.clone()).unwrap_or_default();
            Some(PublishDiagnosticsParams { uri, diagnostics, version: open.map(|it| it.version) })
        });
        news.collect()
    }

    fn diagnostics(&self) -> Shown {
        let mut all = Shown::new();
        for (rank, project) in self.projects.iter().enumerate() {
            let earlier = &self.projects[..rank];
            let is_its_own = |path: &&Path| earlier.iter().all(|it| it.module_at(path).is_none());
            for (file, found) in diagnostics::by_file(project, |file| self.uri(project, file)) {
                let place = project.path(file).filter(is_its_own).zip(self.uri(project, file));
                all.extend(place.map(|(path, uri)| (path.into(), (uri, found))));
            }
        }
        all
    }

    pub fn module(&self, uri: &Uri) -> Option<(&Project, ModuleId)> {
        let path = path_of(uri);
        let find = |project: &Project| match self.library_name(&path) {
            Some(name) => project.library_module(name),
            None => project.module_at(&path),
        };
        self.projects.iter().find_map(|project| Some((project, find(project)?)))
    }

    pub fn cursor(&self, at: &TextDocumentPositionParams) -> Option<Cursor<'_>> {
        let (project, module) = self.module(&at.text_document.uri)?;
        let offset = Lines::of(project.text(module)).offset(at.position) as u32;
        Some(Cursor { project, module, offset })
    }

    pub fn locate(&self, project: &Project, span: Span) -> Option<Location> {
        let range = Lines::of(&project.package().sources.file(span.file).text).range(span);
        Some(Location::new(self.uri(project, span.file)?, range))
    }

    /// An open document keeps the spelling that the editor gave it.
    fn uri(&self, project: &Project, file: FileId) -> Option<Uri> {
        if let Some(path) = project.path(file) {
            let open = self.documents.get(path).map(|document| document.uri.clone());
            return open.or_else(|| uri::from_path(path));
        }
        let source = project.package().sources.file(file);
        let directory = self.library.get_or_init(|| TempDir::with_prefix("gneiss-stdlib-").ok());
        let copy = directory.as_ref()?.path().join(Path::new(&source.name).file_name()?);
        if !copy.exists() {
            std::fs::write(&copy, source.text.as_bytes()).ok()?;
        }
        uri::from_path(&copy)
    }

    /// The name of the file, if it is a copy of a standard module.
    fn library_name<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        path.strip_prefix(self.library.get()?.as_ref()?.path()).ok()
    }
}
