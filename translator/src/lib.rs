//! Translates C into NTS, with exact machine integers. `docs/c.md` says which C is read.
//!
//! ```text
//! preprocess → syntax → typing → link → lower → expand → storage → model
//! ```
//!
//! The translation is a pure function of the sources and the options. A verdict about C rests on
//! it, so it knows no solver.
//!
//! This crate serves flatcert's own commands, and any of its items may change.

#![doc(hidden)]

mod error;
mod expand;
mod interrupts;
mod ir;
mod library;
mod limits;
mod link;
mod literal;
mod lower;
mod model;
mod options;
mod points_to;
mod preprocess;
mod range;
mod storage;
mod syntax;
mod target;
mod types;
mod typing;

use std::collections::HashMap;
use std::{io, thread};

pub use self::error::Error;
use self::error::Refusal;
use self::ir::Failure;
use self::link::{Linked, Role};
pub use self::options::{Check, Checks, Interrupts, Options};
use self::preprocess::File;
pub use self::preprocess::not_a_source;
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

/// The model of the program whose main file is `main`, or all that is refused in it.
pub fn translate(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
) -> Result<String, Vec<Error>> {
    on_large_stack(main, || {
        let mut files = Vec::new();
        build(
            main,
            sources,
            options,
            &Abi::all_for(options)[0],
            &mut files,
        )
        .map_err(|mut refusals| {
            refusals.sort_by_key(|it| it.pos);
            refusals.dedup();
            let error = |Refusal { pos, message, .. }| Error {
                file: files.get(pos.file).map_or(main, |file| &file.path).into(),
                line: pos.line,
                column: pos.column,
                message,
            };
            refusals.into_iter().map(error).collect()
        })
    })
}

fn build(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    abi: &Abi,
    files: &mut Vec<File>,
) -> Result<String, Vec<Refusal>> {
    let only = |refusal| vec![refusal];
    let linked = compile(main, sources, options, abi, files).map_err(only)?;
    let mut program = lower::lower(&linked, options, files).map_err(only)?.program;
    let inventory = model::Inventory::of(&program);
    let stack = options
        .checks
        .contains(Check::Stack)
        .then_some(abi.stack_bytes.into());
    expand::expand(&mut program, stack).map_err(only)?;
    storage::choose(&mut program, &linked.types).map_err(only)?;
    expand::constants::propagate(&mut program);
    let is_checked = |failure, _| match failure {
        Failure::Check(check) => options.checks.contains(check),
        Failure::Unforeseen => true,
    };
    let lines = model::print(program, inventory, files, &is_checked)?;
    Ok(format!(
        "// flatcert-translated {options}\n{}\n",
        lines.join("\n")
    ))
}

/// Compiles each unit by itself, and links them.
fn compile(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    abi: &Abi,
    files: &mut Vec<File>,
) -> error::Result<Linked> {
    let mut units = Units {
        types: Types {
            abi: *abi,
            records: Vec::new(),
        },
        symbols: Vec::new(),
        count: 0,
        assembly: Vec::new(),
    };
    let harnesses = [main]
        .into_iter()
        .chain(options.harnesses.iter().map(String::as_str));
    let linked = options
        .linked
        .iter()
        .map(|path| (path.as_str(), Role::Linked));
    let mut roles = Vec::new();
    for (path, role) in harnesses.map(|path| (path, Role::Harness)).chain(linked) {
        let preprocessed = preprocess::preprocess(path, sources, options, abi, files)?;
        units.add(&syntax::parse(preprocessed.tokens)?, options)?;
        roles.push(role);
    }
    let library = preprocess::preprocess_library(sources, abi, files)?;
    units.add(&syntax::parse(library.tokens)?, options)?;
    roles.push(Role::BuiltIn);
    link::link(units, roles, options, files)
}

/// The stages recurse, within the limits.
fn on_large_stack<T: Send>(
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
