//! Turns Core into register bytecode.
