//! Stack traces, in the terms of the source.

use std::fmt;

use gneiss_bytecode::{DebugInfo, FuncId, Location, Module, clipped};

/// How many frames are kept from each end of a long stack.
const KEPT_AT_EACH_END: usize = 12;
/// How many calls inlined into one another are shown for one frame.
const MOST_INLINED: usize = 32;

/// What a `String` of so many bytes takes in memory, with the allocator's share.
pub(crate) fn string_footprint(bytes: usize) -> usize {
    size_of::<String>() + 16 + bytes
}

/// An instruction of one of a machine's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    /// Counts from the program that the machine was made with.
    pub program: usize,
    pub function: FuncId,
    pub instruction: usize,
}

impl Position {
    /// Its place in the source, then the calls that it was inlined through. A program without lines
    /// has none.
    pub fn locations(self, module: &Module) -> impl Iterator<Item = (&DebugInfo, &Location)> {
        module.debug.iter().flat_map(move |debug| {
            let lines = &debug.lines[self.function.index()];
            let passed = lines.partition_point(|&(start, _)| start as usize <= self.instruction);
            let innermost = lines[..passed].last().map(|line| line.1);
            let all = std::iter::successors(innermost, |id| debug.locations[id.index()].inlined_at);
            all.take(MOST_INLINED).map(move |id| (debug, &debug.locations[id.index()]))
        })
    }

    /// The first of those that is not in the library.
    pub fn in_user_code(self, module: &Module) -> Option<(&DebugInfo, &Location)> {
        self.locations(module).find(|(debug, it)| !debug.files[it.file as usize].is_library)
    }
}

/// A trace in the terms of the bytecode, innermost first.
#[derive(Clone, Debug, Default)]
pub(crate) struct RawTrace {
    pub frames: Vec<Position>,
    /// How many are missing from the middle.
    pub omitted: usize,
    /// Where the work began, the nearest place first, for when no frame is the user's.
    pub origins: Vec<Position>,
}

/// The calls that a script was in, innermost first. A tail call leaves no frame, and a long stack
/// keeps only its two ends.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let share (n : Int) = 100 / n")?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// let error = vm.function::<i64, i64>("share")?.call(&mut vm, &mut (), 0).unwrap_err();
///
/// let frame = &error.trace().frames()[0];
/// assert_eq!((frame.function(), frame.file(), frame.line()), ("share", Some("main.gn"), Some(1)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    frames: Vec<Frame>,
    omitted: usize,
}

/// One call in a [`Trace`]. A program built with `--strip` has names but no places.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    function: String,
    place: Option<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    file: String,
    line: u32,
    column: u32,
    is_library: bool,
}

impl Trace {
    /// The frames that were kept.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// How many frames were left out of the middle.
    pub fn omitted(&self) -> usize {
        self.omitted
    }

    /// Adds the source's frames for one of the machine's: several, if calls were inlined there.
    pub(crate) fn push(&mut self, module: &Module, position: Position) {
        let before = self.frames.len();
        self.frames.extend(position.locations(module).map(|(debug, it)| Frame::at(debug, it)));
        if self.frames.len() == before {
            let function = clipped(&module.functions[position.function.index()].name).into();
            self.frames.push(Frame { function, place: None });
        }
    }

    /// Counts frames that were dropped before they got here, and shortens the rest to match.
    pub(crate) fn shorten(&mut self, already_omitted: usize) {
        let excess = self.frames.len().saturating_sub(2 * KEPT_AT_EACH_END);
        if excess > 0 {
            self.frames.drain(KEPT_AT_EACH_END..KEPT_AT_EACH_END + excess);
        }
        self.frames.shrink_to_fit();
        self.omitted += already_omitted + excess;
    }

    pub(crate) fn bytes(&self) -> usize {
        let names = self.frames.iter().flat_map(|it| it.file().into_iter().chain([it.function()]));
        let names: usize = names.map(|name| string_footprint(name.len())).sum();
        self.frames.capacity() * size_of::<Frame>() + names
    }

    pub(crate) fn extend(&mut self, outer: Self) {
        self.frames.extend(outer.frames);
        self.shorten(outer.omitted);
    }
}

/// One indented line for each frame, with no newline at the end.
impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, frame) in self.frames.iter().enumerate() {
            if index > 0 {
                writeln!(f)?;
            }
            if index == self.frames.len() / 2 && self.omitted > 0 {
                writeln!(f, "  ... {} more", self.omitted)?;
            }
            write!(f, "  at {frame}")?;
        }
        Ok(())
    }
}

impl Frame {
    fn at(debug: &DebugInfo, location: &Location) -> Self {
        let file = &debug.files[location.file as usize];
        let place = Place {
            file: clipped(&file.name).into(),
            line: location.line,
            column: location.column,
            is_library: file.is_library,
        };
        Self { function: clipped(&debug.names[location.name as usize]).into(), place: Some(place) }
    }

    /// The name of the function.
    pub fn function(&self) -> &str {
        &self.function
    }

    /// The source file, as the compiler was given it.
    pub fn file(&self) -> Option<&str> {
        self.place.as_ref().map(|place| place.file.as_str())
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.place.as_ref().map(|place| place.line)
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> Option<u32> {
        self.place.as_ref().map(|place| place.column)
    }

    /// Whether the place is known to be in the standard library.
    pub fn is_library(&self) -> bool {
        self.place.as_ref().is_some_and(|place| place.is_library)
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.function)?;
        match &self.place {
            Some(Place { file, line, column, .. }) => write!(f, " ({file}:{line}:{column})"),
            None => Ok(()),
        }
    }
}
