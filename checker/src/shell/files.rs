//! Where models and their certificates lie.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flatcert_formats::limits::CERTIFICATE_BYTES;

pub fn is_model(path: &Path) -> bool {
    has_extension(path, "smt2") || has_extension(path, "nts")
}

/// A file of C, which a certificate can be about only by way of its translation.
pub fn is_c_source(path: &Path) -> bool {
    has_extension(path, "c") || has_extension(path, "i")
}

pub fn is_certificate(path: &Path) -> bool {
    has_extension(path, "cert")
}

fn has_extension(path: &Path, extension: &str) -> bool {
    let found = path.extension();
    found.is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The certificate of `m.smt2` is `m.smt2.cert`.
pub fn certificate_path(model: &Path) -> PathBuf {
    model.with_added_extension("cert")
}

/// The folder that a file lies in. For standard input, `-`, it is the current one.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// The files in a folder and its subfolders, in order.
///
/// Links are followed, and each folder is read once. Hidden entries, pipes and devices are
/// left out. A broken link is kept, so that it fails when it is read.
pub fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut seen) = (Vec::new(), BTreeSet::new());
    let mut pending = vec![folder.to_owned()];
    while let Some(folder) = pending.pop() {
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("{}: {error}", folder.display()))
        };
        if !seen.insert(folder.canonicalize().map_err(named)?) {
            continue;
        }
        for entry in fs::read_dir(&folder).map_err(named)? {
            let entry = entry.map_err(named)?;
            let path = entry.path();
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if path.is_dir() {
                pending.push(path);
            } else if path.is_file() || !path.exists() {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

/// Reads a file, or standard input for `-`.
///
/// Stops one byte past the largest size of a certificate. No model may be larger,
/// so whatever is cut short here is then refused for its size.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let input: Box<dyn Read> = match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(File::open(path)?),
    };
    let mut bytes = Vec::new();
    let most = CERTIFICATE_BYTES.most + 1;
    input.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}
