//! Translates C into NTS, with exact machine integers. `docs/c.md` says which C is read.
//!
//! ```text
//! preprocess → syntax → typing → link → lower → landmarks → expand → preempt → storage → model
//! ```
//!
//! The translation is a pure function of the sources and the options. A verdict about C rests on
//! it, so it knows no solver.
//!
//! This crate serves flatcert's own commands, and any of its items may change.

#![doc(hidden)]

mod error;
mod expand;
mod fatal;
mod folder;
mod gate;
mod interrupts;
mod ir;
mod landmarks;
mod library;
mod limits;
mod link;
mod literal;
mod lower;
mod model;
mod options;
mod points_to;
mod portable;
mod preempt;
mod preprocess;
mod project;
mod range;
pub mod stages;
mod storage;
mod syntax;
mod target;
mod types;
mod typing;

use std::collections::{BTreeSet, HashMap};
use std::{io, thread};

pub use self::error::Error;
use self::error::{Pos, Refusal};
pub use self::folder::Folder;
pub use self::gate::{Objection, review, weakness};
use self::ir::Failure;
use self::link::{Linked, Role};
use self::model::header::{self, Assumptions};
pub use self::model::header::{is_same_translation, recorded_options};
use self::model::inventory::{self, Inventory};
pub use self::options::{
    Check, Checks, Handler, Interrupts, Options, Setting, stated_for_proof, stated_settings,
};
use self::portable::Candidate;
use self::preprocess::File;
use self::preprocess::lexer::{Comment, Token};
pub use self::preprocess::not_a_source;
pub use self::project::{CERTIFICATES, PROJECT_FILE, Proof, read_project};
use self::target::Abi;
pub use self::target::Target;
use self::types::Types;
use self::typing::Units;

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
pub struct Translation {
    /// NTS, for reading 3.
    pub text: String,
    /// What weakens it, where the source gives no reason.
    missing_waivers: Vec<String>,
}

/// The linked program, and what else its units have said.
struct Compiled {
    linked: Linked,
    comments: Vec<Comment>,
    /// Where the main file has assertions.
    assertions: BTreeSet<Pos>,
    /// A unit has read `assert.h` under `NDEBUG`.
    drops_assertions: bool,
    /// The first word that speaks of interrupts.
    interrupt_word: Option<Token>,
}

/// The model of the program whose main file is `main`, or all that is refused in it.
pub fn translate(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
) -> Result<Translation, Vec<Error>> {
    on_large_stack(main, || {
        let abis = Abi::all_for(options);
        portable::agreed(&abis[0], &abis[1..], |abi| {
            let (mut files, mut fingerprints) = (Vec::new(), Vec::new());
            let built = build(main, sources, options, abi, &mut files, |program, _| {
                if options.target.is_none() {
                    fingerprints = portable::fingerprints(program);
                }
            });
            Ok(Candidate {
                translation: built.map_err(|refusals| errors(main, refusals, &files))?,
                fingerprints,
                files,
            })
        })
    })
}

fn errors(main: &str, mut refusals: Vec<Refusal>, files: &[File]) -> Vec<Error> {
    refusals.sort_by_key(|it| it.pos);
    refusals.dedup();
    let error = |Refusal { pos, message, .. }| Error {
        file: files.get(pos.file).map_or(main, |file| &file.path).into(),
        line: pos.line,
        column: pos.column,
        message,
    };
    refusals.into_iter().map(error).collect()
}

/// `inspect` is shown the program just before it is printed, and which of its failures count.
fn build(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    abi: &Abi,
    files: &mut Vec<File>,
    inspect: impl FnOnce(&ir::Program, &dyn Fn(Failure, Pos) -> bool),
) -> Result<Translation, Vec<Refusal>> {
    let only = |refusal| vec![refusal];
    let compiled = compile(main, sources, options, abi, files, &mut |_| {}).map_err(only)?;
    let linked = &compiled.linked;
    let waivers = model::waivers::waivers(&compiled.comments).map_err(only)?;
    let lowered = lower::lower(linked, options, files).map_err(only)?;
    let word = (compiled.interrupt_word.as_ref()).map(|it| (it.pos, format!("`{}`", it.text)));
    let sign = lowered
        .interrupt_sign
        .clone()
        .or(word.filter(|_| options.interrupts != Interrupts::Named));
    let drops_assertions = compiled.drops_assertions;
    let mut assumptions = Assumptions::of(
        options,
        drops_assertions,
        &lowered,
        sign.as_ref(),
        files,
        &waivers,
    );
    let (mut program, procedures) = (lowered.program, lowered.procedures);
    let inventory = Inventory::of(&program, &procedures, linked, &compiled.assertions, files);

    landmarks::place(&mut program);
    let is_halt_waived = |pos: Pos| waivers.contains_key(&("halt", pos.file, pos.line));
    expand::expand(&mut program, &is_halt_waived).map_err(only)?;
    if let Some(handlers) = &lowered.handlers {
        preempt::allow_handlers(&mut program, handlers, options.checks.contains(Check::Race))
            .map_err(only)?;
    }
    if options.checks.contains(Check::Stack) {
        expand::stack::check(&mut program, abi.stack_bytes.into());
    }
    storage::choose(&mut program, &linked.types).map_err(only)?;
    expand::constants::propagate(&mut program);

    let is_checked = |failure, pos| match failure {
        Failure::Check(Check::Halt) if options.cbmc || is_halt_waived(pos) => false,
        Failure::Check(check) => options.checks.contains(check),
        Failure::Unforeseen => true,
    };
    inspect(&program, &is_checked);
    let printed = model::print(program, inventory, files, &waivers, &is_checked)?;
    assumptions.add_uncalled(&printed.uncalled);
    let lines = [header::header(options, files, &assumptions), printed.lines].concat();
    Ok(Translation {
        text: lines.join("\n") + "\n",
        missing_waivers: assumptions.missing_waivers,
    })
}

/// Compiles each unit by itself, and links them. `watch` sees each of the user's units first.
fn compile(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    abi: &Abi,
    files: &mut Vec<File>,
    watch: &mut dyn FnMut(&mut [Token]),
) -> error::Result<Compiled> {
    let mut units = Units {
        types: Types {
            abi: *abi,
            records: Vec::new(),
        },
        symbols: Vec::new(),
        count: 0,
        has_floats: false.into(),
    };
    let harnesses = [main]
        .into_iter()
        .chain(options.harnesses.iter().map(String::as_str));
    let linked = options
        .linked
        .iter()
        .map(|path| (path.as_str(), Role::Linked));
    let (mut roles, mut comments, mut assertions) = (Vec::new(), Vec::new(), BTreeSet::new());
    let (mut drops_assertions, mut interrupt_word) = (false, None);
    for (path, role) in harnesses.map(|path| (path, Role::Harness)).chain(linked) {
        let mut preprocessed =
            preprocess::preprocess(path, sources, &options.for_unit(path), abi, files)?;
        comments.extend(preprocessed.comments);
        assertions.extend(inventory::assertions(&preprocessed.tokens));
        drops_assertions |= preprocessed.drops_assertions;
        interrupt_word = interrupt_word.or(preprocessed.interrupt_word);
        watch(&mut preprocessed.tokens);
        units.add(&syntax::parse(preprocessed.tokens)?, options)?;
        roles.push(role);
    }
    let library = preprocess::preprocess_library(sources, abi, units.has_floats.get(), files)?;
    units.add(&syntax::parse(library.tokens)?, options)?;
    roles.push(Role::BuiltIn);
    options::refuse_stray_options(&comments)?;
    for waiver in &options.waivers {
        comments.push(waiver.comment(files, sources)?);
    }
    Ok(Compiled {
        linked: link::link(units, roles, options, files)?,
        comments,
        assertions,
        drops_assertions,
        interrupt_word,
    })
}

/// The stages recurse, within the limits.
pub fn on_large_stack<T: Send>(
    main: &str,
    work: impl FnOnce() -> Result<T, Vec<Error>> + Send,
) -> Result<T, Vec<Error>> {
    thread::scope(|scope| {
        match thread::Builder::new()
            .stack_size(limits::STACK_BYTES)
            .spawn_scoped(scope, work)
        {
            Ok(worker) => worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(cause) => Err(vec![Error::about(
                main,
                format!("cannot start a thread: {cause}"),
            )]),
        }
    })
}
