//! `flatcert power` and `flatcert closure`. See `docs/calculator.md`.

use std::path::PathBuf;

use num_bigint::BigUint;

use super::count::parse_count;
use super::destination::Destination;
use super::{Failure, Status, console};
use crate::driver::calculator::{self, Error};

const POWER_EXAMPLES: &str = "\
Examples:
  flatcert power \"x' = y + 1 and y' = x\" 21
  flatcert power \"x' >= x + 3 and x' <= y and y' = y\" 10^300";

const CLOSURE_EXAMPLES: &str = "\
Examples:
  flatcert closure \"x' = y + 1 and y' = x\"
  flatcert closure \"x < 1000 and x' = x + 1\" --smtlib -o count.cert";

/// Print what an octagonal loop does in exactly N rounds
#[derive(clap::Args)]
#[command(after_help = POWER_EXAMPLES)]
pub struct PowerArguments {
    /// One round, in NTS syntax
    #[arg(allow_hyphen_values = true)]
    relation: String,
    /// The number of rounds, of any size: digits, or a power such as 10^300
    #[arg(value_name = "N", value_parser = parse_count, allow_negative_numbers = true)]
    exponent: BigUint,
}

/// Print what an octagonal loop does in n rounds, for every n
#[derive(clap::Args)]
#[command(after_help = CLOSURE_EXAMPLES)]
pub struct ClosureArguments {
    /// One round, in NTS syntax
    #[arg(allow_hyphen_values = true)]
    relation: String,
    /// Write the closed form's certificate to this file
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    /// Print an SMT-LIB define-fun instead of text
    #[arg(long)]
    smtlib: bool,
}

pub fn power(arguments: PowerArguments) -> Result<Status, Failure> {
    let power = calculator::power(&arguments.relation, arguments.exponent).map_err(failure)?;
    let text = match power.constraints() {
        Some(constraints @ [_, ..]) => constraints.join(" and\n"),
        _ => power.to_string(),
    };
    console::print(text + "\n")?;
    Ok(Status::Success)
}

pub fn closure(arguments: ClosureArguments) -> Result<Status, Failure> {
    let destination = arguments.output.map(|path| Destination::new(&path, None));
    let destination = destination.transpose()?;
    let closure = calculator::closure(&arguments.relation).map_err(failure)?;
    if let Some(destination) = destination {
        destination.write(&closure.certificate().encode())?;
    }
    console::print(match arguments.smtlib {
        true => format!("{}\n", closure.smtlib()),
        false => format!("{closure}\n"),
    })?;
    Ok(Status::Success)
}

fn failure(error: Error) -> Failure {
    match error {
        Error::Unreadable(_) => Failure::new(format!("<relation>:{error}")),
        Error::NotOctagonal(_) => Failure::new(error),
        _ => Failure {
            status: Status::Unknown,
            ..Failure::new(error)
        },
    }
}
