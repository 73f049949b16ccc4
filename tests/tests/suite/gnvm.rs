//! The `gnvm` command, and through it the options and statuses that `gneiss run` shares.

use std::io::Read;

use crate::sandbox::{GNVM, Sandbox};

const SCRIPT: &str = "let spin () : Int = spin ()
let recurse n : Int = 1 + recurse (n + 1)
let hoard (xs : [Int]) : Int = hoard (1 :: xs)
let chatter n : Int = print n; chatter (n + 1)
let main () = match get_args () with
  | [\"spin\"] -> spin ()
  | [\"recurse\"] -> recurse 0
  | [\"hoard\"] -> hoard []
  | [\"chatter\"] -> chatter 0
  | [\"exit\", status] -> print \"bye\"; exit (unwrap_or 0 (string_to_int status))
  | args -> print args; 100 / length args
  end
";

fn built() -> Sandbox {
    let sandbox = Sandbox::with(&[("job.gn", SCRIPT)]);
    sandbox.write("job.gnb", gneiss_tests::compiler(SCRIPT).compile().unwrap().to_bytes());
    sandbox
}

#[test]
fn what_follows_the_file_goes_to_the_program() {
    let sandbox = built();
    let args = ["--fuel", "9999", "job.gnb", "--stats", "-h", "--", "a b"];
    assert_eq!(sandbox.gnvm(&args).success(), "[--stats, -h, --, a b]\n");
    assert_eq!(sandbox.gnvm(&["job.gnb", "--help"]).success(), "[--help]\n");
    assert_eq!(sandbox.gnvm(&["job.gnb", "--", "x"]).success(), "[--, x]\n");
    assert_eq!(sandbox.piping(GNVM, &["-", "x"], sandbox.read("job.gnb")).success(), "[x]\n");
}

#[test]
fn each_ending_has_its_status() {
    let sandbox = built();
    let failed =
        sandbox.gnvm(&["job.gnb"]).fails(3, &["error: division by zero\n  at main (main.gn:11:"]);
    assert_eq!(failed.stdout, "[]\n");
    sandbox.gnvm(&["--fuel", "1000", "job.gnb", "spin"]).fails(4, &["out of fuel", "(main.gn:"]);
    sandbox.gnvm(&["--max-memory", "4M", "job.gnb", "hoard"]).fails(4, &["out of memory"]);
    for (asked, status) in [("0", 0), ("42", 42), ("255", 255)] {
        let ended = sandbox.gnvm(&["job.gnb", "exit", asked]);
        assert_eq!((ended.status, &*ended.stdout, &*ended.stderr), (status, "bye\n", ""));
    }
}

#[test]
fn a_stack_overflow_has_a_short_trace() {
    let ended = built()
        .gnvm(&["job.gnb", "recurse"])
        .fails(3, &["stack overflow", " more\n", "at recurse"]);
    assert!(ended.stderr.lines().count() < 30, "{}", ended.stderr);
}

#[test]
fn a_file_that_cannot_be_loaded_is_told_why() {
    let sandbox = built();
    sandbox.gnvm(&["absent.gnb"]).fails(1, &["cannot read absent.gnb"]);
    sandbox.gnvm(&["job.gn"]).fails(1, &["`gneiss build job.gn`"]);
    let mut newer = sandbox.read("job.gnb");
    newer[4] = 9;
    sandbox.write("newer.gnb", newer);
    sandbox.gnvm(&["newer.gnb"]).fails(1, &["version 9", "version 2"]);
    let hosted = gneiss_tests::compiler("extern val log : Int -> ()\nlet main () = log 1");
    sandbox.write("hosted.gnb", hosted.compile().unwrap().to_bytes());
    sandbox.gnvm(&["hosted.gnb"]).fails(1, &["`extern val log : Int -> ()` is missing"]);
}

#[test]
fn usage_is_explained() {
    let sandbox = built();
    assert!(sandbox.gnvm(&["--help"]).success().contains("Examples:"));
    assert!(sandbox.gnvm(&["--version"]).success().starts_with("gnvm 0."));
    sandbox.gnvm(&[]).fails(2, &["Usage:"]);
    sandbox.gnvm(&["--feul", "1", "job.gnb"]).fails(2, &["--fuel"]);
    sandbox.gnvm(&["--max-memory", "lots", "job.gnb"]).fails(2, &["such as 64M"]);
}

#[test]
fn stats_are_names_and_numbers_on_standard_error() {
    let ended = built().gnvm(&["--stats", "job.gnb", "x"]);
    assert_eq!((ended.status, &*ended.stdout), (0, "[x]\n"));
    let counts = ended.stderr.lines().map(|line| line.split_once(": ").unwrap());
    let names =
        Vec::from_iter(counts.filter_map(|(name, count)| count.parse::<u64>().ok().map(|_| name)));
    for name in [
        "dictionaries built",
        "dictionary cache hits",
        "collections",
        "longest pause microseconds",
        "total pause microseconds",
        "peak heap bytes",
    ] {
        assert!(names.contains(&name), "{}", ended.stderr);
    }
}

#[test]
fn short_pauses_are_more_of_them_under_the_same_limit() {
    let sandbox = built();
    let [usual, short] = [&[][..], &["--short-pauses"]].map(|flag| {
        let args = [flag, &["--stats", "--max-memory", "32M", "job.gnb", "hoard"]].concat();
        let ended = sandbox.gnvm(&args).fails(4, &["out of memory"]);
        let count = ended.stderr.lines().find_map(|line| line.strip_prefix("collections: "));
        count.unwrap().parse::<u64>().unwrap()
    });
    assert!(short > 2 * usual, "{short} against {usual}");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = built();
    let mut child = sandbox.command(GNVM, &["job.gnb", "chatter"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &*ended.stderr), (Some(0), &b""[..]));
}
