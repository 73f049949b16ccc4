//! Resolves names, infers types and elaborates the result to Core.
