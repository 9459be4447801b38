//! Comparing the files that a model pins with its pins. See `spec/files.md`.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use flatcert_formats::certificate::Digest;
use flatcert_formats::directive::{Pin, pin_digest, pins};
use flatcert_formats::limits::MODEL_BYTES;

/// No message quotes a pinned file, or gives its digest: a model may pin any path.
#[derive(Debug, thiserror::Error)]
pub enum PinError {
    #[error("the pinned file {0} cannot be read: {1}")]
    Unreadable(String, io::Error),
    #[error("{0}")]
    Changed(String),
}

/// The pins of a model's text, if each file is as it was pinned.
///
/// The paths start from `folder`. If `main` is given, it is the file of the first pin.
pub fn compare_pins(text: &[u8], folder: &Path, main: Option<&Path>) -> Result<Vec<Pin>, PinError> {
    // Reading 2 refuses a malformed pin, and to reading 1 it is a comment like any other.
    let pins: Vec<Pin> = pins(text).into_iter().flatten().collect();
    let mut changes = Vec::new();
    if let Some(main) = main.filter(|_| pins.is_empty()) {
        changes.push(format!("the model does not pin {}", main.display()));
    }
    for (index, pin) in pins.iter().enumerate() {
        let path = match main {
            Some(main) if index == 0 => main.to_owned(),
            _ => folder.join(&pin.path),
        };
        let name = path.display().to_string();
        match pinned_digest(&path) {
            Ok(digest) if digest == pin.digest => {}
            Ok(_) => changes.push(format!("the pinned file {name} has changed")),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                changes.push(format!("the pinned file {name} is missing"));
            }
            Err(error) => return Err(PinError::Unreadable(name, error)),
        }
    }
    match changes.is_empty() {
        true => Ok(pins),
        false => Err(PinError::Changed(changes.join("; "))),
    }
}

/// What a pin of this file records. Opening a pipe or a device could block, so neither is opened.
pub fn pinned_digest(path: &Path) -> io::Result<Digest> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is no regular file"));
    }
    let mut bytes = Vec::new();
    let mut file = File::open(path)?.take(MODEL_BYTES.most + 1);
    file.read_to_end(&mut bytes)?;
    MODEL_BYTES.check(bytes.len()).map_err(io::Error::other)?;
    Ok(pin_digest(&bytes))
}
