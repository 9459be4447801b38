//! `flatcert show`.

use std::path::PathBuf;

use flatcert_check::Answer;
use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::reservations;
use num_bigint::{BigInt, BigUint};
use serde_json::{Value, json};

use super::archived::{Archived, Likeness};
use super::count::parse_count;
use super::{Failure, Status, console};
use crate::base::budget::{Budget, Stop};
use crate::logic::print::{columns, counted, printable};
use crate::present::explain::{
    Certified, EARLIER_FAILURE, Section, TOO_DEEP, audit_table, certificate_json, sections,
};
use crate::present::warnings::all_warnings;

const EXAMPLES: &str = "\
Exit status: 0 shown, 1 the checker rejects the certificate, 2 it cannot be read.

Examples:
  flatcert show model.nts.cert
  flatcert show model.nts.cert --at 1000000          one state of the run to the error
  flatcert show model.nts.cert --fact 3              one of the runs of an audit
  flatcert show model.nts.cert --source > model.nts  recover the certified model";

const MOST_LINES: usize = 40;
const MOST_RUN_ROWS: usize = 200;
const MOST_RUNS: usize = 20;
const MOST_MOVES: usize = 1_000_000;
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
    /// Print the run of this fact alone, or take --at from it [default for --at: the first failure]
    #[arg(long, value_name = "N")]
    fact: Option<usize>,
    /// Print the whole content, or the run or the state, as JSON
    #[arg(long)]
    json: bool,
    /// Print the embedded model, byte for byte
    #[arg(long, conflicts_with_all = ["at", "fact", "json"])]
    source: bool,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let archived = Archived::open(&arguments.certificate)?;
    if arguments.source {
        console::print(archived.certified.certificate.source())?;
        return Ok(Status::Success);
    }
    // The JSON holds the embedded text, and so keeps that text's names and lines.
    let archived = if arguments.json {
        archived
    } else {
        archived.retold()
    };
    let facts = archived.certified.run_count();
    if let Some(fact) = arguments.fact.filter(|fact| *fact >= facts) {
        let cause = format!(
            "there is no fact {fact}: it has {}, from 0",
            counted(facts, "fact")
        );
        return Err(Failure::about(&archived.path, cause));
    }
    match (arguments.at, arguments.fact, arguments.json) {
        (Some(step), fact, as_json) => print_state(&archived, fact, &step.into(), as_json)?,
        (None, Some(fact), true) => {
            let run = archived.certified.run_to(fact);
            console::print_json(&run.map(|run| run.json()).into())?;
        }
        (None, Some(fact), false) => console::print_lines(&run_lines(&archived.certified, fact))?,
        (None, None, true) => console::print_json(&whole(&archived))?,
        (None, None, false) => console::print_lines(&explanation(&archived))?,
    }
    Ok(Status::Success)
}

fn explanation(archived: &Archived) -> Vec<String> {
    let certified = &archived.certified;
    let audit = certified.own_audit();
    let status = match certified.answer {
        Answer::Reachable | Answer::Nonterminating => Status::Negative,
        Answer::Partial => Status::Unknown,
        _ if audit.is_some_and(|it| it.verdict == AuditVerdict::Failed) => Status::Unknown,
        _ => Status::Success,
    };
    let verdict = console::coloured(certified.answer.word(), status);
    let mut lines = vec![format!("verified: {verdict}"), certified.statement()];
    if audit.is_none() {
        lines.extend(reservations(&certified.model.outline));
    }
    lines.push(String::new());
    let mut particulars = archived.particulars();
    let pins = archived.pins().into_iter();
    particulars.extend(pins.map(|(pin, _)| ["pins".into(), printable(&pin.path)]));
    lines.extend(columns(&particulars));
    if let Some(audit) = audit {
        let model = &certified.model;
        let warnings = all_warnings(model, &certified.established);
        let coverage = certified.code_coverage();
        let table = audit_table(model, audit, coverage.as_ref(), &warnings, &|_| {
            String::new()
        });
        lines.extend([String::new(), format!("audit: {}", audit.verdict.word())]);
        lines.extend(table.lines().map(String::from));
    }
    let witnesses = certified.witnesses();
    for witness in witnesses.iter().take(MOST_RUNS) {
        lines.extend([String::new(), witness.heading.clone()]);
        let rows = run_lines(certified, witness.fact);
        lines.extend(rows.iter().map(|row| format!("  {row}")));
    }
    if let more @ 1.. = witnesses.len().saturating_sub(MOST_RUNS) {
        lines.push(format!(
            "… and {}, which --json lists",
            counted(more, "more run")
        ));
    }
    let sections = sections(certified, MOST_LINES);
    lines.extend(sections.iter().flat_map(section_lines));
    lines
}

fn run_lines(certified: &Certified, fact: usize) -> Vec<String> {
    let mut lines = certified.run_lines(fact, MOST_RUN_ROWS);
    let is_failure = certified.run_to(fact).is_some_and(|run| run.fails());
    lines.extend(is_failure.then(|| EARLIER_FAILURE.into()));
    lines
}

fn section_lines(section: &Section) -> Vec<String> {
    let mut lines = vec![
        String::new(),
        section.heading.clone(),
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

fn print_state(
    archived: &Archived,
    fact: Option<usize>,
    step: &BigInt,
    as_json: bool,
) -> Result<(), Failure> {
    let (certified, failure) = (&archived.certified, |it: &str| {
        Failure::about(&archived.path, it)
    });
    let Some(fact) = fact.or(certified.witnesses().first().map(|it| it.fact)) else {
        let verdict = certified.answer;
        return Err(failure(&format!(
            "--at needs a run, and this certificate for `{verdict}` has none that fails"
        )));
    };
    let moves = usize::try_from(step).map_or(MOST_MOVES, |step| MOST_MOVES.min(step));
    let run = certified
        .run_with_moves(fact, moves)
        .ok_or_else(|| failure(TOO_DEEP))?;
    let budget = Budget::unlimited().share(WORK_FOR_A_STATE);
    let states = run
        .states(std::slice::from_ref(step), &budget)
        .map_err(|stop| match stop {
            Stop::GaveUp(obstacle) => failure(&obstacle.reason),
            Stop::Fault(fault) => failure(&format!("a fault in flatcert: {fault}")),
            Stop::Exhausted => failure("that state takes too long to work out"),
        })?;
    let Some(state) = states.first() else {
        let Some(last) = run.last_step() else {
            return Err(failure(&format!(
                "step {step} is too far: an arrival is executed for at most {MOST_MOVES} steps"
            )));
        };
        let ends = if run.fails() {
            "reaches the error"
        } else {
            "ends"
        };
        return Err(failure(&format!(
            "there is no step {step}: the run {ends} at step {last}"
        )));
    };
    match as_json {
        true => console::print_json(&run.state_json(state)),
        false => console::print_lines(&run.state_lines(state)),
    }
}
