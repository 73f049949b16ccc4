//! Standard input, output and error, and how any input or output reports its outcome.

use std::io::{self, ErrorKind};

use super::*;
use crate::system::Extent;

/// About what a system call costs beside a function call.
pub(super) const SYSTEM_CALL_FUEL: usize = 100;

/// The prelude's `IoError`, whose constructors are numbered in this order.
fn io_error<'h>(cx: &mut Context<'h>, error: &io::Error) -> Made<'h> {
    const PLAIN: [ErrorKind; 8] = [
        ErrorKind::NotFound,
        ErrorKind::PermissionDenied,
        ErrorKind::ConnectionRefused,
        ErrorKind::ConnectionReset,
        ErrorKind::BrokenPipe,
        ErrorKind::TimedOut,
        ErrorKind::AddrInUse,
        ErrorKind::AddrNotAvailable,
    ];
    if let Some(tag) = PLAIN.iter().position(|&kind| kind == error.kind()) {
        return Ok(count(tag));
    }
    let is_other = !matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::InvalidData);
    let message = cx.string(&error.to_string())?;
    cx.block(PLAIN.len() as u16 + u16::from(is_other), &[message])
}

/// A `Result IoError a`.
pub(super) fn outcome<'h, T>(
    cx: &mut Context<'h>,
    result: io::Result<T>,
    convert: impl FnOnce(&mut Context<'h>, T) -> Made<'h>,
) -> Made<'h> {
    let result = match result {
        Ok(success) => Ok(convert(cx, success)?),
        Err(error) => Err(io_error(cx, &error)?),
    };
    cx.result(result)
}

/// A `Result IoError Bytes`.
pub(super) fn bytes_read<'h>(cx: &mut Context<'h>, read: io::Result<Vec<u8>>) -> Made<'h> {
    outcome(cx, read, |cx, bytes| {
        cx.pay_bytes(bytes.len())?;
        cx.bytes(&bytes)
    })
}

pub(super) fn decode(cx: &mut Context<'_>, bytes: Vec<u8>) -> Result<io::Result<String>, Trap> {
    cx.pay_bytes(bytes.len())?;
    Ok(String::from_utf8(bytes).map_err(|error| {
        let (bytes, at) = (error.as_bytes(), error.utf8_error().valid_up_to());
        let reason = match bytes {
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
                "it has the byte-order mark of UTF-16".to_owned()
            }
            _ => format!("byte {at} is {:#04x}", bytes[at]),
        };
        io::Error::new(ErrorKind::InvalidData, format!("the text is not UTF-8: {reason}"))
    }))
}

fn write<'h>(cx: &mut Context<'h>, bytes: &[u8], ending: &[u8]) -> Made<'h> {
    cx.pay(1 + bytes.len() / 16)?;
    cx.system.write(bytes, ending)?;
    Ok(Live::UNIT)
}

pub fn io_print<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    write(cx, text.str()?.as_bytes(), b"\n")
}

pub fn stdout_write<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    write(cx, text.str()?.as_bytes(), b"")
}

pub fn stdout_write_bytes<'h>(cx: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    write(cx, bytes.bytes()?, b"")
}

pub fn stdout_flush<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    cx.pay(SYSTEM_CALL_FUEL)?;
    cx.system.flush()?;
    Ok(Live::UNIT)
}

pub fn stderr_write<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let text = text.str()?;
    cx.pay(SYSTEM_CALL_FUEL + text.len() / 16)?;
    cx.system.write_error(text.as_bytes())?;
    Ok(Live::UNIT)
}

/// The most that may be read at once, when nothing can be tried again.
pub(super) fn commit_to_read(cx: &mut Context<'_>) -> usize {
    cx.commit();
    cx.room().min(u32::MAX as usize)
}

fn read(cx: &mut Context<'_>, extent: Extent) -> Result<io::Result<Vec<u8>>, Trap> {
    cx.pay(4)?;
    let room = commit_to_read(cx);
    cx.system.read(extent, room)
}

fn read_text(cx: &mut Context<'_>, extent: Extent) -> Result<io::Result<String>, Trap> {
    read(cx, extent)?.map_or_else(|error| Ok(Err(error)), |bytes| decode(cx, bytes))
}

pub fn stdin_read_line<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let text = read_text(cx, Extent::Line)?;
    outcome(cx, text, |cx, text| {
        let line = text.lines().next().map(|line| cx.string(line)).transpose()?;
        cx.option(line)
    })
}

pub fn stdin_read_text<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let text = read_text(cx, Extent::Text)?;
    outcome(cx, text, |cx, text| cx.string(&text))
}

pub fn stdin_read_bytes<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let bytes = read(cx, Extent::Bytes)?;
    bytes_read(cx, bytes)
}
