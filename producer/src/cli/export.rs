//! `flatcert export`.

use std::path::PathBuf;

use super::archived::Archived;
use super::{Failure, Status, console};
use crate::present::explain::Content;
use crate::present::export::{horn_model, obligations};

const EXAMPLES: &str = "\
Exit status: 0 printed, 1 the checker rejects the certificate, 2 it cannot be read or exported.

Examples:
  flatcert export model.nts.cert --smtlib | z3 -in  every answer must be unsat
  flatcert export model.smt2.cert --horn-model";

/// Print the evidence for `unreachable` as SMT-LIB, for another solver to re-check
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("form").required(true))]
pub struct Arguments {
    /// The certificate, the model that it lies beside, or - for standard input
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// One quantifier-free check-sat for each rule
    #[arg(long, group = "form")]
    smtlib: bool,
    /// One define-fun for each predicate
    #[arg(long, group = "form")]
    horn_model: bool,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let Archived {
        path, certified, ..
    } = Archived::open(&arguments.certificate)?;
    let Content::Invariants(invariants) = certified.content() else {
        let verdict = certified.verdict;
        let cause = format!(
            "only a certificate for `unreachable` has invariants to export, and this one is for \
             `{verdict}`; `flatcert show --json` gives its content"
        );
        return Err(Failure::about(&path, cause));
    };
    let text = match arguments.smtlib {
        true => Ok(obligations(&certified, invariants)),
        false => horn_model(&certified.model, invariants),
    };
    let failure = |cause| Failure::about(&path, format!("{cause}; --smtlib keeps them"));
    console::print(text.map_err(failure)?)?;
    Ok(Status::Success)
}
