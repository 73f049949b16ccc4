//! Sequences of bytes, and the work on bytes that strings share.

use std::str::{self, Utf8Chunk};

use siphasher::sip::SipHasher13;

use super::*;

/// SipHash with a fixed key, so that runs are repeatable. Two texts with one hash can be found, but
/// not many: its state is four times as wide as its result.
#[inline]
pub(super) fn hash<'h>(cx: &mut Context<'h>, bytes: &[u8]) -> Made<'h> {
    cx.pay(bytes.len() / 32)?;
    Ok(SipHasher13::new().hash(bytes).cast_signed().into())
}

#[inline]
pub(super) fn compare<'h>(cx: &mut Context<'h>, a: &[u8], b: &[u8]) -> Made<'h> {
    // Most keys differ at once, and a call of `memcmp` would cost more than this loop.
    if let Some((x, y)) = a.iter().zip(b).take(8).find(|(x, y)| x != y) {
        return Ok(ordering(x.cmp(y)));
    }
    cx.pay_bytes(a.len().min(b.len()))?;
    Ok(ordering(a.cmp(b)))
}

/// Pays for the distance searched, so that finding each occurrence in turn costs linear fuel.
pub(super) fn find(
    cx: &mut Context<'_>,
    needle: &[u8],
    within: &[u8],
) -> Result<Option<usize>, Trap> {
    let found = match needle {
        &[byte] => memchr::memchr(byte, within),
        _ => memchr::memmem::find(within, needle),
    };
    pay_for_search(cx, needle, found.unwrap_or(within.len()))?;
    Ok(found)
}

/// One byte is found in bulk. Anything longer is studied first, and may nearly match everywhere.
pub(super) fn pay_for_search(
    cx: &mut Context<'_>,
    needle: &[u8],
    distance: usize,
) -> Result<(), Trap> {
    match needle.len() {
        0 | 1 => cx.pay_bytes(distance),
        length => cx.pay(2 + length / 4 + distance / 4),
    }
}

fn copied<'h>(cx: &mut Context<'h>, bytes: &[u8]) -> Made<'h> {
    cx.pay_bytes(bytes.len())?;
    cx.bytes(bytes)
}

fn joined<'h>(cx: &mut Context<'h>, parts: impl Iterator<Item = Live<'h>> + Clone) -> Made<'h> {
    let (pieces, length) =
        pieces::measure(parts.clone(), |part| Ok(part.bytes()?.len()), usize::saturating_add)?;
    cx.pay(pieces)?;
    afford(cx, length)?;
    cx.compose_bytes(length, |out| parts.flat_map(Live::bytes).for_each(|part| out.push(part)))
}

pub fn bytes_length<'h>(_: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    Ok(count(bytes.bytes()?.len()))
}

pub fn bytes_get<'h>(_: &mut Context<'h>, [bytes, index]: [Live<'h>; 2]) -> Made<'h> {
    let (bytes, index) = (bytes.bytes()?, index.int());
    let byte = usize::try_from(index).ok().and_then(|index| bytes.get(index));
    byte.map(|&byte| i64::from(byte).into()).ok_or_else(|| out_of_range(index, bytes.len()))
}

pub fn bytes_compare<'h>(cx: &mut Context<'h>, [a, b]: [Live<'h>; 2]) -> Made<'h> {
    compare(cx, a.bytes()?, b.bytes()?)
}

pub fn bytes_hash<'h>(cx: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    hash(cx, bytes.bytes()?)
}

pub fn bytes_find<'h>(cx: &mut Context<'h>, [needle, bytes]: [Live<'h>; 2]) -> Made<'h> {
    find(cx, needle.bytes()?, bytes.bytes()?).map(position)
}

pub fn bytes_slice<'h>(cx: &mut Context<'h>, [start, stop, bytes]: [Live<'h>; 3]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    copied(cx, &bytes[clamped_range(start, stop, bytes.len())])
}

pub fn bytes_concat<'h>(cx: &mut Context<'h>, parts: [Live<'h>; 2]) -> Made<'h> {
    joined(cx, parts.into_iter())
}

pub fn bytes_concat_all<'h>(cx: &mut Context<'h>, [parts]: [Live<'h>; 1]) -> Made<'h> {
    joined(cx, parts.items())
}

pub fn bytes_from_list<'h>(cx: &mut Context<'h>, [list]: [Live<'h>; 1]) -> Made<'h> {
    let length = list.items().count();
    cx.pay(length)?;
    if let Some(n) = list.items().map(Live::int).find(|&n| u8::try_from(n).is_err()) {
        return Err(Trap::runtime(format!("{n} is not a byte")));
    }
    cx.compose_bytes(length, |out| list.items().for_each(|item| out.push(&[item.int() as u8])))
}

pub fn string_to_bytes<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    copied(cx, text.str()?.as_bytes())
}

pub fn bytes_to_string<'h>(cx: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    pay_to_decode(cx, bytes)?;
    if let Ok(text) = str::from_utf8(bytes) {
        return cx.string(text);
    }
    cx.pay(bytes.len())?;
    let mark = |chunk: &Utf8Chunk<'_>| if chunk.invalid().is_empty() { "" } else { "\u{fffd}" };
    let pieces = bytes.utf8_chunks().flat_map(|chunk| [chunk.valid(), mark(&chunk)]);
    let size = pieces.clone().map(TextSize::of).sum();
    compose(cx, size, |out| pieces.for_each(|piece| out.push(piece)))
}

/// For checking that `bytes` are UTF-8, and making a string of them.
pub(super) fn pay_to_decode(cx: &mut Context<'_>, bytes: &[u8]) -> Result<(), Trap> {
    cx.pay_bytes(bytes.len())?;
    cx.pay(if bytes.is_ascii() { 0 } else { bytes.len() / 4 })
}

pub fn bytes_decode<'h>(cx: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    pay_to_decode(cx, bytes)?;
    let decoded = match str::from_utf8(bytes) {
        Ok(text) => Ok(cx.string(text)?),
        Err(error) => Err(count(error.valid_up_to())),
    };
    cx.result(decoded)
}
