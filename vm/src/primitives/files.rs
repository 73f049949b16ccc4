//! Files and directories. Each primitive gives a `Result IoError _`.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use super::streams::{
    SYSTEM_CALL_FUEL, TRANSFERRED_PER_FUEL, bytes_read, most_to_read, outcome, text_read,
};
use super::*;
use crate::system::{FileAccess, FileWork, Intake, OpenFile, without_mark};

/// What it costs to find a file or to use an open one, and to change a file or a directory.
const READ_FUEL: usize = 5 * SYSTEM_CALL_FUEL;
const CHANGE_FUEL: usize = 50 * SYSTEM_CALL_FUEL;
/// What it costs to read a name from a directory, and to sort it among the others.
const NAME_FUEL: usize = 50;

/// No system opens a longer path. The bound also keeps down what one call can create.
const MAX_PATH_BYTES: usize = 4096;
/// To ask for no more than this is not worth asking the size of the file first.
const SHORT_READ_BYTES: u64 = 8 << 10;

/// What a script holds; `None` once it is closed.
struct Handle(Option<OpenFile>);

fn access_fuel(access: FileAccess) -> usize {
    if access == FileAccess::Read { READ_FUEL } else { CHANGE_FUEL }
}

/// Pays for some work on paths, and does it if the host has granted it. Work that only reads can be
/// done again, so it is not committed.
fn attempt<'h, T, const N: usize>(
    cx: &mut Context<'h>,
    access: FileAccess,
    paths: [Live<'h>; N],
    work: impl FnOnce(&mut FileWork<'_>, [&str; N]) -> io::Result<T>,
) -> Result<io::Result<T>, Trap> {
    let mut texts = [""; N];
    for (text, path) in texts.iter_mut().zip(paths) {
        *text = path.str()?;
        // Each directory on the way may have to be opened, or made.
        let bytes = text.bytes().take(MAX_PATH_BYTES);
        let steps = 1 + bytes.filter(|&byte| std::path::is_separator(byte.into())).count();
        cx.pay(steps * access_fuel(access) + text.len().min(MAX_PATH_BYTES))?;
    }
    if access == FileAccess::Write {
        cx.commit();
    }
    // A file may be a pipe, which can keep the script waiting for ever, so its output goes first.
    cx.system.flush_unless_closed()?;
    if texts.iter().any(|text| text.len() > MAX_PATH_BYTES) {
        return Ok(Err(invalid("the path is too long")));
    }
    let mut names_read = 0;
    let done = cx.system.files(access).and_then(|mut files| {
        let done = work(&mut files, texts);
        names_read = files.names_read;
        done
    });
    cx.pay(names_read * NAME_FUEL)?;
    Ok(done)
}

fn change<'h, const N: usize>(
    cx: &mut Context<'h>,
    paths: [Live<'h>; N],
    work: impl FnOnce(&mut FileWork<'_>, [&str; N]) -> io::Result<()>,
) -> Made<'h> {
    let changed = attempt(cx, FileAccess::Write, paths, work)?;
    outcome(cx, changed, |_, ()| Ok(Live::UNIT))
}

/// Pays and makes room for a read, and commits to it. `size` is what the file has to give, if it says.
/// One that grows, or has no size, is read until the room is used up.
fn commit_to_read(cx: &mut Context<'_>, size: Option<u64>) -> Result<Intake, Trap> {
    let size = size.map(|size| usize::try_from(size).unwrap_or(usize::MAX));
    let most = match size {
        Some(_) => Intake::most_within(cx.room()),
        None => most_to_read(cx, 8)?,
    };
    let intake = Intake::new(most, size.unwrap_or(0))?;
    cx.pay_bytes(size.unwrap_or(0))?;
    cx.commit();
    Ok(intake)
}

fn read_whole<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Result<io::Result<Vec<u8>>, Trap> {
    // To open a pipe and close it again would disturb its writer, so the size is asked by name.
    let size = attempt(cx, FileAccess::Read, path, |files, [path]| files.facts(path))?;
    let intake = commit_to_read(cx, size.ok().map(|facts| facts.size).filter(|&size| size > 0))?;
    match attempt(cx, FileAccess::Read, path, |files, [path]| files.open(path, "r"))? {
        Ok(file) => intake.read_to_end(file),
        Err(error) => Ok(Err(error)),
    }
}

pub fn file_read_bytes<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let bytes = read_whole(cx, path)?;
    bytes_read(cx, bytes)
}

pub fn file_read_text<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let text = read_whole(cx, path)?;
    text_read(cx, text, |cx, text| {
        cx.string(&text[text.len() - without_mark(text.as_bytes()).len()..])
    })
}

pub fn file_size<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let facts = attempt(cx, FileAccess::Read, path, |files, [path]| files.facts(path))?;
    outcome(cx, facts, |_, facts| Ok(facts.size.cast_signed().into()))
}

pub fn file_is_directory<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let facts = attempt(cx, FileAccess::Read, path, |files, [path]| files.facts(path))?;
    outcome(cx, facts, |_, facts| Ok(facts.is_directory.into()))
}

pub fn directory_list<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let room = cx.room();
    let names = attempt(cx, FileAccess::Read, path, |files, [path]| files.list(path, room))?;
    outcome(cx, names, |cx, names| string_list(cx, &names.ok_or(Fault::OutOfMemory)?))
}

pub fn file_remove<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    change(cx, path, |files, [path]| files.remove(path))
}

pub fn file_rename<'h>(cx: &mut Context<'h>, paths: [Live<'h>; 2]) -> Made<'h> {
    change(cx, paths, |files, [from, to]| files.rename(from, to))
}

pub fn directory_create<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    change(cx, path, |files, [path]| files.create_directory(path))
}

pub fn directory_remove<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    change(cx, path, |files, [path]| files.remove_directory(path))
}

pub fn file_open<'h>(cx: &mut Context<'h>, [path, mode]: [Live<'h>; 2]) -> Made<'h> {
    let mode = mode.str()?;
    let access = if mode == "r" { FileAccess::Read } else { FileAccess::Write };
    if cx.system.open_files.wants_collection() {
        return Err(Fault::OutOfMemory.into());
    }
    let admitted = cx.system.open_files.admit();
    let opened =
        attempt(cx, access, [path], |files, [path]| Ok(admitted?(files.open(path, mode)?)))?;
    cx.commit();
    outcome(cx, opened, |cx, file| cx.foreign(Handle(Some(file)), size_of::<Handle>()))
}

/// Pays for a use of an open file, which may wait as in `attempt`.
fn prepare(cx: &mut Context<'_>, fuel: usize) -> Result<(), Trap> {
    cx.pay(READ_FUEL + fuel)?;
    cx.system.flush_unless_closed()
}

fn invalid(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}

fn closed() -> io::Error {
    invalid("the file is closed")
}

/// How many bytes lie between a file's position and its end, if it has a size.
fn size_left(mut file: &File) -> Option<u64> {
    let size = file.metadata().ok().map(|facts| facts.len()).filter(|&size| size > 0)?;
    Some(size.saturating_sub(file.stream_position().ok()?))
}

pub fn file_read<'h>(cx: &mut Context<'h>, [file, most]: [Live<'h>; 2]) -> Made<'h> {
    prepare(cx, 0)?;
    let (most, size) = match (&cx.foreign_mut::<Handle>(file)?.0, u64::try_from(most.int())) {
        (Some(_), Ok(most @ ..=SHORT_READ_BYTES)) => (most, Some(most)),
        (Some(open), Ok(most)) => (most, size_left(&open.file).map(|left| left.min(most))),
        (Some(_), Err(_)) => return bytes_read(cx, Err(invalid("the count of bytes is negative"))),
        (None, _) => return bytes_read(cx, Err(closed())),
    };
    let intake = commit_to_read(cx, size)?;
    let bytes = match &cx.foreign_mut::<Handle>(file)?.0 {
        Some(open) => intake.read_to_end((&open.file).take(most))?,
        None => Err(closed()),
    };
    bytes_read(cx, bytes)
}

pub fn file_write<'h>(cx: &mut Context<'h>, [file, bytes]: [Live<'h>; 2]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    prepare(cx, bytes.len() / TRANSFERRED_PER_FUEL)?;
    cx.commit();
    let open = cx.foreign_mut::<Handle>(file)?.0.as_mut().ok_or_else(closed);
    let written = open.and_then(|open| open.file.write_all(bytes));
    outcome(cx, written, |_, ()| Ok(count(bytes.len())))
}

pub fn file_close<'h>(cx: &mut Context<'h>, [file]: [Live<'h>; 1]) -> Made<'h> {
    prepare(cx, 0)?;
    cx.commit();
    let open = cx.foreign_mut::<Handle>(file)?.0.take().ok_or_else(closed);
    outcome(cx, open, |_, _| Ok(Live::UNIT))
}
