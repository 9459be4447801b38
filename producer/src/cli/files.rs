//! Finding and reading the user's files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use flatcert_check::shell::{
    certificate_path, files_under, folder_of, is_c_source, is_certificate, is_model, new_harnesses,
};
use flatcert_formats::limits::{CERTIFICATE_BYTES, Limit, MODEL_BYTES};
use flatcert_formats::machine::Model;
use flatcert_formats::{ReadError, misleading};
use flatcert_translator::{PROJECT_FILE, not_a_source};

use super::Failure;
use crate::logic::print::printable;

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

/// `model.nts:7: message`, as editors expect it.
pub fn located(path: &Path, line: Option<usize>, message: &str) -> String {
    let line = line.map_or(String::new(), |line| format!(":{line}"));
    format!("{}{line}: {}", name(path), printable(message))
}

/// The bytes of a model's file, or of standard input for `-`.
pub fn read_model_file(path: &Path) -> Result<Vec<u8>, Failure> {
    read_at_most(path, MODEL_BYTES)
}

pub fn read_certificate_file(path: &Path) -> Result<Vec<u8>, Failure> {
    read_at_most(path, CERTIFICATE_BYTES)
}

pub fn refusal(path: &Path, error: &ReadError) -> Failure {
    if is_certificate(path) {
        return Failure::about(
            path,
            "this is a certificate, not a model; `flatcert show` reads it",
        );
    }
    Failure::new(format!("{}:{error}", name(path)))
}

fn read_at_most(path: &Path, limit: Limit) -> Result<Vec<u8>, Failure> {
    let unreadable = |cause: io::Error| Failure::about(path, format!("cannot read it: {cause}"));
    let within_limit = |length: u64| limit.check(length).map_err(|it| Failure::about(path, it));
    let mut bytes = Vec::new();
    let input: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        within_limit(length)?;
        bytes.reserve(length as usize);
        Box::new(file)
    };
    let length = input.take(limit.most + 1).read_to_end(&mut bytes);
    within_limit(length.map_err(unreadable)? as u64)?;
    Ok(bytes)
}

/// The models that `flatcert-check` expects certificates for in a folder. For an audit, these
/// include project files, which stand for the C below them, and new harnesses elsewhere.
pub fn models_in(folder: &Path, is_audit: bool) -> Result<Vec<PathBuf>, Failure> {
    let mut files = files_under(folder).map_err(Failure::new)?;
    let projects = Vec::from_iter(files.extract_if(.., |file| file.ends_with(PROJECT_FILE)));
    let mut others = new_harnesses(if is_audit { &files } else { &[] });
    others.retain(|file| !projects.iter().any(|it| file.starts_with(folder_of(it))));
    files.retain(|file| is_model(file) || (is_c_source(file) && certificate_path(file).exists()));
    files.extend(
        others
            .into_iter()
            .chain(projects.into_iter().filter(|_| is_audit)),
    );
    files.sort();
    Ok(files)
}

/// A header or C++ would otherwise be read as NTS, with a message that helps nobody.
pub fn refuse_other_language(path: &Path) -> Result<(), Failure> {
    if path.ends_with(flatcert_translator::PROJECT_FILE) {
        let cause =
            "only `flatcert audit` takes a project; for its loops, add `--loops` to its `options`";
        return Err(Failure::about(path, cause));
    }
    let cause = not_a_source(&path.to_string_lossy());
    cause.map_or(Ok(()), |cause| Err(Failure::about(path, cause)))
}

/// No verdict, and no conversion, of a text that a person or another solver reads differently.
pub fn refuse_misleading(path: &Path, source: &[u8], model: &Model) -> Result<(), Failure> {
    misleading(source, model).map_or(Ok(()), |error| Err(refusal(path, &error)))
}

/// The way from a folder to a path, with `/` between its parts. Neither has a link or a `..`.
pub fn way(from: &Path, to: &Path) -> Option<String> {
    let pairs = from.components().zip(to.components());
    let common = pairs.take_while(|(a, b)| a == b).count();
    let up = from.components().skip(common).map(|_| Component::ParentDir);
    let steps = up.chain(to.components().skip(common));
    let steps: Option<Vec<&str>> = steps.map(|step| step.as_os_str().to_str()).collect();
    Some(steps.filter(|_| common > 0)?.join("/"))
}
