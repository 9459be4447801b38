//! `flatcert export`.

use std::path::PathBuf;

use flatcert_check::Answer;

use super::archived::Archived;
use super::{Failure, Status, c, console};
use crate::logic::print::printable;
use crate::present::export::{horn_model, obligations};

const EXAMPLES: &str = "\
Exit status: 0 printed, 1 the checker rejects the certificate, 2 it cannot be read or exported.

Examples:
  flatcert export model.nts.cert --smtlib | z3 -in  every answer must be unsat
  flatcert export model.smt2.cert --horn-model
  flatcert export timer.c.cert --test > test.c && cc -fsanitize=undefined test.c && ./a.out";

/// Print a certificate's evidence for another tool to re-check: as SMT-LIB, or as a C test
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("form").required(true))]
pub struct Arguments {
    /// The certificate, the model that it lies beside, or - for standard input
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// One quantifier-free check-sat for each obligation of each claim
    #[arg(long, group = "form")]
    smtlib: bool,
    /// One define-fun for each predicate, if the verdict is `unreachable`
    #[arg(long, group = "form")]
    horn_model: bool,
    /// A C program that replays the failing run, for cc -fsanitize=undefined
    #[arg(long, group = "form")]
    test: bool,
    /// The C file of --test, if the certificate does not lie beside it
    #[arg(long, value_name = "FILE.c", requires = "test", conflicts_with_all = ["smtlib", "horn_model"])]
    model: Option<PathBuf>,
    /// Which failure of an audit --test replays, as FILE:LINE [default: the first]
    #[arg(long, value_name = "NAME", requires = "test", conflicts_with_all = ["smtlib", "horn_model"])]
    property: Option<String>,
}

/// The C file is the one that is named, or lies beside the certificate, or in the working folder.
fn test(archived: &Archived, arguments: Arguments) -> Result<String, Failure> {
    let pins = archived.pins();
    let (Some((pin, beside)), Some(_)) =
        (pins.first(), &archived.certified.model.outline.translation)
    else {
        return Err(Failure::about(
            &archived.path,
            "--test needs a certificate about C",
        ));
    };
    let found = [beside.clone(), PathBuf::from(&pin.path)]
        .into_iter()
        .find(|path| path.is_file());
    let Some(file) = arguments.model.or(found) else {
        let cause = format!(
            "{} does not lie beside it: name that file with --model",
            printable(&pin.path)
        );
        return Err(Failure::about(&archived.path, cause));
    };
    let program = c::Program::at(&file)?;
    program.replay_test(&archived.certified, &arguments.property.unwrap_or_default())
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let archived = Archived::open_against(&arguments.certificate, arguments.model.as_deref())?;
    if arguments.test {
        console::print(test(&archived, arguments)?)?;
        return Ok(Status::Success);
    }
    let Archived {
        path, certified, ..
    } = archived;
    let has_claims = arguments.smtlib && certified.version() > 1;
    if !has_claims && !certified.says(Answer::Unreachable) {
        let verdict = certified.answer;
        let cause = format!(
            "only a certificate for `unreachable` has invariants that exclude the error, and \
             this one is for `{verdict}`; `flatcert show --json` gives its content"
        );
        return Err(Failure::about(&path, cause));
    }
    let text = match arguments.smtlib {
        true => Ok(obligations(&certified)),
        false => horn_model(&certified),
    };
    let failure = |cause| Failure::about(&path, format!("{cause}; --smtlib keeps them"));
    console::print(text.map_err(failure)?)?;
    Ok(Status::Success)
}
