//! `Grants` and `Capture`.

use std::fs;
use std::io::{self, Write};

use gneiss_vm::{Capture, Error, ErrorKind, Grants, Host, Limits};

use crate::{Outcome, kind_of, start_with};

/// What an expression shows as under some grants.
fn shown(grants: Grants, expression: &str) -> Result<String, Error> {
    let mut host = Host::new();
    host.grant(grants);
    let text = format!("let shown () = show ({expression})");
    let mut vm = start_with(&text, &host, Limits::default());
    vm.function::<(), String>("shown")?.call(&mut vm, &mut (), ())
}

#[test]
fn nothing_is_allowed_until_it_is_granted() -> Outcome {
    let needs: [(fn(Grants) -> Grants, &str); 6] = [
        (Grants::stdout, r#"io_print " ""#),
        (Grants::stderr, r#"Io.write_error " ""#),
        (Grants::clock, "Time.now_ms ()"),
        (Grants::sleep, "sleep_ms 1"),
        (Grants::entropy, "Random.bool (Random.from_entropy ())"),
        (|grants| grants.stdin().input(io::empty()), "Io.read_all ()"),
    ];
    for (grant, expression) in needs {
        assert_eq!(kind_of(shown(Grants::default(), expression)), ErrorKind::Runtime);
        shown(grant(Grants::default()), expression)?;
        shown(Grants::all().input(io::empty()), expression)?;
    }
    Ok(())
}

#[test]
fn streams_can_be_the_hosts_own() -> Outcome {
    let (output, errors) = (Capture::new(), Capture::default());
    let grants = Grants::default().output(output.clone()).error_output(errors.clone());
    shown(grants.input(&b"line\n"[..]), "print (read_line ()); eprint 1")?;
    assert_eq!((output.take(), errors.take_bytes()), ("line\n".into(), b"1\n".to_vec()));

    let mut small = Capture::with_limit(4);
    small.write_all(b"four")?;
    assert!(small.write_all(b"more").is_err());
    Ok(())
}

#[test]
fn arguments_and_variables() -> Outcome {
    let grants = Grants::default().args(["a", "b"]).env_var("WHO", String::from("Ada"));
    assert_eq!(shown(grants, "(get_args (), Env.vars ())")?, "([a, b], [(WHO, Ada)])");
    assert_eq!(shown(Grants::default(), "null (Env.vars ())")?, "true");
    assert_eq!(shown(Grants::default().env(), "null (Env.vars ())")?, "false");
    Ok(())
}

#[test]
fn files() -> Outcome {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("note");
    fs::write(&path, "text")?;
    let by_full_path = format!("File.read {path:?}");
    assert_eq!(shown(Grants::default(), &by_full_path)?, "Err(PermissionDenied)");
    assert_eq!(shown(Grants::default().files(), &by_full_path)?, "Ok(text)");

    let confined: io::Result<Grants> = Grants::default().directory(&directory);
    let (confined, both) = (confined?, r#"(File.read "note", File.write "other" "")"#);
    assert_eq!(shown(confined.clone(), both)?, "(Ok(text), Ok(()))");
    assert_eq!(shown(confined.read_only(), both)?, "(Ok(text), Err(PermissionDenied))");
    Ok(())
}
