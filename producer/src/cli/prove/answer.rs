//! What `prove` says about one model, in words and in JSON.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};

use super::decided::Decided;
use crate::base::Obstacle;
use crate::cli::{Status, console, files};
use crate::logic::print::{first_of, printable};
use crate::present::explain::loop_json;
use crate::present::warnings::Warning;

const MOST_OBSTACLES: usize = 12;

pub struct Answer {
    pub path: PathBuf,
    pub destination: Option<PathBuf>,
    pub stored: Stored,
    pub warnings: Vec<Warning>,
    /// The timeout, if it has passed.
    pub used_up: Option<Duration>,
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

impl Answer {
    pub fn status(&self) -> Status {
        match &self.outcome {
            Ok(decided) if decided.is_reachable() => Status::Negative,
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

    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![console::coloured(self.verdict(), self.status())];
        match &self.outcome {
            Ok(decided) => lines.extend(decided.lines()),
            Err(obstacles) => {
                lines.push("No verdict: the error may or may not be reachable.".into());
                let describe = |obstacle: &Obstacle| self.describe(obstacle);
                let described = first_of(obstacles, MOST_OBSTACLES, "more obstacle", describe);
                lines.extend(described.iter().map(|line| format!("  {line}")));
                lines.extend(self.used_up.map(|timeout| {
                    let seconds = timeout.as_secs_f64();
                    format!("The limit was {seconds} s; --timeout sets another.")
                }));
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
            (Err(obstacles), _) => obstacles.first().map_or(String::new(), |obstacle| {
                let line = obstacle.line.map(|line| format!("line {line}: "));
                line.unwrap_or_default() + &printable(&obstacle.reason)
            }),
            (Ok(_), Stored::Valid) => "certificate kept".into(),
            (Ok(_), Stored::Written) => "certificate written".into(),
            (Ok(_), _) => "no certificate written".into(),
        }
    }

    fn describe(&self, obstacle: &Obstacle) -> String {
        match obstacle.line {
            Some(_) => files::located(&self.path, obstacle.line, &obstacle.reason),
            None => printable(&obstacle.reason),
        }
    }

    pub fn json(&self) -> Value {
        let decided = self.outcome.as_ref().ok();
        let is_certified = matches!(self.stored, Stored::Valid | Stored::Written);
        let certificate = self.destination.as_ref().filter(|_| is_certified);
        let loops = decided.iter().flat_map(|it| &it.loops).map(loop_json);
        let obstacles = self.outcome.as_ref().err().into_iter().flatten();
        let obstacles = obstacles.map(|it| json!({ "line": it.line, "reason": it.reason }));
        let warning = |it: &Warning| json!({ "line": it.line, "message": it.message });
        json!({
            "model": self.path.to_string_lossy(),
            "verdict": self.verdict(),
            "certificate": certificate.map(|path| path.to_string_lossy()),
            "kept": self.stored == Stored::Valid,
            "method": decided.and_then(|it| it.method),
            "loops": Value::from_iter(loops),
            "run": decided.and_then(Decided::run).map(|run| run.json()),
            "obstacles": Value::from_iter(obstacles),
            "warnings": Value::from_iter(self.warnings.iter().map(warning)),
            "faults": decided.map_or(&[][..], |it| &it.faults),
        })
    }
}
