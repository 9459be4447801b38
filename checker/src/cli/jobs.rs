//! From the paths on the command line to pairs of a certificate and its model.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use flatcert_check::shell::{
    certificate_path, files_under, folder_of, is_c_source, is_certificate, is_model, new_harnesses,
};
use flatcert_translator::{CERTIFICATES, PROJECT_FILE, Proof, read_project};

use crate::arguments::Arguments;
use crate::outcome::{Failure, Status};

const NOT_AUDITED: &str = "the proof has no certificate; run `flatcert audit`";

pub struct Job {
    /// The certificate, or else the model or the folder that lacks one.
    pub path: PathBuf,
    /// What the certificate is compared with.
    pub model: Option<PathBuf>,
    /// If the certificate is one of a project's.
    pub proof: Option<Proof>,
    /// Why there is nothing to check at `path`.
    pub failure: Option<Failure>,
}

pub fn find(arguments: &Arguments) -> Vec<Job> {
    let mut jobs = Vec::new();
    for path in &arguments.paths {
        match &arguments.model {
            Some(model) => jobs.push(Job::new(path, Some(model.clone()))),
            _ if path.is_dir() => jobs.extend(in_folder(path, arguments.strict)),
            _ if path.ends_with(PROJECT_FILE) => jobs.extend(in_project(path)),
            _ if is_model(path) || is_c_source(path) => jobs.push(for_model(path)),
            _ => jobs.push(for_certificate(path)),
        }
    }
    let mut seen = BTreeSet::new();
    jobs.retain(|job| seen.insert(job.path.clone()));
    jobs
}

impl Job {
    fn new(certificate: &Path, model: Option<PathBuf>) -> Self {
        Self {
            path: certificate.to_owned(),
            model,
            proof: None,
            failure: None,
        }
    }

    fn failed(path: &Path, status: Status, reason: impl ToString) -> Self {
        Self {
            failure: Some(Failure::new(status, reason)),
            ..Self::new(path, None)
        }
    }
}

/// A link counts even if it is broken: the model that it stood for is no longer compared.
fn model_beside(certificate: &Path) -> Option<PathBuf> {
    let model = certificate.with_extension("");
    let is_there = model.symlink_metadata().is_ok() && !model.is_dir();
    (is_certificate(certificate) && is_there).then_some(model)
}

/// The project file, if this is the folder of its certificates.
fn project_of(folder: &Path) -> Option<PathBuf> {
    let file = folder_of(folder).join(PROJECT_FILE);
    (folder.ends_with(CERTIFICATES) && file.is_file()).then_some(file)
}

fn for_certificate(path: &Path) -> Job {
    let jobs = project_of(folder_of(path)).map_or(Vec::new(), |file| in_project(&file));
    let mut proved = jobs.into_iter().filter(|job| job.proof.is_some());
    let own = proved.find(|job| job.path == path);
    own.unwrap_or_else(|| Job::new(path, model_beside(path)))
}

fn for_model(model: &Path) -> Job {
    let certificate = certificate_path(model);
    match model.metadata() {
        Err(error) => Job::failed(model, Status::Error, error),
        Ok(_) if certificate.exists() => Job::new(&certificate, Some(model.to_owned())),
        Ok(_) => Job::failed(model, Status::Missing, "the model has no certificate"),
    }
}

/// Each proof needs its certificate, and each certificate its proof.
fn in_project(file: &Path) -> Vec<Job> {
    let proofs = match read_project(file) {
        Ok(proofs) => proofs,
        Err(cause) => return vec![Job::failed(file, Status::Error, cause)],
    };
    let folder = folder_of(file).join(CERTIFICATES);
    let mut others = match folder.exists().then(|| files_under(&folder)).transpose() {
        Ok(found) => found.unwrap_or_default(),
        Err(error) => return vec![Job::failed(&folder, Status::Error, error)],
    };
    others.retain(|it| is_certificate(it) && proofs.iter().all(|proof| proof.certificate != *it));
    let reason = "the project file has no such proof: restore it, or delete its certificate";
    let missing = |path: PathBuf| Job::failed(&path, Status::Missing, reason);
    let mut jobs = Vec::from_iter(others.into_iter().map(missing));
    for proof in proofs {
        let path = &proof.certificate;
        let mut job = match path.exists() {
            true => Job::new(path, Some(proof.main.clone())),
            false => Job::failed(path, Status::Missing, NOT_AUDITED),
        };
        job.proof = Some(proof);
        jobs.push(job);
    }
    jobs
}

/// The gate also misses a harness's certificate, and whatever a broken link stood for.
fn in_folder(folder: &Path, is_strict: bool) -> Vec<Job> {
    let mut files = match files_under(folder) {
        Ok(files) => files,
        Err(error) => return vec![Job::failed(folder, Status::Error, error)],
    };
    // A project file says which of the C below it is proved, and where those certificates are.
    let projects = files.extract_if(.., |file| file.ends_with(PROJECT_FILE));
    let projects = Vec::from_iter(projects.chain(project_of(folder)));
    for root in projects.iter().map(|file| folder_of(file)) {
        files.retain(|file| {
            let is_listed_c =
                is_c_source(file) && file.starts_with(root) && !certificate_path(file).exists();
            let is_its_certificate =
                is_certificate(file) && file.starts_with(root.join(CERTIFICATES));
            !(is_listed_c || is_its_certificate)
        });
    }
    let certificates = files.iter().filter(|file| is_certificate(file));
    let mut jobs = Vec::from_iter(certificates.map(|it| Job::new(it, model_beside(it))));
    let compared: BTreeSet<PathBuf> = jobs.iter().filter_map(|job| job.model.clone()).collect();
    let others = files.iter().filter(|file| !compared.contains(*file));
    let wanted = others.filter(|file| is_model(file) || (is_strict && !file.exists()));
    jobs.extend(wanted.map(|file| for_model(file)));
    if is_strict {
        let reason = "this C file has no certificate, and no certificate pins it";
        let missing = |file: PathBuf| Job::failed(&file, Status::Missing, reason);
        jobs.extend(new_harnesses(&files).into_iter().map(missing));
    }
    jobs.extend(projects.iter().flat_map(|file| in_project(file)));
    jobs.sort_by(|left, right| left.path.cmp(&right.path));
    if jobs.is_empty() {
        let reason = "nothing to check: no .cert, .smt2 or .nts file";
        jobs.push(Job::failed(folder, Status::Missing, reason));
    }
    jobs
}
