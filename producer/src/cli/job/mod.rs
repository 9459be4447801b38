//! What the commands that write certificates share: their options, folders, progress,
//! the time limit, earlier certificates and atomic writes.

mod answer;
mod from_c;
mod many;
mod one;
mod project;
mod sarif;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use flatcert_check::shell::certificate_path;
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::machine::Model;
use indicatif::ProgressBar;

use super::destination::Destination;
use super::{Failure, Status, c, console, files};
use crate::Options;
pub use answer::{Answer, Reply, Storage};
use one::Job;
use project::Subject;
pub use sarif::SarifFlag;

#[derive(clap::Args)]
#[group(id = "job")]
pub struct Arguments {
    /// C, Horn clauses or NTS: files, folders, or - for standard input
    #[arg(value_name = "MODEL", required = true)]
    models: Vec<PathBuf>,
    /// Where to write the certificate [default: MODEL.cert; none with -]
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    /// Answer `unknown` after this long, for each model
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    #[arg(default_value_t = Options::default().timeout.as_secs_f64())]
    timeout: f64,
    /// Answer `unknown` once translation or search has taken this much memory
    #[arg(long, value_name = "MIB", value_parser = parse_mebibytes)]
    #[arg(default_value_t = Options::default().memory_mebibytes)]
    memory: usize,
    /// Start again, and replace a certificate that is valid, unreadable, or made with other options
    #[arg(long)]
    force: bool,
    /// How many models to work on at once [default: half the cores, at least 2]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    c: c::Flags,
    #[command(flatten)]
    methods: super::methods::Flags,
    #[command(next_help_heading = None::<&str>, flatten)]
    rest: Rest,
}

/// Ends the heading of C's options, so that a command's own do not come under it.
#[derive(clap::Args)]
struct Rest {}

/// Longer than anyone waits, and short enough for every clock to add.
const LONGEST_TIMEOUT: f64 = 1e9;

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(seconds.min(LONGEST_TIMEOUT)),
        _ => Err("expected a positive number of seconds, such as 10 or 0.5"),
    }
}

fn parse_mebibytes(text: &str) -> Result<usize, &'static str> {
    let positive = text.parse().ok().filter(|mebibytes| *mebibytes > 0);
    positive.ok_or("expected a positive whole number of MiB, such as 4096")
}

/// What a command does with one model.
pub trait Command: Send + Sync {
    /// The first line for `Status::Success`, and that for `Status::Negative`.
    fn words(&self) -> [&'static str; 2];

    fn reply(&self, input: Input, options: &Options) -> Result<Reply, Failure>;

    /// The reply if the time runs out before the command has one.
    fn unknown(&self) -> Reply;

    /// Whether it stands in for a solver, which neither warns nor writes a certificate unasked.
    fn is_quiet(&self) -> bool {
        false
    }

    /// Whether its certificate is one for `flatcert-check --strict`.
    fn is_audit(&self) -> bool {
        false
    }

    /// Whether a model without an error deserves a warning.
    fn is_about_the_error(&self) -> bool {
        true
    }

    /// Whether the reply's lines have the warnings, so that one model's are not printed twice.
    fn lists_warnings(&self) -> bool {
        false
    }

    /// How long past the timeout it may take to finish its reply.
    fn grace(&self) -> Duration {
        Duration::from_millis(600)
    }
}

pub struct Input<'a> {
    pub path: &'a Path,
    pub source: &'a [u8],
    pub model: Arc<Model>,
    /// What lies at the destination, not checked yet. `None` with `--force`.
    pub stored: Option<AnyCertificate>,
    /// Whether the reply needs its JSON, or else its lines.
    pub wants_json: bool,
}

pub struct Request {
    pub arguments: Arguments,
    pub command: Arc<dyn Command>,
    /// The timeout is that of the arguments.
    pub options: Options,
    sarif: Option<Arc<sarif::Sarif>>,
}

impl Request {
    pub fn new(arguments: Arguments, command: impl Command + 'static) -> Self {
        arguments.methods.apply();
        let mut options = Options::default();
        options.timeout = Duration::from_secs_f64(arguments.timeout);
        options.memory_mebibytes = arguments.memory;
        Self {
            arguments,
            command: Arc::new(command),
            options,
            sarif: None,
        }
    }

    pub fn run(&self) -> Result<Status, Failure> {
        if let Some(model) = self.single_model() {
            files::refuse_other_language(model)?;
        }
        self.arguments.c.refuse_unless_c(&self.arguments.models)?;
        let Some(model) = self.single_model() else {
            return match self.arguments.output {
                None => many::run(
                    self,
                    &many::gather(&self.arguments.models, self.command.is_audit())?,
                ),
                Some(_) => Err(Failure::new(
                    "-o takes a single model; with several, each certificate is written beside its model",
                )),
            };
        };
        self.run_one(&Subject::Model(model.into()))
    }

    fn run_one(&self, subject: &Subject) -> Result<Status, Failure> {
        let answer = self.answer_in_view(subject)?;
        match self.arguments.json {
            true => console::print_json(&answer.json())?,
            false => console::print_lines(&answer.lines())?,
        }
        Ok(answer.reply.status)
    }

    pub fn single_model(&self) -> Option<&Path> {
        match &self.arguments.models[..] {
            [model]
                if self.command.is_audit()
                    && model.ends_with(flatcert_translator::PROJECT_FILE) =>
            {
                None
            }
            [model] if files::is_standard_input(model) || !model.is_dir() => Some(model),
            _ => None,
        }
    }

    /// Works on one model, under a line of progress.
    pub fn answer(&self, model: &Path) -> Result<Answer, Failure> {
        self.answer_in_view(&Subject::Model(model.into()))
    }

    fn answer_in_view(&self, subject: &Subject) -> Result<Answer, Failure> {
        let timeout = self.arguments.timeout;
        let template = format!("{{spinner}} {{elapsed}} of {timeout}s: {{wide_msg}}");
        let line = console::progress_bar(&template, 0).with_message("reading the model");
        let answer = self.job(subject, &line).and_then(|mut job| {
            job.prints_warnings = !self.command.lists_warnings();
            let line = line.clone();
            let show = move |methods: &[&str]| line.set_message(methods.join(", "));
            job.options.progress = Some(Arc::new(show));
            job.run()
        });
        line.finish_and_clear();
        answer
    }

    fn job(&self, subject: &Subject, bar: &ProgressBar) -> Result<Job, Failure> {
        let (model, proof) = (subject.model(), subject.proof());
        files::refuse_other_language(model)?;
        let is_file = !files::is_standard_input(model) && model.is_file();
        let default = (is_file && !self.command.is_quiet()).then(|| certificate_path(model));
        let own = proof.map(project::certificate_in_its_folder).transpose()?;
        let path = own.or(self.arguments.output.clone()).or(default);
        let destination = path.map(|path| Destination::new(&path, Some(model)));
        Ok(Job {
            model: model.into(),
            proof: proof.cloned(),
            destination: destination.transpose()?,
            c: self.arguments.c.clone(),
            force: self.arguments.force,
            wants_json: self.arguments.json,
            prints_warnings: true,
            command: Arc::clone(&self.command),
            options: self.options.clone(),
            bar: bar.clone(),
            sarif: self.sarif.clone(),
        })
    }

    fn word(&self, status: Status) -> &'static str {
        word(&*self.command, status)
    }
}

fn word(command: &dyn Command, status: Status) -> &'static str {
    let [success, negative] = command.words();
    match status {
        Status::Success => success,
        Status::Negative => negative,
        Status::Unknown => "unknown",
        Status::Refused => "error",
    }
}
