//! Files and directories. Each primitive gives a `Result IoError _`.

use std::fs::File;
use std::io::{self, Read, Write};

use super::streams::{SYSTEM_CALL_FUEL, bytes_read, commit_to_read, decode, outcome};
use super::*;
use crate::system::{FileAccess, Files, OpenFile, without_mark};

/// No system opens a longer path. The bound also keeps down what one call can create.
const MAX_PATH_BYTES: usize = 4096;

/// What a script holds; `None` once it is closed.
struct Handle(Option<OpenFile>);

/// A file may be a pipe, which can keep the script waiting for ever, so its output goes first.
fn commit_to_wait(cx: &mut Context<'_>) -> Result<(), Trap> {
    cx.commit();
    cx.system.flush_unless_closed()
}

/// Pays for some work on paths, and does it if the host has granted it.
fn attempt<'h, T, const N: usize>(
    cx: &mut Context<'h>,
    access: FileAccess,
    paths: [Live<'h>; N],
    work: impl FnOnce(&Files, [&str; N]) -> io::Result<T>,
) -> Result<io::Result<T>, Trap> {
    let mut texts = [""; N];
    for (text, path) in texts.iter_mut().zip(paths) {
        *text = path.str()?;
        cx.pay(SYSTEM_CALL_FUEL + text.len().min(MAX_PATH_BYTES))?;
    }
    commit_to_wait(cx)?;
    if texts.iter().any(|text| text.len() > MAX_PATH_BYTES) {
        return Ok(Err(io::Error::new(io::ErrorKind::InvalidInput, "the path is too long")));
    }
    Ok(cx.system.files(access).and_then(|files| work(files, texts)))
}

fn change<'h, const N: usize>(
    cx: &mut Context<'h>,
    paths: [Live<'h>; N],
    work: impl FnOnce(&Files, [&str; N]) -> io::Result<()>,
) -> Made<'h> {
    let changed = attempt(cx, FileAccess::Write, paths, work)?;
    outcome(cx, changed, |_, ()| Ok(Live::UNIT))
}

/// Reads `most` bytes, or to the end. More than `room` is out of memory.
fn read_within(file: &File, most: u64, room: usize) -> Result<io::Result<Vec<u8>>, Trap> {
    let mut bytes = Vec::new();
    match file.take(most.min(room as u64 + 1)).read_to_end(&mut bytes) {
        Ok(length) if length > room => Err(Fault::OutOfMemory.into()),
        read => Ok(read.map(|_| bytes)),
    }
}

fn read_whole<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Result<io::Result<Vec<u8>>, Trap> {
    match attempt(cx, FileAccess::Read, path, |files, [path]| files.open(path, "r"))? {
        Ok(file) => read_within(&file, u64::MAX, commit_to_read(cx)),
        Err(error) => Ok(Err(error)),
    }
}

pub fn file_read_bytes<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let bytes = read_whole(cx, path)?;
    bytes_read(cx, bytes)
}

pub fn file_read_text<'h>(cx: &mut Context<'h>, path: [Live<'h>; 1]) -> Made<'h> {
    let text = read_whole(cx, path)?.map_or_else(|error| Ok(Err(error)), |it| decode(cx, it))?;
    outcome(cx, text, |cx, text| {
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
    let names = attempt(cx, FileAccess::Read, path, |files, [path]| files.list(path))?;
    outcome(cx, names, |cx, names| string_list(cx, &names))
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
    if cx.system.open_files.wants_collection() {
        return Err(Fault::OutOfMemory.into());
    }
    let access = if mode == "r" { FileAccess::Read } else { FileAccess::Write };
    let admitted = cx.system.open_files.admit();
    let opened =
        attempt(cx, access, [path], |files, [path]| Ok(admitted?(files.open(path, mode)?)))?;
    outcome(cx, opened, |cx, file| cx.foreign(Handle(Some(file)), size_of::<Handle>()))
}

fn handle<'a, 'h>(cx: &'a mut Context<'h>, handle: Live<'h>) -> Result<&'a mut Handle, Trap> {
    cx.pay(SYSTEM_CALL_FUEL)?;
    commit_to_wait(cx)?;
    cx.foreign_mut(handle)
}

fn invalid(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}

fn closed() -> io::Error {
    invalid("the file is closed")
}

pub fn file_read<'h>(cx: &mut Context<'h>, [file, most]: [Live<'h>; 2]) -> Made<'h> {
    handle(cx, file)?;
    let room = commit_to_read(cx);
    let bytes = match (&cx.foreign_mut::<Handle>(file)?.0, u64::try_from(most.int())) {
        (Some(open), Ok(most)) => read_within(&open.file, most, room)?,
        (Some(_), Err(_)) => Err(invalid("the count of bytes is negative")),
        (None, _) => Err(closed()),
    };
    bytes_read(cx, bytes)
}

pub fn file_write<'h>(cx: &mut Context<'h>, [file, bytes]: [Live<'h>; 2]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    cx.pay(bytes.len() / 16)?;
    let open = handle(cx, file)?.0.as_mut().ok_or_else(closed);
    let written = open.and_then(|open| open.file.write_all(bytes));
    outcome(cx, written, |_, ()| Ok(count(bytes.len())))
}

pub fn file_close<'h>(cx: &mut Context<'h>, [file]: [Live<'h>; 1]) -> Made<'h> {
    let open = handle(cx, file)?.0.take().ok_or_else(closed);
    outcome(cx, open, |_, _| Ok(Live::UNIT))
}
