//! Joining strings, and taking them apart into lists.

use super::*;

/// So many strings are joined without a copy in between, as an interpolation usually is.
const FEW: usize = 8;

/// How many items there are, and the sum of their sizes.
pub(super) fn measure<'h>(
    mut items: impl Iterator<Item = Live<'h>>,
    size: impl Fn(Live<'h>) -> Result<usize, Trap>,
) -> Result<(usize, usize), Trap> {
    items.try_fold((0, 0usize), |(count, sum), item| {
        Ok((count + 1, sum.saturating_add(size(item)?)))
    })
}

pub fn string_append<'h>(cx: &mut Context<'h>, [a, b]: [Live<'h>; 2]) -> Made<'h> {
    match (a.str()?, b.str()?) {
        ("", _) => Ok(b),
        (_, "") => Ok(a),
        (a, b) => {
            cx.pay_bytes(a.len() + b.len())?;
            cx.concat(&[a, b])
        }
    }
}

pub fn string_concat_all<'h>(cx: &mut Context<'h>, [list]: [Live<'h>; 1]) -> Made<'h> {
    let (mut few, mut used) = ([""; FEW], 0);
    for item in list.items() {
        let Some(place) = few.get_mut(used) else { return joined(cx, "", list) };
        *place = item.str()?;
        used += 1;
    }
    cx.pay_bytes(few.iter().map(|piece| piece.len()).sum())?;
    cx.concat(&few[..used])
}

pub fn string_join<'h>(cx: &mut Context<'h>, [separator, list]: [Live<'h>; 2]) -> Made<'h> {
    joined(cx, separator.str()?, list)
}

fn joined<'h>(cx: &mut Context<'h>, separator: &str, list: Live<'h>) -> Made<'h> {
    let (pieces, bytes) = measure(list.items(), |item| Ok(item.str()?.len()))?;
    let separators = separator.len().saturating_mul(pieces.saturating_sub(1));
    cx.pay(pieces)?;
    let mut whole = scratch(cx, bytes.saturating_add(separators))?;
    for (index, item) in list.items().enumerate() {
        match separator.as_bytes() {
            _ if index == 0 => {}
            [] => {}
            &[byte] => whole.push(byte.into()),
            _ => whole.push_str(separator),
        }
        whole.push_str(item.str()?);
    }
    cx.string(&whole)
}

pub fn string_repeat<'h>(cx: &mut Context<'h>, [times, text]: [Live<'h>; 2]) -> Made<'h> {
    let text = text.str()?;
    let bytes =
        text.len().saturating_mul(usize::try_from(times.int().max(0)).unwrap_or(usize::MAX));
    let mut whole = scratch(cx, bytes)?;
    whole.push_str(&text[..text.len().min(bytes)]);
    while whole.len() < bytes {
        whole.extend_from_within(..whole.len().min(bytes - whole.len()));
    }
    cx.string(&whole)
}

pub fn chars_to_string<'h>(cx: &mut Context<'h>, [list]: [Live<'h>; 1]) -> Made<'h> {
    let (chars, bytes) = measure(list.items(), |item| Ok(item.char()?.len_utf8()))?;
    cx.pay(chars)?;
    let mut whole = scratch(cx, bytes)?;
    for item in list.items() {
        whole.push(item.char()?);
    }
    cx.string(&whole)
}

pub fn string_to_chars<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let text = text.text()?;
    cx.reserve(text.char_count().saturating_mul(NODE_BYTES))?;
    cx.pay(text.char_count())?;
    text.as_str().chars().try_rfold(Live::NIL, |tail, c| cx.cons(c.into(), tail))
}

/// Pays for a list of so many strings.
fn afford_pieces(cx: &mut Context<'_>, pieces: usize) -> Result<(), Trap> {
    cx.reserve(pieces.saturating_mul(NODE_BYTES + STRING_BYTES))?;
    cx.pay(pieces)
}

/// The pieces between occurrences of an ASCII character, last first.
fn split_at_byte<'h>(
    cx: &mut Context<'h>,
    byte: u8,
    text: &'h str,
) -> Result<impl Iterator<Item = &'h str> + use<'h>, Trap> {
    cx.pay_bytes(text.len())?;
    afford_pieces(cx, memchr::memchr_iter(byte, text.as_bytes()).count() + 1)?;
    let mut rest = Some(text);
    Ok(std::iter::from_fn(move || {
        let text = rest?;
        // Pieces are mostly short, where a plain loop beats `memrchr`.
        let found = text.bytes().rposition(|other| other == byte);
        rest = found.map(|at| &text[..at]);
        Some(&text[found.map_or(0, |at| at + 1)..])
    }))
}

pub fn string_split<'h>(cx: &mut Context<'h>, [separator, text]: [Live<'h>; 2]) -> Made<'h> {
    let (separator, text) = (separator.str()?, text.str()?);
    if let &[byte] = separator.as_bytes() {
        let pieces = split_at_byte(cx, byte, text)?;
        return strings_reversed(cx, pieces);
    }
    cx.pay((text.len() + separator.len()) / 16)?;
    if separator.is_empty() {
        afford_pieces(cx, text.chars().count())?;
        return strings_reversed(cx, text.split_inclusive(|_| true).rev());
    }
    // Searching from the end would find other occurrences of a separator that overlaps itself.
    afford_pieces(cx, text.split(separator).count())?;
    strings_reversed(cx, text.split(separator).collect::<Vec<_>>().into_iter().rev())
}

pub fn lines<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let text = text.str()?;
    let line_end = if text.contains('\n') { b'\n' } else { b'\r' };
    let mut pieces = split_at_byte(cx, line_end, text.strip_prefix('\u{feff}').unwrap_or(text))?;
    let unended = pieces.next();
    let ended = pieces.map(|line| line.strip_suffix('\r').unwrap_or(line));
    strings_reversed(cx, unended.into_iter().chain(ended))
}

pub fn words<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    // Counting the words first would take as long again, so this pays for the most there could be.
    let (is_ascii, text) = (text.text()?.is_ascii(), text.str()?);
    cx.pay(text.len() / 2)?;
    if is_ascii && memchr::memchr(b'\x0b', text.as_bytes()).is_none() {
        return strings_reversed(cx, text.split_ascii_whitespace().rev());
    }
    strings_reversed(cx, text.split_whitespace().rev())
}
