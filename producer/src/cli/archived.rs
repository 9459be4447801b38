//! Opening a certificate for `show`, `report` and `export`: nothing is said of it unchecked.

use std::path::{Path, PathBuf};

use flatcert_check::shell::{
    certificate_path, compare_pins, folder_of, is_c_source, is_certificate, is_model, pinned_digest,
};
use flatcert_check::{Answer, CheckError};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::directive::{Pin, pins};
use flatcert_formats::misleading;
use flatcert_translator::{PROJECT_FILE, read_project};

use super::{Failure, Status, console, files};
use crate::present::diagnostics::tidy;
use crate::present::explain::Certified;

const NO_CERTIFICATE: &str = "this model has no certificate; `flatcert prove` writes one";

pub struct Archived {
    pub path: PathBuf,
    pub certified: Certified,
    /// The model file or the C file that the certificate is compared with, if there is one.
    pub model: Option<(PathBuf, Likeness)>,
    /// Why the verdict may not be about the files as they are now.
    pub alarms: Vec<String>,
    /// The model file if it denotes the certified machine, and else the embedded text.
    text: Vec<u8>,
}

/// How a file compares with the text that a certificate embeds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Identical,
    SameMachine,
    /// It is the C file that the text was translated from.
    Translated,
    Different,
}

impl Archived {
    /// A model stands for the certificate beside it.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        Self::open_against(path, None)
    }

    /// Compares the certificate with `model`, its proof's main file, or else the file beside it.
    pub fn open_against(path: &Path, model: Option<&Path>) -> Result<Self, Failure> {
        if (is_model(path) || is_c_source(path)) && path.is_file() {
            let beside = certificate_path(path);
            return match beside.exists() {
                true => Self::open_against(&beside, model),
                false => Err(Failure::about(path, NO_CERTIFICATE)),
            };
        }
        let bytes = files::read_certificate_file(path)?;
        let certificate = AnyCertificate::decode(&bytes).map_err(|it| Failure::about(path, it))?;
        let certified = Certified::check(certificate).map_err(|cause| match cause {
            CheckError::OverLimit(_) => Failure::about(path, cause),
            _ => Failure {
                status: Status::Negative,
                ..Failure::about(path, format!("rejected: {cause}"))
            },
        })?;
        let mut archived = Self {
            path: path.into(),
            model: None,
            alarms: Vec::new(),
            text: certified.certificate.source().to_vec(),
            certified,
        };
        let beside = is_certificate(path).then(|| path.with_extension(""));
        let file = model
            .map(Path::to_owned)
            .or_else(|| main_file_in_project(path))
            .or(beside);
        if let Some(file) = file.filter(|file| file.is_file()) {
            let likeness = archived.compare(&file);
            archived.model = Some((file, likeness));
        }
        archived.alarms = archived.find_alarms();
        archived.alarms.iter().for_each(|it| console::warning(it));
        Ok(archived)
    }

    /// From now on, names, lines and comments are those of the model file, if it has the same machine.
    pub fn retold(mut self) -> Self {
        self.certified.retell(&self.text);
        self
    }

    fn compare(&mut self, file: &Path) -> Likeness {
        let certified = &self.certified;
        if is_c_source(file) && certified.model.outline.translation.is_some() {
            let first_pin = self.pins().first().map(|(pin, _)| pin.digest);
            return match pinned_digest(file).is_ok_and(|digest| Some(digest) == first_pin) {
                true => Likeness::Translated,
                false => Likeness::Different,
            };
        }
        let text = files::read_model_file(file).unwrap_or_default();
        let digest = match certified.version() {
            _ if certified.answer == Answer::Closure && is_model(file) => None,
            _ if text == self.text => return Likeness::Identical,
            _ => (certified.certificate.read(&text).ok())
                .map(|it| certified.certificate.digest_of(&it)),
        };
        if digest != Some(certified.certificate.machine_digest()) {
            return Likeness::Different;
        }
        self.text = text;
        Likeness::SameMachine
    }

    /// Where the paths of the pins start.
    fn folder(&self) -> &Path {
        folder_of(self.model.as_ref().map_or(&self.path, |(file, _)| file))
    }

    /// The compared C file, which stands for the first pin.
    fn c_source(&self) -> Option<&Path> {
        self.certified.model.outline.translation.as_ref()?;
        let (file, _) = self.model.as_ref()?;
        is_c_source(file).then_some(file)
    }

    /// Each with the path of its file.
    pub fn pins(&self) -> Vec<(Pin, PathBuf)> {
        let mut main = self.c_source().map(Path::to_owned);
        let located = pins(&self.text).into_iter().flatten().map(|pin| {
            let path = main.take();
            let path = path.unwrap_or_else(|| self.folder().join(&pin.path));
            (pin, path)
        });
        located.collect()
    }

    fn find_alarms(&self) -> Vec<String> {
        let mut alarms = Vec::new();
        if let Some((model, Likeness::Different)) = &self.model {
            alarms.push(format!(
                "{} is not the model that was certified: the verdict is about the embedded text alone",
                files::name(model)
            ));
        }
        let compared = compare_pins(&self.text, self.folder(), self.c_source());
        alarms.extend(compared.err().map(|error| error.to_string()));
        let cause = misleading(&self.text, &self.certified.model);
        alarms.extend(cause.map(|cause| format!("the model's text is misleading: {cause}")));
        alarms
    }

    /// Which files this is about, and then the certificate's own particulars.
    pub fn particulars(&self) -> Vec<[String; 2]> {
        let model = match &self.model {
            None => "the embedded text (no model file lies beside the certificate)".into(),
            Some((path, likeness)) => {
                let name = files::name(path);
                match likeness {
                    Likeness::Identical => format!("{name}, identical to the embedded text"),
                    Likeness::SameMachine => format!(
                        "{name}, whose names and lines are shown: the same machine as the embedded text"
                    ),
                    Likeness::Translated => format!("the embedded translation of {name}"),
                    Likeness::Different => format!("the embedded text, NOT {name} as it is now"),
                }
            }
        };
        let own = [
            ["certificate".into(), files::name(&self.path)],
            ["model".into(), model],
        ];
        let certified = self.certified.particulars();
        own.into_iter().chain(certified).collect()
    }
}

/// A project keeps its certificates in one folder, away from the files that they are about.
fn main_file_in_project(certificate: &Path) -> Option<PathBuf> {
    let project = tidy(&folder_of(certificate).join("..").join(PROJECT_FILE));
    let real = certificate.canonicalize().ok()?;
    let mut proofs = read_project(&project).ok()?.into_iter();
    let own = proofs.find(|it| it.certificate.canonicalize().is_ok_and(|path| path == real));
    Some(own?.main)
}
