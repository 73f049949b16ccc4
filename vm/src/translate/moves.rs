//! Orders moves that are meant to happen all at once.

use rustc_hash::FxHashMap;

use crate::interpret::data::Move;
use crate::runtime::frame::Reg;

/// Gives moves that, made in order, have the effect of making `moves` together. Their
/// destinations are distinct; `spare` is none of their registers, and is used to break cycles.
pub fn sequence(mut moves: Vec<Move>, spare: Reg) -> Vec<Move> {
    moves.retain(|it| it.dst != it.src);
    if moves.len() < 2 {
        return moves;
    }
    let mut readers = FxHashMap::<u16, usize>::default();
    moves.iter().for_each(|it| *readers.entry(it.src.0).or_default() += 1);
    let mut pending = FxHashMap::from_iter(moves.iter().map(|it| (it.dst.0, it.src)));
    let mut ordered = Vec::with_capacity(moves.len());
    for start in &moves {
        let mut dst = start.dst;
        while readers.get(&dst.0).is_none_or(|&count| count == 0)
            && let Some(src) = pending.remove(&dst.0)
        {
            ordered.push(Move { dst, src });
            readers.entry(src.0).and_modify(|count| *count -= 1);
            dst = src;
        }
    }
    // Only cycles are left.
    for start in &moves {
        if pending.contains_key(&start.dst.0) {
            ordered.push(Move { dst: spare, src: start.dst });
        }
        let mut dst = start.dst;
        while let Some(src) = pending.remove(&dst.0) {
            ordered.push(Move { dst, src: if src == start.dst { spare } else { src } });
            dst = src;
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_assignment_of_five_registers_happens_at_once() {
        for choice in 0..6u16.pow(5) {
            let sources = Vec::from_iter((0..5).map(|dst| choice / 6u16.pow(dst) % 6));
            let moves =
                (0..).zip(&sources).map(|(dst, &src)| Move { dst: Reg(dst), src: Reg(src) });
            let mut registers = Vec::from_iter(0..7);
            for Move { dst, src } in sequence(moves.collect(), Reg(6)) {
                registers[usize::from(dst.0)] = registers[usize::from(src.0)];
            }
            assert_eq!(registers[..5], sources);
        }
    }
}
