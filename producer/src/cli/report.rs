//! `flatcert report`.

use std::path::{Path, PathBuf};

use flatcert_check::Answer;
use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::{hex, is_certificate, pinned_digest};
use flatcert_formats::certificate::source_digest;
use flatcert_formats::directive::Pin;
use flatcert_formats::model_text;

use super::archived::{Archived, Likeness};
use super::destination::Destination;
use super::{Failure, Status, console, files};
use crate::present::report::{PinnedFile, Provenance, page};

const EXAMPLES: &str = "\
Exit status: 0 written, 1 the checker rejects the certificate, 2 a file cannot be read or written.

Examples:
  flatcert report model.nts.cert -o model.html";

/// Check a certificate, and write one self-contained HTML page about it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate, the model that it lies beside, or - for standard input
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Where to write the page [default: standard output]
    #[arg(short, long, value_name = "FILE.html")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let input = &arguments.certificate;
    let destination = arguments
        .output
        .map(|it| Destination::new(&it, Some(input)));
    let destination = destination.transpose()?;
    if let Some(path) = destination
        .as_ref()
        .map(Destination::path)
        .filter(|it| is_certificate(it))
    {
        return Err(Failure::about(
            path,
            "cannot write it: that is the name of a certificate",
        ));
    }
    let archived = Archived::open(input)?.retold();
    let is_pinned = |it: &&Destination| archived.pins().iter().any(|(_, file)| it.is(file));
    if let Some(pinned) = destination.as_ref().filter(is_pinned) {
        return Err(Failure::about(
            pinned.path(),
            "cannot write it: the model pins it",
        ));
    }
    let page = page(&archived.certified, &provenance(&archived));
    match destination {
        Some(destination) => destination.write(page.as_bytes())?,
        None => console::print(page)?,
    }
    Ok(Status::Success)
}

fn provenance(archived: &Archived) -> Provenance {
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
    let audit = certified.audit.as_ref().filter(|_| certified.version() > 1);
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
        title: files::name(subject.file_name().map_or(subject, Path::new)),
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
