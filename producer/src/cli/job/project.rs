//! The proofs of a project file, as work for an audit.

use std::fs;
use std::path::{Path, PathBuf};

use flatcert_check::shell::folder_of;
use flatcert_translator::{PROJECT_FILE, Proof, read_project};

use super::Request;
use crate::cli::{Failure, c, files};

/// What a command works on.
pub enum Subject {
    Model(PathBuf),
    Proof(Proof),
}

impl Subject {
    pub fn model(&self) -> &Path {
        match self {
            Self::Model(model) => model,
            Self::Proof(proof) => &proof.main,
        }
    }

    pub fn proof(&self) -> Option<&Proof> {
        match self {
            Self::Model(_) => None,
            Self::Proof(proof) => Some(proof),
        }
    }

    /// As the table of many has it.
    pub fn name(&self) -> String {
        self.proof()
            .map_or_else(|| files::name(self.model()), |proof| proof.name.clone())
    }
}

pub fn proofs(file: &Path) -> Result<Vec<Subject>, Failure> {
    let proofs = read_project(file).map_err(|cause| Failure::about(file, cause))?;
    Ok(proofs.into_iter().map(Subject::Proof).collect())
}

/// Makes the folder, if this is the project's first certificate.
pub fn certificate_in_its_folder(proof: &Proof) -> Result<PathBuf, Failure> {
    let folder = folder_of(&proof.certificate);
    fs::create_dir_all(folder)
        .map_err(|it| Failure::about(folder, format!("cannot make it: {it}")))?;
    Ok(proof.certificate.clone())
}

impl Request {
    pub fn names_no_model(&self) -> bool {
        self.arguments.models.is_empty()
    }

    /// A proof has the options of its project file, and its certificate one place.
    pub(super) fn refuse_flags(&self, subjects: &[Subject]) -> Result<(), Failure> {
        let mut none = c::Flags::default();
        none.no_inherit = self.arguments.c.no_inherit;
        let has_flags = self.arguments.c != none || self.arguments.output.is_some();
        match has_flags && subjects.iter().any(|it| it.proof().is_some()) {
            true => Err(Failure::new(format!(
                "a project takes neither -o nor options for C: write those in {PROJECT_FILE}"
            ))),
            false => Ok(()),
        }
    }
}
