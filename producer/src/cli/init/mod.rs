//! `flatcert init`: from a compilation database to a project file.

mod database;
mod flags;
mod processor;
mod survey;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use flatcert_translator::{Folder, Options, PROJECT_FILE, Setting, Target};

use self::flags::{Flags, from_root};
use self::survey::survey;
use self::text::{Project, Unit};
use super::destination::Destination;
use super::{Failure, Status, console};
use crate::logic::print::{counted, printable};

const EXAMPLES: &str = "\
Examples:
  flatcert init build/compile_commands.json    write flatcert.toml in this folder
  flatcert audit                               then prove what it lists";

/// Write a project file, flatcert.toml, from a build's compilation database
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A compile_commands.json, or its folder
    database: PathBuf,
    /// The target, for a compiler whose name does not tell it
    #[arg(long)]
    target: Option<Target>,
    /// Accept this flag of the compiler as changing nothing
    #[arg(long, value_name = "FLAG", allow_hyphen_values = true)]
    ignore_flag: Vec<String>,
    /// Replace an existing flatcert.toml
    #[arg(long)]
    force: bool,
}

pub fn run(mut arguments: Arguments) -> Result<Status, Failure> {
    let file = Path::new(PROJECT_FILE);
    if file.exists() && !arguments.force {
        return Err(Failure::about(
            file,
            "it exists, and may have your edits: --force replaces it",
        ));
    }
    if arguments.database.is_dir() {
        arguments.database.push("compile_commands.json");
    }
    let destination = Destination::new(file, Some(&arguments.database))?;
    let root = Path::new(".").canonicalize().map_err(Failure::new)?;
    let mut notes = Vec::new();
    let units = units(&arguments, &root, &mut notes)?;
    refuse_unknown_flags(&arguments, &units, &mut notes)?;
    let (target, options) = whole_program(&arguments, &units)?;
    note_foreign_folders(&arguments.database, &root, &units, &mut notes);
    let mut project = Project {
        target,
        options,
        units: &units,
        mains: Vec::new(),
        handlers: BTreeSet::new(),
        notes,
    };
    find_entries(&mut project)?;
    destination.write(project.text().as_bytes())?;

    project
        .notes
        .iter()
        .for_each(|note| console::warning(&printable(note)));
    let counts = [
        (project.proofs().len(), "proof"),
        (units.len(), "source"),
        (project.handlers.len(), "handler"),
    ];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    console::print_lines(&[
        format!("{PROJECT_FILE}: {counts}, for {}", target.word()),
        "Read it, and then run `flatcert audit`.".into(),
    ])?;
    Ok(Status::Success)
}

/// The C sources, in the order of the database.
fn units(
    arguments: &Arguments,
    root: &Path,
    notes: &mut Vec<String>,
) -> Result<Vec<Unit>, Failure> {
    let refuse = |cause: String| Failure::about(&arguments.database, cause);
    let (mut units, mut others) = (Vec::<Unit>::new(), BTreeSet::new());
    for entry in database::read(&arguments.database)? {
        let path = from_root(root, &entry.file);
        if !path.ends_with(".c") {
            others.insert(path);
            continue;
        }
        if !entry.file.is_file() {
            return Err(refuse(format!(
                "it names {}, which does not exist",
                printable(&path)
            )));
        }
        let flags = Flags::of(&entry, root);
        match units.iter().find(|it| it.path == path) {
            None => units.push(Unit { path, flags }),
            Some(earlier) if earlier.flags == flags => {}
            Some(_) => {
                let mend = "make a database for one program and one configuration";
                return Err(refuse(format!(
                    "it compiles {} in two ways: {mend}",
                    printable(&path)
                )));
            }
        }
    }
    if units.is_empty() {
        return Err(refuse("it compiles no file whose name ends in .c".into()));
    }
    notes.extend(
        others
            .iter()
            .map(|path| format!("{path} is not C, so no proof covers it.")),
    );
    Ok(units)
}

fn refuse_unknown_flags(
    arguments: &Arguments,
    units: &[Unit],
    notes: &mut Vec<String>,
) -> Result<(), Failure> {
    // By flag, the first source that has it.
    let mut unknown = BTreeMap::new();
    for unit in units {
        for flag in &unit.flags.unknown {
            unknown.entry(flag).or_insert(&unit.path);
        }
    }
    let ignored = unknown.extract_if(.., |flag, _| arguments.ignore_flag.contains(flag));
    notes.extend(ignored.map(|(flag, _)| format!("The flag {flag} is assumed to change nothing.")));
    if unknown.is_empty() {
        return Ok(());
    }
    let cause = "flatcert cannot judge these flags, which may change what the code means. \
                 Drop each from the build, or accept it with --ignore-flag FLAG";
    let line = |(flag, path)| printable(&format!("  {flag}, as for {path}"));
    Err(Failure {
        details: unknown.into_iter().map(line).collect(),
        ..Failure::about(&arguments.database, cause)
    })
}

/// The target and the options, on which all units must agree.
fn whole_program(
    arguments: &Arguments,
    units: &[Unit],
) -> Result<(Target, BTreeSet<&'static str>), Failure> {
    let of = |unit: &Unit| {
        let Some(target) = arguments.target.or(unit.flags.target) else {
            let compiler = printable(&unit.flags.compiler);
            let cause = format!(
                "the target of `{compiler}` is not known: name the GCC that it agrees with by --target"
            );
            return Err(Failure::about(&arguments.database, cause));
        };
        let mut options = unit.flags.options.clone();
        // If the compiler may take a liberty in one unit, all are held to it.
        for option in ["--no-strict-aliasing", "--strict-floats"] {
            if !units.iter().all(|it| it.flags.options.contains(option)) {
                options.remove(option);
            }
        }
        Ok((target, options))
    };
    let first = of(&units[0])?;
    for unit in units {
        if of(unit)? != first {
            let paths = printable(&format!("{} and {}", units[0].path, unit.path));
            let cause =
                format!("{paths} differ in their target, the sign of `char` or the size of enums");
            return Err(Failure::about(&arguments.database, cause));
        }
    }
    Ok(first)
}

/// What a fresh clone may lack.
fn note_foreign_folders(database: &Path, root: &Path, units: &[Unit], notes: &mut Vec<String>) {
    let build = database
        .canonicalize()
        .ok()
        .and_then(|it| Some(from_root(root, it.parent()?)));
    let is_built = |path: &&String| {
        build
            .as_ref()
            .is_some_and(|it| Path::new(path).starts_with(it))
    };
    let used = units.iter().flat_map(|it| {
        it.flags
            .includes
            .iter()
            .chain(&it.flags.forced_includes)
            .chain([&it.path])
    });
    let built = BTreeSet::from_iter(used.filter(is_built));
    notes.extend(built.iter().map(|path| {
        format!("{path} lies in the build's folder: commit it, or a fresh clone cannot check.")
    }));
    let system = BTreeSet::from_iter(units.iter().flat_map(|it| &it.flags.system_folders));
    notes.extend(
        system
            .iter()
            .map(|path| format!("-isystem {path} is left out: the standard headers are built in.")),
    );
}

/// Finds `main` and the handlers.
fn find_entries(project: &mut Project) -> Result<(), Failure> {
    let (folder, _) = Folder::around(Path::new(PROJECT_FILE)).expect("its name is plain");
    for Unit { path, flags } in project.units {
        let mut settings = flags.macros.clone();
        settings.push(Setting::new("--target", Some(project.target.word())));
        settings.extend(project.options.iter().map(|it| Setting::new(it, None)));
        settings.extend(flags.includes.iter().map(|it| Setting::new("-I", Some(it))));
        settings.extend(
            flags
                .forced_includes
                .iter()
                .map(|it| Setting::new("-include", Some(it))),
        );
        let options = Options::layered(&settings, Vec::new()).map_err(Failure::new)?;
        match survey(path, &folder, &options) {
            Ok(found) => {
                project.mains.extend(found.has_main.then(|| path.clone()));
                project.handlers.extend(found.handlers);
            }
            Err(errors) => project.notes.push(format!(
                "{path} was not searched for handlers: {}",
                errors[0]
            )),
        }
    }
    if project.mains.is_empty() {
        project
            .notes
            .push("No source defines `main`: set `main` and `entry` below.".into());
    }
    Ok(())
}
