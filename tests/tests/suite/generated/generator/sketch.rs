//! The text of a program, with a simpler stand-in for each of its parts, so that it can be shrunk.

const OPEN: char = '⟦';
const OR: char = '⎮';
const CLOSE: char = '⟧';

/// Marks `full` as a part that shrinking may replace with `simple`, which has no parts.
pub fn part(simple: &str, full: &str) -> String {
    format!("{OPEN}{simple}{OR}{full}{CLOSE}")
}

pub struct Sketch(String);

impl Sketch {
    pub fn new(marked: String) -> Sketch {
        Sketch(marked)
    }

    pub fn source(&self) -> String {
        let pieces = self.0.split(OPEN).map(|piece| piece.split_once(OR).map_or(piece, |it| it.1));
        String::from_iter(pieces).replace(CLOSE, "")
    }

    /// Simplifies every part that `still_fails` can do without.
    pub fn shrink(mut self, still_fails: impl Fn(&str) -> bool) -> Sketch {
        let mut size = usize::MAX;
        while self.0.len() < size {
            size = self.0.len();
            let mut from = 0;
            while let Some(start) = self.0[from..].find(OPEN).map(|at| from + at) {
                let simpler = self.simplified(start);
                from = start;
                if still_fails(&simpler.source()) {
                    self = simpler;
                } else {
                    from += OPEN.len_utf8();
                }
            }
        }
        self
    }

    fn simplified(&self, start: usize) -> Sketch {
        let (before, part) = self.0.split_at(start);
        let mut depth = 0;
        let closes = |mark| {
            depth += i32::from(mark == OPEN) - i32::from(mark == CLOSE);
            depth == 0
        };
        let (part, after) = part.split_once(closes).expect("every part is closed");
        let (simple, _) = part[OPEN.len_utf8()..].split_once(OR).expect("a part has a stand-in");
        Sketch([before, simple, after].concat())
    }
}
