//! Finding and reading the user's files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flatcert_formats::ReadError;

use super::Failure;
use crate::print::printable;

const MODEL_BYTES: u64 = 64 << 20;

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The path as messages give it.
pub fn name(path: &Path) -> String {
    match is_standard_input(path) {
        true => "<stdin>".into(),
        false => printable(&path.to_string_lossy()),
    }
}

/// Where a model's certificate lies by default: `m.nts.cert` beside `m.nts`.
pub fn certificate_path(model: &Path) -> PathBuf {
    model.with_added_extension("cert")
}

pub fn has_model_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("smt2") || extension.eq_ignore_ascii_case("nts")
}

/// The bytes of a model's file, or of standard input for `-`.
pub fn read_model_file(path: &Path) -> Result<Vec<u8>, Failure> {
    read_at_most(path, MODEL_BYTES, "a model")
}

pub fn read_certificate_file(path: &Path) -> Result<Vec<u8>, Failure> {
    read_at_most(path, 4 * MODEL_BYTES, "a certificate")
}

pub fn refusal(path: &Path, error: &ReadError) -> Failure {
    Failure::new(format!("{}:{error}", name(path)))
}

fn read_at_most(path: &Path, limit: u64, what: &str) -> Result<Vec<u8>, Failure> {
    let unreadable = |cause: io::Error| Failure::about(path, format!("cannot read it: {cause}"));
    let too_large = || Failure::about(path, format!("over the limit of {limit} bytes in {what}"));
    let input: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > limit {
            return Err(too_large());
        }
        Box::new(file)
    };
    let mut bytes = Vec::new();
    let length = input.take(limit + 1).read_to_end(&mut bytes);
    if length.map_err(unreadable)? as u64 > limit {
        return Err(too_large());
    }
    Ok(bytes)
}

/// The models under a folder, in order. Hidden entries and links to folders are passed over.
pub fn models_in(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let mut models = Vec::new();
    let mut pending = vec![folder.to_owned()];
    while let Some(folder) = pending.pop() {
        let unreadable = |cause| Failure::about(&folder, format!("cannot read it: {cause}"));
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if entry.file_type().map_err(unreadable)?.is_dir() {
                pending.push(entry.path());
            } else if has_model_extension(&entry.path()) {
                models.push(entry.path());
            }
        }
    }
    models.sort();
    Ok(models)
}
