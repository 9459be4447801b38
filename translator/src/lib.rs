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

mod compile;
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

use std::collections::{HashMap, HashSet};
use std::{io, thread};

pub use self::error::Error;
use self::error::{Pos, Refusal};
pub use self::folder::Folder;
pub use self::gate::{Objection, review, weakness};
use self::ir::Failure;
use self::model::header::{self, Assumptions};
pub use self::model::header::{is_same_translation, recorded_options};
use self::model::inventory::Inventory;
pub use self::options::{
    Check, Checks, Handler, Interrupts, Options, Setting, stated_for_proof, stated_settings,
};
use self::portable::Candidate;
use self::preprocess::File;
pub use self::preprocess::not_a_source;
pub use self::project::{CERTIFICATES, PROJECT_FILE, Proof, read_project};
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
pub struct Translation {
    /// NTS, for reading 3.
    pub text: String,
    /// If the compiler may round floats otherwise, the place and the mend. The model then lacks runs.
    pub loose_floats: Option<String>,
    /// What weakens it, where the source gives no reason.
    missing_waivers: Vec<String>,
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
    // A message that starts with a name has one mend for all its places.
    let mut said = HashSet::new();
    refusals.retain(|it| !it.message.starts_with('`') || said.insert(it.message.clone()));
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
    with_earlier(|refusals| {
        let compiled = compile::compile(main, sources, options, abi, files, refusals, &mut |_| {})?;
        model_of(compiled, options, files, inspect)
    })
}

/// `work` may list refusals and go on. Whatever it then gives does not count.
fn with_earlier<T>(
    work: impl FnOnce(&mut Vec<Refusal>) -> Result<T, Vec<Refusal>>,
) -> Result<T, Vec<Refusal>> {
    let mut earlier = Vec::new();
    match work(&mut earlier) {
        Ok(result) if earlier.is_empty() => Ok(result),
        result => Err([earlier, result.err().unwrap_or_default()].concat()),
    }
}

fn model_of(
    (linked, remarks): (link::Linked, compile::Remarks),
    options: &Options,
    files: &[File],
    inspect: impl FnOnce(&ir::Program, &dyn Fn(Failure, Pos) -> bool),
) -> Result<Translation, Vec<Refusal>> {
    let only = |refusal| vec![refusal];
    let waivers = model::waivers::waivers(&remarks.comments).map_err(only)?;
    let lowered = lower::lower(&linked, options, files, &remarks.disabled).map_err(only)?;
    let word = (remarks.interrupt_word.as_ref()).map(|it| (it.pos, format!("`{}`", it.text)));
    let sign = lowered
        .interrupt_sign
        .clone()
        .or(word.filter(|_| options.interrupts != Interrupts::Named));
    let drops_assertions = remarks.drops_assertions;
    let mut assumptions = Assumptions::of(
        options,
        drops_assertions,
        &lowered,
        sign.as_ref(),
        files,
        &waivers,
    );
    let (mut program, procedures) = (lowered.program, lowered.procedures);
    let inventory = Inventory::of(&program, &procedures, &linked, &remarks.assertions, files);
    let types = linked.into_types();

    landmarks::place(&mut program);
    let is_halt_waived = |pos: Pos| waivers.contains_key(&("halt", pos.file, pos.line));
    expand::expand(&mut program, &is_halt_waived).map_err(only)?;
    if let Some(handlers) = &lowered.handlers {
        preempt::allow_handlers(&mut program, handlers, options.checks.contains(Check::Race))
            .map_err(only)?;
    }
    expand::later_writes::allow(&mut program);
    if options.checks.contains(Check::Stack) {
        expand::stack::check(&mut program, types.abi.stack_bytes.into());
    }
    storage::choose(&mut program, &types).map_err(only)?;
    expand::constants::propagate(&mut program);
    expand::branches::convert(&mut program);

    let is_checked = |failure, pos| match failure {
        Failure::Check(Check::Halt) if options.cbmc || is_halt_waived(pos) => false,
        Failure::Check(check) => options.checks.contains(check),
        Failure::Unforeseen => true,
    };
    inspect(&program, &is_checked);
    let printed = model::print(program, inventory, files, &waivers, &is_checked)?;
    assumptions.add_uncalled(&printed.uncalled);
    assumptions.demand_strikes(options, &printed);
    let mut lines = header::header(options, files, &assumptions);
    lines.extend(printed.lines);
    Ok(Translation {
        text: lines.join("\n") + "\n",
        loose_floats: assumptions.loose_floats,
        missing_waivers: assumptions.missing_waivers,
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
