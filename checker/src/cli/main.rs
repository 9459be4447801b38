//! The command `flatcert-check`: finds the files, calls the library and prints what it says.

mod arguments;
mod console;
mod jobs;
mod listing;
mod outcome;
mod report;
mod strict;
mod subject;

use std::process::ExitCode;

use flatcert_formats::certificate::LATEST_FORMAT_VERSION;

use arguments::{Arguments, Request};
use outcome::{Outcome, Status};

fn main() -> ExitCode {
    let printed = run().and_then(|(text, status)| match console::print(&text) {
        Ok(()) => Ok(status),
        Err(error) => Err(format!("cannot write the result: {error}")),
    });
    ExitCode::from(printed.unwrap_or_else(|cause| {
        console::complain(&format!("error: {cause}"));
        Status::Error.exit_code()
    }))
}

/// Returns the text for standard output and the exit status, or else why there is none.
fn run() -> Result<(String, u8), String> {
    let request = arguments::parse();
    let text = match request.map_err(|error| format!("{error} (see flatcert-check --help)"))? {
        Request::Check(arguments) => return Ok(check(&arguments)),
        Request::Listing(path) => {
            listing::of(&path).map_err(|it| format!("{}: {}", path.display(), it.reason))?
        }
        Request::Help => include_str!("help.txt").to_owned(),
        Request::Version => {
            let version = env!("CARGO_PKG_VERSION");
            format!("flatcert-check {version} (certificate format 1 to {LATEST_FORMAT_VERSION})\n")
        }
    };
    Ok((text, 0))
}

fn check(arguments: &Arguments) -> (String, u8) {
    let jobs = jobs::find(arguments);
    let (total, mut outcomes) = (jobs.len(), Vec::new());
    for job in jobs {
        console::progress(outcomes.len(), total);
        outcomes.push(Outcome::of(job, arguments));
    }
    console::progress(total, total);
    let verified = outcomes.iter().flat_map(|outcome| &outcome.result);
    for warning in verified.flat_map(|it| &it.warnings) {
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
