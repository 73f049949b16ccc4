//! Arrays in bulk. Reading and writing one element are instructions.

use super::{Context, Live, Made, Trap, afford};

const ELEMENT_BYTES: usize = 8;

pub fn array_make<'h>(cx: &mut Context<'h>, [length, fill]: [Live<'h>; 2]) -> Made<'h> {
    let Ok(length) = usize::try_from(length.int()) else {
        return Err(Trap::runtime(format!("the size of an array is negative: {}", length.int())));
    };
    // An array may have as many elements as a string has bytes.
    afford(cx, length)?;
    cx.reserve(length.saturating_mul(ELEMENT_BYTES))?;
    cx.pay_bytes(length.saturating_mul(ELEMENT_BYTES - 1))?;
    cx.prepare_fill(length, fill)?;
    cx.array(length, fill)
}

pub fn array_blit<'h>(
    cx: &mut Context<'h>,
    [source, from, target, to, count]: [Live<'h>; 5],
) -> Made<'h> {
    let checked = |array: Live<'h>, start: i64| {
        let (count, length) = (count.int(), array.array_length()?);
        if start >= 0 && count >= 0 && count <= length as i64 - start {
            return Ok((array, start as usize));
        }
        Err(Trap::runtime(format!(
            "{count} elements from index {start} are out of range for length {length}"
        )))
    };
    let (source, target) = (checked(source, from.int())?, checked(target, to.int())?);
    let count = count.int() as usize;
    // Pointers go one by one through the collector's barrier.
    cx.pay(count / 4)?;
    cx.copy_elements(source, target, count)?;
    Ok(Live::UNIT)
}
