//! The command line: one file or folder for each command. See `docs/commands.md`.

mod archived;
mod audit;
mod c;
mod calculator;
mod completions;
mod console;
mod convert;
mod count;
mod destination;
mod earlier;
mod export;
mod files;
mod init;
mod job;
mod methods;
mod pin;
mod prove;
mod report;
mod show;
mod terminates;

use std::ffi::OsString;
use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{Parser, Subcommand};
use flatcert_check::shell::{is_c_source, is_certificate, is_model};

const EXAMPLES: &str = "\
Examples:
  flatcert init build/compile_commands.json     write flatcert.toml for a firmware
  flatcert audit                                each check of its proofs, and that they are not vacuous
  flatcert prove main.c --target arm-none-eabi  decide one program, and write main.c.cert
  flatcert prove models/                        every model in a folder
  flatcert terminates model.nts                 whether every loop ends
  flatcert show model.nts.cert                  what the certificate establishes, and why
  flatcert report model.nts.cert -o model.html  one page for a review's records
  flatcert-check --strict .                     confirm the verdicts with the small checker";

/// Decides whether a C program or a model can fail or run for ever, and certifies the verdict
#[derive(Parser)]
#[command(name = "flatcert", version, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Prove(prove::Arguments),
    Init(init::Arguments),
    Audit(audit::Arguments),
    Pin(pin::Arguments),
    Terminates(terminates::Arguments),
    Model(c::model::Arguments),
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
    /// The lines that follow it.
    details: Vec<String>,
}

impl Failure {
    fn new(message: impl Display) -> Self {
        Self {
            status: Status::Refused,
            message: message.to_string(),
            details: Vec::new(),
        }
    }

    fn unwritable(path: &Path, cause: impl Display) -> Self {
        Self::about(path, format!("cannot write it: {cause}"))
    }

    fn about(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", files::name(path)))
    }
}

/// Ends the process on a wrong command line, with a tip for the slips of a first day.
fn parse() -> CommandLine {
    // As compilers spell it.
    let respelled = |word: OsString| {
        if word == "-include" {
            "--include".into()
        } else {
            word
        }
    };
    CommandLine::try_parse_from(std::env::args_os().map(respelled)).unwrap_or_else(|mut error| {
        if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
            && let Some(tip) = tip(word)
        {
            error.insert(
                ContextKind::Suggested,
                ContextValue::StyledStrs(vec![tip.into()]),
            );
        }
        error.exit()
    })
}

fn tip(word: &str) -> Option<&'static str> {
    match word {
        "check" | "verify" => Some("the checker is a program of its own: flatcert-check CERT"),
        _ if is_model(word.as_ref()) || is_c_source(word.as_ref()) => {
            Some("to decide a model: flatcert prove MODEL")
        }
        _ if is_certificate(word.as_ref()) => Some("to read a certificate: flatcert show CERT"),
        _ => None,
    }
}

/// Runs the program on the process's arguments. Engines may still be stopping when it returns.
pub fn command_line() -> ExitCode {
    let ended = match parse().command {
        Command::Prove(arguments) => prove::run(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Pin(arguments) => pin::run(arguments),
        Command::Audit(arguments) => audit::run(arguments),
        Command::Terminates(arguments) => terminates::run(arguments),
        Command::Model(arguments) => c::model::run(arguments),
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
        console::details(&failure.details);
        failure.status
    });
    status.into()
}
