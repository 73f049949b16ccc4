//! Turns a file, however it was saved, into text.
//!
//! Invariant: the text has no byte-order mark, and each line break in it is one `\n`.

use std::borrow::Cow;

use gneiss_bytecode::MAGIC;

use crate::diagnostics::{self, Report};
use crate::meter;
use crate::source::{FileId, Sources, Span};

pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// For the bytes, the text, and its table of lines.
const HELD_PER_BYTE: usize = 6;
const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Adds a user's file from its bytes, with a report if they are not text.
pub fn add_source(sources: &mut Sources, name: String, bytes: &[u8]) -> (FileId, Option<Report>) {
    let (text, fault) = decode(sources, sources.next_id(), &name, bytes);
    (sources.add(name, text.into(), false), fault)
}

/// The text, and the reason if it is not to be parsed. It is then only good for showing the place.
pub fn decode(
    sources: &Sources,
    file: FileId,
    name: &str,
    bytes: &[u8],
) -> (String, Option<Report>) {
    if let Some(report) = refusal(name, bytes) {
        return (String::new(), Some(report));
    }
    meter::allow_for(sources.size() + bytes.len());
    if !meter::make(HELD_PER_BYTE * bytes.len()) {
        return (String::new(), diagnostics::refusal());
    }
    let (text, fault) = match bytes {
        [0xff, 0xfe, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => from_utf8(rest),
    };
    let report = fault.map(|Fault { offset, report, label }| {
        let start = plain_line_breaks(text[..offset].into()).len() as u32;
        let end = start + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
        report.label(Span { file, start, end }, label)
    });
    (plain_line_breaks(text), report)
}

/// The first place where a replacement character stands for bytes that are no character.
struct Fault {
    offset: usize,
    report: Report,
    label: String,
}

/// Why the file as a whole is not source text.
fn refusal(name: &str, bytes: &[u8]) -> Option<Report> {
    let (what, help) = match bytes {
        _ if bytes.len() > MAX_SOURCE_BYTES => {
            let limit = MAX_SOURCE_BYTES >> 20;
            let message = format!("`{name}` is larger than the limit of {limit} MiB for one file");
            return Some(Report::error("E0004", message).help("split it into modules"));
        }
        _ if bytes.starts_with(&MAGIC) => {
            ("compiled bytecode, not source text", "`gneiss run` and `gneiss disasm` read it")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("in UTF-32", SAVE_AS_UTF8),
        [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => {
            ("in UTF-16 without a byte-order mark, from line 1 on", SAVE_AS_UTF8)
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => return None,
        _ if bytes.contains(&0) && str::from_utf8(bytes).is_err() => {
            ("a binary file, not source text", "Gneiss source is UTF-8 text in a `.gn` file")
        }
        _ => return None,
    };
    Some(Report::error("E0002", format!("`{name}` is {what}")).help(help))
}

fn from_utf8(bytes: &[u8]) -> (Cow<'_, str>, Option<Fault>) {
    let offset = match str::from_utf8(bytes) {
        Ok(text) => return (text.into(), None),
        Err(error) => error.valid_up_to(),
    };
    let report = Report::error("E0002", "this file is not valid UTF-8")
        .help(format!("it may be in a legacy encoding such as Windows-1252; {SAVE_AS_UTF8}"));
    let label = format!("the byte 0x{:02X} starts no UTF-8 character here", bytes[offset]);
    (String::from_utf8_lossy(bytes), Some(Fault { offset, report, label }))
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (Cow<'_, str>, Option<Fault>) {
    let (pairs, odd_byte) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let (mut text, mut first_bad) = (String::with_capacity(pairs.len()), None);
    for character in characters.chain(odd_byte.iter().map(|_| None)) {
        text.push(character.unwrap_or_else(|| {
            first_bad.get_or_insert(text.len());
            char::REPLACEMENT_CHARACTER
        }));
    }
    let fault = first_bad.map(|offset| Fault {
        offset,
        report: Report::error("E0002", "this file is not valid UTF-16").help(SAVE_AS_UTF8),
        label: "half a character".into(),
    });
    (text.into(), fault)
}

fn plain_line_breaks(text: Cow<'_, str>) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}
