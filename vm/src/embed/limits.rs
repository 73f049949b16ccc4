//! What a script may use.

/// The bounds on one [`Vm`](crate::Vm). By default memory is bounded and fuel is not.
///
/// ```
/// let limits = gneiss_vm::Limits::default().fuel(1_000_000).memory(16 << 20);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Limits {
    pub(crate) fuel: Option<u64>,
    pub(crate) memory: usize,
    pub(crate) stack: Option<usize>,
    pub(crate) reentry_depth: usize,
    pub(crate) conversion_depth: usize,
    pub(crate) native_stack: usize,
    pub(crate) short_pauses: bool,
    /// Collect at every allocation, and check the heap.
    pub(crate) collect_always: bool,
    /// Count the fuel that each function spends.
    pub(crate) profile: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            fuel: None,
            stack: None,
            memory: 256 << 20,
            reentry_depth: 32,
            conversion_depth: 128,
            native_stack: 160 << 10,
            short_pauses: false,
            collect_always: false,
            profile: false,
        }
    }
}

impl Limits {
    /// The fuel that each call from the host starts with. The calls that host functions make back
    /// into the script share it.
    ///
    /// A function call or a turn of a loop costs about one unit, and a primitive pays for the size
    /// of its work. The same program and arguments always use the same fuel.
    pub fn fuel(self, fuel: u64) -> Self {
        Self { fuel: Some(fuel), ..self }
    }

    /// The most bytes that the script may hold: its heap, stacks, fibers, dictionaries and host
    /// objects. It also bounds each copy of a script value into Rust. The default is 256 MiB.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Has the collector work in many short pauses, of about a millisecond whatever the size of
    /// the heap, instead of a few long ones. That suits a game, and takes more time in all. Results
    /// and fuel are the same. See also [`Vm::collect_for`](crate::Vm::collect_for).
    ///
    /// A script that comes up against its memory limit still has the whole heap collected at once.
    pub fn short_pauses(self) -> Self {
        Self { short_pauses: true, ..self }
    }

    /// The most bytes in the stack of one fiber, past which recursion is a
    /// [`StackOverflow`](crate::ErrorKind::StackOverflow). The default is a quarter of the memory.
    pub fn stack(self, bytes: usize) -> Self {
        Self { stack: Some(bytes), ..self }
    }

    pub(crate) fn stack_bytes(&self) -> usize {
        self.stack.unwrap_or(self.memory / 4)
    }

    /// How many calls into the script may be unfinished at once, because each was made by a host
    /// function or while another was paused. The default is 32.
    pub fn reentry_depth(self, calls: usize) -> Self {
        Self { reentry_depth: calls, ..self }
    }

    /// How deeply structs and enums may be nested in a value that is converted. The length of a
    /// list or a map does not count. The default is 128.
    pub fn conversion_depth(self, levels: usize) -> Self {
        Self { conversion_depth: levels, ..self }
    }

    /// The most bytes of a thread's own stack that nested values and calls from host functions may
    /// take together. The default, 160 KiB, suits a thread of 256 KiB. An unoptimised build may
    /// reach it before [`reentry_depth`](Self::reentry_depth) or
    /// [`conversion_depth`](Self::conversion_depth), with the same kinds of error.
    ///
    /// Leave 64 KiB of the thread spare, beyond what the host itself uses. Each thread or
    /// stack that a host function moves to, as with `stacker::grow`, is measured afresh.
    pub fn native_stack(self, bytes: usize) -> Self {
        Self { native_stack: bytes, ..self }
    }
}
