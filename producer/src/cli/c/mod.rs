//! C files on the command line: their options, and the model that each command works on.

mod flags;
mod inheritance;
pub mod model;
mod places;

use std::path::{Path, PathBuf};

use flatcert_check::shell::{certificate_path, is_c_source};
use flatcert_formats::directive::pins;
use flatcert_translator::{
    Error, Folder, Options, Proof, Setting, Sources, Translation, recorded_options,
    stated_for_proof, stated_settings,
};

pub use self::flags::Flags;
pub use self::places::{diagnostics, explain_unknown, relocate, unforeseen};
use super::earlier::Earlier;
use super::{Failure, files};
use crate::logic::print::printable;
use crate::present::explain::Certified;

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

    /// With the options of the project file and of the harness, and no others.
    pub fn of_proof(proof: &Proof) -> Result<Self, Failure> {
        let mut program = Self::at(&proof.main)?;
        let stated = stated_for_proof(&program.name, &program.folder, &proof.settings);
        program.stated = stated.map_err(|it| program.failure(vec![it]))?;
        program.options = Options::layered(&program.stated, Vec::new()).map_err(Failure::new)?;
        Ok(program)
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
        program.stated = stated.map_err(|it| program.failure(vec![it]))?;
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

    pub fn replay_test(&self, certified: &Certified, property: &str) -> Result<String, Failure> {
        let Certified {
            certificate,
            claims,
            ..
        } = certified;
        // The certified model has been renamed for people.
        let (text, model) = (certificate.source(), certificate.read(certificate.source()));
        let model = model.map_err(|cause| Failure::about(&self.path, cause))?;
        flatcert_replay::replay_test(&self.name, &self.folder, text, &model, claims, property)
            .map_err(|it| self.failure(it))
    }

    /// Each refusal with its line of the source, and the file as the user would write it.
    fn failure(&self, errors: Vec<Error>) -> Failure {
        let count = errors.len();
        let mut lines = Vec::new();
        for mut error in errors {
            let quoted = self.quoted_line(&error);
            if !error.file.starts_with('<') {
                error.file = self
                    .path
                    .with_file_name(&error.file)
                    .to_string_lossy()
                    .into();
            }
            lines.push(error.to_string());
            lines.extend(quoted.into_iter().flatten());
        }
        lines.extend((count > 1).then(|| format!("{count} refusals in all")));
        Failure {
            details: lines.split_off(1),
            ..Failure::new(printable(&lines[0]))
        }
    }

    /// The line of the source, with a caret under the place.
    fn quoted_line(&self, error: &Error) -> Option<[String; 2]> {
        const MOST_BEFORE: usize = 60;
        const WIDTH: usize = 90;
        let bytes = self.folder.read(&error.file).ok()??;
        let line = bytes
            .split(|byte| *byte == b'\n')
            .nth((error.line as usize).checked_sub(1)?)?;
        let (before, rest) = line.split_at_checked((error.column as usize).checked_sub(1)?)?;
        let shown = |part: &[u8]| {
            let part = String::from_utf8_lossy(part).replace(['\t', '\r'], " ");
            Vec::from_iter(printable(&part).chars())
        };
        let (before, rest) = (shown(before.trim_ascii_start()), shown(rest));
        let before = &before[before.len().saturating_sub(MOST_BEFORE)..];
        let text = String::from_iter(before.iter().chain(&rest).take(WIDTH));
        let caret = " ".repeat(before.len());
        Some([format!("    {}", text.trim_end()), format!("    {caret}^")])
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
