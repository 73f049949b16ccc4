//! What is compared with what. Each section prints its own tables and records its targets.

use anyhow::Result;
use gneiss_benches::generate;
use gneiss_benches::suite::{self, Benchmark};

use crate::Filter;
use crate::measure::{Job, Measurement, best_of, race};
use crate::table::{Table, geometric_mean, memory, ratio, time};
use crate::targets::Targets;
use crate::toolbox::Peer::{self, *};
use crate::toolbox::{Toolbox, built};

type Section = fn(&Comparison, &mut Targets) -> Result<()>;

pub const SECTIONS: [(&str, Section); 10] = [
    ("suite", Comparison::suite),
    ("control", Comparison::control),
    ("frames", crate::pauses::frames),
    ("pauses", Comparison::pauses),
    ("embeddable", Comparison::embeddable),
    ("traits", Comparison::traits),
    ("startup", Comparison::startup),
    ("compile", Comparison::compile),
    ("scaling", Comparison::scaling),
    ("editor", Comparison::editor),
];

/// A program and its size, if that is not the program's default.
type Workload = (Benchmark, Option<u64>);

/// One program's name, and its measurement on each peer.
type Row = (&'static str, Vec<Measurement>);

pub struct Comparison {
    pub tools: Toolbox,
    pub programs: Filter,
    pub repeats: u32,
    pub small: bool,
}

impl Comparison {
    fn suite(&self, targets: &mut Targets) -> Result<()> {
        let peers = self.with_gneiss(&[Ocamlrun, Lua, LuajitInterpreter, Luajit, Ocamlopt]);
        let rows = self.rows(&peers, &suite::SUITE.map(|benchmark| (benchmark, None)))?;
        print_peers("Time", &peers, &rows, |run| run.seconds, time);
        print_peers("Peak memory", &peers, &rows, |run| run.megabytes, memory);
        for (peer, most) in [(Ocamlrun, 0.5), (Lua, 0.4), (LuajitInterpreter, 0.65)] {
            let column = peers.iter().position(|&each| each == peer);
            let Some(column) = column.filter(|_| !rows.is_empty()) else { continue };
            let times = rows.iter().map(|(_, runs)| runs[0].seconds / runs[column].seconds);
            let measure = format!("Time against {}, geometric mean", peer.name());
            targets.record(&measure, "", geometric_mean(times), most);
            for (name, runs) in rows.iter().filter(|_| peer == Ocamlrun) {
                let (ours, theirs) = (&runs[0], &runs[column]);
                targets.record("Time against ocamlrun", name, ours.seconds / theirs.seconds, 1.0);
                if *name == suite::LIVE_HEAP.name {
                    let measure = "Peak memory against ocamlrun, live heap over 50 MB";
                    targets.record(measure, "", ours.megabytes / theirs.megabytes, 1.5);
                }
            }
        }
        Ok(())
    }

    fn control(&self, targets: &mut Targets) -> Result<()> {
        let peers = self.with_gneiss(&[Lua, LuajitInterpreter, Luajit]);
        let programs = [suite::PROTECTED_CALL, suite::GENERATOR, suite::PING_PONG];
        let rows = self.rows(&peers, &programs.map(|benchmark| (benchmark, None)))?;
        print_peers("Failures, generators and fibers", &peers, &rows, |run| run.seconds, time);
        let Some(lua) = peers.iter().position(|&peer| peer == Lua) else { return Ok(()) };
        for (name, runs) in rows.iter().filter(|row| row.0 != suite::PING_PONG.name) {
            let measure = "`try` and generators against lua5.4";
            targets.record(measure, name, runs[0].seconds / runs[lua].seconds, 0.5);
        }
        Ok(())
    }

    fn pauses(&self, targets: &mut Targets) -> Result<()> {
        let mut table =
            Table::new("The cost of short pauses", ["Program", "Short pauses", "Default", "Ratio"]);
        for benchmark in suite::all().filter(|benchmark| self.wants(benchmark)) {
            let jobs = self.tools.with_each_collector(benchmark.name)?;
            let runs = race(self.repeats, &jobs.map(|job| self.at_size(job, (benchmark, None))))?;
            let (short, usual) = (runs[0].seconds, runs[1].seconds);
            table.row(benchmark.name, times(short, usual));
            targets.record("Short pauses against the default", benchmark.name, short / usual, 1.5);
        }
        table.print();
        Ok(())
    }

    /// The sizes are small enough for Rhai.
    fn embeddable(&self, _: &mut Targets) -> Result<()> {
        if !self.tools.has(Luau) && !self.tools.has(Rhai) {
            return Ok(());
        }
        let peers = self.with_gneiss(&[Lua, Luau, Rhai]);
        let sizes = [(suite::FIB, 33), (suite::MANDELBROT, 400), (suite::EDIT_DISTANCE, 2_000)];
        let rows = self.rows(&peers, &sizes.map(|(benchmark, size)| (benchmark, Some(size))))?;
        print_peers("Embeddable languages", &peers, &rows, |run| run.seconds, time);
        Ok(())
    }

    fn traits(&self, targets: &mut Targets) -> Result<()> {
        let header = ["Program", "Generic", "One type", "Ratio"];
        let mut table = Table::new("Trait-generic code against the same code for one type", header);
        for (options, most) in [(&[][..], 1.05), (&["-O0"], 2.5)] {
            for (benchmark, concrete) in suite::GENERIC.iter().filter(|(each, _)| self.wants(each))
            {
                let generic = suite::path(benchmark.name, "gn");
                let text = suite::for_one_type(&suite::source(benchmark.name), concrete);
                let single = self.tools.write(&format!("{}_single.gn", benchmark.name), &text)?;
                let job = |source| -> Result<Job> {
                    let job = built(self.tools.gneiss_steps(source, options))?;
                    Ok(self.at_size(job, (*benchmark, None)))
                };
                let runs = race(self.repeats, &[job(&generic)?, job(&single)?])?;
                let name = [&[benchmark.name], options].concat().join(" ");
                table.row(&name, times(runs[0].seconds, runs[1].seconds));
                let measure = [&["Generic against one type"], options].concat().join(" at ");
                targets.record(&measure, benchmark.name, runs[0].seconds / runs[1].seconds, most);
            }
        }
        table.print();
        Ok(())
    }

    fn startup(&self, targets: &mut Targets) -> Result<()> {
        let mut table = Table::new("Start-up", ["Command", "Time", "lua5.4 hello.lua", "Ratio"]);
        if self.tools.has(Lua) {
            let jobs = [
                self.tools.prepare(Lua, "hello")?,
                self.tools.prepare(Gneiss, "hello")?,
                Job::new(self.tools.gneiss()).arg("run").arg(suite::path("hello", "gn")),
            ];
            let runs = race(if self.small { 1 } else { self.repeats * 100 }, &jobs)?;
            let commands = [("gnvm hello.gnb", 1.5), ("gneiss run hello.gn", 5.0)];
            for ((command, most), run) in commands.into_iter().zip(&runs[1..]) {
                table.row(command, times(run.seconds, runs[0].seconds));
                let measure = format!("`{command}` against lua5.4");
                targets.record(&measure, "", run.seconds / runs[0].seconds, most);
            }
        }
        table.print();
        Ok(())
    }

    fn compile(&self, targets: &mut Targets) -> Result<()> {
        let mut table = Table::new("Compile time", ["Source", "gneiss build", "ocamlc", "Ratio"]);
        if self.tools.has(Ocamlrun) {
            let lines = self.generated_lines();
            let (our_build, our_run) = self.generated_steps(lines)?;
            let (their_build, their_run) =
                self.tools.ocaml_steps(Ocamlrun, "generated", &generate::ocaml(lines))?;
            let builds = best_of(self.repeats, &[our_build, their_build])?;
            race(1, &[our_run, their_run])?;
            table.row(&format!("{lines} lines"), times(builds[0].seconds, builds[1].seconds));
            let measure = format!("`gneiss build` of {lines} lines against ocamlc");
            targets.record(&measure, "", builds[0].seconds / builds[1].seconds, 0.25);
        }
        table.print();
        Ok(())
    }

    fn scaling(&self, targets: &mut Targets) -> Result<()> {
        let header = ["Input", "Time at 10x", "at 1x", "Ratio", "Memory at 10x", "at 1x", "Ratio"];
        let mut table = Table::new("Ten times the input", header);
        let mut add = |name: String, jobs: [Job; 2]| -> Result<()> {
            let runs = best_of(self.repeats, &jobs)?;
            let (large, base) = (runs[0].megabytes, runs[1].megabytes);
            let peaks = [memory(large), memory(base), ratio(large / base)];
            table.row(&name, times(runs[0].seconds, runs[1].seconds).into_iter().chain(peaks));
            targets.record(
                "Time for ten times the input",
                &name,
                runs[0].seconds / runs[1].seconds,
                13.0,
            );
            targets.record("Memory for ten times the input", &name, large / base, 13.0);
            Ok(())
        };
        if self.programs.0.is_empty() {
            let lines = self.generated_lines();
            let builds = [self.generated_steps(10 * lines)?.0, self.generated_steps(lines)?.0];
            add(format!("gneiss build, {lines} lines"), builds)?;
        }
        for (benchmark, size) in [(suite::LIVE_HEAP, 500_000), (suite::DEEP_STACK, 200_000)] {
            if self.wants(&benchmark) {
                let size = if self.small { benchmark.small } else { size };
                let job = self.tools.prepare(Gneiss, benchmark.name)?;
                let jobs = [10 * size, size].map(|size| job.clone().arg(size.to_string()));
                add(format!("{} {size}", benchmark.name), jobs)?;
            }
        }
        table.print();
        Ok(())
    }

    fn editor(&self, targets: &mut Targets) -> Result<()> {
        let modules = if self.small { 3 } else { 200 };
        let latency = crate::editor::measure(&self.tools, modules, self.repeats)?;
        let title = format!("Language server, {modules} modules of 100 lines");
        let mut table = Table::new(&title, ["Full check", "Edit of main.gn", "Full", "Ratio"]);
        for (name, full) in [("opening main.gn", latency.open), ("gneiss check", latency.check)] {
            table.row(name, times(latency.edit, full));
            targets.record("An edit against the full check", name, latency.edit / full, 0.1);
        }
        table.print();
        Ok(())
    }

    fn generated_lines(&self) -> usize {
        if self.small { 200 } else { 20_000 }
    }

    fn generated_steps(&self, lines: usize) -> Result<(Job, Job)> {
        let source = self.tools.write(&format!("lines{lines}.gn"), &generate::gneiss(lines))?;
        Ok(self.tools.gneiss_steps(&source, &[]))
    }

    fn wants(&self, benchmark: &Benchmark) -> bool {
        self.programs.wants(benchmark.name)
    }

    fn with_gneiss(&self, peers: &[Peer]) -> Vec<Peer> {
        [Gneiss].iter().chain(peers).copied().filter(|&peer| self.tools.has(peer)).collect()
    }

    fn at_size(&self, job: Job, (benchmark, size): Workload) -> Job {
        let size = if self.small { Some(benchmark.small) } else { size };
        job.args(size.map(|size| size.to_string()))
    }

    fn rows(&self, peers: &[Peer], programs: &[Workload]) -> Result<Vec<Row>> {
        let row = |&workload: &Workload| {
            let name = workload.0.name;
            eprintln!("running {name}");
            let job = |&peer| Ok(self.at_size(self.tools.prepare(peer, name)?, workload));
            Ok((name, race(self.repeats, &peers.iter().map(job).collect::<Result<Vec<_>>>()?)?))
        };
        programs.iter().filter(|(benchmark, _)| self.wants(benchmark)).map(row).collect()
    }
}

fn times(ours: f64, theirs: f64) -> [String; 3] {
    [time(ours), time(theirs), ratio(ours / theirs)]
}

/// Prints one figure for every program and peer. Gneiss is the first peer.
fn print_peers(
    title: &str,
    peers: &[Peer],
    rows: &[Row],
    figure: fn(&Measurement) -> f64,
    word: fn(f64) -> String,
) {
    let title = format!("{title}; in brackets, Gneiss's figure divided by the peer's");
    let names = peers.iter().map(|peer| peer.name());
    let mut table = Table::new(&title, std::iter::once("Program").chain(names));
    let against = |runs: &[Measurement], peer: usize| figure(&runs[0]) / figure(&runs[peer]);
    for (name, runs) in rows {
        let cell = |peer: usize| match peer {
            0 => word(figure(&runs[0])),
            _ => format!("{} ({})", word(figure(&runs[peer])), ratio(against(runs, peer))),
        };
        table.row(name, (0..peers.len()).map(cell));
    }
    if rows.len() > 1 {
        let mean = |peer| geometric_mean(rows.iter().map(|(_, runs)| against(runs, peer)));
        table
            .row("Geometric mean", (0..peers.len()).map(|peer| format!("({})", ratio(mean(peer)))));
    }
    table.print();
}
