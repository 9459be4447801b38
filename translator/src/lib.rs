//! Translates C into NTS, with exact machine integers. `docs/c.md` says which C is read.
//!
//! ```text
//! preprocess → syntax → lower → landmarks → simplify → model
//! ```
//!
//! The translation is a pure function of the sources and the options. A verdict about C rests on
//! it, so it knows no solver. `replay` leads from a run of the model back to the program.
//!
//! This crate serves flatcert's own commands, and any of its items may change.

#![doc(hidden)]

mod error;
mod folder;
mod gate;
mod interrupts;
mod ir;
mod landmarks;
mod limits;
mod literal;
mod lower;
mod model;
mod options;
mod portable;
mod preprocess;
mod replay;
mod simplify;
mod syntax;
mod target;
mod types;

use std::collections::HashMap;
use std::{io, thread};

pub use self::error::Error;
use self::error::{Pos, Refusal};
pub use self::folder::Folder;
pub use self::gate::{Objection, review, weakness};
use self::lower::notes::Special;
use self::model::header::{self, Assumptions};
pub use self::model::header::{is_same_translation, recorded_options};
pub use self::options::{Check, Checks, Interrupts, Options, Setting, stated_settings};
use self::preprocess::File;
pub use self::preprocess::not_a_source;
pub use self::replay::{Doubts, doubts, replay_test};
use self::target::Abi;
pub use self::target::Target;

/// Where the translator gets its files. Paths use `/`, and are relative to the main file's folder.
pub trait Sources: Sync {
    /// `None` if there is no such file.
    fn read(&self, path: &str) -> io::Result<Option<Vec<u8>>>;

    /// The same file's path without needless `..`.
    fn shortest(&self, path: &str) -> String {
        path.into()
    }
}

impl Sources for HashMap<String, String> {
    fn read(&self, path: &str) -> io::Result<Option<Vec<u8>>> {
        Ok(self.get(path).map(|text| text.as_bytes().into()))
    }
}

/// A program's model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// NTS, for reading 2.
    pub text: String,
    /// Whether it guesses at the contents of a long array. Then it has runs that the program
    /// lacks, and a run is no verdict while there are [`doubts`] about it.
    pub guesses: bool,
    /// What weakens it, where the source gives no reason.
    missing_waivers: Vec<String>,
}

/// The model of the program whose main file is `main`.
pub fn translate(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
) -> Result<Translation, Error> {
    on_large_stack(main, || {
        Translated::new(main, sources, options, false).map(|it| it.translation)
    })
}

/// A translation with all that a replay needs.
struct Translated {
    translation: Translation,
    options: Options,
    abi: Abi,
    /// Of the simplified program, if no target is named.
    fingerprints: Vec<(Pos, u64)>,
    files: Vec<File>,
    text: syntax::Text,
    notes: lower::notes::Notes,
    /// As it was lowered, if it was asked for.
    program: ir::Program,
    meanings: HashMap<usize, model::Meaning>,
    sights: HashMap<String, Vec<model::Sight>>,
    passages: Vec<landmarks::Passage>,
}

impl Translated {
    fn new(
        main: &str,
        sources: &dyn Sources,
        options: &Options,
        keeps_program: bool,
    ) -> Result<Self, Error> {
        let abis = Abi::all_for(options);
        portable::agreed(&abis[0], &abis[1..], |abi| {
            Self::for_target(main, sources, options, abi, keeps_program)
        })
    }

    fn for_target(
        main: &str,
        sources: &dyn Sources,
        options: &Options,
        abi: &Abi,
        keeps_program: bool,
    ) -> Result<Self, Error> {
        let mut files = Vec::new();
        Self::build(main, sources, options, abi, keeps_program, &mut files).map_err(
            |Refusal { pos, message, .. }| Error {
                file: files.get(pos.file).map_or(main, |file| &file.path).into(),
                line: pos.line,
                column: pos.column,
                message,
            },
        )
    }

    fn build(
        main: &str,
        sources: &dyn Sources,
        options: &Options,
        abi: &Abi,
        keeps_program: bool,
        files: &mut Vec<File>,
    ) -> error::Result<Self> {
        let mut preprocessed = preprocess::preprocess(main, sources, options, abi, files)?;
        options::refuse_stray_options(&preprocessed.comments)?;
        let waivers = model::waivers::waivers(&preprocessed.comments)?;
        let (text, unit) = syntax::parse(&std::mem::take(&mut preprocessed.tokens))?;
        let context = lower::Context {
            options,
            abi,
            files,
            halt_waiver: &|pos| Some(waivers.get(&("halt", pos.file, pos.line))?.to_string()),
            interrupt_word: preprocessed.interrupt_word.as_ref(),
        };
        let (mut program, notes) = lower::lower(&text, &unit, &context)?;
        let functions = model::functions::functions(&unit, &text, &notes, files);
        drop(unit);
        let assumed = notes
            .specials
            .iter()
            .filter(|(_, it)| **it == Special::Assume);
        let assumed = assumed.map(|((start, _), _)| text.pos(*start)).collect();
        let passages = landmarks::place(&mut program, &assumed);
        let lowered = if keeps_program {
            program.clone()
        } else {
            ir::Program::default()
        };
        let mut assumptions = Assumptions::of(options, &preprocessed, &notes, files, &waivers);
        assumptions.add_uncalled(&functions);
        let inventory = model::Inventory::of(&program, functions, options);
        let partial = simplify::simplify(&mut program, options)?;
        assumptions.add_guesses(&partial, options);
        let fingerprints = match options.target {
            Some(_) => Vec::new(),
            None => portable::fingerprints(&program),
        };
        let printed = model::print(
            program,
            inventory,
            header::header(options, files, &assumptions),
            files,
            &waivers,
            &passages,
        );
        let translation = Translation {
            text: printed.lines.join("\n") + "\n",
            guesses: !partial.is_empty() && !options.exact_arrays,
            missing_waivers: assumptions.missing_waivers,
        };
        Ok(Self {
            translation,
            options: options.clone(),
            abi: *abi,
            fingerprints,
            files: std::mem::take(files),
            text,
            notes,
            program: lowered,
            meanings: printed.meanings,
            sights: printed.sights,
            passages,
        })
    }
}

/// The parser and the lowering recurse, within the limits.
fn on_large_stack<T: Send>(
    main: &str,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    thread::scope(|scope| {
        match thread::Builder::new()
            .stack_size(limits::STACK_BYTES)
            .spawn_scoped(scope, work)
        {
            Ok(worker) => worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(cause) => Err(Error::about(
                main,
                format!("cannot start a thread: {cause}"),
            )),
        }
    })
}
