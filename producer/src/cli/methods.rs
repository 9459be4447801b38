//! The options that choose the methods, and show where the time goes.

use std::io::{self, Write};
use std::time::Instant;

use clap::builder::PossibleValuesParser;

use crate::base::budget::TARGET;
use crate::driver::schedule::{leave_out, method_keys};

#[derive(clap::Args)]
#[group(id = "methods")]
#[command(next_help_heading = "Options for studying the search")]
pub struct Flags {
    /// Use only these methods
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(method_keys()))]
    method: Vec<String>,
    /// Use all methods but these
    #[arg(
        long,
        value_name = "NAME",
        value_delimiter = ',',
        hide_possible_values = true
    )]
    #[arg(value_parser = PossibleValuesParser::new(method_keys()), conflicts_with = "method")]
    without: Vec<String>,
    /// Print the time and the work of each stage on standard error; twice, also of each optional step
    #[arg(long, action = clap::ArgAction::Count)]
    trace: u8,
}

impl Flags {
    /// They hold for the rest of the process.
    pub fn apply(&self) {
        let mut left_out = method_keys();
        left_out.retain(|key| match self.method.is_empty() {
            true => self.without.iter().any(|name| name == key),
            false => self.method.iter().all(|name| name != key),
        });
        leave_out(left_out);
        if self.trace > 0 && log::set_logger(Box::leak(Box::new(Trace(Instant::now())))).is_ok() {
            log::set_max_level(match self.trace {
                1 => log::LevelFilter::Info,
                _ => log::LevelFilter::Debug,
            });
            let _ = writeln!(io::stderr(), "   at ms   took ms   work ms  stage");
        }
    }
}

/// Prints each record after the time since this instant.
struct Trace(Instant);

impl log::Log for Trace {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target() == TARGET
    }

    fn log(&self, record: &log::Record) {
        if self.enabled(record.metadata()) {
            let now = self.0.elapsed().as_secs_f64() * 1000.0;
            let _ = writeln!(io::stderr(), "{now:8.1} {}", record.args());
        }
    }

    fn flush(&self) {}
}
