//! Chooses the lines of source that a message shows.
//!
//! Invariant: an excerpt is small whatever the size of its spans and the length of their lines,
//! and holds no character that could steer a terminal.

use std::ops::Range;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::Label;
use crate::source::{SourceFile, Sources};

/// A label that covers more lines than this marks only its first.
const MOST_LINES: u32 = 6;
/// Labels at most this many lines apart share an excerpt.
const GAP: u32 = 3;
/// A longer line is cut down to the part around its label.
const MOST_BYTES: usize = 240;
const MARGIN: usize = 40;

pub struct Excerpt {
    /// `file:line:column` of the first label.
    place: String,
    first_line: u32,
    text: String,
    pub labels: Vec<LabeledSpan>,
}

/// A label, cut down to what can be shown.
struct Mark<'a> {
    label: &'a Label,
    lines: (u32, u32),
    bytes: Range<usize>,
    /// The bytes around it that are worth showing.
    window: Range<usize>,
    is_clipped: bool,
}

/// The excerpts that show these labels, the one with the first label first.
pub fn excerpts(labels: &[Label], sources: &Sources) -> Vec<Excerpt> {
    let mut groups: Vec<Vec<Mark<'_>>> = Vec::new();
    for label in labels {
        let file = sources.file(label.span.file);
        let mark = Mark::new(label, file);
        match groups.iter_mut().find(|group| group.iter().any(|near| near.adjoins(&mark, file))) {
            Some(group) => group.push(mark),
            None => groups.push(vec![mark]),
        }
    }
    groups.iter().map(|marks| Excerpt::new(marks, sources.file(marks[0].label.span.file))).collect()
}

impl<'a> Mark<'a> {
    fn new(label: &'a Label, file: &SourceFile) -> Self {
        let text = &*file.text;
        let start = text.floor_char_boundary(label.span.start as usize);
        let end = text.floor_char_boundary(label.span.end as usize).max(start);
        let first = file.line_and_column(start as u32).0;
        let mut last = file.line_and_column(end.saturating_sub(1).max(start) as u32).0;
        if last - first >= MOST_LINES || !are_short(file, first, last) {
            last = first;
        }
        let mut window = file.line(first).start..file.line(last).end;
        let is_clipped = !are_short(file, first, last);
        if is_clipped {
            window.start = window.start.max(text.floor_char_boundary(start.saturating_sub(MARGIN)));
            window.end = window.end.min(text.floor_char_boundary(start + 2 * MARGIN));
        }
        Mark { label, lines: (first, last), bytes: start..end.min(window.end), window, is_clipped }
    }

    fn adjoins(&self, other: &Mark<'_>, file: &SourceFile) -> bool {
        let (top, bottom) = (self.lines.0.max(other.lines.0), self.lines.1.min(other.lines.1));
        self.label.span.file == other.label.span.file
            && top <= bottom + GAP
            && !(self.is_clipped || other.is_clipped)
            && are_short(file, bottom, top)
    }
}

fn are_short(file: &SourceFile, first: u32, last: u32) -> bool {
    (first..=last).all(|line| file.line(line).len() <= MOST_BYTES)
}

impl Excerpt {
    fn new(marks: &[Mark<'_>], file: &SourceFile) -> Excerpt {
        let start = marks.iter().map(|mark| mark.window.start).min().unwrap_or(0);
        let end = marks.iter().map(|mark| mark.window.end).max().unwrap_or(0);
        let (first_line, first_column) = file.line_and_column(start as u32);
        let mut text = String::from(if first_column > 1 { "..." } else { "" });
        let lead = text.len();
        for c in file.text[start..end].chars() {
            match c {
                '\n' | '\t' => text.push(c),
                // As many bytes as it had, so that the labels stay in place.
                _ if c.is_control() => text.extend(std::iter::repeat_n('?', c.len_utf8())),
                _ => text.push(c),
            }
        }
        let goes_on = file.text[end..].starts_with(|c| c != '\n');
        text.push_str(if goes_on { "...\n" } else { "\n" });
        let label = |mark: &Mark<'_>| {
            let words = Some(mark.label.text.clone()).filter(|words| !words.is_empty());
            LabeledSpan::new(words, mark.bytes.start - start + lead, mark.bytes.len())
        };
        let (line, column) = file.line_and_column(marks[0].bytes.start as u32);
        let place = format!("{}:{line}:{column}", file.name);
        Excerpt { place, first_line, text, labels: marks.iter().map(label).collect() }
    }
}

/// Gives the whole excerpt for any span, so that miette draws all the labels in one frame.
impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        Ok(Box::new(MietteSpanContents::new_named(
            self.place.clone(),
            self.text.as_bytes(),
            (0..self.text.len()).into(),
            self.first_line as usize - 1,
            0,
            self.text.lines().count(),
        )))
    }
}
