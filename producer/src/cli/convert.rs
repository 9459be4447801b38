//! `flatcert convert`.

use std::path::PathBuf;

use flatcert_formats::{Reading, read_model_in};

use super::{Failure, Status, c, console, files};
use crate::present::convert::horn_clauses;

const EXAMPLES: &str = "\
Examples:
  flatcert convert model.nts > model.smt2
  flatcert convert model.nts | z3 -in    z3 says sat for unreachable, unsat for reachable";

/// Print a model as plain Horn clauses, for other solvers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file of Horn clauses, NTS or C, or - for standard input
    model: PathBuf,
    #[command(flatten)]
    c: c::Flags,
}

pub fn run(Arguments { model: path, c }: Arguments) -> Result<Status, Failure> {
    let source = c::model_text(&path, &c)?;
    let model =
        read_model_in(&source, Reading::Three).map_err(|error| files::refusal(&path, &error))?;
    files::refuse_misleading(&path, &source, &model)?;
    console::print(horn_clauses(&model))?;
    Ok(Status::Success)
}
