//! Where sources come from: the host's modules, memory, the disk if it may be read, and the host's resolver.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::decode::MAX_SOURCE_BYTES;
use super::provided::{Resolver, Restrictions};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};

#[derive(Clone, Debug, Default)]
pub struct Files {
    memory: FxHashMap<PathBuf, Arc<[u8]>>,
    /// Apart from the rest, so that no source becomes the host's by its name.
    of_host: FxHashMap<PathBuf, (Arc<[u8]>, Author)>,
    /// The one whose text is an expression, after a line that declares it.
    expression: Option<PathBuf>,
    pub reads_disk: bool,
    pub resolver: Option<Resolver>,
    /// The modules that the resolver has said it lacks.
    unresolved: foldhash::HashSet<String>,
    pub restrictions: Restrictions,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Author {
    User,
    Host,
    /// It was made from the host's Rust code.
    Generator,
}

/// Where in memory the declarations of a host's modules lie.
const HOST_ROOT: &str = "<host>";

impl Files {
    pub fn on_disk() -> Files {
        Files { reads_disk: true, ..Files::default() }
    }

    pub fn insert(&mut self, path: &Path, bytes: &[u8]) {
        // What is too large is refused whatever follows.
        self.memory.insert(key(path), bytes[..bytes.len().min(MAX_SOURCE_BYTES + 1)].into());
    }

    pub fn remove(&mut self, path: &Path) {
        self.memory.remove(&key(path));
    }

    pub fn insert_host_module(&mut self, module: &str, text: &str, author: Author) {
        self.of_host.insert(host_path(module), (text.as_bytes().into(), author));
    }

    pub fn insert_expression(&mut self, name: &str, text: String) {
        self.insert(name.as_ref(), text.as_bytes());
        self.expression = Some(name.into());
    }

    pub fn is_expression(&self, path: &Path) -> bool {
        self.expression.as_deref() == Some(path)
    }

    pub fn host_module(&self, module: &str) -> Option<PathBuf> {
        Some(host_path(module)).filter(|path| self.of_host.contains_key(path))
    }

    pub fn author(&self, path: &Path) -> Author {
        self.of_host.get(&key(path)).map_or(Author::User, |module| module.1)
    }

    /// Asks the host's resolver for a module, and if it has one, keeps that at `path`.
    pub fn resolve(&mut self, module: &str, path: &Path) -> io::Result<bool> {
        let Some(resolver) = self.resolver.as_ref().filter(|_| !self.unresolved.contains(module))
        else {
            return Ok(false);
        };
        let text = meter::exempt(|| (resolver.0.0)(module))?;
        match &text {
            Some(text) => self.insert(path, text.as_bytes()),
            None => drop(self.unresolved.insert(module.to_owned())),
        }
        Ok(text.is_some())
    }

    fn in_memory(&self, path: &Path) -> Option<&[u8]> {
        let key = key(path);
        self.of_host
            .get(&key)
            .map(|module| &module.0)
            .or_else(|| self.memory.get(&key))
            .map(|it| &**it)
    }

    pub fn is_in_memory(&self, path: &Path) -> bool {
        self.in_memory(path).is_some()
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.is_in_memory(path) || self.reads_disk && path.is_file()
    }

    /// The file that an entry stands for: a directory means its `main.gn`.
    pub fn entry(&self, path: &Path) -> PathBuf {
        let is_directory = self.reads_disk && !self.is_in_memory(path) && path.is_dir();
        if is_directory { path.join("main.gn") } else { path.into() }
    }

    /// Where a file really lies, if it is on the disk.
    pub fn real_path(&self, path: &Path) -> Option<PathBuf> {
        self.reads_disk.then(|| fs::canonicalize(path).ok())?
    }

    /// Where the imports of an entry are looked for: where it really lies, and then beside the link
    /// to it if it is one.
    pub fn roots(&self, entry: &Path) -> Vec<PathBuf> {
        let is_link = self.reads_disk && entry.is_symlink();
        let real = is_link.then(|| self.real_path(entry)).flatten();
        let places = real.as_deref().into_iter().chain([entry]);
        places.map(|path| path.parent().unwrap_or(Path::new("")).into()).collect()
    }

    pub fn read(&self, path: &Path) -> Result<Cow<'_, [u8]>, Report> {
        if path.as_os_str().is_empty() {
            return Err(Report::error("E0001", "there is no source to compile"));
        }
        let read = match self.in_memory(path) {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None if self.reads_disk => File::open(path)
                .and_then(|file| read_source(&file, file.metadata()?.len()).map(Cow::Owned)),
            None => Err(io::ErrorKind::NotFound.into()),
        };
        read.map_err(|error| unreadable(path, &error))
    }

    /// The files and directories directly inside `directory`.
    pub fn list(&self, directory: &Path) -> Vec<PathBuf> {
        let inside = key(directory);
        let in_memory = self
            .memory
            .keys()
            .chain(self.of_host.keys())
            .costing(8 * BUILD)
            .filter_map(|path| path.strip_prefix(&inside).ok());
        let mut found =
            Vec::from_iter(in_memory.filter_map(|path| path.iter().next()).map(PathBuf::from));
        if self.reads_disk {
            let entries = fs::read_dir(Path::new(".").join(directory)).into_iter().flatten();
            found.extend(
                entries.flatten().costing(16 * BUILD).map(|entry| entry.file_name().into()),
            );
        }
        found
    }
}

pub fn host_path(module: &str) -> PathBuf {
    format!("{HOST_ROOT}/{}.gn", gneiss_bytecode::module_path(module, true)).into()
}

/// Stops one byte past the limit on a source, so that an endless one is refused quickly.
pub fn read_source(from: impl Read, expected_length: u64) -> io::Result<Vec<u8>> {
    let most = MAX_SOURCE_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(expected_length.min(most) as usize);
    from.take(most).read_to_end(&mut bytes).map(|_| bytes)
}

pub fn unreadable(path: &Path, error: &io::Error) -> Report {
    Report::error("E0001", format!("cannot read `{}`: {}", path.display(), reason(error)))
}

/// One spelling for `a.gn` and `./a.gn`.
pub fn key(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// The system's words for a failure, without its number.
pub fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or directory".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}
