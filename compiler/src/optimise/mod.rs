//! Rewrites Core so that it runs faster and behaves the same.
