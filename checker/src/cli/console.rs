//! Standard output and standard error, which may be a terminal or a closed pipe.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};

use flatcert_check::shell::printable;

const ERASE_LINE: &str = "\r\x1b[K";
const BAR_WIDTH: usize = 30;

/// A closed pipe is no error, and leaves the exit status to the checks.
pub fn print(text: &str) -> io::Result<()> {
    let mut output = io::stdout();
    match output.write_all(text.as_bytes()).and(output.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

pub fn complain(message: &str) {
    write_to_stderr(&format!("{}\n", printable(message)));
}

fn write_to_stderr(text: &str) {
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// In green or in red, where standard output takes colours.
pub fn paint(text: &str, is_good: bool) -> String {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    if is_refused || !takes_escapes(&io::stdout()) {
        return text.to_owned();
    }
    let colour = if is_good { 32 } else { 31 };
    format!("\x1b[{colour}m{text}\x1b[0m")
}

fn takes_escapes(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_some_and(|term| term != "dumb")
}

/// Draws a bar on standard error, if that is a terminal and there are several jobs.
/// When all are done, it erases the bar.
pub fn progress(done: usize, total: usize) {
    if total > 1 && takes_escapes(&io::stderr()) {
        write_to_stderr(ERASE_LINE);
        if done < total {
            let bar = "#".repeat(BAR_WIDTH * done / total);
            write_to_stderr(&format!("[{bar:BAR_WIDTH$}] {done}/{total}"));
        }
    }
}
