//! Writing a file so that nothing is lost: not the input, and not an earlier output.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flatcert_check::shell::{is_c_source, is_model};

use super::{Failure, files};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// A path that may be written.
#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
}

fn is_code(path: &Path) -> bool {
    is_c_source(path) || path.extension().is_some_and(|it| it == "h")
}

impl Destination {
    /// Refuses what can be refused before the work: a model, the input under any name, a folder.
    pub fn new(path: &Path, input: Option<&Path>) -> Result<Self, Failure> {
        if files::is_standard_input(path) {
            return Err(Failure::new("-o takes the name of a file, not `-`"));
        }
        let target = behind_links(path);
        let cause = if input.is_some_and(|input| is_same_file(path, input)) {
            "it is the input, which is never overwritten"
        } else if path.is_dir() {
            "it is a folder"
        } else if path.is_file() && [path, &target].into_iter().any(is_model) {
            "it is a model, which is never overwritten"
        } else if path.is_file() && [path, &target].into_iter().any(is_code) {
            "it is C code, which is never overwritten"
        } else if !path.exists() && !folder_of(&target).is_dir() {
            "its folder does not exist"
        } else {
            return Ok(Self { path: path.into() });
        };
        Err(Failure::unwritable(path, cause))
    }

    /// For the one command that edits a model.
    pub fn in_place(path: &Path) -> Result<Self, Failure> {
        let cause = match fs::metadata(path) {
            _ if files::is_standard_input(path) => "it is no file".into(),
            Err(cause) => cause.to_string(),
            Ok(metadata) if !metadata.is_file() => "it is no regular file".into(),
            Ok(metadata) if metadata.permissions().readonly() => "it is read-only".into(),
            Ok(_) => return Ok(Self { path: path.into() }),
        };
        Err(Failure::about(path, format!("cannot change it: {cause}")))
    }

    /// Whether it is this file, under any name.
    pub fn is(&self, file: &Path) -> bool {
        is_same_file(&self.path, file)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// After a failure or a kill, the file is as it was before.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        let earlier = fs::metadata(&self.path).ok();
        let written = match &earlier {
            // A rename would put a plain file in the place of a device or a pipe.
            Some(special) if !special.is_file() => fs::write(&self.path, bytes),
            _ => replace(&behind_links(&self.path), earlier.as_ref(), bytes),
        };
        written.map_err(|cause| {
            let comfort = match earlier.is_some_and(|earlier| earlier.is_file()) {
                true => "; the earlier file is unchanged",
                false => "",
            };
            Failure::unwritable(&self.path, format!("{cause}{comfort}"))
        })
    }
}

fn replace(target: &Path, earlier: Option<&Metadata>, bytes: &[u8]) -> io::Result<()> {
    // Made by `create_new`, it gets the usual permissions instead of a temporary file's.
    let mut draft = tempfile::Builder::new()
        .prefix(".flatcert-")
        .make_in(folder_of(target), |path| File::create_new(path))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(earlier) = earlier {
        draft.as_file().set_permissions(earlier.permissions())?;
        // Only here is there something that a power cut could destroy.
        draft.as_file().sync_all()?;
    }
    draft.persist(target)?;
    Ok(())
}

/// The file that a chain of symbolic links ends at, whether it exists or not.
fn behind_links(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_default()
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

#[cfg(unix)]
fn is_same_file(output: &Path, input: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| {
        let metadata = fs::metadata(path).ok().filter(Metadata::is_file)?;
        Some((metadata.dev(), metadata.ino()))
    };
    let input = match files::is_standard_input(input) {
        true => Path::new("/dev/stdin"),
        false => input,
    };
    identity(output).is_some_and(|output| Some(output) == identity(input))
}

#[cfg(not(unix))]
fn is_same_file(output: &Path, input: &Path) -> bool {
    let identity = |path: &Path| fs::canonicalize(path).ok();
    identity(output).is_some_and(|output| Some(output) == identity(input))
}
