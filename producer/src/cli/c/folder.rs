//! The files around a C file, by their paths relative to its folder.

use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use flatcert_check::shell::read_file;
use flatcert_translator::Sources;

use crate::cli::Failure;

pub struct Folder(PathBuf);

impl Folder {
    pub fn new(path: &Path) -> Self {
        Self(Path::new(".").join(path))
    }

    /// The relative path to another folder, so that the certificate can move with the project.
    pub fn way_to(&self, other: &Path) -> Result<String, Failure> {
        let real = |path: &Path| {
            (path.canonicalize())
                .map_err(|cause| Failure::about(path, format!("cannot read it: {cause}")))
        };
        let (from, to) = (real(&self.0)?, real(other)?);
        let common = from
            .components()
            .zip(to.components())
            .take_while(|(a, b)| a == b)
            .count();
        let up = from.components().skip(common).map(|_| Component::ParentDir);
        let steps = up
            .chain(to.components().skip(common))
            .map(|step| step.as_os_str().to_str());
        match steps.collect::<Option<Vec<_>>>().filter(|_| common > 0) {
            Some(steps) if steps.is_empty() => Ok(".".into()),
            Some(steps) => Ok(steps.join("/")),
            None => Err(Failure::about(
                other,
                "no relative path in UTF-8 leads to this folder",
            )),
        }
    }
}

impl Sources for Folder {
    fn read(&self, path: &str) -> io::Result<Option<Vec<u8>>> {
        let path = self.0.join(path);
        match path.metadata() {
            Ok(kind) if kind.is_file() => read_file(&path).map(Some),
            Ok(kind) if kind.is_dir() => Ok(None),
            Ok(_) => Err(io::Error::other("it is not a regular file")),
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn shortest(&self, path: &str) -> String {
        let mut steps: Vec<&str> = Vec::new();
        for step in path.split('/') {
            // `a/..` is where it started only if `a` is a folder, and no link to one.
            let is_plain = || {
                (self.0.join(steps.join("/")).symlink_metadata()).is_ok_and(|kind| kind.is_dir())
            };
            match step == ".." && steps.last().is_some_and(|last| *last != "..") && is_plain() {
                true => steps.truncate(steps.len() - 1),
                false => steps.push(step),
            }
        }
        steps.join("/")
    }
}
