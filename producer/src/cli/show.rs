//! `flatcert show`.

use std::path::PathBuf;

use flatcert_check::Verdict;
use num_bigint::{BigInt, BigUint};
use serde_json::{Value, json};

use super::archived::{Archived, Likeness};
use super::count::parse_count;
use super::{Failure, Status, console};
use crate::base::budget::{Budget, Stop};
use crate::logic::print::columns;
use crate::present::explain::{Content, Run, Section, certificate_json, sections};

const EXAMPLES: &str = "\
Exit status: 0 shown, 1 the checker rejects the certificate, 2 it cannot be read.

Examples:
  flatcert show model.nts.cert
  flatcert show model.nts.cert --at 1000000          one state of the run to the error
  flatcert show model.nts.cert --source > model.nts  recover the certified model";

const MOST_LINES: usize = 40;
const MOST_RUN_ROWS: usize = 200;
const WORK_FOR_A_STATE: u64 = 60_000 * Budget::MILLISECOND;

/// Check a certificate, and explain it in the model's own names
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate, the model that it lies beside, or - for standard input
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Print the state after step N of the run, such as 12 or 10^17; step 0 gives the initial state
    #[arg(long, value_name = "N", value_parser = parse_count, allow_negative_numbers = true)]
    at: Option<BigUint>,
    /// Print the whole content, or the state, as JSON
    #[arg(long)]
    json: bool,
    /// Print the embedded model, byte for byte
    #[arg(long, conflicts_with_all = ["at", "json"])]
    source: bool,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let archived = Archived::open(&arguments.certificate)?;
    match arguments.at {
        Some(step) => print_state(&archived, &step.into(), arguments.json)?,
        None if arguments.source => console::print(&archived.certified.certificate.source)?,
        None if arguments.json => console::print_json(&whole(&archived))?,
        None => console::print_lines(&explanation(&archived))?,
    }
    Ok(Status::Success)
}

fn explanation(archived: &Archived) -> Vec<String> {
    let certified = &archived.certified;
    let status = match certified.verdict {
        Verdict::Reachable => Status::Negative,
        _ => Status::Success,
    };
    let verdict = console::coloured(&certified.verdict.to_string(), status);
    let mut lines = vec![
        format!("verified: {verdict}"),
        certified.statement().into(),
        String::new(),
    ];
    lines.extend(columns(&archived.facts()));
    if let Content::Run(run) = certified.content() {
        let table = run.map_or(vec![TOO_DEEP.into()], |run| run.table(MOST_RUN_ROWS));
        lines.extend([String::new(), "Run".into()]);
        lines.extend(table.iter().map(|row| format!("  {row}")));
    }
    lines.extend(
        sections(certified, MOST_LINES)
            .iter()
            .flat_map(section_lines),
    );
    lines
}

fn section_lines(section: &Section) -> Vec<String> {
    let mut lines = vec![
        String::new(),
        section.heading.into(),
        format!("  {}", section.about),
    ];
    for paragraph in &section.paragraphs {
        lines.push(format!("  {}", paragraph.title));
        lines.extend(paragraph.lines.iter().map(|line| format!("      {line}")));
    }
    lines
}

fn whole(archived: &Archived) -> Value {
    let mut content = certificate_json(&archived.certified);
    content["certificate"] = json!(archived.path.to_string_lossy());
    let beside = archived.model.as_ref();
    content["model"] = json!(beside.map(|(path, _)| path.to_string_lossy()));
    content["model_matches"] = json!(beside.map(|(_, it)| *it != Likeness::Different));
    content
}

const TOO_DEEP: &str = "the run's repeats are nested too deeply to be shown";

fn print_state(archived: &Archived, step: &BigInt, as_json: bool) -> Result<(), Failure> {
    let failure = |cause: &str| Failure::about(&archived.path, cause);
    let Content::Run(run) = archived.certified.content() else {
        let verdict = archived.certified.verdict;
        return Err(failure(&format!(
            "--at needs a run, and a certificate for `{verdict}` has none"
        )));
    };
    let run: Run = run.ok_or_else(|| failure(TOO_DEEP))?;
    let budget = Budget::unlimited().share(WORK_FOR_A_STATE);
    let states = run
        .states(std::slice::from_ref(step), &budget)
        .map_err(|stop| match stop {
            Stop::GaveUp(obstacle) => failure(&obstacle.reason),
            Stop::Fault(fault) => failure(&format!("a fault in flatcert: {fault}")),
            Stop::Exhausted => failure("that state takes too long to work out"),
        })?;
    let Some(state) = states.first() else {
        let last = run.last_step().unwrap_or_default();
        return Err(failure(&format!(
            "there is no step {step}: the run reaches the error at step {last}"
        )));
    };
    match as_json {
        true => console::print_json(&run.state_json(state)),
        false => console::print_lines(&run.state_lines(state)),
    }
}
