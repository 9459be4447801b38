//! `flatcert pin`.

mod text;

use std::io;
use std::path::{Path, PathBuf};

use flatcert_check::shell::{certificate_path, folder_of, hex, is_c_source, pinned_digest};
use flatcert_formats::certificate::Digest;
use flatcert_formats::directive::{Pin, pins};
use flatcert_formats::machine::{Language, Model};
use flatcert_formats::{Reading, read_model_in};

use super::destination::Destination;
use super::{Failure, Status, console, files};
use crate::logic::print::printable;
use text::Lines;

const EXAMPLES: &str = "\
A pin is a comment in the model with a file's path and SHA-256. While that file differs,
flatcert-check, prove and audit fail. Renew a pin when you have read the model against the file.

Exit status: 0 pinned, 2 a file cannot be read or written. Then the model is unchanged.

Examples:
  flatcert pin models/timer.nts src/timer.c src/timer.h  pin two files, or renew their pins
  flatcert pin models/timer.nts                          renew all its pins";

const BY_TRANSLATOR: &str =
    "a translation pins its C files by itself: run `flatcert audit` on the C file again";

/// Tie a model to the files that it describes, or renew those ties
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file of Horn clauses or NTS, which is changed in place
    model: PathBuf,
    /// The files to pin [default: all that the model pins]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

/// What a pin is to say.
struct Wanted {
    path: String,
    digest: Digest,
    earlier: Option<Pin>,
}

pub fn run(
    Arguments {
        model,
        files: named,
    }: Arguments,
) -> Result<Status, Failure> {
    let destination = Destination::in_place(&model)?;
    let source = files::read_model_file(&model)?;
    if is_c_source(&model) {
        return Err(Failure::about(&model, BY_TRANSLATOR));
    }
    let refusal = |error| files::refusal(&model, &error);
    let Model {
        language, outline, ..
    } = read_model_in(&source, Reading::Three).map_err(refusal)?;
    if outline.translation.is_some() {
        return Err(Failure::about(&model, BY_TRANSLATOR));
    }
    let earlier: Result<Vec<Pin>, _> = pins(&source).into_iter().collect();
    let wanted = wanted(&model, &earlier.map_err(refusal)?, &named)?;

    let mut lines = Lines::of(&source);
    let mut report = Vec::new();
    for pin in &wanted {
        let word = match &pin.earlier {
            Some(earlier) if earlier.digest == pin.digest => "unchanged",
            Some(earlier) => {
                lines.replace(earlier.line, &hex(&earlier.digest), &hex(&pin.digest));
                "renewed"
            }
            None => {
                let comment = if language == Language::Horn {
                    ";"
                } else {
                    "//"
                };
                lines.append(&format!(
                    "{comment} flatcert-pin {} {}",
                    hex(&pin.digest),
                    pin.path
                ));
                "pinned"
            }
        };
        report.push(format!("{word:9}  {}", printable(&pin.path)));
    }
    let written = lines.encoded();
    confirm(&written, &wanted).map_err(|cause| Failure::about(&model, cause))?;
    if written != source {
        destination.write(&written)?;
    }
    console::print_lines(&report)?;
    Ok(Status::Success)
}

/// Only the named files are renewed: nobody has said that they have read the others.
fn wanted(model: &Path, earlier: &[Pin], named: &[PathBuf]) -> Result<Vec<Wanted>, Failure> {
    let file_of = |pin: &Pin| folder_of(model).join(&pin.path);
    let mut files = named.to_vec();
    if files.is_empty() {
        files.extend(earlier.iter().map(file_of));
    }
    if files.is_empty() {
        return Err(Failure::about(
            model,
            "it has no pin to renew: name the files to pin",
        ));
    }
    let own = [model.to_owned(), certificate_path(model)].map(|it| it.canonicalize().ok());
    let (mut wanted, mut seen) = (Vec::new(), Vec::new());
    for file in &files {
        let failure = |cause: io::Error| {
            let mend = match named.is_empty() {
                true => "; to drop its pin, delete that line of the model",
                false => "",
            };
            Failure::about(file, format!("cannot pin it: {cause}{mend}"))
        };
        let digest = pinned_digest(file).map_err(failure)?;
        if own.contains(&Some(file.canonicalize().map_err(failure)?)) {
            return Err(Failure::about(
                file,
                "cannot pin it: the pin itself would change it",
            ));
        }
        let path = relative_path(model, file).map_err(failure)?;
        if seen.contains(&path) {
            continue;
        }
        let is_of_file =
            |pin: &&Pin| relative_path(model, &file_of(pin)).is_ok_and(|it| it == path);
        let mut pins = Vec::from_iter(earlier.iter().filter(is_of_file).cloned().map(Some));
        pins.resize(pins.len().max(1), None);
        wanted.extend(pins.into_iter().map(|earlier| Wanted {
            path: earlier.as_ref().map_or(&path, |pin| &pin.path).clone(),
            digest,
            earlier,
        }));
        seen.push(path);
    }
    Ok(wanted)
}

/// The way from the model's folder to the file, with `/` between its parts.
fn relative_path(model: &Path, file: &Path) -> io::Result<String> {
    let real_folder = |path: &Path| Path::new(".").join(folder_of(path)).canonicalize();
    let to = real_folder(file)?.join(file.file_name().unwrap_or_default());
    let way = files::way(&real_folder(model)?, &to);
    way.ok_or_else(|| io::Error::other("no relative path in UTF-8 leads there from the model"))
}

/// The reader must find each pin as it is meant. A path may have characters that no pin can hold.
fn confirm(text: &[u8], wanted: &[Wanted]) -> Result<(), String> {
    let found = Vec::from_iter(pins(text));
    for Wanted { path, digest, .. } in wanted {
        let is_it = |pin: &Pin| pin.path == *path && pin.digest == *digest;
        if !found.iter().flatten().any(is_it) {
            let fault = found.iter().find_map(|pin| pin.as_ref().err());
            let cause = fault.map_or("the model's text cannot hold that path", |it| &it.cause);
            return Err(format!("cannot pin `{path}`: {cause}"));
        }
    }
    Ok(())
}
