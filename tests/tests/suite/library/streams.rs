//! Standard input and output, and when output is sent.

use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex};

use gneiss_vm::{Capture, ErrorKind, Grants, Limits};

use super::script::{Script, compile};

/// Notes each use of a stream, in one log for all three.
#[derive(Clone)]
struct Spy(&'static str, Arc<Mutex<Vec<String>>>);

impl Write for Spy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.lock().unwrap().push(format!("{} {}", self.0, String::from_utf8_lossy(bytes)));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Spy {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.lock().unwrap().push(self.0.to_owned());
        b"1\n2\n".as_slice().read(buffer)
    }
}

fn traffic(body: &str) -> Vec<String> {
    let log = Arc::default();
    let spy = |name| Spy(name, Arc::clone(&log));
    let grants = Grants::default().output(spy("out")).error_output(spy("err")).input(spy("read"));
    let source = format!("let say = Io.write\nlet go () : () = {body}");
    let mut script = Script::granted(&source, grants.sleep().exit());
    let _ = script.attempt::<()>("go", ());
    log.lock().unwrap().clone()
}

#[test]
fn output_is_buffered_until_something_needs_it_sent() {
    assert_eq!(traffic("print 1; print 2"), ["out 1\n2\n"]);
    assert_eq!(
        traffic(r#"say "a"; Io.flush (); say "b"; sleep_ms 1; say "c""#),
        ["out a", "out b", "out c"]
    );
    assert_eq!(traffic(r#"say "a"; Io.write_error "b"; say "c""#), ["out a", "err b", "out c"]);
    assert_eq!(traffic(r#"say "a"; panic "b""#), ["out a"]);
    assert_eq!(traffic(r#"say "a"; exit 1"#), ["out a"]);
}

#[test]
fn a_prompt_is_sent_before_a_read_that_may_wait() {
    let echo = r#"say "?"; Int.iter_range 0 3 (fun _ -> say (read_line ()))"#;
    assert_eq!(traffic(echo), ["out ?", "read", "out 12", "read", "out 1"]);
}

#[test]
fn long_output_arrives_whole_and_in_order() {
    let output = Capture::new();
    let source = r#"let go () = Int.iter_range 0 300 (fun n -> print (string_repeat (n * n) "é"))"#;
    Script::granted(source, Grants::default().output(output.clone())).call::<()>("go", ());
    assert!(output.take() == String::from_iter((0..300).map(|n| "é".repeat(n * n) + "\n")));
}

#[test]
fn endless_output_stops_at_a_closed_pipe_or_a_full_capture() {
    let error = |grants| {
        let mut script = Script::granted("let go () : () = print 1; go ()", grants);
        script.attempt::<()>("go", ()).unwrap_err()
    };
    let (_, writer) = io::pipe().unwrap();
    assert_eq!(error(Grants::default().output(writer)).kind(), ErrorKind::Exit(0));
    let full = error(Grants::default().output(Capture::with_limit(1000)));
    assert_eq!(full.message(), "cannot write output: the host keeps at most 1000 bytes");
}

#[test]
fn input_is_read_by_line_or_whole() {
    let program = compile(
        "let by_line () = show (List.tabulate 4 (fun _ -> Io.read_line ()))
         let rest () = show (read_line (), Io.read_all (), Io.lines ())
         let raw () = show (Io.read_bytes ())",
    );
    let read = |name, input: &'static [u8]| {
        Script::limited(&program, Grants::default().input(input), Limits::default())
            .call::<String>(name, ())
    };
    assert_eq!(
        read("by_line", b"\xef\xbb\xbfa\r\n\nb"),
        "[Ok(Some(a)), Ok(Some()), Ok(Some(b)), Ok(None)]"
    );
    assert_eq!(
        read("by_line", b"\xe9\na\n"),
        "[Err(InvalidInput(the text is not UTF-8: byte 0 is 0xe9)), Ok(Some(a)), Ok(None), Ok(None)]"
    );
    assert_eq!(read("rest", b"a\nb\nc"), "(a, Ok(b\nc), Ok([]))");
    assert_eq!(read("raw", b"\xef\xbb\xbf"), "Ok(Bytes[239, 187, 191])");

    let endless = Grants::default().input(io::repeat(b'a'));
    let mut script = Script::limited(&program, endless, Limits::default().memory(4 << 20));
    assert_eq!(script.attempt::<String>("by_line", ()).unwrap_err().kind(), ErrorKind::OutOfMemory);
}

#[test]
fn arguments_variables_and_entropy_come_from_the_host() {
    let source = r#"
        let seen () = show (Env.args (), Env.vars (), Env.get "PATH")
        let has_path () = is_some (Env.get "PATH") && Env.get "a=b\0" == None
        let draw () = Random.bits (Random.from_entropy ())"#;
    let mut script = Script::granted(source, Grants::default().args(["a", "é"]).env_var("K", "v"));
    assert_eq!(script.call::<String>("seen", ()), "([a, é], [(K, v)], None)");
    let mut script = Script::granted(source, Grants::default().env().entropy());
    assert!(script.call::<bool>("has_path", ()));
    assert_ne!(script.call::<i64>("draw", ()), script.call::<i64>("draw", ()));
}
