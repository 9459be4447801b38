//! `flatcert export`.

use std::path::PathBuf;

use flatcert_check::Answer;

use super::archived::Archived;
use super::{Failure, Status, console};
use crate::present::export::{horn_model, obligations};

const EXAMPLES: &str = "\
Exit status: 0 printed, 1 the checker rejects the certificate, 2 it cannot be read or exported.

Examples:
  flatcert export model.nts.cert --smtlib | z3 -in  every answer must be unsat
  flatcert export model.smt2.cert --horn-model";

/// Print a certificate's evidence as SMT-LIB, for another solver to re-check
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
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let Archived {
        path, certified, ..
    } = Archived::open(&arguments.certificate)?;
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
