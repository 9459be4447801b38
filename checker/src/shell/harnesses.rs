//! Which C files of a folder need a certificate. See `spec/files.md`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::directive::{Pin, pins};

use super::{certificate_path, folder_of, is_c_source, is_certificate, is_model, read_file};

/// The harnesses among the files of a folder that have no certificate yet.
pub fn new_harnesses(files: &[PathBuf]) -> Vec<PathBuf> {
    let sources = files.iter().filter(|file| is_c_source(file));
    let (certified, mut others): (Vec<_>, Vec<_>) =
        sources.partition(|file| certificate_path(file).exists());
    let folders = BTreeSet::from_iter(certified.into_iter().map(|file| folder_of(file)));
    others.retain(|file| {
        let text = read_file(file).unwrap_or_default();
        folders.contains(folder_of(file)) || looks_like_harness(&String::from_utf8_lossy(&text))
    });
    if !others.is_empty() {
        let pinned = BTreeSet::from_iter(files.iter().flat_map(|file| pinned_by(file)));
        others.retain(|file| !file.canonicalize().is_ok_and(|it| pinned.contains(&it)));
    }
    others.into_iter().cloned().collect()
}

fn looks_like_harness(text: &str) -> bool {
    let mut words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
    let marks = ["flatcert-", "__VERIFIER_", ".c\""];
    marks.iter().any(|it| text.contains(it)) || words.any(|it| matches!(it, "main" | "assert"))
}

/// The real paths of the files that a certificate or a model pins.
fn pinned_by(file: &Path) -> Vec<PathBuf> {
    let bytes = (is_certificate(file) || is_model(file)).then(|| read_file(file).ok());
    let bytes = bytes.flatten().unwrap_or_default();
    let certificate = AnyCertificate::decode(&bytes);
    let text = certificate.as_ref().map_or(&bytes[..], |it| it.source());
    let real = |pin: Pin| folder_of(file).join(pin.path).canonicalize().ok();
    pins(text).into_iter().flatten().filter_map(real).collect()
}
