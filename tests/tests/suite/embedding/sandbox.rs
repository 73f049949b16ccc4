use super::*;

const SCRIPT: &str = "
let output () = print 1
let error_output () = eprint 1
let input () = read_line ()
let clock () = Time.now_ms ()
let sleep () = sleep_ms 1
let entropy () = Random.from_entropy ()
let leave () : () = exit 7
let home () = Env.get \"PATH\"
let read path = map_err show (File.read path)
let write path = is_ok (File.write path \"new\")
let report n = print \"before\"; print (10 / n)
";

fn granted(grants: Grants) -> Vm {
    hosted(SCRIPT, Host::new().grant(grants))
}

#[test]
fn each_effect_needs_its_own_grant() {
    type Grant = fn(Grants) -> Grants;
    let effects: [(&str, Grant); 6] = [
        ("output", |it| it.output(Capture::new())),
        ("error_output", |it| it.error_output(Capture::new())),
        ("input", |it| it.input(&b"line\n"[..])),
        ("clock", Grants::clock),
        ("sleep", Grants::sleep),
        ("entropy", Grants::entropy),
    ];
    for (allowed, grant) in effects {
        let mut vm = granted(grant(Grants::default()));
        for (name, _) in effects {
            let outcome = call::<_, Ignored>(&mut vm, name, ());
            if name == allowed {
                outcome.unwrap();
            } else {
                assert!(failure(ErrorKind::Runtime, outcome).contains("has not granted"), "{name}");
            }
        }
    }
}

#[test]
fn by_default_a_script_sees_no_environment_and_cannot_exit() {
    let mut vm = plain(SCRIPT);
    assert!(!matches!(call::<_, Option<String>>(&mut vm, "home", ()), Ok(Some(_))));
    failure(ErrorKind::Runtime, call::<_, ()>(&mut vm, "leave", ()));

    let mut vm = granted(Grants::default().env_var("PATH", "here").exit());
    failure(ErrorKind::Exit(7), call::<_, ()>(&mut vm, "leave", ()));
    assert_eq!(call::<_, Option<String>>(&mut vm, "home", ()).unwrap().unwrap(), "here");
}

#[test]
fn output_is_there_when_a_call_returns_or_fails() {
    let output = Capture::new();
    let mut vm = granted(Grants::default().output(output.clone()));
    call::<_, ()>(&mut vm, "report", 2).unwrap();
    assert_eq!(output.take(), "before\n5\n");
    failure(ErrorKind::Runtime, call::<_, ()>(&mut vm, "report", 0));
    assert_eq!(output.take(), "before\n");
}

#[test]
fn files_are_confined_to_the_granted_directory() {
    let root = tempfile::tempdir().unwrap();
    let (inside, outside) = (root.path().join("inside"), root.path().join("outside.txt"));
    std::fs::create_dir(&inside).unwrap();
    std::fs::write(inside.join("data.txt"), "data").unwrap();
    std::fs::write(&outside, "private").unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, inside.join("link.txt")).unwrap();
    let outside = outside.to_str().unwrap();
    let read =
        |vm: &mut Vm, path| call::<&str, Result<String, String>>(vm, "read", path).ok()?.ok();

    assert_eq!(read(&mut granted(Grants::default().files()), outside).unwrap(), "private");
    assert_eq!(read(&mut plain(SCRIPT), outside), None);
    let mut vm = granted(Grants::default().directory(&inside).unwrap().read_only());
    assert_eq!(read(&mut vm, "data.txt").unwrap(), "data");
    for path in [outside, "../outside.txt", "link.txt"] {
        assert_eq!(read(&mut vm, path), None, "{path}");
    }
    assert!(!call::<_, bool>(&mut vm, "write", "data.txt").unwrap());
}
