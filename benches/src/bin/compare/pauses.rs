//! A game's frames: how far the worst stands out, with more and more that is live. The programs time
//! themselves.

use anyhow::{Context, Result};

use crate::measure::Job;
use crate::sections::Comparison;
use crate::table::{Table, ratio, time};
use crate::targets::Targets;
use crate::toolbox::Peer::{Lua, Luajit};

const PROGRAM: &str = "frames";
const MEGABYTES: [u32; 3] = [10, 100, 1000];

/// In seconds.
#[derive(Clone, Copy)]
struct Frames {
    /// Of the first 2,000.
    median: f64,
    worst: f64,
    /// Of enough to replace all that is live twice, which takes in whole collections.
    worst_of_all: f64,
}

fn run(job: &Job) -> Result<Frames> {
    let output = job.run()?.output;
    let seconds = output.lines().map(|line| Ok(line.parse::<f64>()? / 1e9));
    let [median, worst, worst_of_all] = seconds.collect::<Result<Vec<_>>>()?[..] else {
        anyhow::bail!("`{job}` printed something other than three times:\n{output}");
    };
    Ok(Frames { median, worst, worst_of_all })
}

/// The machine has pauses of its own, so the run with the shortest worst frame counts.
fn best(runs: &[Frames]) -> Option<Frames> {
    let worst_of_all = runs.iter().map(|run| run.worst_of_all).reduce(f64::min)?;
    let best = runs.iter().min_by(|a, b| a.worst.total_cmp(&b.worst))?;
    Some(Frames { worst_of_all, ..*best })
}

pub fn frames(comparison: &Comparison, targets: &mut Targets) -> Result<()> {
    let Comparison { tools, programs, repeats, small } = comparison;
    if !programs.wants(PROGRAM) {
        return Ok(());
    }
    let [short, usual] = tools.with_each_collector(PROGRAM)?;
    let mut rivals = vec![("Gneiss, short pauses", short), ("Gneiss", usual)];
    for peer in [Lua, Luajit].into_iter().filter(|&peer| tools.has(peer)) {
        rivals.push((peer.name(), tools.prepare(peer, PROGRAM)?));
    }
    let header = ["Live", "", "Median", "Worst of 2,000", "Ratio", "Worst of the whole run"];
    let mut table = Table::new("Frames that each replace 2,000 records", header);
    for &megabytes in if *small { &[1][..] } else { &MEGABYTES } {
        let size = format!("{megabytes} MB");
        eprintln!("running {PROGRAM} with {size}");
        let mut runs = vec![Vec::new(); rivals.len()];
        for _ in 0..*repeats {
            for ((_, job), runs) in rivals.iter().zip(&mut runs) {
                runs.push(run(&job.clone().arg(megabytes.to_string()))?);
            }
        }
        let found: Vec<_> =
            runs.iter().map(|it| best(it)).collect::<Option<_>>().context("no runs")?;
        for ((name, _), &Frames { median, worst, worst_of_all }) in rivals.iter().zip(&found) {
            let figures = [time(median), time(worst), ratio(worst / median), time(worst_of_all)];
            table.row(&size, [name.to_string()].into_iter().chain(figures));
        }
        let ours = found[0];
        targets.record("Worst frame against the median", &size, ours.worst / ours.median, 10.0);
        for ((name, _), theirs) in rivals.iter().zip(&found).skip(2) {
            targets.record(
                &format!("Worst frame against {name}'s"),
                &size,
                ours.worst / theirs.worst,
                1.0,
            );
        }
    }
    table.print();
    Ok(())
}
