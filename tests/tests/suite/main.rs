//! All the integration tests, in one binary so that it is linked once.
mod optimiser;
mod programs;
