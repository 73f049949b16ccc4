//! The `.gnb` container: a header, then sections with lengths. `docs/bytecode.md` specifies it.

use super::Module;
use super::wire::{Malformed, Wire, read_bytes, write_length};

/// The first byte is not text, so no source file starts this way.
pub const MAGIC: [u8; 4] = *b"\x89GNB";
/// Each version only adds instructions, primitives and sections to the one before.
pub const FORMAT_VERSION: u16 = 2;

/// Where the header keeps the length of the body, and then its checksum.
const SEAL_OFFSET: usize = 6;
const HEADER_SIZE: usize = 14;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is empty")]
    Empty,
    #[error(
        "this is text, not bytecode: compile it with `gneiss build FILE`, or run it with \
         `gneiss run FILE`"
    )]
    Text,
    #[error("this is not Gneiss bytecode: it does not start with the magic number of a .gnb file")]
    NotBytecode,
    #[error(
        "the file has format version {0}, and this release reads up to version {FORMAT_VERSION}: \
         use a newer release of Gneiss"
    )]
    Newer(u16),
    #[error("the file is truncated: it ends inside its header")]
    TruncatedHeader,
    #[error("the file is truncated: it has {found} of its {expected} bytes")]
    Truncated { expected: u64, found: u64 },
    #[error("the file is damaged: {0}")]
    Damaged(&'static str),
    #[error("the file is damaged in its {section} section: {problem}")]
    Section { section: &'static str, problem: Malformed },
}

/// Derives the writer and the reader from one list of the sections and the fields that each holds.
macro_rules! sections {
    (
        $($id:literal $name:literal [$($field:ident),*])* ;
        $($optional_id:literal $optional_name:literal $optional:ident)*
    ) => {
        fn write_sections(module: &Module, out: &mut Vec<u8>) {
            $(write_section($id, out, |out| { $(module.$field.write(out);)* });)*
            $(if let Some(contents) = &module.$optional {
                write_section($optional_id, out, |out| contents.write(out));
            })*
        }

        fn read_sections(input: &mut &[u8]) -> Result<Module, DecodeError> {
            let mut module = Module::default();
            $(read_section($id, $name, input, |input| {
                $(module.$field = Wire::read(input)?;)*
                Ok(())
            })?;)*
            $(if input.first() == Some(&$optional_id) {
                module.$optional =
                    Some(read_section($optional_id, $optional_name, input, Wire::read)?);
            })*
            Ok(module)
        }
    };
}

sections! {
    1 "constants" [constants]
    2 "types" [types]
    3 "functions" [functions, globals, init, main]
    4 "traits" [traits, instances]
    5 "imports" [primitives, host_imports]
    6 "exports" [exports];
    7 "debug" debug
    8 "offers" offers
    9 "state" state
}

fn write_section(id: u8, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let mut contents = Vec::new();
    write(&mut contents);
    out.push(id);
    write_length(contents.len(), out);
    out.append(&mut contents);
}

fn read_section<T>(
    id: u8,
    section: &'static str,
    input: &mut &[u8],
    read: impl FnOnce(&mut &[u8]) -> Result<T, Malformed>,
) -> Result<T, DecodeError> {
    let whole = || {
        let tag = u8::read(input)?;
        if tag != id {
            return Err(Malformed::UnknownTag { what: "section number", tag });
        }
        let mut contents = read_bytes(input)?;
        let value = read(&mut contents)?;
        if contents.is_empty() { Ok(value) } else { Err(Malformed::LeftOver) }
    };
    whole().map_err(|problem| DecodeError::Section { section, problem })
}

pub fn encode(module: &Module) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    FORMAT_VERSION.write(&mut out);
    out.resize(HEADER_SIZE, 0);
    write_sections(module, &mut out);
    seal(&mut out);
    out
}

/// Makes the header's length and checksum agree with the body, if there is a whole header.
pub fn seal(file: &mut [u8]) {
    if let Some((header, body)) = file.split_at_mut_checked(HEADER_SIZE) {
        let mut seal = Vec::new();
        write_length(body.len(), &mut seal);
        crc32fast::hash(body).write(&mut seal);
        header[SEAL_OFFSET..].copy_from_slice(&seal);
    }
}

/// Reads a file. The module is not yet verified.
pub fn decode(file: &[u8]) -> Result<Module, DecodeError> {
    let mut body = checked_body(file)?;
    let module = read_sections(&mut body)?;
    if !body.is_empty() {
        return Err(DecodeError::Damaged("it has bytes after its last section"));
    }
    Ok(module)
}

fn checked_body(file: &[u8]) -> Result<&[u8], DecodeError> {
    let mut input = file.strip_prefix(&MAGIC).ok_or_else(|| identify(file))?;
    // The version comes first because a later one may lay out the rest differently.
    match u16::read(&mut input).map_err(|_| DecodeError::TruncatedHeader)? {
        0 => return Err(DecodeError::Damaged("there is no format version 0")),
        version if version > FORMAT_VERSION => return Err(DecodeError::Newer(version)),
        _ => {}
    }
    let (length, checksum) =
        <(u32, u32)>::read(&mut input).map_err(|_| DecodeError::TruncatedHeader)?;
    let (expected, found) = (HEADER_SIZE as u64 + u64::from(length), file.len() as u64);
    if found < expected {
        Err(DecodeError::Truncated { expected, found })
    } else if found > expected {
        Err(DecodeError::Damaged("it is longer than its header says"))
    } else if crc32fast::hash(input) != checksum {
        Err(DecodeError::Damaged("its checksum does not match its contents"))
    } else {
        Ok(input)
    }
}

/// Says what a file without the magic number seems to be.
fn identify(file: &[u8]) -> DecodeError {
    let is_utf16 = file.starts_with(b"\xff\xfe") || file.starts_with(b"\xfe\xff");
    let is_text = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    if file.is_empty() {
        DecodeError::Empty
    } else if MAGIC.starts_with(file) {
        DecodeError::TruncatedHeader
    } else if is_utf16 || file.iter().take(1024).all(is_text) {
        DecodeError::Text
    } else {
        DecodeError::NotBytecode
    }
}
