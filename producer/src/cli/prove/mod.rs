//! `flatcert prove`.

mod chc;
mod decided;

use flatcert_formats::machine::Model;
use serde_json::json;

use super::job::{self, Command, Input, Reply, Request, Storage};
use super::{Failure, Status, c, console};
use crate::{Engine, Options};
use decided::Decided;

const EXAMPLES: &str = "\
Exit status: 0 unreachable, 1 reachable, 2 refused input or another failure, 3 unknown.
With several models it is 2 if any has 2, else 1 if any has 1, else 3 if any has 3.

Examples:
  flatcert prove model.nts                     write model.nts.cert
  flatcert prove model.smt2 -o /dev/null       only tell the verdict
  flatcert prove models/ --timeout 2.5 --json  a folder, for a script
  flatcert prove --chc - < model.smt2          sat, unsat or unknown, as a Horn solver says";

/// Decide whether a model can reach its error, and write a certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    job: job::Arguments,
    /// Which solver answers the queries
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Answer each check-sat, query and get-model as z3 does; exit with 0; write only to -o
    #[arg(long, conflicts_with_all = ["json", "sarif"])]
    chc: bool,
    #[command(flatten)]
    sarif: job::SarifFlag,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// Both, side by side
    Auto,
    /// Bit-blasting: finds runs, and never answers `unreachable`
    Sat,
    /// Linear integer arithmetic with proofs
    Lia,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let chc = arguments.chc;
    let mut request = Request::new(arguments.job, Prove { chc });
    request.options.engine = match arguments.engine {
        EngineName::Auto => Engine::Auto,
        EngineName::Sat => Engine::Sat,
        EngineName::Lia => Engine::Lia,
    };
    if !chc {
        return request.with_sarif(arguments.sarif, Request::run);
    }
    let model = request.single_model();
    let model = model.ok_or_else(|| Failure::new("--chc takes a single model"))?;
    console::print_lines(&request.answer(model)?.reply.lines)?;
    Ok(Status::Success)
}

struct Prove {
    /// The reply's lines are then a Horn solver's.
    chc: bool,
}

impl Command for Prove {
    fn words(&self) -> [&'static str; 2] {
        ["unreachable", "reachable"]
    }

    fn reply(&self, mut input: Input, options: &Options) -> Result<Reply, Failure> {
        if self.chc && chc::asks_in_turn(&input.model) {
            return Ok(chc::reply_in_turn(input, options));
        }
        let decided = match Decided::of(&mut input, options) {
            Ok(decided) => decided,
            Err((obstacles, storage)) => {
                let mut reply = Reply {
                    obstacles,
                    storage,
                    ..self.unknown()
                };
                if self.chc {
                    reply.lines = chc::responses(&input, None, |_| None);
                }
                c::explain_unknown(&mut reply, &input, true);
                return Ok(reply);
            }
        };
        let mut reply = Reply::new(match decided.is_reachable() {
            true => Status::Negative,
            false => Status::Success,
        });
        let merged = merged_questions(&input.model);
        if self.chc {
            let answer = |_: &_| Some(decided.is_reachable());
            reply.lines = chc::responses(&input, Some(&decided.certified.certificate), answer);
        } else if input.wants_json {
            reply.json = decided.json();
            reply.json["merged_questions"] = json!(merged);
        } else {
            reply.lines = decided.lines();
            reply.lines.extend(merged.map(merging_note));
        }
        if decided.is_reachable() {
            let mut checks = decided.certified.checks();
            checks.retain(|check| check.run.is_some());
            reply.diagnostics = c::diagnostics(&decided.certified, input.path, &checks);
        }
        reply.faults = decided.faults;
        reply.storage = match decided.is_stored {
            true => Storage::Keep,
            false => Storage::Write(Box::new(decided.certified.certificate)),
        };
        Ok(reply)
    }

    fn unknown(&self) -> Reply {
        let line = match self.chc {
            true => "unknown",
            false => "No verdict: the error may or may not be reachable.",
        };
        Reply {
            lines: vec![line.into()],
            json: json!({ "method": null, "loops": [], "run": null, "merged_questions": null }),
            ..Reply::new(Status::Unknown)
        }
    }

    fn is_quiet(&self) -> bool {
        self.chc
    }
}

/// How many questions the file has, unless they all ask the same.
fn merged_questions(model: &Model) -> Option<usize> {
    chc::asks_in_turn(model).then_some(model.outline.questions.len())
}

fn merging_note(count: usize) -> String {
    format!(
        "The file's {count} questions are merged into one: is any query reachable? \
         `flatcert audit` answers each."
    )
}
