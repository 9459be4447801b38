//! The files around a C file, by their paths relative to its folder.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use flatcert_formats::limits::MODEL_BYTES;

use crate::Sources;

#[derive(Clone)]
pub struct Folder(PathBuf);

impl Folder {
    /// The folder that a C file lies in, and the file's name there. `None` unless that is UTF-8.
    pub fn around(file: &Path) -> Option<(Self, &str)> {
        let folder = Path::new(".").join(file.parent()?);
        Some((Self(folder), file.file_name()?.to_str()?))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Sources for Folder {
    fn read(&self, path: &str) -> io::Result<Option<Vec<u8>>> {
        let path = self.0.join(path);
        match path.metadata() {
            Ok(kind) if kind.is_file() => {
                let mut bytes = Vec::new();
                File::open(path)?
                    .take(MODEL_BYTES.most + 1)
                    .read_to_end(&mut bytes)?;
                MODEL_BYTES.check(bytes.len()).map_err(io::Error::other)?;
                Ok(Some(bytes))
            }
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
