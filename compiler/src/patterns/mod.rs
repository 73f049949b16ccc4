//! Checks that patterns cover their type, and compiles them to decision trees.
