//! Derive macros for `gneiss-vm`, which re-exports them.
