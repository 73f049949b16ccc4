//! Ending the program, and what it may know of its surroundings.

use super::*;
use crate::trap::abridged;

/// Looking a variable up takes a lock and a search, and listing one takes copies and a sort.
const ENVIRONMENT_FUEL: usize = 20;
const CLOCK_FUEL: usize = 2;

pub fn panic<'h>(cx: &mut Context<'h>, [message]: [Live<'h>; 1]) -> Made<'h> {
    let message = abridged(message.str()?);
    cx.pay(message.len() / 16)?;
    Err(Trap::runtime(message))
}

/// The compiler words the message.
pub fn match_failure<'h>(cx: &mut Context<'h>, message: [Live<'h>; 1]) -> Made<'h> {
    panic(cx, message)
}

pub fn exit<'h>(cx: &mut Context<'h>, [status]: [Live<'h>; 1]) -> Made<'h> {
    let status = status.int();
    let outside = |_| Trap::runtime(format!("an exit status must be from 0 to 255: {status}"));
    Err(cx.system.exit(u8::try_from(status).map_err(outside)?))
}

pub fn get_args<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let args = cx.system.args().to_vec();
    string_list(cx, &args)
}

pub fn env_get<'h>(cx: &mut Context<'h>, [name]: [Live<'h>; 1]) -> Made<'h> {
    let name = name.str()?;
    cx.pay(ENVIRONMENT_FUEL + name.len() / 16)?;
    let Some(value) = cx.system.variable(name) else { return Ok(Live::NONE) };
    cx.pay_bytes(value.len())?;
    let value = cx.string(&value)?;
    cx.option(Some(value))
}

pub fn env_names<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    let names = cx.system.variable_names();
    cx.pay(ENVIRONMENT_FUEL * (1 + names.len()))?;
    string_list(cx, &names)
}

pub fn clock_unix_ms<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    cx.pay(CLOCK_FUEL)?;
    Ok(cx.system.unix_ms()?.into())
}

pub fn clock_monotonic_ns<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    cx.pay(CLOCK_FUEL)?;
    Ok(cx.system.monotonic_ns()?.into())
}

pub fn entropy<'h>(cx: &mut Context<'h>, _: [Live<'h>; 1]) -> Made<'h> {
    Ok(cx.system.entropy()?.cast_signed().into())
}
