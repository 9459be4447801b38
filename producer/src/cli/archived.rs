//! Opening a certificate for `show`, `report` and `export`: nothing is said of it unchecked.

use std::path::{Path, PathBuf};

use flatcert_check::CheckError;
use flatcert_check::shell::{certificate_path, is_certificate, is_model};
use flatcert_formats::certificate::{Certificate, machine_digest};
use flatcert_formats::read_model;

use super::{Failure, Status, console, files};
use crate::present::explain::Certified;

const NO_CERTIFICATE: &str = "this model has no certificate; `flatcert prove` writes one";

pub struct Archived {
    pub path: PathBuf,
    pub certified: Certified,
    /// The model file that lies beside the certificate, if there is one.
    pub model: Option<(PathBuf, Likeness)>,
}

/// How a model file compares with the text that a certificate embeds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Identical,
    SameMachine,
    Different,
}

impl Archived {
    /// A model stands for the certificate beside it.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        if is_model(path) && path.is_file() {
            let beside = certificate_path(path);
            return match beside.exists() {
                true => Self::open(&beside),
                false => Err(Failure::about(path, NO_CERTIFICATE)),
            };
        }
        let bytes = files::read_certificate_file(path)?;
        let certificate = Certificate::decode(&bytes).map_err(|it| Failure::about(path, it))?;
        let certified = Certified::check(certificate).map_err(|cause| match cause {
            CheckError::OverLimit(_) => Failure::about(path, cause),
            _ => Failure {
                status: Status::Negative,
                ..Failure::about(path, format!("rejected: {cause}"))
            },
        })?;
        let beside =
            Some(path.with_extension("")).filter(|it| is_certificate(path) && it.is_file());
        let compared = |model: PathBuf| {
            let likeness = likeness(&model, &certified.certificate);
            (model, likeness)
        };
        let archived = Self {
            path: path.into(),
            model: beside.map(compared),
            certified,
        };
        archived.warning().inspect(|it| console::warning(it));
        Ok(archived)
    }

    pub fn warning(&self) -> Option<String> {
        let (model, likeness) = self.model.as_ref()?;
        (*likeness == Likeness::Different).then(|| {
            format!(
                "{} is not the model that was certified: the verdict is about the embedded text alone",
                files::name(model)
            )
        })
    }

    /// Which files this is about, and then the certificate's own facts.
    pub fn facts(&self) -> Vec<[String; 2]> {
        let model = match &self.model {
            None => "the embedded text (no model file lies beside the certificate)".into(),
            Some((path, likeness)) => {
                let name = files::name(path);
                match likeness {
                    Likeness::Identical => format!("{name}, identical to the embedded text"),
                    Likeness::SameMachine => format!(
                        "{name}, the same machine as the embedded text, whose names and lines are shown"
                    ),
                    Likeness::Different => format!("the embedded text, NOT {name} as it is now"),
                }
            }
        };
        let own = [
            ["certificate".into(), files::name(&self.path)],
            ["model".into(), model],
        ];
        own.into_iter().chain(self.certified.facts()).collect()
    }
}

fn likeness(model: &Path, certificate: &Certificate) -> Likeness {
    let Ok(source) = files::read_model_file(model) else {
        return Likeness::Different;
    };
    if source == certificate.source {
        return Likeness::Identical;
    }
    match read_model(&source).is_ok_and(|it| machine_digest(&it) == certificate.machine_digest) {
        true => Likeness::SameMachine,
        false => Likeness::Different,
    }
}
