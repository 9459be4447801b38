//! A certificate, and the files that it is compared with. See `spec/files.md`.

use std::path::Path;

use flatcert_check::shell::{PinError, compare_pins, folder_of, is_c_source, is_model, read_file};
use flatcert_check::{Answer, CheckError, Checked, check_any};
use flatcert_formats::certificate::AnyCertificate;

use crate::outcome::Failure;

pub struct Subject<'a> {
    path: &'a Path,
    pub certificate: AnyCertificate,
    /// The model's file or the C file, with its bytes.
    pub compared: Option<(&'a Path, Vec<u8>)>,
}

impl<'a> Subject<'a> {
    pub fn read(path: &'a Path, model: Option<&'a Path>) -> Result<Self, Failure> {
        let bytes = read_file(path).map_err(Failure::error)?;
        let certificate = AnyCertificate::decode(&bytes).map_err(Failure::error)?;
        let with_bytes = |model: &'a Path| match read_file(model) {
            Ok(bytes) => Ok((model, bytes)),
            Err(error) => Err(Failure::error(format!("{}: {error}", model.display()))),
        };
        Ok(Self {
            path,
            certificate,
            compared: model.map(with_bytes).transpose()?,
        })
    }

    /// The compared file, if it is C. Version 1 knows no translations, so any file is a model to it.
    pub fn c_source(&self) -> Option<&'a Path> {
        let (path, _) = self.compared.as_ref()?;
        (is_c_source(path) && self.certificate.version() > 1).then_some(path)
    }

    /// The compared file, if it is a model.
    fn model(&self) -> Option<&(&'a Path, Vec<u8>)> {
        self.compared.as_ref().filter(|_| self.c_source().is_none())
    }

    /// The model that a reviewer reads: that of the file, or else the embedded one.
    pub fn text(&self) -> &[u8] {
        self.model().map_or(self.certificate.source(), |it| &it.1)
    }

    pub fn text_name(&self) -> String {
        match self.model() {
            Some((path, _)) => path.display().to_string(),
            None => format!("{}, embedded text", self.path.display()),
        }
    }

    pub fn check(&self) -> Result<Checked, Failure> {
        let checked = check_any(&self.certificate, Some(self.text()));
        let checked = checked.map_err(|error| match &error {
            CheckError::Rejected(it) => Failure::rejected(it.rule, &it.reason),
            CheckError::GivenModel(it) => Failure::error(format!("{}:{it}", self.text_name())),
            _ => Failure::error(error),
        })?;
        let is_for_model = self.model().is_some_and(|(path, _)| is_model(path));
        if is_for_model && checked.answer == Answer::Closure {
            let reason = "it gives the powers of a relation, and no verdict about a model";
            return Err(Failure::rejected("file.closure", reason));
        }
        if self.c_source().is_some() && checked.model.outline.translation.is_none() {
            let reason = "the certified model is no translation of C";
            return Err(Failure::rejected("file.translation", reason));
        }
        Ok(checked)
    }

    /// Where the paths of the pins start.
    pub fn folder(&self) -> &'a Path {
        let file = self.compared.as_ref().map(|(path, _)| *path);
        folder_of(file.filter(|path| *path != "-").unwrap_or(self.path))
    }

    /// Returns the paths that the pins name.
    pub fn compare_pins(&self) -> Result<Vec<String>, Failure> {
        match compare_pins(self.text(), self.folder(), self.c_source()) {
            Ok(pins) => Ok(pins.into_iter().map(|pin| pin.path).collect()),
            Err(PinError::Changed(causes)) => Err(Failure::rejected("file.pins", &causes)),
            Err(error) => Err(Failure::error(error)),
        }
    }
}
