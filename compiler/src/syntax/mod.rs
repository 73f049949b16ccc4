//! Turns source text into a syntax tree.
