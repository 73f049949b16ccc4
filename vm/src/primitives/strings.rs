//! Measuring, comparing, searching and slicing strings. Indices count code points.

use super::*;
use crate::heap::Text;

/// Pays for going between so many indices and offsets, which in ASCII are the same.
#[inline]
fn pay_to_index(cx: &mut Context<'_>, text: Text<'_>, places: usize) -> Result<(), Trap> {
    cx.pay(if text.is_ascii() { 0 } else { places })
}

pub fn string_length<'h>(_: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    Ok(count(text.text()?.char_count()))
}

pub fn string_byte_length<'h>(_: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    Ok(count(text.str()?.len()))
}

pub fn string_get<'h>(cx: &mut Context<'h>, [text, index]: [Live<'h>; 2]) -> Made<'h> {
    let (text, index) = (text.text()?, index.int());
    pay_to_index(cx, text, 1)?;
    let found = usize::try_from(index).ok().and_then(|index| match text.is_ascii() {
        true => text.as_str().as_bytes().get(index).map(|&byte| char::from(byte)),
        false => text.char_at(index),
    });
    found.map(Live::from).ok_or_else(|| out_of_range(index, text.char_count()))
}

pub fn string_eq<'h>(cx: &mut Context<'h>, [a, b]: [Live<'h>; 2]) -> Made<'h> {
    let (a, b) = (a.str()?.as_bytes(), b.str()?.as_bytes());
    if a.len() != b.len() || a.first() != b.first() {
        return Ok(false.into());
    }
    cx.pay_bytes(a.len())?;
    Ok((a.len() <= 1 || a == b).into())
}

pub fn string_compare<'h>(cx: &mut Context<'h>, [a, b]: [Live<'h>; 2]) -> Made<'h> {
    bytes::compare(cx, a.str()?.as_bytes(), b.str()?.as_bytes())
}

pub fn string_hash<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    bytes::hash(cx, text.str()?.as_bytes())
}

pub fn string_starts_with<'h>(cx: &mut Context<'h>, [prefix, text]: [Live<'h>; 2]) -> Made<'h> {
    cx.pay_bytes(prefix.str()?.len())?;
    Ok(text.str()?.starts_with(prefix.str()?).into())
}

pub fn string_ends_with<'h>(cx: &mut Context<'h>, [suffix, text]: [Live<'h>; 2]) -> Made<'h> {
    cx.pay_bytes(suffix.str()?.len())?;
    Ok(text.str()?.ends_with(suffix.str()?).into())
}

pub fn string_find<'h>(cx: &mut Context<'h>, [needle, start, text]: [Live<'h>; 3]) -> Made<'h> {
    let (needle, text) = (needle.str()?, text.text()?);
    if start.int() > text.char_count() as i64 {
        return Ok(position(None));
    }
    pay_to_index(cx, text, 2)?;
    let offset = text.byte_offset(clamped(start, text.char_count()));
    let found = bytes::find(cx, needle.as_bytes(), &text.as_str().as_bytes()[offset..])?;
    Ok(position(found.map(|distance| text.char_index(offset + distance))))
}

pub fn string_find_last<'h>(cx: &mut Context<'h>, [needle, text]: [Live<'h>; 2]) -> Made<'h> {
    let (needle, text) = (needle.str()?, text.text()?);
    pay_to_index(cx, text, 2)?;
    let within = text.as_str().as_bytes();
    let found = match needle.as_bytes() {
        &[byte] => memchr::memrchr(byte, within),
        needle => memchr::memmem::rfind(within, needle),
    };
    bytes::pay_for_search(cx, needle.as_bytes(), within.len() - found.unwrap_or(0))?;
    Ok(position(found.map(|offset| text.char_index(offset))))
}

/// `part` of the string `whole`, which is shared if that is all of it.
#[inline]
fn part_of<'h>(cx: &mut Context<'h>, whole: Live<'h>, part: &str) -> Made<'h> {
    if part.len() == whole.str()?.len() {
        return Ok(whole);
    }
    cx.pay_bytes(part.len())?;
    cx.string(part)
}

pub fn string_substring<'h>(cx: &mut Context<'h>, [start, stop, whole]: [Live<'h>; 3]) -> Made<'h> {
    let text = whole.text()?;
    pay_to_index(cx, text, 3)?;
    let range = clamped_range(start, stop, text.char_count());
    part_of(cx, whole, &text.as_str()[text.byte_offset(range.start)..text.byte_offset(range.end)])
}

fn trimmed<'h>(cx: &mut Context<'h>, whole: Live<'h>, trim: fn(&str) -> &str) -> Made<'h> {
    let text = whole.str()?;
    let part = trim(text);
    cx.pay((text.len() - part.len()) / 4)?;
    part_of(cx, whole, part)
}

pub fn string_trim<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    trimmed(cx, text, str::trim)
}

pub fn string_trim_start<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    trimmed(cx, text, str::trim_start)
}

pub fn string_trim_end<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    trimmed(cx, text, str::trim_end)
}
