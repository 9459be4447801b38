//! Runs the built programs as a user would, in a folder of the test's own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// A file or folder of the repository, such as `examples`.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// `flatcert` or `flatcert-check`, in the folder above the test's own executable.
pub fn program(name: &str) -> PathBuf {
    let test = std::env::current_exe().unwrap();
    let folder = test.ancestors().nth(2).unwrap();
    let path = folder.join(format!("{name}{}", std::env::consts::EXE_SUFFIX));
    assert!(
        path.exists(),
        "{name} is not built: run `cargo test --workspace`"
    );
    path
}

/// A test that needs a compiler is passed over where that is not installed.
pub fn is_installed(program: &str) -> bool {
    // Csmith leaves a file wherever it runs.
    let is_found = (Sandbox::default().command(program, &["--version"]).output()).is_ok();
    if !is_found {
        eprintln!("passed over: {program} is not installed");
    }
    is_found
}

/// A temporary folder, in which the programs run.
pub struct Sandbox(TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Self(TempDir::new().unwrap())
    }
}

impl Sandbox {
    /// A sandbox that holds one file.
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::default();
        sandbox.write(name, content);
        sandbox
    }

    /// A sandbox with the files that lie directly in a folder of the repository, but no certificates.
    pub fn copy_of(folder: &str) -> Self {
        let sandbox = Self::default();
        for entry in fs::read_dir(repository(folder)).unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() && path.extension().is_some_and(|it| it != "cert") {
                fs::copy(&path, sandbox.path("").join(path.file_name().unwrap())).unwrap();
            }
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Makes the folders on the way too.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// For a test that needs its own streams or environment. `Ran::of` runs it.
    pub fn command(&self, executable: impl AsRef<Path>, arguments: &[&str]) -> Command {
        let mut command = Command::new(executable.as_ref());
        command.args(arguments).current_dir(self.0.path());
        command.stdin(Stdio::null());
        command
    }

    pub fn flatcert(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(program("flatcert"), arguments))
    }

    pub fn flatcert_check(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.command(program("flatcert-check"), arguments))
    }
}

/// What a program did. Each check panics with all of it.
#[derive(Debug)]
pub struct Ran {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        let holds = self.code == Some(code);
        self.require(holds, &format!("exit status {code}"))
    }

    /// The first line of standard output is this.
    #[track_caller]
    pub fn answers(self, line: &str) -> Self {
        let holds = self.stdout.lines().next() == Some(line);
        self.require(holds, &format!("the first line {line:?}"))
    }

    /// Standard output contains this.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        let holds = self.stdout.contains(text);
        self.require(holds, &format!("{text:?} on stdout"))
    }

    /// Standard error contains this.
    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        let holds = self.stderr.contains(text);
        self.require(holds, &format!("{text:?} on stderr"))
    }

    /// Exit status 2, nothing on standard output, and this cause on standard error.
    #[track_caller]
    pub fn refuses(self, cause: &str) -> Self {
        let holds = self.stdout.is_empty();
        let silent = self.require(holds, "nothing on stdout");
        silent.exits(2).complains(cause)
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}: {self:?}"))
    }

    #[track_caller]
    fn require(self, holds: bool, expected: &str) -> Self {
        let (code, stdout, stderr) = (self.code, &self.stdout, &self.stderr);
        assert!(
            holds,
            "expected {expected}, got exit {code:?}\nstdout:\n{stdout}\nstderr:\n{stderr}"
        );
        self
    }
}
