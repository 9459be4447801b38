//! `flatcert prove`.

mod answer;
mod decided;
mod job;
mod many;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use flatcert_check::shell::certificate_path;
use indicatif::ProgressBar;

use super::destination::Destination;
use super::{Failure, Status, console, files};
use crate::{Engine, Options};
use decided::Decided;
use job::Job;

const EXAMPLES: &str = "\
Exit status: 0 unreachable, 1 reachable, 2 refused input or another failure, 3 unknown.
With several models it is 2 if any has 2, else 1 if any has 1, else 3 if any has 3.

Examples:
  flatcert prove model.nts                     write model.nts.cert
  flatcert prove model.smt2 -o /dev/null       only tell the verdict
  flatcert prove models/ --timeout 2.5 --json  a folder, for a script
  flatcert prove --chc - < model.smt2          sat, unsat or unknown, as a Horn solver says";

/// Decide whether a model can reach its error, and write a certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Horn clauses or NTS: files, folders of *.smt2 and *.nts, or - for standard input
    #[arg(value_name = "MODEL", required = true)]
    models: Vec<PathBuf>,
    /// Where to write the certificate [default: MODEL.cert; none with - or --chc]
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    /// Answer `unknown` after this long, for each model
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    #[arg(default_value_t = Options::default().timeout.as_secs_f64())]
    timeout: f64,
    /// Which solver answers the queries
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Prove again and replace the certificate, even if it is still valid
    #[arg(long)]
    force: bool,
    /// How many models to work on at once [default: half the cores, at least 2]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Print sat (unreachable), unsat (reachable) or unknown, and any (get-model); exit with 0
    #[arg(long, conflicts_with = "json")]
    chc: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// Both, side by side
    Auto,
    /// Bit-blasting: finds runs, and never answers `unreachable`
    Sat,
    /// Linear integer arithmetic with proofs
    Lia,
}

/// Longer than anyone waits, and short enough for every clock to add.
const LONGEST_TIMEOUT: f64 = 1e9;

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(seconds.min(LONGEST_TIMEOUT)),
        _ => Err("expected a positive number of seconds, such as 10 or 0.5"),
    }
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    match &arguments.models[..] {
        [model] if files::is_standard_input(model) || !model.is_dir() => one(model, &arguments),
        _ if arguments.output.is_some() => Err(Failure::new(
            "-o takes a single model; with several, each certificate is written beside its model",
        )),
        _ if arguments.chc => Err(Failure::new("--chc takes a single model")),
        _ => many::run(&arguments),
    }
}

fn one(model: &Path, arguments: &Arguments) -> Result<Status, Failure> {
    let timeout = arguments.timeout;
    let template = format!("{{spinner}} {{elapsed}} of {timeout}s: {{wide_msg}}");
    let line = console::progress_bar(&template, 0).with_message("reading the model");
    let answer = arguments.job(model, &line).and_then(|mut job| {
        let line = line.clone();
        let show = move |methods: &[&str]| line.set_message(methods.join(", "));
        job.options.progress = Some(Arc::new(show));
        job.run()
    });
    line.finish_and_clear();
    let answer = answer?;
    if arguments.chc {
        console::print(format!("{}\n", answer.horn_word()))?;
        if let Some(model) = answer.outcome.ok().and_then(Decided::requested_horn_model) {
            console::print(model)?;
        }
        return Ok(Status::Success);
    }
    match arguments.json {
        true => console::print_json(&answer.json())?,
        false => console::print_lines(&answer.lines())?,
    }
    Ok(answer.status())
}

impl Arguments {
    fn job(&self, model: &Path, bar: &ProgressBar) -> Result<Job, Failure> {
        let has_default = !self.chc && !files::is_standard_input(model) && model.is_file();
        let default = has_default.then(|| certificate_path(model));
        let path = self.output.clone().or(default);
        let destination = path.map(|path| Destination::new(&path, Some(model)));
        Ok(Job {
            model: model.into(),
            destination: destination.transpose()?,
            force: self.force,
            warns: !self.chc,
            bar: bar.clone(),
            options: Options {
                engine: match self.engine {
                    EngineName::Auto => Engine::Auto,
                    EngineName::Sat => Engine::Sat,
                    EngineName::Lia => Engine::Lia,
                },
                timeout: Duration::from_secs_f64(self.timeout),
                ..Options::default()
            },
        })
    }
}

fn verdict(status: Status) -> &'static str {
    match status {
        Status::Success => "unreachable",
        Status::Negative => "reachable",
        Status::Unknown => "unknown",
        Status::Refused => "error",
    }
}
