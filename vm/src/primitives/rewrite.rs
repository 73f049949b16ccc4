//! Strings made from others, character by character.

use std::fmt::Write;

use super::*;

/// No character grows by more than this when its case changes.
const CASE_GROWTH: usize = 3;

fn recased<'h>(
    cx: &mut Context<'h>,
    value: Live<'h>,
    changes: impl Fn(&u8) -> bool,
    convert: impl Fn(&str) -> String,
) -> Made<'h> {
    let (is_ascii, text) = (value.text()?.is_ascii(), value.str()?);
    cx.pay(text.len() / if is_ascii { 16 } else { 1 })?;
    if is_ascii && !text.as_bytes().iter().any(changes) {
        return Ok(value);
    }
    afford(cx, text.len().saturating_mul(if is_ascii { 1 } else { CASE_GROWTH }))?;
    cx.string(&convert(text))
}

pub fn string_to_lower<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    recased(cx, text, u8::is_ascii_uppercase, str::to_lowercase)
}

pub fn string_to_upper<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    recased(cx, text, u8::is_ascii_lowercase, str::to_uppercase)
}

pub fn string_reverse<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let text = text.str()?;
    cx.pay(text.len() / 4)?;
    let mut reversed = scratch(cx, text.len())?;
    reversed.extend(text.chars().rev());
    cx.string(&reversed)
}

pub fn string_replace<'h>(cx: &mut Context<'h>, [from, to, whole]: [Live<'h>; 3]) -> Made<'h> {
    let (from, to, text) = (from.str()?, to.str()?, whole.str()?);
    cx.pay((text.len() + from.len()) / 16)?;
    let occurrences = text.matches(from).count();
    if occurrences == 0 {
        return Ok(whole);
    }
    cx.pay(occurrences)?;
    let kept = text.len() - occurrences * from.len();
    let mut replaced = scratch(cx, kept.saturating_add(occurrences.saturating_mul(to.len())))?;
    for (index, piece) in text.split(from).enumerate() {
        replaced.push_str(if index == 0 { "" } else { to });
        replaced.push_str(piece);
    }
    cx.string(&replaced)
}

/// Replaces the ASCII characters that are `special`, each with at most six others.
fn escaped<'h>(
    cx: &mut Context<'h>,
    whole: Live<'h>,
    special: impl Fn(u8) -> bool,
    escape: impl Fn(u8, &mut String),
) -> Made<'h> {
    let text = whole.str()?;
    cx.pay(text.len() / 8)?;
    let escapes = text.bytes().filter(|&byte| special(byte)).count();
    if escapes == 0 {
        return Ok(whole);
    }
    cx.pay(escapes)?;
    let mut result = scratch(cx, text.len().saturating_add(escapes.saturating_mul(5)))?;
    for c in text.chars() {
        if c.is_ascii() && special(c as u8) { escape(c as u8, &mut result) } else { result.push(c) }
    }
    cx.string(&result)
}

pub fn html_escape<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let reference = |byte| match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'"' => Some("&quot;"),
        b'\'' => Some("&#39;"),
        _ => None,
    };
    escaped(cx, text, |byte| reference(byte).is_some(), |byte, out| out.extend(reference(byte)))
}

pub fn json_escape_string<'h>(cx: &mut Context<'h>, [text]: [Live<'h>; 1]) -> Made<'h> {
    let special = |byte| matches!(byte, b'"' | b'\\' | ..0x20);
    escaped(cx, text, special, |byte, out| match byte {
        b'"' | b'\\' => out.extend(['\\', byte.into()]),
        b'\n' => out.push_str("\\n"),
        b'\r' => out.push_str("\\r"),
        b'\t' => out.push_str("\\t"),
        0x08 => out.push_str("\\b"),
        0x0c => out.push_str("\\f"),
        _ => write!(out, "\\u{byte:04x}").expect("writing to a string cannot fail"),
    })
}
