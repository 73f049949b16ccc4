//! What the fuzz targets share with the seeded tests, so that a finding fails in both.

#[path = "../tests/tests/suite/damaged/arbitrary.rs"]
pub mod arbitrary;
#[path = "../tests/tests/suite/damaged/exercise.rs"]
pub mod exercise;
