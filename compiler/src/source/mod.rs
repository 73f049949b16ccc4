//! The texts being compiled, and positions in them.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A range of bytes in the decoded text of one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

#[derive(Debug)]
pub struct SourceFile {
    /// The name that messages and stack traces show.
    pub name: String,
    pub text: Cow<'static, str>,
    /// Whether the file is part of the standard library.
    pub is_library: bool,
    /// Where line 1 starts. What lies before is the compiler's own, and is never shown.
    pub start: u32,
    line_starts: OnceLock<Vec<u32>>,
    /// How many characters come before each stride, so that a column of a long line is quick.
    characters: OnceLock<Vec<u32>>,
}

const STRIDE: usize = 128;

impl SourceFile {
    fn new(name: String, text: Cow<'static, str>, is_library: bool) -> SourceFile {
        let (line_starts, characters) = Default::default();
        SourceFile { name, text, is_library, start: 0, line_starts, characters }
    }

    /// The line and column, in characters, of a byte offset. Both count from 1.
    pub fn line_and_column(&self, offset: u32) -> (u32, u32) {
        let offset = (offset.max(self.start) as usize).min(self.text.len());
        let line = self.line_starts().partition_point(|&start| start as usize <= offset);
        let start = self.line_starts()[line - 1] as usize;
        let before = if offset - start <= STRIDE {
            count_characters(&self.text.as_bytes()[start..offset])
        } else {
            self.characters_before(offset) - self.characters_before(start)
        };
        (line as u32, before + 1)
    }

    /// The bytes of a line, counted from 1, without its line break.
    pub fn line(&self, line: u32) -> Range<usize> {
        let starts = self.line_starts();
        let end = starts.get(line as usize).map_or(self.text.len(), |&next| next as usize - 1);
        starts[line as usize - 1] as usize..end
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(breaks).filter(|&start| start >= self.start).collect()
        })
    }

    fn characters_before(&self, offset: usize) -> u32 {
        let bytes = self.text.as_bytes();
        let totals = self.characters.get_or_init(|| {
            let sums = bytes.chunks(STRIDE).scan(0, |total, stride| {
                *total += count_characters(stride);
                Some(*total)
            });
            std::iter::once(0).chain(sums).collect()
        });
        totals[offset / STRIDE] + count_characters(&bytes[offset - offset % STRIDE..offset])
    }
}

/// Counts the bytes that start a character, so the slice may begin or end inside one.
fn count_characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u32
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
    size: usize,
}

impl Sources {
    pub fn add(&mut self, name: String, text: Cow<'static, str>, is_library: bool) -> FileId {
        self.size += if is_library { 0 } else { text.len() };
        self.files.push(Arc::new(SourceFile::new(name, text, is_library)));
        FileId(self.files.len() as u32 - 1)
    }

    /// What the next file to be added will be called.
    pub fn next_id(&self) -> FileId {
        FileId(self.files.len() as u32)
    }

    pub fn replace_text(&mut self, id: FileId, text: String) {
        let file = &mut self.files[id.0 as usize];
        self.size = self.size - file.text.len() + text.len();
        *file = Arc::new(SourceFile::new(file.name.clone(), text.into(), file.is_library));
    }

    /// For a text that has just been replaced.
    pub fn hide_first_line(&mut self, id: FileId) {
        let file = Arc::get_mut(&mut self.files[id.0 as usize]).expect("the file is new");
        file.start = file.text.find('\n').map_or(0, |at| at as u32 + 1);
    }

    /// The bytes of all the texts but the library's.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_on_short_and_long_lines() {
        let text = format!("é\n{}\n", "aé😀".repeat(200));
        let file = SourceFile::new(String::new(), text.clone().into(), false);
        for (before, (offset, _)) in text[3..].char_indices().enumerate() {
            assert_eq!(file.line_and_column(offset as u32 + 3), (2, before as u32 + 1));
        }
        assert_eq!(file.line_and_column(text.len() as u32), (3, 1));
        assert_eq!((file.line(1), file.line(3)), (0..2, text.len()..text.len()));
    }
}
