//! Many models in parallel, with one table and one exit status.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use flatcert_check::shell::certificate_path;
use flatcert_translator::PROJECT_FILE;
use indicatif::ProgressBar;
use serde_json::{Value, json};

use super::project::{Subject, proofs};
use super::{Job, Request};
use crate::cli::{Failure, Status, console, files};
use crate::logic::print::{columns, counted, printable};

/// All that is kept of an answer, so that memory does not grow with the certificates.
struct Row {
    status: Status,
    time: Duration,
    remark: String,
    reservations: Vec<String>,
    diagnostics: Vec<String>,
    json: Option<Value>,
}

pub fn run(request: &Request, subjects: &[Subject]) -> Result<Status, Failure> {
    request.refuse_flags(subjects)?;
    let mut rows = work_through(subjects, request);
    let status = rows.iter().map(|row| row.status).max();
    let status = status.unwrap_or(Status::Refused);
    if request.arguments.json {
        let results = Value::from_iter(rows.iter_mut().map(|row| row.json.take()));
        console::print_json(&json!({ "verdict": request.word(status), "results": results }))?;
    } else {
        console::print_lines(&table(subjects, &rows, request))?;
    }
    Ok(status)
}

/// Each model once, in the order given, without the certificates that `models/*` also names.
/// An audit also takes the proofs of projects, and harnesses that have no certificate yet.
pub fn gather(paths: &[PathBuf], is_audit: bool) -> Result<Vec<Subject>, Failure> {
    let mut models = Vec::new();
    for path in paths {
        if files::is_standard_input(path) || !path.is_dir() {
            models.push(path.clone());
            continue;
        }
        let found = files::models_in(path, is_audit)?;
        if found.is_empty() {
            return Err(Failure::about(
                path,
                "no *.smt2 or *.nts in this folder, and no C file with a certificate",
            ));
        }
        models.extend(found);
    }
    let certificates: HashSet<PathBuf> = models.iter().map(|it| certificate_path(it)).collect();
    models.retain(|model| !certificates.contains(model));
    let mut seen = HashSet::new();
    models.retain(|model| seen.insert(std::path::absolute(model).unwrap_or(model.clone())));
    let mut subjects = Vec::new();
    for model in models {
        match is_audit && model.ends_with(PROJECT_FILE) {
            true => subjects.extend(proofs(&model)?),
            false => subjects.push(Subject::Model(model)),
        }
    }
    Ok(subjects)
}

fn work_through(models: &[Subject], request: &Request) -> Vec<Row> {
    // Each proof keeps more than one core busy.
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let jobs = request
        .arguments
        .jobs
        .map_or((cores / 2).max(2), NonZeroUsize::get);
    let bar = console::progress_bar("{bar:30} {pos}/{len} {elapsed} {wide_msg}", models.len());
    let rows: Vec<OnceLock<Row>> = models.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        while let place = next.fetch_add(1, Ordering::Relaxed)
            && let Some(model) = models.get(place)
        {
            bar.set_message(model.name());
            rows[place].get_or_init(|| row(model, request, &bar));
            bar.inc(1);
        }
    };
    thread::scope(|scope| {
        for _ in 0..jobs.min(models.len()) {
            scope.spawn(work);
        }
    });
    bar.finish_and_clear();
    rows.into_iter().filter_map(OnceLock::into_inner).collect()
}

fn row(subject: &Subject, request: &Request, bar: &ProgressBar) -> Row {
    let (start, model) = (Instant::now(), subject.model());
    match request.job(subject, bar).and_then(Job::run) {
        Ok(answer) => Row {
            status: answer.reply.status,
            time: start.elapsed(),
            remark: answer.remark(),
            json: request.arguments.json.then(|| answer.json()),
            diagnostics: answer
                .reply
                .diagnostics
                .iter()
                .map(ToString::to_string)
                .collect(),
            reservations: answer.reservations,
        },
        Err(Failure {
            status,
            message,
            details,
        }) => {
            bar.suspend(|| {
                console::error(&message);
                console::details(&details);
            });
            let path = model.to_string_lossy();
            let own_name = format!("{}:", files::name(model));
            let remark = message.strip_prefix(&own_name).unwrap_or(&message);
            Row {
                status,
                time: start.elapsed(),
                remark: printable(remark.trim_start()),
                reservations: Vec::new(),
                diagnostics: Vec::new(),
                json: Some(
                    json!({ "model": path, "verdict": request.word(status), "error": message }),
                ),
            }
        }
    }
}

fn table(models: &[Subject], rows: &[Row], request: &Request) -> Vec<String> {
    let verdict = |status| request.word(status);
    let statuses = [
        Status::Success,
        Status::Negative,
        Status::Unknown,
        Status::Refused,
    ];
    let lengths = statuses.map(|status| verdict(status).len());
    let width = lengths.into_iter().max().unwrap_or(0);
    let cells = |(model, row): (&Subject, &Row)| {
        let time = format!("{:6.2} s", row.time.as_secs_f64());
        [time, model.name(), row.remark.clone()]
    };
    let cells: Vec<[String; 3]> = models.iter().zip(rows).map(cells).collect();
    let line = |(rest, row): (String, &Row)| {
        let word = format!("{:width$}", verdict(row.status));
        let mut line = format!("{} {rest}", console::coloured(&word, row.status));
        line.extend(row.reservations.iter().map(|it| format!("\n    {it}")));
        line.extend(row.diagnostics.iter().map(|it| format!("\n{it}")));
        line
    };
    let mut lines: Vec<String> = columns(&cells).into_iter().zip(rows).map(line).collect();

    let tally = |status: Status| {
        let count = rows.iter().filter(|row| row.status == status).count();
        (count > 0).then(|| match status {
            Status::Refused => counted(count, verdict(status)),
            _ => format!("{count} {}", verdict(status)),
        })
    };
    let tallies: Vec<String> = statuses.into_iter().filter_map(tally).collect();
    lines.push(format!(
        "{}: {}",
        counted(rows.len(), "model"),
        tallies.join(", ")
    ));
    lines
}

impl Request {
    /// Works on the project in the current folder: on one of its proofs, or on all.
    pub fn run_project(&self, only: Option<&str>) -> Result<Status, Failure> {
        let file = Path::new(PROJECT_FILE);
        if !file.exists() {
            return Err(Failure::new(format!(
                "name a model, or work in a folder with a {PROJECT_FILE}, which `flatcert init` writes"
            )));
        }
        let mut subjects = proofs(file)?;
        let names = Vec::from_iter(subjects.iter().map(Subject::name)).join(", ");
        subjects.retain(|it| only.is_none_or(|name| name == it.name()));
        match &subjects[..] {
            [] => Err(Failure::about(
                file,
                format!("it has no such proof: choose from {names}"),
            )),
            [one] => self
                .refuse_flags(&subjects)
                .and_then(|()| self.run_one(one)),
            _ => run(self, &subjects),
        }
    }
}
