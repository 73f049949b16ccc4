//! The commands as processes: closed and full streams, signals, links and odd file names.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use crate::sandbox::{GNEISS, Sandbox};

fn closed_pipe() -> Stdio {
    io::pipe().unwrap().1.into()
}

fn with_streams(
    command: &str,
    source: &str,
    set: impl FnOnce(&mut Command) -> &mut Command,
) -> Output {
    let sandbox = Sandbox::with(&[("a.gn", source)]);
    set(&mut sandbox.command(GNEISS, &[command, "a.gn"])).output().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn exit_does_not_hide_a_failed_write() {
    let full = File::create("/dev/full").unwrap();
    let ended = with_streams("run", "print 1; exit 0", |it| it.stdout(full));
    assert_eq!(ended.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("cannot write output"));
}

#[test]
fn a_closed_standard_error_ends_nothing() {
    let ended = with_streams("run", "eprint 1; eprint 2; print 3", |it| it.stderr(closed_pipe()));
    assert_eq!((ended.status.code(), &*ended.stdout), (Some(0), &b"3\n"[..]));
}

#[test]
fn a_closed_standard_output_leaves_a_failure_a_failure() {
    for (command, source, status) in [
        ("run", "print 1; exit 7", 7),
        ("run", "print 1; eprint 2; print 3; exit 7", 7),
        ("run", "iter print (range 0 5000); panic \"late\"", 3),
        ("test", "let test_it () = false", 3),
    ] {
        let ended = with_streams(command, source, |it| it.stdout(closed_pipe()));
        assert_eq!(ended.status.code(), Some(status), "{source}");
    }
}

#[test]
fn a_signal_flushes_what_was_printed_and_then_ends_the_process() {
    for wait in
        ["let spin () : () = spin () in spin ()", "ignore (read_line ())", "sleep_ms 600000"]
    {
        for number in [2, 15] {
            let source = format!("print \"before\"; ignore (File.write \"ready\" \"\"); {wait}");
            let sandbox = Sandbox::with(&[("a.gn", &source)]);
            let mut child = sandbox.command(GNEISS, &["run", "a.gn"]).spawn().unwrap();
            while !sandbox.path("ready").exists() && child.try_wait().unwrap().is_none() {
                std::thread::sleep(Duration::from_millis(5));
            }
            send(&child, number, 1);
            let printed = io::read_to_string(child.stdout.take().unwrap()).unwrap();
            let mut complaints = String::new();
            child.stderr.take().unwrap().read_to_string(&mut complaints).unwrap();
            assert_eq!(
                (child.wait().unwrap().signal(), &*printed, &*complaints),
                (Some(number), "before\n", "")
            );
        }
    }
}

#[test]
fn a_repeated_signal_loses_no_output() {
    // The first line says that the second is about to be pending.
    let source = "print 1; Io.flush (); print 2; while true do () end";
    for (signal, times) in [2, 15].into_iter().flat_map(|it| [1, 2, 3, 3].map(|times| (it, times)))
    {
        let sandbox = Sandbox::with(&[("a.gn", source)]);
        let mut child = sandbox.command(GNEISS, &["run", "a.gn"]).spawn().unwrap();
        let mut output = child.stdout.take().unwrap();
        output.read_exact(&mut [0; 2]).unwrap();
        std::thread::sleep(Duration::from_millis(300));
        send(&child, signal, times);
        assert_eq!(io::read_to_string(output).unwrap(), "2\n");
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
    }
}

#[test]
fn a_signal_ends_a_program_that_waits_for_a_file() {
    let sandbox = Sandbox::with(&[("a.gn", "print 1; ignore (File.read \"pipe\")")]);
    assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
    let mut child = sandbox.command(GNEISS, &["run", "a.gn"]).spawn().unwrap();
    // This waits until the program has opened the other end.
    let writer = File::create(sandbox.path("pipe")).unwrap();
    send(&child, 15, 1);
    let ended = (0..2000).find_map(|_| {
        std::thread::sleep(Duration::from_millis(5));
        child.try_wait().unwrap()
    });
    drop(writer);
    assert_eq!(child.wait_with_output().unwrap().stdout, b"1\n");
    assert_eq!(ended.and_then(|status| status.signal()), Some(15));
}

fn send(child: &Child, signal: i32, times: usize) {
    let kill = format!("kill -{signal}{}", format!(" {}", child.id()).repeat(times));
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn a_build_removes_the_drafts_of_killed_builds_only() {
    let names = [".gneiss-1-0.tmp", ".gneiss-2-0.tmp", ".gneiss-notes.tmp"];
    let sandbox = Sandbox::with(&[("a.gn", "1"), (names[0], ""), (names[1], ""), (names[2], "")]);
    let in_use = File::open(sandbox.path(names[1])).unwrap();
    in_use.lock().unwrap();
    sandbox.gneiss(&["build", "a.gn"]).success();
    assert_eq!(names.map(|name| sandbox.path(name).exists()), [false, true, true]);
}

#[test]
fn a_linked_script_imports_from_where_it_lies_and_then_from_beside_the_link() {
    let sandbox = Sandbox::with(&[
        ("tool/main.gn", "import Near\nimport Far\nprint (Near.place, Far.place)"),
        ("tool/near.gn", "let place = 1"),
        ("bin/near.gn", "let place = 2"),
        ("bin/far.gn", "let place = 3"),
    ]);
    symlink("../tool/main.gn", sandbox.path("bin/tool")).unwrap();
    assert_eq!(sandbox.gneiss(&["run", "bin/tool"]).success(), "(1, 3)\n");
}

#[test]
fn a_file_with_two_paths_is_one_module() {
    let sandbox = Sandbox::with(&[
        (
            "main.gn",
            "import Lib/State as A\nimport Same/State as B\nRef.set 5 A.count; print (B.count, A.On == B.On)",
        ),
        ("lib/state.gn", "type T = On deriving (Eq)\nlet count = print \"made\"; Ref.new 0"),
    ]);
    symlink("lib", sandbox.path("same")).unwrap();
    assert_eq!(sandbox.gneiss(&["run", "main.gn"]).success(), "made\n(Ref(5), true)\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf_8_opens_as_it_is_listed() {
    let source = "let read names = map (fun name -> File.read \"d/\\{name}\") names\n\
                  print (map_result read (File.list_directory \"d\"))";
    let sandbox = Sandbox::with(&[("a.gn", source), ("d/a", "plain")]);
    let write =
        |name: &[u8]| fs::write(sandbox.path("d").join(OsStr::from_bytes(name)), "odd").unwrap();
    write(b"caf\xe9");
    assert_eq!(sandbox.gneiss(&["run", "a.gn"]).success(), "Ok([Ok(plain), Ok(odd)])\n");
    write(b"caf\xe8");
    assert!(sandbox.gneiss(&["run", "a.gn"]).success().contains("not UTF-8"));
}
