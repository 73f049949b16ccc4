//! Files as people save them, and the bounds of a host's grant.

use std::fs;

use gneiss_vm::{ErrorKind, Grants, Limits};
use tempfile::TempDir;

use super::script::{Script, compile};

const SOURCE: &str = r#"
let read_lines path = map_err show (File.lines path)
let read path = show (File.read path)
let changes path = map show [
  File.write path "x", File.append path "x", File.rename "inside.txt" path, File.remove path,
  File.create_directory path, File.remove_directory path, map_result ignore (file_open path "rw"),
]

let whole_files () = [
  show (File.create_directory "a/b"), show (File.write_lines "a/é.txt" ["one"]),
  show (File.append "a/é.txt" "two"), show (File.lines "a/é.txt"), show (File.size "a/é.txt"),
  show (File.list_directory "a"), show (File.rename "a/é.txt" "c"),
  show (File.exists "a/é.txt", File.exists "c", File.is_directory "a", File.is_directory "c"),
  show (File.write_bytes "c" (Bytes.from_list [255])), show (File.read_bytes "c"),
  show (File.remove "c"), show (File.read "c"), show (File.remove_directory "a/b"),
]

let in_parts () =
  let open mode = Result.unwrap (file_open "f" mode) in
  let text = map_result bytes_to_string >> show in
  let (writer, reader) = (open "w", open "r") in
  [
    show (file_write writer (string_to_bytes "hello")), text (file_read reader 2),
    text (file_read reader Int.max_value), text (file_read reader 1), text (file_read reader (-1)),
    show (file_close reader), text (file_read reader 1), show (file_close reader),
    show (file_write (open "rw") (string_to_bytes "J")), show (File.read "f"),
    show (map_result ignore (file_open "f" "x")),
  ]

let kept = Vec.new ()
let open_many keep count =
  let open _ = map_result (fun file -> if keep then Vec.push file kept else ()) (file_open "inside.txt" "r") in
  show (map_result length (List.try_map open (range 0 count)))
"#;

/// A script confined to `root/`, which holds `inside.txt` and lies beside `outside.txt`.
fn confined(adjust: fn(Grants) -> Grants) -> (TempDir, Script) {
    let directory = tempfile::tempdir().unwrap();
    let root = directory.path().join("root");
    fs::create_dir(&root).unwrap();
    fs::write(root.join("inside.txt"), "inside").unwrap();
    fs::write(directory.path().join("outside.txt"), "outside").unwrap();
    (directory, Script::granted(SOURCE, adjust(Grants::default().directory(root).unwrap())))
}

#[test]
fn marks_and_line_endings_make_no_difference_and_other_encodings_are_named() {
    let (directory, mut script) = confined(|grants| grants);
    let mut lines_of = |bytes: &[u8]| {
        fs::write(directory.path().join("root/text"), bytes).unwrap();
        script.call::<Result<Vec<String>, String>>("read_lines", "text")
    };
    for text in ["é\n\nb\n", "é\n\nb", "é\r\n\r\nb\r\n", "\u{feff}é\n\nb", "\u{feff}é\r\n\r\nb\r\n"]
    {
        assert_eq!(lines_of(text.as_bytes()).unwrap(), ["é", "", "b"], "{text:?}");
    }
    assert_eq!(lines_of(b""), Ok(Vec::new()));
    let refusal = |reason| Err(format!("InvalidInput(the text is not UTF-8: {reason})"));
    assert_eq!(lines_of(b"caf\xe9"), refusal("byte 3 is 0xe9"));
    assert_eq!(lines_of(b"\xff\xfea\0"), refusal("it has the byte-order mark of UTF-16"));
}

#[test]
fn files_are_read_and_written_whole_and_in_parts() {
    let (_directory, mut script) = confined(|grants| grants);
    assert_eq!(
        script.call::<Vec<String>>("whole_files", ()).join(" "),
        "Ok(()) Ok(()) Ok(()) Ok([one, two]) Ok(7) Ok([b, é.txt]) Ok(()) (false, true, true, false) \
         Ok(()) Ok(Bytes[255]) Ok(()) Err(NotFound) Ok(())"
    );
    assert_eq!(
        script.call::<Vec<String>>("in_parts", ()).join(" "),
        "Ok(5) Ok(he) Ok(llo) Ok() Err(InvalidInput(the count of bytes is negative)) Ok(()) \
         Err(InvalidInput(the file is closed)) Err(InvalidInput(the file is closed)) Ok(1) \
         Ok(Jello) Err(InvalidInput(the mode must be \"r\", \"w\", \"a\" or \"rw\"))"
    );
}

#[test]
fn no_path_leads_out_of_the_granted_directory() {
    let (directory, mut script) = confined(|grants| grants);
    let outside = directory.path().join("outside.txt");
    let mut paths = vec!["../outside.txt", outside.to_str().unwrap()];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("..", directory.path().join("root/link")).unwrap();
        paths.push("link/outside.txt");
    }
    for path in paths {
        assert_eq!(script.call::<String>("read", path), "Err(PermissionDenied)");
        assert_eq!(
            script.call::<Vec<String>>("changes", path),
            ["Err(PermissionDenied)"; 7],
            "{path}"
        );
    }
    assert_eq!(fs::read_to_string(outside).unwrap(), "outside");
}

#[test]
fn a_read_only_grant_changes_nothing() {
    let (_directory, mut script) = confined(Grants::read_only);
    assert_eq!(script.call::<Vec<String>>("changes", "inside.txt"), ["Err(PermissionDenied)"; 7]);
    assert_eq!(script.call::<String>("read", "inside.txt"), "Ok(inside)");
}

#[test]
fn lost_files_are_closed_and_kept_ones_are_limited() {
    let (_directory, mut script) = confined(|grants| grants);
    assert_eq!(script.call::<String>("open_many", (false, 2000)), "Ok(2000)");
    assert_eq!(script.call::<String>("open_many", (true, 256)), "Ok(256)");
    assert_eq!(
        script.call::<String>("open_many", (true, 1)),
        "Err(IoOther(256 files are open already))"
    );
}

#[test]
fn a_file_larger_than_the_memory_limit_is_refused() {
    let directory = tempfile::tempdir().unwrap();
    fs::File::create(directory.path().join("large")).unwrap().set_len(8 << 20).unwrap();
    let grants = Grants::default().directory(directory.path()).unwrap();
    let mut script = Script::limited(&compile(SOURCE), grants, Limits::default().memory(4 << 20));
    assert_eq!(
        script.attempt::<String>("read", "large").unwrap_err().kind(),
        ErrorKind::OutOfMemory
    );
}
