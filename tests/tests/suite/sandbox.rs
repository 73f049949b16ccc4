//! Runs the two commands in a directory of their own.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub const GNEISS: &str = env!("CARGO_BIN_EXE_twin-gneiss");
pub const GNVM: &str = env!("CARGO_BIN_EXE_twin-gnvm");

pub struct Sandbox(TempDir);

#[derive(Debug, PartialEq, Eq)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// A command with all three streams piped.
    pub fn command(&self, binary: &str, args: &[&str]) -> Command {
        let mut command = Command::new(binary);
        command.args(args).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn gneiss(&self, args: &[&str]) -> Finished {
        self.piping(GNEISS, args, "")
    }

    pub fn gnvm(&self, args: &[&str]) -> Finished {
        self.piping(GNVM, args, "")
    }

    pub fn piping(&self, binary: &str, args: &[&str], input: impl AsRef<[u8]>) -> Finished {
        let mut child = self.command(binary, args).spawn().unwrap();
        // The command need not read it all.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        let ended = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let status = ended.status.code().expect("the command was killed by a signal");
        Finished { status, stdout: text(&ended.stdout), stderr: text(&ended.stderr) }
    }
}

impl Finished {
    /// The output of a command that must have succeeded without a word on standard error.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!((self.status, &*self.stderr), (0, ""), "{}", self.stdout);
        self.stdout
    }

    /// Checks the status, and that standard error holds each of `words`.
    #[track_caller]
    pub fn fails(self, status: i32, words: &[&str]) -> Finished {
        assert_eq!(self.status, status, "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "no `{word}` in:\n{}", self.stderr);
        }
        self
    }
}
