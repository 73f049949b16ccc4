//! Standard input, output and error, and how any input or output reports its outcome.

use std::io::{self, ErrorKind};

use super::*;
use crate::system::{Extent, Intake};

/// About what a system call costs beside a function call.
pub(super) const SYSTEM_CALL_FUEL: usize = 100;
/// How many bytes pass through the system for a unit.
pub(super) const TRANSFERRED_PER_FUEL: usize = 16;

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
    cx.pay(16)?;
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

/// A `Result IoError a`, made of bytes that have been read.
fn received<'h>(
    cx: &mut Context<'h>,
    read: io::Result<Vec<u8>>,
    convert: impl FnOnce(&mut Context<'h>, &[u8]) -> Made<'h>,
) -> Made<'h> {
    match read {
        Ok(bytes) => {
            cx.pay(bytes.len() / TRANSFERRED_PER_FUEL)?;
            cx.holding(bytes.len(), |cx| convert(cx, &bytes))
        }
        Err(error) => outcome(cx, Err(error), |_, never| Ok(never)),
    }
}

/// A `Result IoError Bytes`.
pub(super) fn bytes_read<'h>(cx: &mut Context<'h>, read: io::Result<Vec<u8>>) -> Made<'h> {
    received(cx, read, |cx, bytes| outcome(cx, Ok(bytes), |cx, bytes| cx.bytes(bytes)))
}

/// A `Result IoError a`, made of bytes that should be UTF-8.
pub(super) fn text_read<'h>(
    cx: &mut Context<'h>,
    read: io::Result<Vec<u8>>,
    convert: impl FnOnce(&mut Context<'h>, &str) -> Made<'h>,
) -> Made<'h> {
    received(cx, read, |cx, bytes| {
        bytes::pay_to_decode(cx, bytes)?;
        outcome(cx, decode(bytes), convert)
    })
}

fn decode(bytes: &[u8]) -> io::Result<&str> {
    str::from_utf8(bytes).map_err(|error| {
        let at = error.valid_up_to();
        let reason = match bytes {
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
                "it has the byte-order mark of UTF-16".to_owned()
            }
            _ => format!("byte {at} is {:#04x}", bytes[at]),
        };
        io::Error::new(ErrorKind::InvalidData, format!("the text is not UTF-8: {reason}"))
    })
}

fn write<'h>(cx: &mut Context<'h>, bytes: &[u8], ending: &[u8]) -> Made<'h> {
    cx.pay(1 + bytes.len() / TRANSFERRED_PER_FUEL)?;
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
    cx.pay(SYSTEM_CALL_FUEL + text.len() / TRANSFERRED_PER_FUEL)?;
    cx.system.write_error(text.as_bytes())?;
    Ok(Live::UNIT)
}

/// The most that can be read when its size is not known and it cannot be read again. The heap is
/// collected first, if more than one part in `parts` of the room could be gained by that.
pub(super) fn most_to_read(cx: &mut Context<'_>, parts: usize) -> Result<usize, Trap> {
    cx.gain_room(parts)?;
    Ok(Intake::most_within(cx.room()))
}

fn read(cx: &mut Context<'_>, extent: Extent) -> Result<io::Result<Vec<u8>>, Trap> {
    cx.pay(8)?;
    // Lines are many and mostly short, and are not worth as many collections.
    let most = most_to_read(cx, if extent == Extent::Line { 2 } else { 8 })?;
    let before = cx.system.read_ahead;
    cx.commit();
    let read = cx.system.read(extent, most);
    cx.recount(before, cx.system.read_ahead);
    read
}

pub fn stdin_read_line<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let line = read(cx, Extent::Line)?;
    text_read(cx, line, |cx, text| {
        let line = text.lines().next().map(|line| cx.string(line)).transpose()?;
        cx.option(line)
    })
}

pub fn stdin_read_text<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let text = read(cx, Extent::Text)?;
    text_read(cx, text, |cx, text| cx.string(text))
}

pub fn stdin_read_bytes<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let bytes = read(cx, Extent::Bytes)?;
    bytes_read(cx, bytes)
}
