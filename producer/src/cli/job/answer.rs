//! What a command says about one model, in words and in JSON.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::Duration;

use flatcert_formats::certificate::AnyCertificate;
use serde_json::{Value, json};

use crate::base::Obstacle;
use crate::cli::{Status, console, files};
use crate::logic::print::{first_of, printable};
use crate::present::diagnostics::Diagnostic;
use crate::present::warnings::Warning;

const MOST_OBSTACLES: usize = 12;

/// The command's own part of an answer.
pub struct Reply {
    pub status: Status,
    /// What follows the first line.
    pub lines: Vec<String>,
    /// An object, whose fields stand beside or replace those that all commands have.
    pub json: Value,
    /// A few words for the table of many models, where there are no obstacles.
    pub remark: Option<String>,
    /// For C, the checks that fail or are open.
    pub diagnostics: Vec<Diagnostic>,
    pub obstacles: Vec<Obstacle>,
    pub faults: Vec<String>,
    pub storage: Storage,
}

/// What becomes of the destination.
pub enum Storage {
    Nothing,
    /// A file that is not a valid certificate for this model is left there.
    Stale,
    /// The earlier certificate says all that the reply does.
    Keep,
    /// The earlier certificate is a passed audit of this text, which is more than the reply has.
    KeepAudit,
    Write(Box<AnyCertificate>),
}

impl Reply {
    pub fn new(status: Status) -> Self {
        Self {
            status,
            lines: Vec::new(),
            json: json!({}),
            remark: None,
            diagnostics: Vec::new(),
            obstacles: Vec::new(),
            faults: Vec::new(),
            storage: Storage::Nothing,
        }
    }
}

pub struct Answer {
    /// The first line.
    pub word: &'static str,
    pub path: PathBuf,
    pub destination: Option<PathBuf>,
    pub warnings: Vec<Warning>,
    /// The waivers and the assumptions, which go wherever the verdict goes.
    pub reservations: Vec<String>,
    /// The options that came from the earlier certificate.
    pub inherited: String,
    /// The timeout, if it has passed.
    pub used_up: Option<Duration>,
    pub reply: Reply,
}

impl Answer {
    pub fn lines(&self) -> Vec<String> {
        let reply = &self.reply;
        let mut lines = vec![console::coloured(self.word, reply.status)];
        lines.extend(reply.lines.iter().cloned());
        // An audit's table has them already.
        let said: HashSet<&str> = reply.lines.iter().flat_map(|it| it.lines()).collect();
        let unsaid = self
            .reservations
            .iter()
            .filter(|it| !said.contains(it.as_str()));
        lines.extend(unsaid.cloned());
        if !self.inherited.is_empty() {
            let inherited = printable(&self.inherited);
            lines.push(format!("options from the earlier certificate: {inherited}"));
        }
        lines.extend(reply.diagnostics.iter().map(Diagnostic::to_string));
        let describe = |obstacle: &Obstacle| self.describe(obstacle);
        let described = first_of(&reply.obstacles, MOST_OBSTACLES, "more obstacle", describe);
        lines.extend(described.iter().map(|line| format!("  {line}")));
        if let Some(timeout) = self.used_up.filter(|_| !described.is_empty()) {
            let seconds = timeout.as_secs_f64();
            lines.push(format!(
                "The limit was {seconds} s; --timeout sets another."
            ));
        }
        if let Some(path) = self.destination.as_deref().map(files::name) {
            lines.extend(match reply.storage {
                Storage::Nothing => None,
                Storage::Stale => Some(format!(
                    "{path} is not valid for this model, and is left as it was."
                )),
                Storage::Keep => Some(format!("certificate: {path} (still valid, and kept)")),
                Storage::KeepAudit => Some(format!(
                    "{path} holds a passed audit of this text, and is left as it was."
                )),
                Storage::Write(_) => Some(format!("certificate: {path}")),
            });
        }
        lines
    }

    /// A few words for the table of many models.
    pub fn remark(&self) -> String {
        if let Some(remark) = &self.reply.remark {
            return printable(remark);
        }
        match (self.reply.obstacles.first(), &self.reply.storage) {
            (Some(obstacle), _) => {
                let line = obstacle.line.map(|line| format!("line {line}: "));
                line.unwrap_or_default() + &printable(&obstacle.text())
            }
            (_, Storage::Keep) => "certificate kept".into(),
            _ if self.certificate().is_some() => "certificate written".into(),
            _ => "no certificate written".into(),
        }
    }

    fn certificate(&self) -> Option<&PathBuf> {
        let is_certified = matches!(self.reply.storage, Storage::Keep | Storage::Write(_));
        self.destination.as_ref().filter(|_| is_certified)
    }

    fn describe(&self, obstacle: &Obstacle) -> String {
        match obstacle.line {
            Some(_) => files::located(&self.path, obstacle.line, &obstacle.text()),
            None => printable(&obstacle.text()),
        }
    }

    pub fn json(&self) -> Value {
        let obstacle = |it: &Obstacle| json!({ "line": it.line, "reason": it.text() });
        let warning = |it: &Warning| json!({ "line": it.line, "message": it.message });
        let mut json = json!({
            "model": self.path.to_string_lossy(),
            "verdict": self.word,
            "certificate": self.certificate().map(|path| path.to_string_lossy()),
            "kept": matches!(self.reply.storage, Storage::Keep),
            "diagnostics": Value::from_iter(self.reply.diagnostics.iter().map(Diagnostic::json)),
            "obstacles": Value::from_iter(self.reply.obstacles.iter().map(obstacle)),
            "warnings": Value::from_iter(self.warnings.iter().map(warning)),
            "reservations": self.reservations,
            "inherited": self.inherited,
            "faults": self.reply.faults,
        });
        for (name, value) in self.reply.json.as_object().into_iter().flatten() {
            json[name] = value.clone();
        }
        json
    }
}
