//! Orders moves that must seem to happen at once.

use foldhash::HashMap;
use gneiss_bytecode::{Operand, Reg};

/// Gives moves that can be made one by one. Each has a different destination and none is to its own
/// source. `scratch` is asked for only to break a cycle.
pub fn sequence(
    moves: Vec<(Reg, Operand)>,
    mut scratch: impl FnMut() -> Reg,
) -> Vec<(Reg, Operand)> {
    if moves.len() <= 1 {
        return moves;
    }
    let mut waiting: HashMap<Reg, Operand> = moves.iter().copied().collect();
    let mut readers: HashMap<Operand, usize> = HashMap::default();
    moves.iter().for_each(|&(_, source)| *readers.entry(source).or_default() += 1);
    let mut ordered = Vec::with_capacity(moves.len());
    for &(mut dst, _) in &moves {
        // Each move that is made may free its source to be overwritten.
        while readers.get(&Operand::Reg(dst)).is_none_or(|&count| count == 0)
            && let Some(source) = waiting.remove(&dst)
        {
            ordered.push((dst, source));
            readers.entry(source).and_modify(|count| *count -= 1);
            let Operand::Reg(freed) = source else { break };
            dst = freed;
        }
    }
    // Only cycles are left.
    for &(first, _) in &moves {
        if !waiting.contains_key(&first) {
            continue;
        }
        let (saved, mut dst) = (scratch(), first);
        ordered.push((saved, Operand::Reg(first)));
        while let Some(Operand::Reg(source)) = waiting.remove(&dst) {
            ordered.push((dst, Operand::Reg(if source == first { saved } else { source })));
            dst = source;
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_filling_four_registers_happens_at_once() {
        const SCRATCH: Reg = Reg(4);
        let read = |registers: &[i32; 5], source| match source {
            Operand::Reg(reg) => registers[reg.index()],
            _ => -1,
        };
        for choice in 0..5u16.pow(4) {
            let source = |dst| match choice / 5u16.pow(dst) % 5 {
                4 => Operand::Int(-1),
                reg => Operand::Reg(Reg(reg)),
            };
            let all = (0..4).map(|dst| (Reg(dst), source(dst.into())));
            let mut registers = [10, 11, 12, 13, 0];
            let expected: Vec<_> =
                all.clone().map(|(_, source)| read(&registers, source)).collect();
            let real = all.filter(|&(dst, source)| source != Operand::Reg(dst)).collect();
            for (dst, source) in sequence(real, || SCRATCH) {
                registers[dst.index()] = read(&registers, source);
            }
            assert_eq!(registers[..4], expected, "choice {choice}");
        }
    }
}
