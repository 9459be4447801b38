//! Standard output and standard error. Nothing here panics when they are closed.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::Duration;

use clap::builder::styling::{AnsiColor, Style};
use flatcert_check::shell::ascii_json;
use indicatif::{ProgressBar, ProgressStyle};

use super::{Failure, Status};
use crate::logic::print::printable;

/// Writes to standard output. A reader that has left is no failure, and keeps the exit status.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    match output
        .write_all(text.as_ref())
        .and_then(|()| output.flush())
    {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Failure::new(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

pub fn print_lines(lines: &[String]) -> Result<(), Failure> {
    print(lines.join("\n") + "\n")
}

pub fn print_json(value: &serde_json::Value) -> Result<(), Failure> {
    /// Of a longer text, indentation would be the larger part.
    const LONGEST_INDENTED: usize = 100_000;
    let text = match value.to_string() {
        text if text.len() > LONGEST_INDENTED => text,
        _ => format!("{value:#}"),
    };
    print(ascii_json(&(text + "\n")))
}

pub fn error(message: &str) {
    complain("error", Status::Refused, message);
}

/// What follows an error, line by line.
pub fn details(lines: &[String]) {
    let text = String::from_iter(lines.iter().map(|line| printable(line) + "\n"));
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn warning(message: &str) {
    complain("warning", Status::Unknown, message);
}

fn complain(heading: &str, status: Status, message: &str) {
    let heading = painted(heading, status, &io::stderr());
    let line = format!("{heading}: {}\n", printable(message));
    // If standard error is closed too, the exit status is all that is left to tell.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// The word for standard output, in the colour of its status where that is welcome.
pub fn coloured(word: &str, status: Status) -> String {
    painted(word, status, &io::stdout())
}

fn painted(word: &str, status: Status, stream: &impl IsTerminal) -> String {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    if is_declined || !is_capable(stream) {
        return word.into();
    }
    let colour = match status {
        Status::Success => AnsiColor::Green,
        Status::Unknown => AnsiColor::Yellow,
        Status::Negative | Status::Refused => AnsiColor::Red,
    };
    let style = Style::new().bold().fg_color(Some(colour.into()));
    format!("{style}{word}{style:#}")
}

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// A line on standard error that redraws itself, if that is a terminal.
pub fn progress_bar(template: &str, length: usize) -> ProgressBar {
    if !is_capable(&io::stderr()) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    let bar = ProgressBar::new(length as u64).with_style(style);
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}
