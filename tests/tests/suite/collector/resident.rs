//! The memory that the system sees a script take. Each case is measured in a process of its own.

use std::process::Command;

use super::*;
use crate::sandbox::Sandbox;

const LIMIT: usize = 16 * MEGABYTE;
const HOGS: &str = include_str!("hogs.gn");
/// Has the test measure one case: the file of the program, the setting and the hog.
const CASE: &str = "GNEISS_RESIDENT_CASE";

/// In bytes.
fn status(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<usize>().unwrap() << 10
}

fn measure(file: &str, collector: Collector, hog: &str) {
    let program = Program::from_bytes(&std::fs::read(file).unwrap()).unwrap();
    let run = |limit: usize| {
        let mut host = Host::new();
        host.grant(Grants::all().args([(limit / MEGABYTE).to_string(), hog.to_owned()]));
        let limits = collector.limits(Limits::default().memory(limit).stack(limit));
        let mut vm = Vm::new(&program, &host, limits, &mut ()).unwrap();
        let kind = vm.run_main(&mut ()).unwrap_err().kind();
        assert!(matches!(kind, ErrorKind::OutOfMemory | ErrorKind::StackOverflow), "{kind:?}");
        vm
    };
    // So that the machine's own code is resident already.
    drop(run(MEGABYTE));
    let before = status("VmRSS");
    let mut vm = run(LIMIT);
    let peak = status("VmHWM") - before;
    assert!((LIMIT / 3..=LIMIT + LIMIT / 4).contains(&peak), "{peak} bytes were resident");
    vm.shrink().unwrap();
    let left = status("VmRSS").saturating_sub(before);
    assert!(left < LIMIT / 4, "{left} bytes are still resident");
}

#[test]
fn it_stays_within_a_quarter_more_than_the_limit_and_is_given_back() {
    if let Ok(case) = std::env::var(CASE) {
        let [file, setting, hog] = Vec::from_iter(case.split('\n'))[..] else { panic!("{case}") };
        return measure(file, BOTH[usize::from(setting == "short")], hog);
    }
    let sandbox = Sandbox::with(&[]);
    sandbox.write("hogs.gnb", compile(HOGS).to_bytes());
    let test = std::thread::current().name().unwrap().to_owned();
    let hogs = HOGS.lines().filter_map(|line| line.strip_prefix("  | \"")?.split_once('"'));
    for ((hog, _), setting) in hogs.flat_map(|hog| [(hog, "usual"), (hog, "short")]) {
        let case = format!("{}\n{setting}\n{hog}", sandbox.path("hogs.gnb").display());
        let mut command = Command::new(std::env::current_exe().unwrap());
        let ended = command.args(["--exact", &test]).env(CASE, case).output().unwrap();
        let report = String::from_utf8_lossy(&ended.stdout);
        assert!(report.contains("ok. 1 passed"), "{hog}, {setting}:\n{report}");
    }
}
