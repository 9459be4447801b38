//! C files on the command line: their options, and the model that each command works on.

mod folder;
pub mod model;
mod places;

use std::path::{Path, PathBuf};

use flatcert_check::shell::{certificate_path, folder_of, is_c_source};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::v2::Claim;
use flatcert_translator::{Checks, Error, Options, Target, Translation};

use self::folder::Folder;
pub use self::places::relocate;
use super::{Failure, files};
use crate::logic::print::printable;

/// An option that is not given is taken from the file's earlier certificate, if there is one.
#[derive(Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Options for C (those not given come from the earlier certificate)")]
#[group(id = "c")]
pub struct Flags {
    /// The function that a run starts in, with any arguments [default: main]
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,
    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR")]
    includes: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// The widths of the types: ilp32, lp64 or ip16 [default: ilp32]
    #[arg(long)]
    target: Option<Target>,
    /// Plain char is unsigned, as on Arm
    #[arg(long)]
    unsigned_char: bool,
    /// Plain char is signed [default]
    #[arg(long, conflicts_with = "unsigned_char")]
    signed_char: bool,
    /// Some of assert,overflow,division,shift,index,uninitialised, or none; the others are assumed [default: all]
    #[arg(long, value_name = "LIST")]
    checks: Option<Checks>,
    /// Assume that this function without a body returns any value and changes nothing
    #[arg(long = "stub", value_name = "FUNCTION", value_delimiter = ',')]
    stubs: Vec<String>,
    /// End a run where the model would guess an element of a long array
    #[arg(long)]
    exact_arrays: bool,
}

impl Flags {
    /// They must not be silently ignored.
    pub fn refuse_unless_c(&self, models: &[PathBuf]) -> Result<(), Failure> {
        let is_for_c = models.iter().any(|path| is_c_source(path) || path.is_dir());
        match is_for_c || *self == Self::default() {
            true => Ok(()),
            false => Err(Failure::new(
                "the options for C need a file whose name ends in .c or .i",
            )),
        }
    }
}

/// A C file with its options.
pub struct Program {
    path: PathBuf,
    folder: Folder,
    /// The file's name within its folder.
    pub name: String,
    pub options: Options,
}

impl Program {
    /// The recorded options are those of the certificate at `destination`, or else beside the file.
    /// The fallback to exact arrays is not among them: it holds for one run only.
    pub fn new(path: &Path, flags: &Flags, destination: Option<&Path>) -> Result<Self, Failure> {
        let mut program = Self::as_recorded(path, flags, destination)?;
        program.options.exact_arrays = flags.exact_arrays;
        Ok(program)
    }

    pub fn as_recorded(
        path: &Path,
        flags: &Flags,
        destination: Option<&Path>,
    ) -> Result<Self, Failure> {
        let name = path.file_name().and_then(|name| name.to_str());
        let name = name
            .ok_or_else(|| Failure::about(path, "this name cannot be pinned: rename the file"))?;
        let folder = Folder::new(folder_of(path));
        let beside = certificate_path(path);
        let recorded = destination
            .into_iter()
            .chain([&*beside])
            .find_map(recorded_options);
        let mut options = recorded.transpose()?.unwrap_or_default();

        options.entry = flags.entry.clone().unwrap_or(options.entry);
        options.target = flags.target.or(options.target);
        options.checks = flags.checks.clone().unwrap_or(options.checks);
        if flags.unsigned_char || flags.signed_char {
            options.unsigned_char = Some(flags.unsigned_char);
        }
        options.exact_arrays |= flags.exact_arrays;
        let includes = flags
            .includes
            .iter()
            .map(|it| folder.way_to(it))
            .collect::<Result<_, _>>()?;
        let lists = [
            (&mut options.includes, includes),
            (&mut options.defines, flags.defines.clone()),
            (&mut options.stubs, flags.stubs.clone()),
        ];
        for (list, given) in lists.into_iter().filter(|(_, given)| !given.is_empty()) {
            *list = given;
        }
        if options
            .defines
            .iter()
            .chain(&options.stubs)
            .any(String::is_empty)
        {
            return Err(Failure::new("-D and --stub need a name"));
        }
        Ok(Self {
            path: path.into(),
            folder,
            name: name.into(),
            options,
        })
    }

    pub fn translate(&self) -> Result<Translation, Failure> {
        flatcert_translator::translate(&self.name, &self.folder, &self.options)
            .map_err(|it| self.failure(it))
    }

    /// Whether the certificate shows a run that fails or never ends. An error if it shows one that
    /// may be the model's alone, since the model guesses the contents of a long array.
    pub fn confirm(&self, certificate: &AnyCertificate) -> Result<bool, String> {
        let diverges = matches!(certificate, AnyCertificate::V2(it)
            if it.claims.claims.iter().any(|claim| matches!(claim, Claim::Diverges { .. })));
        if diverges && !self.options.exact_arrays {
            return Err(
                "the model has an endless run, but guesses the contents of a long array".into(),
            );
        }
        let failures = flatcert_translator::confirm(&self.name, &self.folder, certificate);
        Ok(failures.map_err(|error| error.message)? > 0 || diverges)
    }

    pub fn replay_test(
        &self,
        certificate: &AnyCertificate,
        property: &str,
    ) -> Result<String, Failure> {
        flatcert_translator::replay_test(&self.name, &self.folder, certificate, property)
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

fn recorded_options(path: &Path) -> Option<Result<Options, Failure>> {
    let bytes = files::read_certificate_file(path.is_file().then_some(path)?).ok()?;
    let certificate = AnyCertificate::decode(&bytes).ok()?;
    let first_line = str::from_utf8(certificate.source()).ok()?.lines().next()?;
    let recorded = first_line.strip_prefix("// flatcert-translated")?.parse();
    Some(
        recorded
            .map_err(|cause| Failure::about(path, format!("cannot reuse its options: {cause}"))),
    )
}

/// The text of a model's file, or the translation of a C file.
pub fn model_text(path: &Path, flags: &Flags) -> Result<Vec<u8>, Failure> {
    flags.refuse_unless_c(&[path.into()])?;
    match is_c_source(path) {
        true => Ok(Program::as_recorded(path, flags, None)?
            .translate()?
            .text
            .into()),
        false => files::read_model_file(path),
    }
}
