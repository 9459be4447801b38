//! `flatcert terminates`. See `docs/termination.md`.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use flatcert_check::Answer;
use flatcert_check::shell::same_text;
use flatcert_formats::ReadError;
use serde_json::{Value, json};

use super::job::{self, Command, Input, Reply, Request, Storage};
use super::{Failure, Status, files};
use crate::Options;
use crate::driver::resume::resume;
use crate::driver::termination::{Unsettled, decide, refuse_calls};
use crate::evidence::Draft;
use crate::logic::print::{counted, printable};
use crate::present::explain::{Certified, Ending, Endings, heads_at};

const EXAMPLES: &str = "\
Exit status: 0 terminating, 1 nonterminating, 2 refused input or another failure, 3 unknown.
With several models it is 2 if any has 2, else 1 if any has 1, else 3 if any has 3.

Examples:
  flatcert terminates model.nts              add the answer to model.nts.cert
  flatcert terminates model.nts --loop poll  only the loop around the state `poll`
  flatcert terminates main.c --loop 42       only the loop around that line";

/// The explanation is short: `show` and `--json` give the rest.
const MOST_LOOPS: usize = 24;
const MOST_FORMULA_LINES: usize = 8;
const MOST_RUN_ROWS: usize = 12;

/// Decide whether every run of a model ends, and write a certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    job: job::Arguments,
    /// Ask only about the innermost loop around this state or line; for C also FILE:LINE
    #[arg(long = "loop", value_name = "PLACE")]
    place: Option<String>,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let place = arguments.place;
    Request::new(arguments.job, Terminates { place }).run()
}

pub fn refuse_recursion(input: &Input) -> Result<(), Failure> {
    let located = |error: ReadError| files::located(input.path, Some(error.line), &error.cause);
    refuse_calls(&input.model).map_err(|error| Failure::new(located(error)))
}

struct Terminates {
    place: Option<String>,
}

impl Command for Terminates {
    fn words(&self) -> [&'static str; 2] {
        ["terminating", "nonterminating"]
    }

    fn reply(&self, mut input: Input, options: &Options) -> Result<Reply, Failure> {
        let start = Instant::now();
        refuse_recursion(&input)?;
        let heads = (self.place.as_ref()).map(|it| heads_at(&input.model, input.source, it));
        let heads = heads.transpose();
        let heads = heads.map_err(|cause| Failure::about(input.path, cause))?;

        let stored = input.stored.take();
        let is_stored = stored.is_some();
        let is_current = (stored.as_ref())
            .is_some_and(|it| it.version() > 1 && same_text(it.source(), input.source));
        let resumed = stored.and_then(|it| resume(input.source, &input.model, it, options));
        let is_valid = resumed.is_some();
        let draft = resumed.unwrap_or_else(|| Draft::new(Arc::clone(&input.model)));
        let left = options.left_since(start);
        let decided = decide(input.source, draft, heads.as_ref(), &left);

        let mut reply = match decided.answer {
            Some(Answer::Terminating) => Reply::new(Status::Success),
            Some(_) => Reply::new(Status::Negative),
            None => self.unknown(),
        };
        reply.storage = match is_stored && !is_valid {
            true => Storage::Stale,
            false => Storage::Nothing,
        };
        if let Some(finished) = decided.finished {
            let certified = Certified::new(finished.certificate, finished.checked);
            let report = Report {
                endings: Endings::new(&certified),
                heads: heads.as_ref(),
                unsettled: &decided.unsettled,
            };
            match input.wants_json {
                true => reply.json = report.json(),
                false => reply.lines.extend(report.lines()),
            }
            if let Some(coverage) = certified.code_coverage() {
                reply.lines.extend(coverage.summary());
                reply.json["coverage"] = coverage.json();
            }
            let is_answered = decided.answer.is_some();
            if is_answered && is_valid && is_current && !decided.is_changed {
                reply.storage = Storage::Keep;
            } else if is_answered || decided.has_new_claims {
                reply.storage = Storage::Write(Box::new(certified.certificate));
            }
        }
        if decided.answer.is_none() {
            reply.obstacles = decided.unsettled.general;
        }
        reply.faults = decided.unsettled.faults;
        Ok(reply)
    }

    fn unknown(&self) -> Reply {
        Reply {
            lines: vec!["No verdict: a run may or may not go on for ever.".into()],
            json: json!({ "loops": [] }),
            ..Reply::new(Status::Unknown)
        }
    }

    fn is_about_the_error(&self) -> bool {
        false
    }

    /// The certificate is worth waiting for, since it holds every loop that was settled.
    fn grace(&self) -> Duration {
        Duration::from_secs(2)
    }
}

/// The loops that were asked about, each with its answer.
struct Report<'a> {
    endings: Endings<'a>,
    heads: Option<&'a BTreeSet<usize>>,
    unsettled: &'a Unsettled,
}

impl Report<'_> {
    fn asked(&self) -> Vec<&Ending> {
        let is_asked =
            |it: &&Ending| (self.heads).is_none_or(|all| all.contains(&it.known.shape.head));
        self.endings.loops.iter().filter(is_asked).collect()
    }

    fn obstacle(&self, ending: &Ending) -> Option<&str> {
        let obstacle = self.unsettled.loops.get(&ending.known.shape.head);
        let reason = match obstacle {
            _ if ending.known.is_ranked => "it ends unless a check fails, which is not ruled out",
            Some(obstacle) => &obstacle.reason,
            None => "the search ended before it had an answer for this loop",
        };
        ending.known.answer.is_none().then_some(reason)
    }

    /// Of too many loops, those that end are left out first.
    fn lines(&self) -> Vec<String> {
        let mut shown = Vec::from_iter(self.asked().into_iter().enumerate());
        if shown.is_empty() {
            return vec!["The model has no loop.".into()];
        }
        let more = shown.len().saturating_sub(MOST_LOOPS);
        shown.sort_by_key(|(_, it)| (it.known.fact.is_none(), it.known.answer.is_some()));
        shown.truncate(MOST_LOOPS);
        shown.sort_by_key(|(position, _)| *position);

        let mut lines = Vec::new();
        for (_, ending) in shown {
            let indent = "  ".repeat(if self.heads.is_some() {
                0
            } else {
                ending.depth
            });
            let (title, word) = (self.endings.title(ending), ending.word());
            lines.push(format!("{indent}{title}: {word}"));
            let mut details = (self.endings).lines(ending, MOST_FORMULA_LINES, Some(MOST_RUN_ROWS));
            details.extend(self.obstacle(ending).map(printable));
            lines.extend(details.iter().map(|line| format!("{indent}  {line}")));
        }
        if more > 0 {
            let more = counted(more, "more loop");
            lines.push(format!("… and {more}, which --json lists"));
        }
        lines
    }

    fn json(&self) -> Value {
        let described = |ending: &Ending| {
            let mut described = self.endings.json(ending);
            described["obstacle"] = self.obstacle(ending).into();
            described
        };
        json!({ "loops": Value::from_iter(self.asked().into_iter().map(described)) })
    }
}
