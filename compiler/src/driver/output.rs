//! Writes a compiled file so that it is whole or untouched, whatever happens.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;
use std::sync::atomic::{AtomicU32, Ordering};

use super::files::reason;
use crate::diagnostics::Report;

const DRAFT_PREFIX: &str = ".gneiss-";
const DRAFT_SUFFIX: &str = ".tmp";

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Report> {
    let written = match fs::metadata(path) {
        // Renaming over a device or a pipe, such as `/dev/null`, would replace it.
        Ok(old) if !old.is_file() => fs::write(path, bytes),
        Ok(old) => fs::canonicalize(path).and_then(|target| replace(&target, bytes, Some(old))),
        Err(_) => replace(path, bytes, None),
    };
    written.map_err(|error| {
        Report::error("E0005", format!("cannot write `{}`: {}", path.display(), reason(&error)))
    })
}

fn replace(path: &Path, bytes: &[u8], old: Option<fs::Metadata>) -> io::Result<()> {
    remove_abandoned_drafts(&Path::new(".").join(path).with_file_name(""));
    let (draft, mut file) = new_draft(path)?;
    let written = file
        .write_all(bytes)
        .and_then(|()| old.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.sync_data())
        .and_then(|()| fs::rename(&draft, path));
    if written.is_err() {
        // The first failure is the one to report.
        let _ = fs::remove_file(&draft);
    }
    written
}

/// An empty file beside `path`, locked for as long as it is open.
fn new_draft(path: &Path) -> io::Result<(PathBuf, File)> {
    static DRAFTS: AtomicU32 = AtomicU32::new(0);
    loop {
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let name = format!("{DRAFT_PREFIX}{}-{number}{DRAFT_SUFFIX}", process::id());
        let draft = path.with_file_name(name);
        let file = File::create_new(&draft)?;
        // Where there are no locks, no draft is ever taken for abandoned either.
        let _ = file.lock();
        // Another build may have removed it just before it was locked.
        if draft.try_exists()? {
            return Ok((draft, file));
        }
    }
}

/// A draft that nobody has locked is that of a build which was killed.
fn remove_abandoned_drafts(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let numbers =
            name.to_str().and_then(|it| it.strip_prefix(DRAFT_PREFIX)?.strip_suffix(DRAFT_SUFFIX));
        if numbers.is_some_and(|it| it.split('-').all(|number| number.parse::<u32>().is_ok()))
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}
