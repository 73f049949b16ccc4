//! Strings made from others, character by character.

use std::iter;

use super::*;

/// How much text changes its case at a time, outside the heap.
const PIECE_BYTES: usize = 2 << 10;
/// The most that `str::to_lowercase` takes for each byte, while it doubles its buffer.
const LOWERING_BYTES: usize = 3;

fn pieces(mut rest: &str) -> impl Iterator<Item = &str> {
    iter::from_fn(move || {
        let piece;
        (piece, rest) = rest.split_at(rest.floor_char_boundary(PIECE_BYTES));
        (!piece.is_empty()).then_some(piece)
    })
}

#[inline]
fn pay_to_recase(cx: &mut Context<'_>, text: Live<'_>) -> Result<(), Trap> {
    let text = text.text()?;
    let bytes = text.as_str().len();
    cx.pay(1 + if text.is_ascii() { bytes / 16 } else { 2 * bytes })
}

/// For a conversion that takes each character by itself.
fn recased<'h>(
    cx: &mut Context<'h>,
    value: Live<'h>,
    changes: impl Fn(&u8) -> bool,
    convert: impl Fn(&str) -> String,
) -> Made<'h> {
    pay_to_recase(cx, value)?;
    let (is_ascii, text) = (value.text()?.is_ascii(), value.str()?);
    let size = match is_ascii {
        true if !text.as_bytes().iter().any(changes) => return Ok(value),
        _ if text.len() <= PIECE_BYTES => return cx.string(&convert(text)),
        true => TextSize::ascii(text.len()),
        false => pieces(text).map(|piece| TextSize::of(&convert(piece))).sum(),
    };
    compose(cx, size, |out| pieces(text).for_each(|piece| out.push(&convert(piece))))
}

pub fn string_to_lower<'h>(cx: &mut Context<'h>, [value]: [Live<'h>; 1]) -> Made<'h> {
    let (is_ascii, text) = (value.text()?.is_ascii(), value.str()?);
    if is_ascii || !text.contains('Σ') {
        return recased(cx, value, u8::is_ascii_uppercase, str::to_lowercase);
    }
    // What a sigma becomes depends on letters that may be any distance away.
    pay_to_recase(cx, value)?;
    cx.holding(LOWERING_BYTES * text.len(), |cx| cx.string(&text.to_lowercase()))
}

pub fn string_to_upper<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    recased(cx, text, u8::is_ascii_lowercase, str::to_uppercase)
}

pub fn string_reverse<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let text = text.text()?;
    cx.pay(text.as_str().len() / 4)?;
    compose(cx, text.size(), |out| text.as_str().chars().rev().for_each(|c| out.push_char(c)))
}

pub fn string_replace<'h>(cx: &mut Context<'h>, [from, to, whole]: [Live<'h>; 3]) -> Made<'h> {
    let (from, to, text) = (from.text()?, to.text()?, whole.text()?);
    let (sought, within) = (from.as_str(), text.as_str());
    cx.pay(2 + (within.len() + sought.len()) / 2)?;
    let occurrences = within.matches(sought).count();
    if occurrences == 0 {
        return Ok(whole);
    }
    cx.pay(occurrences)?;
    compose(cx, text.size() - from.size() * occurrences + to.size() * occurrences, |out| {
        for (index, piece) in within.split(sought).enumerate() {
            out.push(if index == 0 { "" } else { to.as_str() });
            out.push(piece);
        }
    })
}

/// Replaces each ASCII character that has an `escape`, which is longer and is ASCII too.
#[inline]
fn escaped<'h>(
    cx: &mut Context<'h>,
    whole: Live<'h>,
    escape: impl Fn(u8) -> Option<&'static str>,
) -> Made<'h> {
    let text = whole.str()?;
    cx.pay(text.len() / 8)?;
    let escapes = || text.bytes().enumerate().filter_map(|(at, byte)| Some((at, escape(byte)?)));
    let growth: usize = escapes().map(|(_, escape)| escape.len() - 1).sum();
    if growth == 0 {
        return Ok(whole);
    }
    cx.pay(growth)?;
    compose(cx, whole.text()?.size() + TextSize::ascii(growth), |out| {
        let mut start = 0;
        for (at, escape) in escapes() {
            out.push(&text[start..at]);
            out.push(escape);
            start = at + 1;
        }
        out.push(&text[start..]);
    })
}

pub fn html_escape<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    escaped(cx, text, |byte| match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'"' => Some("&quot;"),
        b'\'' => Some("&#39;"),
        _ => None,
    })
}

pub fn json_escape_string<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    const CONTROLS: [&str; 0x20] = [
        r"\u0000", r"\u0001", r"\u0002", r"\u0003", r"\u0004", r"\u0005", r"\u0006", r"\u0007",
        r"\b", r"\t", r"\n", r"\u000b", r"\f", r"\r", r"\u000e", r"\u000f", r"\u0010", r"\u0011",
        r"\u0012", r"\u0013", r"\u0014", r"\u0015", r"\u0016", r"\u0017", r"\u0018", r"\u0019",
        r"\u001a", r"\u001b", r"\u001c", r"\u001d", r"\u001e", r"\u001f",
    ];
    escaped(cx, text, |byte| match byte {
        b'"' => Some(r#"\""#),
        b'\\' => Some(r"\\"),
        _ => CONTROLS.get(usize::from(byte)).copied(),
    })
}
