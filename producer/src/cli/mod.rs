//! The command line: one file or folder for each command. See `docs/commands.md`.

mod archived;
mod calculator;
mod completions;
mod console;
mod convert;
mod count;
mod destination;
mod export;
mod files;
mod prove;
mod report;
mod show;

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  flatcert prove model.nts                      decide it, and write model.nts.cert
  flatcert prove models/                        every model in a folder
  flatcert show model.nts.cert                  what the certificate establishes, and why
  flatcert report model.nts.cert -o model.html  one page for a review's records
  flatcert-check models/                        confirm the verdicts with the small checker";

/// Decides whether a counter machine can reach an error, and certifies the verdict
#[derive(Parser)]
#[command(name = "flatcert", version, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Prove(prove::Arguments),
    Convert(convert::Arguments),
    Show(show::Arguments),
    Report(report::Arguments),
    Export(export::Arguments),
    Power(calculator::PowerArguments),
    Closure(calculator::ClosureArguments),
    Completions(completions::Arguments),
}

/// How the program ends. Of several, the greatest stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    /// Also the verdict `unreachable`.
    Success,
    Unknown,
    /// The verdict `reachable`, or a certificate that the checker rejects.
    Negative,
    Refused,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::Negative => 1,
            Status::Refused => 2,
            Status::Unknown => 3,
        })
    }
}

/// Why a command has no result.
#[derive(Debug)]
struct Failure {
    status: Status,
    message: String,
}

impl Failure {
    fn new(message: impl Display) -> Self {
        Self {
            status: Status::Refused,
            message: message.to_string(),
        }
    }

    fn about(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", files::name(path)))
    }
}

/// Runs the program on the process's arguments. Engines may still be stopping when it returns.
pub fn command_line() -> ExitCode {
    let ended = match CommandLine::parse().command {
        Command::Prove(arguments) => prove::run(arguments),
        Command::Convert(arguments) => convert::run(arguments),
        Command::Show(arguments) => show::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Power(arguments) => calculator::power(arguments),
        Command::Closure(arguments) => calculator::closure(arguments),
        Command::Completions(arguments) => completions::run(arguments),
    };
    let status = ended.unwrap_or_else(|failure| {
        console::error(&failure.message);
        failure.status
    });
    status.into()
}
