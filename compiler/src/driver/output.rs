//! Writes a compiled file so that it is whole or untouched, whatever happens.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process;
use std::sync::atomic::{AtomicU32, Ordering};

use super::files::reason;
use crate::diagnostics::Report;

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
    static DRAFTS: AtomicU32 = AtomicU32::new(0);
    let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
    let draft = path.with_file_name(format!(".gneiss-{}-{number}.tmp", process::id()));
    let mut file = File::create_new(&draft)?;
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
