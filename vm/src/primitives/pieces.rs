//! Joining strings, and taking them apart into lists.

use std::ops::Add;

use super::*;

/// So many strings are joined in one pass over their list, as an interpolation's usually are.
const FEW: usize = 8;

/// How many items there are, and the sum of their sizes.
#[inline]
pub(super) fn measure<'h, Size: Default>(
    mut items: impl Iterator<Item = Live<'h>>,
    size: impl Fn(Live<'h>) -> Result<Size, Trap>,
    add: impl Fn(Size, Size) -> Size,
) -> Result<(usize, Size), Trap> {
    items
        .try_fold((0, Size::default()), |(count, sum), item| Ok((count + 1, add(sum, size(item)?))))
}

pub fn string_append<'h>(cx: &mut Context<'h>, [a, b]: [Live<'h>; 2]) -> Made<'h> {
    let is_ascii = a.text()?.is_ascii() && b.text()?.is_ascii();
    cx.pay(if is_ascii { 0 } else { 2 })?;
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
        let Some(place) = few.get_mut(used) else {
            return joined(cx, ("", TextSize::default()), list);
        };
        *place = item.str()?;
        used += 1;
    }
    cx.pay(used / 2)?;
    cx.pay_bytes(few.iter().map(|piece| piece.len()).sum())?;
    cx.concat(&few[..used])
}

pub fn string_join<'h>(cx: &mut Context<'h>, [separator, list]: [Live<'h>; 2]) -> Made<'h> {
    joined(cx, (separator.str()?, separator.text()?.size()), list)
}

fn joined<'h>(
    cx: &mut Context<'h>,
    (separator, separator_size): (&str, TextSize),
    list: Live<'h>,
) -> Made<'h> {
    let (pieces, size) = measure(list.items(), |item| Ok(item.text()?.size()), Add::add)?;
    cx.pay(pieces)?;
    compose(cx, size + separator_size * pieces.saturating_sub(1), |out| {
        for (index, piece) in list.items().flat_map(Live::str).enumerate() {
            out.push(if index == 0 { "" } else { separator });
            out.push(piece);
        }
    })
}

pub fn string_repeat<'h>(cx: &mut Context<'h>, [times, text]: [Live<'h>; 2]) -> Made<'h> {
    let (times, text) = (usize::try_from(times.int()).unwrap_or(0), text.text()?);
    cx.pay(2)?;
    compose(cx, text.size() * times, |out| {
        out.push(if times == 0 { "" } else { text.as_str() });
        out.repeat_to_end();
    })
}

pub fn chars_to_string<'h>(cx: &mut Context<'h>, [list]: [Live<'h>; 1]) -> Made<'h> {
    let (chars, size) =
        measure(list.items(), |item| Ok(TextSize::of_char(item.char()?)), Add::add)?;
    cx.pay(chars)?;
    compose(cx, size, |out| list.items().flat_map(Live::char).for_each(|c| out.push_char(c)))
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
    cx.pay(2 * pieces)
}

/// The pieces between occurrences of an ASCII character, last first.
fn split_at_byte<'h>(
    cx: &mut Context<'h>,
    byte: u8,
    text: &'h str,
) -> Result<impl Iterator<Item = &'h str> + use<'h>, Trap> {
    cx.pay(text.len() / 16)?;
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
    if separator.is_empty() {
        afford_pieces(cx, text.chars().count())?;
        return strings_reversed(cx, text.split_inclusive(|_| true).rev());
    }
    bytes::pay_for_search(cx, separator.as_bytes(), 2 * text.len())?;
    let occurrences = text.matches(separator).count();
    afford_pieces(cx, occurrences + 1)?;
    // Searching from the end would find other occurrences of a separator that overlaps itself.
    cx.holding((occurrences + 1) * size_of::<u32>(), |cx| {
        let mut ends = Vec::with_capacity(occurrences + 1);
        ends.extend(text.match_indices(separator).map(|(at, _)| at as u32));
        ends.push(text.len() as u32);
        let start = |piece| if piece == 0 { 0 } else { ends[piece - 1] as usize + separator.len() };
        strings_reversed(
            cx,
            (0..ends.len()).rev().map(|piece| &text[start(piece)..ends[piece] as usize]),
        )
    })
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
    cx.pay(text.len())?;
    if is_ascii && memchr::memchr(b'\x0b', text.as_bytes()).is_none() {
        return strings_reversed(cx, text.split_ascii_whitespace().rev());
    }
    strings_reversed(cx, text.split_whitespace().rev())
}
