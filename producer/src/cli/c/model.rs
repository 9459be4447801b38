//! `flatcert model`.

use std::path::PathBuf;

use flatcert_check::shell::is_c_source;

use super::{Flags, model_text};
use crate::cli::{Failure, Status, console, files};

const EXAMPLES: &str = "\
Exit status: 0 printed, 2 refused.

Examples:
  flatcert model timer.c -I include --target avr";

/// Print the NTS model of a C file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file whose name ends in .c or .i
    file: PathBuf,
    #[command(flatten)]
    c: Flags,
}

pub fn run(Arguments { file, c }: Arguments) -> Result<Status, Failure> {
    files::refuse_other_language(&file)?;
    if !is_c_source(&file) {
        return Err(Failure::about(
            &file,
            "only C is translated, from a file whose name ends in .c or .i",
        ));
    }
    console::print(model_text(&file, &c)?)?;
    Ok(Status::Success)
}
