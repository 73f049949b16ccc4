//! Times processes. Rivals take turns, so that a slow spell of the machine hits them alike.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

/// A command line that can be run many times.
#[derive(Clone)]
pub struct Job {
    program: OsString,
    arguments: Vec<OsString>,
}

pub struct Measurement {
    pub seconds: f64,
    /// Peak resident memory. The kernel never reports less than this process held at the start.
    pub megabytes: f64,
    pub output: String,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Job {
        Job { program: program.as_ref().to_owned(), arguments: Vec::new() }
    }

    pub fn arg(self, argument: impl AsRef<OsStr>) -> Job {
        self.args([argument])
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Job {
        self.arguments.extend(arguments.into_iter().map(|argument| argument.as_ref().to_owned()));
        self
    }

    /// Puts an argument before the others.
    pub fn option(mut self, option: &str) -> Job {
        self.arguments.insert(0, option.into());
        self
    }

    pub fn run(&self) -> Result<Measurement> {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdin(Stdio::null()).stdout(Stdio::piped());
        let start = Instant::now();
        let mut child = command.spawn().with_context(|| format!("cannot start `{self}`"))?;
        let output = std::io::read_to_string(child.stdout.take().expect("stdout is piped"))?;
        let usage = child.wait4()?;
        let seconds = start.elapsed().as_secs_f64();
        ensure!(usage.status.success(), "`{self}` ended with {}", usage.status);
        Ok(Measurement { seconds, megabytes: usage.rusage.maxrss as f64 / 1e6, output })
    }
}

impl fmt::Display for Job {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.program.display())?;
        self.arguments.iter().try_for_each(|argument| write!(out, " {}", argument.display()))
    }
}

/// The fastest of `repeats` runs of each job.
pub fn best_of(repeats: u32, jobs: &[Job]) -> Result<Vec<Measurement>> {
    let mut best = jobs.iter().map(Job::run).collect::<Result<Vec<_>>>()?;
    for _ in 1..repeats {
        for (job, best) in jobs.iter().zip(&mut best) {
            let run = job.run()?;
            ensure!(run.output == best.output, "`{job}` printed something else when run again");
            if run.seconds < best.seconds {
                *best = run;
            }
        }
    }
    Ok(best)
}

/// Like [`best_of`], for jobs that must all print the same.
pub fn race(repeats: u32, jobs: &[Job]) -> Result<Vec<Measurement>> {
    let best = best_of(repeats, jobs)?;
    for (job, run) in jobs.iter().zip(&best) {
        ensure!(
            run.output == best[0].output,
            "outputs differ. `{}` printed:\n{}but `{job}` printed:\n{}",
            jobs[0],
            best[0].output,
            run.output
        );
    }
    Ok(best)
}
