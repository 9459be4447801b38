//! `--sarif`: the results about all models of one command, in one file.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use flatcert_check::shell::{ascii_json, is_c_source, is_certificate};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::model_text;

use super::{Answer, Request, Storage};
use crate::cli::destination::Destination;
use crate::cli::{Failure, Status, files};
use crate::present::explain::Certified;
use crate::present::sarif::Log;

#[derive(clap::Args)]
#[group(id = "sarif-flag")]
pub struct SarifFlag {
    /// Also write the results in SARIF, for code scanning
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
}

pub struct Sarif {
    is_audit: bool,
    log: Mutex<Log>,
}

impl Request {
    /// Does the work, and writes the file whatever comes of it.
    pub fn with_sarif(
        mut self,
        SarifFlag { sarif: path }: SarifFlag,
        work: impl FnOnce(&Self) -> Result<Status, Failure>,
    ) -> Result<Status, Failure> {
        let Some(path) = path else {
            return work(&self);
        };
        if files::is_standard_input(&path) {
            return Err(Failure::new("--sarif takes the name of a file, not `-`"));
        }
        let destination = Destination::new(&path, None)?;
        let mut named = self.arguments.models.iter().chain(&self.arguments.output);
        if is_certificate(&path) || named.any(|it| *it == path || destination.is(it)) {
            return Err(Failure::unwritable(
                &path,
                "that is the name of a model or a certificate",
            ));
        }
        // Whatever else a user has, such as a project file or a header, is no earlier log.
        let earlier = read(&path);
        if !(earlier.is_empty() || earlier.starts_with('{') && earlier.contains("sarif")) {
            return Err(Failure::unwritable(
                &path,
                "it holds something other than SARIF",
            ));
        }
        let (is_audit, log) = (self.command.is_audit(), Mutex::default());
        let sarif = Arc::new(Sarif { is_audit, log });
        self.sarif = Some(Arc::clone(&sarif));
        let status = work(&self);
        match &status {
            Err(failure) => sarif.log().add_failure(failure.message.clone()),
            Ok(Status::Refused) => sarif.log().add_failure("a model was refused".into()),
            Ok(_) => {}
        }
        destination.write(ascii_json(&format!("{}\n", sarif.log().json())).as_bytes())?;
        status
    }
}

impl Sarif {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports only what the checker confirms of the answer's certificate.
    pub fn add(&self, answer: &Result<Answer, Failure>) {
        let answer = match answer {
            Ok(answer) => answer,
            Err(failure) => return self.log().add_failure(failure.message.clone()),
        };
        let certified = certificate(answer).and_then(|it| Certified::check(it).ok());
        let Some(mut certified) = certified else {
            let message = format!("{}: no certificate, and so no results", answer.word);
            return self
                .log()
                .add_failure(files::located(&answer.path, None, &message));
        };
        // A kept certificate may have other lines than the model has now.
        let is_written = matches!(answer.reply.storage, Storage::Write(_));
        if !is_written && !is_c_source(&answer.path) && answer.path.is_file() {
            certified.retell(read(&answer.path).as_bytes());
        }
        self.log()
            .add(&certified, &answer.path, self.is_audit, &read);
    }
}

fn certificate(answer: &Answer) -> Option<AnyCertificate> {
    match &answer.reply.storage {
        Storage::Write(certificate) => Some(*certificate.clone()),
        Storage::Keep | Storage::KeepAudit => {
            let bytes = files::read_certificate_file(answer.destination.as_ref()?).ok()?;
            AnyCertificate::decode(&bytes).ok()
        }
        Storage::Nothing | Storage::Stale => None,
    }
}

fn read(path: &Path) -> String {
    let bytes = path.is_file().then(|| files::read_model_file(path).ok());
    let bytes = bytes.flatten().unwrap_or_default();
    model_text(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into())
}
