//! What the stages make of a program, for the tools that no verdict rests on.
//!
//! The stages recurse, so call them within [`on_large_stack`](crate::on_large_stack).

use crate::compile::compile;
pub use crate::error::Pos;
pub use crate::interrupts::is_handler;
pub use crate::link::{Linked, Role};
pub use crate::literal::quote;
pub use crate::lower::is_failure;
pub use crate::preprocess::lexer::{Kind as TokenKind, Token};
pub use crate::preprocess::{File, PACK};
pub use crate::syntax::is_keyword;
use crate::target::Abi;
pub use crate::types::{Float, Kind, Length, Type};
use crate::{Error, Options, Sources, build, errors, preprocess, with_earlier};

pub mod fatal {
    pub use crate::fatal::{is_handler, sounds_fatal};
}

pub mod tree {
    pub use crate::typing::tree::{
        Definition, Expr, ExprKind, Function, Initialiser, Local, PartValue, Statement,
        StatementKind, SymbolId,
    };
}

pub mod ir {
    pub use crate::ir::{
        Call, Callee, Failure, Label, Moment, Op, Operator, Origin, ProcedureId, Program,
        RegisterId, Sort, Term, Value,
    };
}

/// One unit, preprocessed.
pub fn tokens(
    unit: &str,
    sources: &dyn Sources,
    options: &Options,
) -> Result<Vec<Token>, Vec<Error>> {
    let (abi, mut files) = (&Abi::all_for(options)[0], Vec::new());
    let preprocessed = preprocess::preprocess(unit, sources, options, abi, &mut files);
    match preprocessed.refusals.is_empty() {
        true => Ok(preprocessed.tokens),
        false => Err(errors(unit, preprocessed.refusals, &files)),
    }
}

/// The typed program and its files. `watch` sees each of the user's units before it is parsed.
pub fn linked(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    watch: &mut dyn FnMut(&mut [Token]),
) -> Result<(Linked, Vec<File>), Vec<Error>> {
    let (abi, mut files) = (&Abi::all_for(options)[0], Vec::new());
    match with_earlier(|earlier| compile(main, sources, options, abi, &mut files, earlier, watch)) {
        Ok((linked, _)) => Ok((linked, files)),
        Err(refusals) => Err(errors(main, refusals, &files)),
    }
}

/// `inspect` is shown the procedures just before they are printed, and which failures count.
pub fn procedures(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    inspect: impl FnOnce(&ir::Program, &dyn Fn(ir::Failure, Pos) -> bool),
) -> Result<(), Vec<Error>> {
    let (abi, mut files) = (&Abi::all_for(options)[0], Vec::new());
    match build(main, sources, options, abi, &mut files, inspect) {
        Ok(_) => Ok(()),
        Err(refusals) => Err(errors(main, refusals, &files)),
    }
}
