//! `flatcert report`.

use std::path::{Path, PathBuf};

use flatcert_check::Verdict;
use flatcert_check::shell::{hex, is_certificate};
use flatcert_formats::certificate::source_digest;

use super::archived::{Archived, Likeness};
use super::destination::Destination;
use super::{Failure, Status, console, files};
use crate::present::report::{Provenance, page};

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
    let archived = Archived::open(input)?;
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
    } = archived;
    let matching = model.as_ref().filter(|(_, it)| *it != Likeness::Different);
    let matching = matching.map(|(model, _)| model);
    let mut command = format!("flatcert-check {}", shell_word(path));
    if let Some(model) = matching {
        command += &format!(" --model {}", shell_word(model));
    }
    if certified.verdict != Verdict::Closure {
        command += &format!(" --expect {}", certified.verdict);
    }
    let mut facts = archived.facts();
    // A certificate is accepted only in the one encoding, so these are the file's bytes.
    let digest = source_digest(&certified.certificate.encode());
    facts.insert(1, ["its SHA-256".into(), hex(&digest)]);
    facts.push(["to re-check".into(), command]);
    let subject = matching.unwrap_or(path);
    Provenance {
        title: files::name(subject.file_name().map_or(subject, Path::new)),
        facts,
        warning: archived.warning(),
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
