//! Growable strings.

use super::{Context, Live, Made, count};

pub fn buffer_new<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    cx.buffer()
}

#[inline]
fn push<'h>(cx: &mut Context<'h>, buffer: Live<'h>, text: &str) -> Made<'h> {
    cx.pay_bytes(text.len())?;
    cx.buffer_push(buffer, text)?;
    Ok(Live::UNIT)
}

pub fn buffer_add<'h>(cx: &mut Context<'h>, [buffer, text]: [Live<'h>; 2]) -> Made<'h> {
    push(cx, buffer, text.str()?)
}

pub fn buffer_add_char<'h>(cx: &mut Context<'h>, [buffer, c]: [Live<'h>; 2]) -> Made<'h> {
    push(cx, buffer, c.char()?.encode_utf8(&mut [0; 4]))
}

pub fn buffer_add_int<'h>(cx: &mut Context<'h>, [buffer, n]: [Live<'h>; 2]) -> Made<'h> {
    push(cx, buffer, itoa::Buffer::new().format(n.int()))
}

pub fn buffer_byte_length<'h>(cx: &mut Context<'h>, [buffer]: [Live<'h>; 1]) -> Made<'h> {
    Ok(count(cx.buffer_str(buffer)?.len()))
}

pub fn buffer_clear<'h>(cx: &mut Context<'h>, [buffer]: [Live<'h>; 1]) -> Made<'h> {
    cx.buffer_clear(buffer)?;
    Ok(Live::UNIT)
}

pub fn buffer_contents<'h>(cx: &mut Context<'h>, [buffer]: [Live<'h>; 1]) -> Made<'h> {
    cx.pay_bytes(cx.buffer_str(buffer)?.len())?;
    cx.buffer_to_string(buffer)
}
