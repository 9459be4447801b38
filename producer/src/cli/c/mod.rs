//! C files on the command line: their options, and the model that each command works on.

mod flags;
mod inheritance;
pub mod model;
mod places;

use std::path::{Path, PathBuf};
use std::time::Instant;

use flatcert_check::shell::{certificate_path, is_c_source};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::Claims;
use flatcert_formats::directive::pins;
use flatcert_translator::{
    Doubts, Error, Folder, Options, Setting, Translation, recorded_options, stated_settings,
};

pub use self::flags::Flags;
pub use self::places::{diagnostics, explain_unknown, relocate};
use super::earlier::Earlier;
use super::{Failure, files};
use crate::logic::print::printable;

/// A C file with its options.
#[derive(Clone)]
pub struct Program {
    path: PathBuf,
    folder: Folder,
    /// The file's name within its folder.
    pub name: String,
    pub options: Options,
    /// By the harness's comments, by the command line, and from the earlier certificate.
    stated: Vec<Setting>,
    given: Vec<Setting>,
    pub inherited: Vec<Setting>,
}

impl Program {
    /// With the default options.
    pub fn at(path: &Path) -> Result<Self, Failure> {
        let (folder, name) = Folder::around(path)
            .ok_or_else(|| Failure::about(path, "this name cannot be pinned: rename the file"))?;
        Ok(Self {
            path: path.into(),
            folder,
            name: name.into(),
            options: Options::default(),
            stated: Vec::new(),
            given: Vec::new(),
            inherited: Vec::new(),
        })
    }

    /// With the options of the harness, of the command line, and of the earlier certificate:
    /// the one that is to be replaced if that is about this file, or else the one beside it.
    pub fn new(
        path: &Path,
        flags: &Flags,
        replaced: Option<&Earlier>,
        force: bool,
    ) -> Result<Self, Failure> {
        let mut program = Self::at(path)?;
        let stated = stated_settings(&program.name, &program.folder);
        program.stated = stated.map_err(|it| program.failure(it))?;
        program.given = flags.settings(program.folder.path())?;

        let beside = certificate_path(path);
        let is_about_it = |it: &&Earlier| {
            let main = pins(it.certificate.source()).into_iter().flatten().next();
            it.path == beside || main.is_some_and(|pin| pin.path == program.name)
        };
        let earlier = match replaced.filter(is_about_it) {
            _ if flags.no_inherit => None,
            Some(earlier) => options_of(earlier, force)?,
            None => match Earlier::at(&beside, force)? {
                Some(earlier) => options_of(&earlier, force)?,
                None => None,
            },
        };
        let mut settings = program.given.clone();
        if let Some(earlier) = earlier {
            program.inherited = inheritance::inherited(&earlier, &program.given, &program.stated);
            settings = inheritance::merged(&earlier, settings, &program.inherited);
        }
        program.options = Options::layered(&program.stated, settings).map_err(Failure::new)?;
        Ok(program)
    }

    /// Refuses to replace a certificate by one with fewer options, or a passed audit by a weaker one.
    pub fn refuse_loss(&self, replaced: &Earlier) -> Result<(), Failure> {
        let Some(earlier) = options_of(replaced, false)? else {
            return Ok(());
        };
        let dropped = inheritance::dropped(&earlier, &self.options, &self.given);
        if !dropped.is_empty() {
            return Err(replaced.loss(&Setting::joined(&dropped)));
        }
        let weakenings = inheritance::weakenings(&earlier, &self.options);
        if !weakenings.is_empty() && replaced.is_passed_audit() {
            let cause = format!(
                "it holds a passed audit, which `{}` would weaken: \
                 write elsewhere with -o, or replace it with --force",
                Setting::joined(&weakenings)
            );
            return Err(Failure::about(&replaced.path, cause));
        }
        Ok(())
    }

    pub fn translate(&self) -> Result<Translation, Failure> {
        flatcert_translator::translate(&self.name, &self.folder, &self.options)
            .map_err(|it| self.failure(it))
    }

    /// Why `flatcert-check --strict` rejects even a passed audit.
    pub fn weakness(&self, translation: &Translation) -> Option<String> {
        flatcert_translator::weakness(&self.stated, &self.options, translation)
    }

    /// What the certificate shows only by guessing the contents of a long array.
    pub fn doubts(
        &self,
        certificate: &AnyCertificate,
        claims: &Claims,
        deadline: Instant,
    ) -> Result<Doubts, Failure> {
        flatcert_translator::doubts(&self.name, &self.folder, certificate, claims, &|| {
            Instant::now() < deadline
        })
        .map_err(|it| self.failure(it))
    }

    pub fn replay_test(
        &self,
        certificate: &AnyCertificate,
        claims: &Claims,
        property: &str,
    ) -> Result<String, Failure> {
        flatcert_translator::replay_test(&self.name, &self.folder, certificate, claims, property)
            .map_err(|it| self.failure(it))
    }

    /// With the file as the user would write it.
    fn failure(&self, mut error: Error) -> Failure {
        if !error.file.starts_with('<') {
            error.file = self
                .path
                .with_file_name(&error.file)
                .to_string_lossy()
                .into();
        }
        Failure::new(printable(&error.to_string()))
    }
}

/// `None` if the certificate is not about C, or has options that cannot be read and may be lost.
fn options_of(earlier: &Earlier, force: bool) -> Result<Option<Options>, Failure> {
    match recorded_options(earlier.certificate.source()).transpose() {
        Err(cause) if !force => Err(Earlier::unreadable(&earlier.path, cause)),
        options => Ok(options.unwrap_or_default()),
    }
}

/// The text of a model's file, or the translation of a C file.
pub fn model_text(path: &Path, flags: &Flags) -> Result<Vec<u8>, Failure> {
    files::refuse_other_language(path)?;
    flags.refuse_unless_c(&[path.into()])?;
    match is_c_source(path) {
        true => Ok(Program::new(path, flags, None, false)?
            .translate()?
            .text
            .into()),
        false => files::read_model_file(path),
    }
}
