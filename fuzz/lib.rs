//! What the fuzz targets share with the seeded tests, so that a finding fails in both.

#[path = "../tests/tests/suite/damaged/arbitrary.rs"]
pub mod arbitrary;
#[path = "../tests/tests/suite/damaged/exercise.rs"]
pub mod exercise;
#[path = "../benches/src/generate.rs"]
pub mod generate;
pub mod oracle;
#[path = "../tests/tests/suite/metered/shapes.rs"]
pub mod shapes;
