//! Growable strings.

use super::{Context, Made, Value, count};

pub fn buffer_new<'h>(cx: &mut Context<'h>, _: [Value<'h>; 1]) -> Made<'h> {
    cx.buffer()
}

#[inline]
fn push<'h>(cx: &mut Context<'h>, buffer: Value<'h>, text: &str) -> Made<'h> {
    cx.pay_bytes(text.len())?;
    cx.buffer_push(buffer, text)?;
    Ok(Value::UNIT)
}

pub fn buffer_add<'h>(cx: &mut Context<'h>, [buffer, text]: [Value<'h>; 2]) -> Made<'h> {
    push(cx, buffer, text.str()?)
}

pub fn buffer_add_char<'h>(cx: &mut Context<'h>, [buffer, c]: [Value<'h>; 2]) -> Made<'h> {
    push(cx, buffer, c.char()?.encode_utf8(&mut [0; 4]))
}

pub fn buffer_add_int<'h>(cx: &mut Context<'h>, [buffer, n]: [Value<'h>; 2]) -> Made<'h> {
    push(cx, buffer, itoa::Buffer::new().format(n.int()))
}

pub fn buffer_byte_length<'h>(cx: &mut Context<'h>, [buffer]: [Value<'h>; 1]) -> Made<'h> {
    Ok(count(cx.buffer_str(buffer)?.len()))
}

pub fn buffer_clear<'h>(cx: &mut Context<'h>, [buffer]: [Value<'h>; 1]) -> Made<'h> {
    cx.buffer_clear(buffer)?;
    Ok(Value::UNIT)
}

pub fn buffer_contents<'h>(cx: &mut Context<'h>, [buffer]: [Value<'h>; 1]) -> Made<'h> {
    cx.pay_bytes(cx.buffer_str(buffer)?.len())?;
    cx.buffer_to_string(buffer)
}
