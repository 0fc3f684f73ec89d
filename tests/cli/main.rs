//! The command line, run as a user runs it.

mod collide;
mod commands;
mod defaults;
mod encounters;
mod features;
mod formats;
mod losses;
mod meshes;
mod ordinary;
mod output;
mod refusals;
mod saving;
mod stretches;
mod surfaces;
mod systems;
mod traffic;

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

/// A folder to work in, with the project's samples in it.
struct Desk(tempfile::TempDir);

#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

type Record = HashMap<String, String>;

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for sample in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/samples")).unwrap().map(Result::unwrap) {
            std::fs::copy(sample.path(), desk.0.path().join(sample.file_name())).unwrap();
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn finish(&self, command: &mut Command) -> Outcome {
        let output = command.current_dir(self.0.path()).output().unwrap();
        Outcome {
            status: output.status.code(),
            out: String::from_utf8_lossy(&output.stdout).into(),
            err: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    fn run(&self, words: &str) -> Outcome {
        self.finish(Command::new(env!("CARGO_BIN_EXE_skewline")).args(words.split_whitespace()))
    }

    /// `$SKEWLINE` is the program.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Outcome {
        self.finish(
            Command::new("bash").args(["-o", "pipefail", "-c", script]).env("SKEWLINE", env!("CARGO_BIN_EXE_skewline")),
        )
    }
}

impl Outcome {
    #[track_caller]
    fn records(&self) -> Vec<Record> {
        assert_eq!(self.status, Some(0), "{}", self.err);
        csv::Reader::from_reader(self.out.as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    /// The named cells of each row, such as "0 1 cross; 0 2 touch".
    #[track_caller]
    fn cells(&self, columns: &str) -> String {
        let row = |record: &Record| {
            columns.split(',').map(|column| record[column].trim_end_matches(".0")).collect::<Vec<_>>().join(" ")
        };
        self.records().iter().map(row).collect::<Vec<_>>().join("; ")
    }

    #[track_caller]
    fn number(&self, row: usize, column: &str) -> f64 {
        self.records()[row][column].parse().unwrap()
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(self.err.contains(words), "{words:?} is not in {self:?}");
        self
    }

    #[track_caller]
    fn fails(&self, status: i32, words: &str) {
        assert_eq!(self.says(words).status, Some(status), "{self:?}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::Read::read_to_end(&mut flate2::read::GzEncoder::new(bytes, Default::default()), &mut packed).unwrap();
    packed
}

fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16 + 1).to_le_bytes()[..], header.as_bytes(), b"\n", data].concat()
}
