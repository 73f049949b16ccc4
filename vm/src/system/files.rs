//! Files, either the process's or those under one directory.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::Dir;

use crate::trace::string_footprint;

/// So that one script cannot use up the descriptors of its host.
const MAX_OPEN_FILES: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileAccess {
    Read,
    Write,
}

#[derive(Clone, Debug)]
pub(crate) enum Files {
    Anywhere,
    Within(Arc<Dir>),
}

/// What a script may know of a file without opening it.
pub(crate) struct Facts {
    pub size: u64,
    pub is_directory: bool,
}

/// The standard library and `cap_std` each have their own type of options.
macro_rules! options {
    ($options:ty, $mode:expr) => {
        <$options>::new()
            .read($mode.starts_with('r'))
            .write($mode.ends_with('w'))
            .append($mode == "a")
            .truncate($mode == "w")
            .create($mode != "r")
    };
}

impl Files {
    pub(super) fn within(path: &Path) -> io::Result<Files> {
        Ok(Files::Within(Arc::new(Dir::open_ambient_dir(path, cap_std::ambient_authority())?)))
    }
}

/// One primitive's use of the files.
pub(crate) struct FileWork<'f> {
    files: &'f Files,
    /// How many names it has read from directories, which the primitive pays for.
    pub names_read: usize,
}

impl FileWork<'_> {
    pub(super) fn new(files: &Files) -> FileWork<'_> {
        FileWork { files, names_read: 0 }
    }

    pub fn open(&mut self, path: &str, mode: &str) -> io::Result<File> {
        if !matches!(mode, "r" | "w" | "a" | "rw") {
            let message = r#"the mode must be "r", "w", "a" or "rw""#;
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let path = self.located(path);
        match self.files {
            Files::Anywhere => options!(fs::OpenOptions, mode).open(path),
            Files::Within(root) => {
                Ok(root.open_with(path, options!(cap_std::fs::OpenOptions, mode))?.into_std())
            }
        }
    }

    pub fn facts(&mut self, path: &str) -> io::Result<Facts> {
        let path = self.located(path);
        let (size, is_directory) = match self.files {
            Files::Anywhere => fs::metadata(path).map(|it| (it.len(), it.is_dir()))?,
            Files::Within(root) => root.metadata(path).map(|it| (it.len(), it.is_dir()))?,
        };
        Ok(Facts { size, is_directory })
    }

    pub fn remove(&mut self, path: &str) -> io::Result<()> {
        let path = self.located(path);
        match self.files {
            Files::Anywhere => fs::remove_file(path),
            Files::Within(root) => root.remove_file(path),
        }
    }

    pub fn rename(&mut self, from: &str, to: &str) -> io::Result<()> {
        let (from, to) = (self.located(from), self.located(to));
        match self.files {
            Files::Anywhere => fs::rename(from, to),
            Files::Within(root) => root.rename(from, root, to),
        }
    }

    pub fn create_directory(&mut self, path: &str) -> io::Result<()> {
        let path = self.located(path);
        match self.files {
            Files::Anywhere => fs::create_dir_all(path),
            Files::Within(root) => root.create_dir_all(path),
        }
    }

    pub fn remove_directory(&mut self, path: &str) -> io::Result<()> {
        let path = self.located(path);
        match self.files {
            Files::Anywhere => fs::remove_dir(path),
            Files::Within(root) => root.remove_dir(path),
        }
    }

    /// The names in a directory, sorted, with U+FFFD for whatever is not UTF-8. `None` if they would
    /// take more than `room` bytes.
    pub fn list(&mut self, path: &str, room: usize) -> io::Result<Option<Vec<String>>> {
        let (path, mut names, mut bytes) = (self.located(path), Vec::new(), 0);
        for name in self.names_in(&path)? {
            let name = name?.to_string_lossy().into_owned();
            // The list has up to three places for each name while it grows.
            bytes += string_footprint(name.len()) + 2 * size_of::<String>();
            if bytes > room {
                return Ok(None);
            }
            names.push(name);
        }
        names.sort_unstable();
        if let Some([name, _]) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            let message = format!("several names that are not UTF-8 would be listed as `{name}`");
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        names.shrink_to_fit();
        Ok(Some(names))
    }

    fn names_in(&mut self, path: &Path) -> io::Result<impl Iterator<Item = io::Result<OsString>>> {
        let names: Box<dyn Iterator<Item = _>> = match self.files {
            Files::Anywhere => Box::new(fs::read_dir(path)?.map(|it| Ok(it?.file_name()))),
            Files::Within(root) => Box::new(root.read_dir(path)?.map(|it| Ok(it?.file_name()))),
        };
        Ok(names.inspect(|_| self.names_read += 1))
    }

    /// The path with each name that `list` had to change as it really is.
    fn located(&mut self, path: &str) -> PathBuf {
        if !path.contains(char::REPLACEMENT_CHARACTER) {
            return path.into();
        }
        Path::new(path).iter().fold(PathBuf::new(), |directory, listed| {
            let real = self.real_name(&directory, listed);
            directory.join(real.as_deref().unwrap_or(listed))
        })
    }

    /// The one name in a directory that `list` changes to `listed`.
    fn real_name(&mut self, directory: &Path, listed: &OsStr) -> Option<OsString> {
        let listed = listed.to_str().filter(|it| it.contains(char::REPLACEMENT_CHARACTER))?;
        let directory = Path::new(".").join(directory);
        let names = self.names_in(&directory).ok()?.map_while(Result::ok);
        let mut alike = names.filter(|name| name.to_string_lossy() == listed);
        alike.next().filter(|_| alike.next().is_none())
    }
}

/// Counts the files that a script holds open.
#[derive(Default)]
pub(crate) struct OpenFiles {
    /// Each open file holds a clone.
    tally: Option<Arc<()>>,
    has_collected: bool,
}

pub(crate) struct OpenFile {
    pub file: File,
    _counted: Arc<()>,
}

impl OpenFiles {
    fn is_full(&self) -> bool {
        self.tally.as_ref().is_some_and(|tally| Arc::strong_count(tally) > MAX_OPEN_FILES)
    }

    /// Whether a collection should first close the files that the script has lost hold of. It says
    /// so once for each attempt to open one.
    pub fn wants_collection(&mut self) -> bool {
        self.has_collected = self.is_full() && !self.has_collected;
        self.has_collected
    }

    pub fn admit(&mut self) -> io::Result<impl FnOnce(File) -> OpenFile + use<>> {
        if self.is_full() {
            return Err(io::Error::other(format!("{MAX_OPEN_FILES} files are open already")));
        }
        let counted = Arc::clone(self.tally.get_or_insert_default());
        Ok(|file| OpenFile { file, _counted: counted })
    }
}
