//! The command `flatcert-check`: finds the files, calls the library and prints what it says.

mod arguments;
mod console;
mod jobs;
mod listing;
mod outcome;
mod report;
mod strict;
mod subject;

use std::path::Path;
use std::process::ExitCode;

use flatcert_formats::certificate::LATEST_FORMAT_VERSION;

use arguments::{Arguments, Request};
use console::Progress;
use outcome::{Outcome, Status};

fn main() -> ExitCode {
    let (text, status) = match arguments::parse() {
        Ok(Request::Check(arguments)) => check(&arguments),
        Ok(Request::Listing(path)) => list(&path),
        Ok(Request::Help) => (include_str!("help.txt").to_owned(), 0),
        Ok(Request::Version) => (version(), 0),
        Err(error) => {
            console::complain(&format!("error: {error} (see flatcert-check --help)"));
            (String::new(), Status::Error.exit_code())
        }
    };
    if let Err(error) = console::print(&text) {
        console::complain(&format!("error: cannot write the result: {error}"));
        return Status::Error.exit_code().into();
    }
    status.into()
}

fn version() -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!("flatcert-check {version} (certificate format 1 to {LATEST_FORMAT_VERSION})\n")
}

fn list(path: &Path) -> (String, u8) {
    match listing::of(path) {
        Ok(text) => (text, 0),
        Err(failure) => {
            console::complain(&format!("error: {}: {}", path.display(), failure.reason));
            (String::new(), failure.status.exit_code())
        }
    }
}

/// Returns the text for standard output, and the exit status.
fn check(arguments: &Arguments) -> (String, u8) {
    let jobs = jobs::find(arguments);
    let progress = Progress::new(jobs.len());
    let mut outcomes = Vec::new();
    for (done, job) in jobs.into_iter().enumerate() {
        progress.show(done);
        outcomes.push(Outcome::of(job, arguments));
    }
    progress.clear();
    for warning in outcomes.iter().flat_map(Outcome::warnings) {
        console::complain(&format!("warning: {warning}"));
    }

    let text = match &outcomes[..] {
        _ if arguments.json => report::json(&outcomes),
        [only] if arguments.names_one_file() => report::single(only).unwrap_or_else(|failure| {
            console::complain(&failure);
            String::new()
        }),
        _ => report::table(&outcomes),
    };
    let codes = outcomes.iter().map(|outcome| outcome.status().exit_code());
    (text, codes.max().unwrap_or(Status::Error.exit_code()))
}
