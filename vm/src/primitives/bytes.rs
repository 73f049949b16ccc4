//! Sequences of bytes, and the work on bytes that strings share.

use std::str;

use siphasher::sip::SipHasher13;

use super::*;

/// SipHash with a fixed key: runs are repeatable, and many keys with one hash are still impractical
/// to find, which they would not be with a quicker mix.
#[inline]
pub(super) fn hash<'h>(cx: &mut Context<'h>, bytes: &[u8]) -> Made<'h> {
    cx.pay_bytes(bytes.len())?;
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
    cx.pay_bytes(found.unwrap_or(within.len()) + needle.len())?;
    Ok(found)
}

fn copied<'h>(cx: &mut Context<'h>, bytes: &[u8]) -> Made<'h> {
    cx.pay_bytes(bytes.len())?;
    cx.bytes(bytes)
}

fn joined<'h>(cx: &mut Context<'h>, parts: impl Iterator<Item = Live<'h>> + Clone) -> Made<'h> {
    let (pieces, length) = pieces::measure(parts.clone(), |part| Ok(part.bytes()?.len()))?;
    cx.pay(pieces)?;
    let mut whole = scratch(cx, length)?.into_bytes();
    for part in parts {
        whole.extend_from_slice(part.bytes()?);
    }
    cx.bytes(&whole)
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
    cx.pay(list.items().count())?;
    let byte = |n: i64| u8::try_from(n).map_err(|_| Trap::runtime(format!("{n} is not a byte")));
    cx.bytes(&list.items().map(|item| byte(item.int())).collect::<Result<Vec<_>, _>>()?)
}

pub fn string_to_bytes<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    copied(cx, text.str()?.as_bytes())
}

pub fn bytes_to_string<'h>(cx: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    afford(cx, bytes.len())?;
    if let Ok(text) = str::from_utf8(bytes) {
        return cx.string(text);
    }
    cx.pay(bytes.len())?;
    afford(cx, bytes.len() * char::REPLACEMENT_CHARACTER.len_utf8())?;
    cx.string(&String::from_utf8_lossy(bytes))
}

pub fn bytes_decode<'h>(cx: &mut Context<'h>, [bytes]: [Live<'h>; 1]) -> Made<'h> {
    let bytes = bytes.bytes()?;
    cx.pay_bytes(bytes.len())?;
    let decoded = match str::from_utf8(bytes) {
        Ok(text) => Ok(cx.string(text)?),
        Err(error) => Err(count(error.valid_up_to())),
    };
    cx.result(decoded)
}
