//! What the host grants to a script.

#[derive(Default)]
pub struct System {}
