//! Times the language server as an editor sees it: from sending a text to having its diagnostics.

use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use gneiss_benches::client::{Client, uri};
use gneiss_benches::generate;
use serde_json::json;

use crate::measure::Job;
use crate::toolbox::Toolbox;

const EDITS: usize = 21;

/// In seconds.
pub struct Latency {
    /// The whole command `gneiss check`.
    pub check: f64,
    /// Opening the entry file in a server that is already running.
    pub open: f64,
    /// The median of a run of edits, which by turns add a type error and take it away.
    pub edit: f64,
}

pub fn measure(tools: &Toolbox, modules: usize, repeats: u32) -> Result<Latency> {
    let files = generate::package(modules);
    let paths = files.iter().map(|(name, text)| tools.write(name, text));
    let entry = paths.collect::<Result<Vec<_>>>()?.swap_remove(0);
    let (uri, text) = (uri(&entry), &files[0].1);

    let mut best = Latency { check: f64::MAX, open: f64::MAX, edit: f64::MAX };
    for _ in 0..repeats {
        best.check =
            best.check.min(Job::new(tools.gneiss()).arg("check").arg(&entry).run()?.seconds);

        let mut client = Client::start(Command::new(tools.gneiss()))?;
        let start = Instant::now();
        client.open(&uri, text)?;
        best.open = best.open.min(start.elapsed().as_secs_f64());

        let mut edits = Vec::new();
        for (addend, errors) in [("true", 1), ("2", 0)].into_iter().cycle().take(EDITS) {
            let changes = json!([{ "text": format!("{text}let extra = 1 + {addend}\n") }]);
            let start = Instant::now();
            client.change(&uri, changes)?;
            edits.push(start.elapsed().as_secs_f64());
            let found = &client.diagnostics[&uri];
            ensure!(found.len() == errors, "expected {errors} errors, but got {found:?}");
        }
        edits.sort_by(f64::total_cmp);
        best.edit = best.edit.min(edits[EDITS / 2]);
    }
    Ok(best)
}
