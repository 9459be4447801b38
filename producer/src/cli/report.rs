//! `flatcert report`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use flatcert_check::Answer;
use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::{files_under, hex, is_certificate, pinned_digest};
use flatcert_formats::certificate::source_digest;
use flatcert_formats::directive::Pin;
use flatcert_formats::model_text;

use super::archived::{Archived, Likeness};
use super::destination::Destination;
use super::{Failure, Status, console, files};
use crate::present::diagnostics::tidy;
use crate::present::report::{PinnedFile, Proof, Provenance, page};

const EXAMPLES: &str = "\
Exit status: 0 written, 1 the checker rejects the certificate, 2 a file cannot be read or written.

Examples:
  flatcert report model.nts.cert -o model.html
  flatcert report proofs/ -o proofs.html   one page about all certificates in a folder";

/// Check certificates, and write one self-contained HTML page about them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Certificates, the models that they lie beside, folders, or - for standard input
    #[arg(value_name = "CERT", required = true)]
    certificates: Vec<PathBuf>,
    /// Where to write the page [default: standard output]
    #[arg(short, long, value_name = "FILE.html")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let (inputs, mut destination) = (gather(&arguments.certificates)?, None);
    for (output, input) in arguments.output.iter().cycle().zip(&inputs) {
        destination = Some(Destination::new(output, Some(input))?);
    }
    if let Some(path) = destination
        .as_ref()
        .map(Destination::path)
        .filter(|it| is_certificate(it))
    {
        return Err(Failure::unwritable(
            path,
            "that is the name of a certificate",
        ));
    }
    let opened = inputs
        .iter()
        .map(|input| Ok(Archived::open(input)?.retold()));
    let mut all: Vec<Archived> = opened.collect::<Result<_, Failure>>()?;
    let mut seen = HashSet::new();
    all.retain(|archived| seen.insert(tidy(&archived.path)));
    let is_pinned = |it: &&Destination| {
        all.iter()
            .flat_map(Archived::pins)
            .any(|(_, file)| it.is(&file))
    };
    if let Some(pinned) = destination.as_ref().filter(is_pinned) {
        return Err(Failure::unwritable(pinned.path(), "the model pins it"));
    }
    let provenances = Vec::from_iter(all.iter().map(|it| provenance(it, all.len() > 1)));
    let proofs = all.iter().map(|it| &it.certified).zip(&provenances);
    let page = page(&Vec::from_iter(proofs.map(|(certified, provenance)| {
        Proof {
            certified,
            provenance,
        }
    })));
    match destination {
        Some(destination) => destination.write(page.as_bytes())?,
        None => console::print(page)?,
    }
    Ok(Status::Success)
}

/// A folder stands for the certificates under it.
fn gather(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let mut inputs = Vec::new();
    for path in paths {
        if files::is_standard_input(path) || !path.is_dir() {
            inputs.push(path.clone());
            continue;
        }
        let mut found = files_under(path).map_err(Failure::new)?;
        found.retain(|file| is_certificate(file));
        if found.is_empty() {
            return Err(Failure::about(path, "no *.cert in this folder"));
        }
        inputs.extend(found);
    }
    Ok(inputs)
}

/// One of several is known by its certificate's path, since they may be about one file.
fn provenance(archived: &Archived, is_one_of_several: bool) -> Provenance {
    let Archived {
        path,
        certified,
        model,
        ..
    } = archived;
    let matching = model.as_ref().filter(|(_, it)| *it != Likeness::Different);
    let matching = matching.map(|(model, _)| model);
    let mut command = format!("flatcert-check {}", shell_word(path));
    if let Some(model) = matching {
        command += &format!(" --model {}", shell_word(model));
    }
    let audit = certified.own_audit();
    if matching.is_some() && audit.is_some_and(|it| it.verdict == AuditVerdict::Passed) {
        command += " --strict";
        command.extend(certified.claims.audits_loops.then_some(" --loops"));
    } else if certified.answer != Answer::Closure {
        command += &format!(" --expect {}", certified.answer);
    }
    let mut particulars = archived.particulars();
    // A certificate is accepted only in the one encoding, so these are the file's bytes.
    let digest = source_digest(&certified.certificate.encode());
    particulars.insert(1, ["its SHA-256".into(), hex(&digest)]);
    particulars.push(["to re-check".into(), command]);
    let is_translation = certified.model.outline.translation.is_some();
    let pins = archived.pins().into_iter();
    let pins = pins.map(|(pin, file)| pinned_file(pin, &file, is_translation));
    let subject = matching.unwrap_or(path);
    Provenance {
        title: match is_one_of_several {
            true => files::name(&tidy(&path.with_extension(""))),
            false => files::name(subject.file_name().map_or(subject, Path::new)),
        },
        particulars,
        alarms: archived.alarms.clone(),
        pins: pins.collect(),
    }
}

/// Only a file with the pinned digest is quoted, so the page holds nothing that the pin's author lacked.
fn pinned_file(pin: Pin, file: &Path, is_quoted: bool) -> PinnedFile {
    let is_unchanged = pinned_digest(file).is_ok_and(|digest| digest == pin.digest);
    let read = || model_text(&files::read_model_file(file).ok()?).ok();
    PinnedFile {
        digest: hex(&pin.digest),
        path: pin.path,
        location: tidy(file).to_string_lossy().into(),
        is_unchanged,
        text: (is_unchanged && is_quoted).then(read).flatten(),
    }
}

/// The path as one argument for a POSIX shell.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let prefix = if text.starts_with('-') && text != "-" {
        "./"
    } else {
        ""
    };
    match text
        .chars()
        .all(|it| it.is_ascii_alphanumeric() || "_-./".contains(it))
    {
        true => format!("{prefix}{text}"),
        false => format!("'{prefix}{}'", text.replace('\'', "'\\''")),
    }
}
