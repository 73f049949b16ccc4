//! Converts between byte offsets and the protocol's positions, whose columns count UTF-16 units.
//!
//! Invariant: every position has an offset on a character boundary, however far out of range it is.

use lsp_types::{Position, Range};

use crate::source::Span;

pub struct Lines<'t> {
    text: &'t str,
    starts: Vec<usize>,
}

impl<'t> Lines<'t> {
    /// As in the protocol, a line ends at `\n`, `\r\n` or `\r`.
    pub fn of(text: &'t str) -> Lines<'t> {
        let bytes = text.as_bytes();
        let ends_line = |at: usize| match bytes[at] {
            b'\r' => bytes.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let starts = (0..=bytes.len()).filter(|&at| at == 0 || ends_line(at - 1)).collect();
        Lines { text, starts }
    }

    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        let stop = self.text[start..].find(|c: char| {
            units += c.len_utf16();
            c == '\n' || c == '\r' || units > position.character as usize
        });
        stop.map_or(self.text.len(), |length| start + length)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = &self.text[self.starts[line]..offset];
        let column = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
        Position::new(line as u32, column as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start as usize), self.position(span.end as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units_after_each_kind_of_line_break() {
        let text = "a\r\né😀b\rc\nd";
        let lines = Lines::of(text);
        for (letter, line, column) in [('a', 0, 0), ('b', 1, 3), ('c', 2, 0), ('d', 3, 0)] {
            let (offset, position) = (text.find(letter).unwrap(), Position::new(line, column));
            assert_eq!((lines.position(offset), lines.offset(position)), (position, offset));
        }
    }

    #[test]
    fn a_position_that_does_not_exist_moves_back_to_one_that_does() {
        let lines = Lines::of("😀x\r\ny");
        let offset = |line, column| lines.offset(Position::new(line, column));
        assert_eq!([offset(0, 1), offset(0, 99), offset(1, 99), offset(99, 0)], [0, 5, 8, 8]);
    }
}
