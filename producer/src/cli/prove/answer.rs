//! What `prove` says about one model, in words and in JSON.

use std::path::PathBuf;

use flatcert_formats::certificate::{Certificate, Evidence};
use flatcert_formats::machine::Model;
use serde_json::{Value, json};

use crate::cli::{Status, console, files};
use crate::explain::{Run, loop_json, loop_rhythm};
use crate::print::{counted, printable};
use crate::{LoopNote, Obstacle, Proved};

/// The explanation is short: `show` and `--json` give the rest.
const MOST_LOOPS: usize = 12;
const MOST_RUN_ROWS: usize = 24;
const MOST_OBSTACLES: usize = 12;

pub struct Answer {
    pub path: PathBuf,
    pub destination: Option<PathBuf>,
    pub stored: Stored,
    pub outcome: Result<Decided, Vec<Obstacle>>,
}

/// What lies at the destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stored {
    /// Or nothing that was looked at.
    Nothing,
    /// A file that is not a valid certificate for this model.
    Stale,
    /// An earlier certificate that is valid for this model.
    Valid,
    Written,
}

pub struct Decided {
    pub model: Model,
    pub certificate: Certificate,
    /// `None` if no engine ran.
    pub method: Option<&'static str>,
    pub loops: Vec<LoopNote>,
    pub faults: Vec<String>,
}

impl Decided {
    pub fn found(model: Model, proved: Proved) -> Self {
        Self {
            model,
            certificate: proved.certificate,
            method: Some(proved.method),
            loops: proved.loops,
            faults: proved.faults,
        }
    }

    pub fn kept(model: Model, certificate: Certificate) -> Self {
        Self {
            model,
            certificate,
            method: None,
            loops: Vec::new(),
            faults: Vec::new(),
        }
    }

    fn run(&self) -> Option<Run<'_>> {
        match &self.certificate.evidence {
            Evidence::Reachable(items) => Some(Run::new(&self.model.machine, items)),
            _ => None,
        }
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = vec![match self.method {
            Some(method) if self.run().is_some() => format!("A run reaches the error ({method})."),
            Some(method) => format!("An inductive invariant excludes the error ({method})."),
            None => "The earlier certificate establishes this, so no engine ran.".into(),
        }];
        let describe = |note: &LoopNote| {
            let (place, line) = (printable(&note.location), note.line);
            format!("loop at {place} (line {line}): {}", loop_rhythm(note))
        };
        lines.extend(list(&self.loops, MOST_LOOPS, "more loop", describe));
        if let Some(run) = self.run() {
            let table = run.table(MOST_RUN_ROWS);
            lines.extend(table.iter().map(|row| format!("  {row}")));
        }
        lines
    }
}

impl Answer {
    pub fn status(&self) -> Status {
        match self.outcome.as_ref().map(|it| &it.certificate.evidence) {
            Ok(Evidence::Reachable(_)) => Status::Negative,
            Ok(_) => Status::Success,
            Err(_) => Status::Unknown,
        }
    }

    pub fn verdict(&self) -> &'static str {
        super::verdict(self.status())
    }

    /// The clauses have a solution exactly if the error is unreachable.
    pub fn horn_word(&self) -> &'static str {
        match self.status() {
            Status::Success => "sat",
            Status::Negative => "unsat",
            _ => "unknown",
        }
    }

    /// Writes to standard error what must not be missed, whatever the form of the output.
    pub fn complain(&self) {
        let name = files::name(&self.path);
        for fault in self.outcome.iter().flat_map(|decided| &decided.faults) {
            console::error(&format!(
                "{name}: A FAULT IN FLATCERT, please report it with this model: {fault}. \
                 The verdict does not rest on that method, and the checker has accepted it."
            ));
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![console::coloured(self.verdict(), self.status())];
        match &self.outcome {
            Ok(decided) => lines.extend(decided.lines()),
            Err(obstacles) => {
                lines.push("No verdict: the error may or may not be reachable.".into());
                let describe = |obstacle: &Obstacle| self.describe(obstacle);
                lines.extend(list(obstacles, MOST_OBSTACLES, "more obstacle", describe));
            }
        }
        if let Some(path) = self.destination.as_deref().map(files::name) {
            lines.extend(match self.stored {
                Stored::Nothing => None,
                Stored::Stale => Some(format!(
                    "{path} is not valid for this model, and is left as it was."
                )),
                Stored::Valid => Some(format!(
                    "certificate: {path} (still valid, and kept; --force replaces it)"
                )),
                Stored::Written => Some(format!("certificate: {path}")),
            });
        }
        lines
    }

    /// A few words for the table of many models.
    pub fn remark(&self) -> String {
        match (&self.outcome, self.stored) {
            (Err(obstacles), _) => obstacles
                .first()
                .map_or(String::new(), |it| self.describe(it)),
            (Ok(_), Stored::Valid) => "certificate kept".into(),
            (Ok(_), Stored::Written) => "certificate written".into(),
            (Ok(_), _) => "no certificate written".into(),
        }
    }

    fn describe(&self, obstacle: &Obstacle) -> String {
        let reason = printable(&obstacle.reason);
        match obstacle.line {
            Some(line) => format!("{}:{line}: {reason}", files::name(&self.path)),
            None => reason,
        }
    }

    pub fn json(&self) -> Value {
        let decided = self.outcome.as_ref().ok();
        let is_certified = matches!(self.stored, Stored::Valid | Stored::Written);
        let certificate = self.destination.as_ref().filter(|_| is_certified);
        let loops = decided.iter().flat_map(|it| &it.loops).map(loop_json);
        let obstacles = self.outcome.as_ref().err().into_iter().flatten();
        let obstacles = obstacles.map(|it| json!({ "line": it.line, "reason": it.reason }));
        json!({
            "model": self.path.to_string_lossy(),
            "verdict": self.verdict(),
            "certificate": certificate.map(|path| path.to_string_lossy()),
            "kept": self.stored == Stored::Valid,
            "method": decided.and_then(|it| it.method),
            "loops": Value::from_iter(loops),
            "run": decided.and_then(Decided::run).map(|run| run.json()),
            "obstacles": Value::from_iter(obstacles),
            "faults": decided.map_or(&[][..], |it| &it.faults),
        })
    }
}

/// The first items, indented, and how many more there are.
fn list<T>(items: &[T], most: usize, noun: &str, describe: impl Fn(&T) -> String) -> Vec<String> {
    let mut lines: Vec<String> = items.iter().take(most).map(describe).collect();
    if items.len() > most {
        lines.push(format!("… and {}", counted(items.len() - most, noun)));
    }
    lines.iter().map(|line| format!("  {line}")).collect()
}
