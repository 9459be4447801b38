//! The command line.

use std::path::PathBuf;

use flatcert_check::Answer;
use lexopt::{Arg, Error, Parser, ValueExt};

pub enum Request {
    Check(Arguments),
    Listing(PathBuf),
    Help,
    Version,
}

#[derive(Default, PartialEq)]
pub struct Arguments {
    pub paths: Vec<PathBuf>,
    pub model: Option<PathBuf>,
    pub expect: Option<Answer>,
    pub strict: bool,
    pub loops: bool,
    pub json: bool,
}

impl Arguments {
    pub fn names_one_file(&self) -> bool {
        matches!(&self.paths[..], [only] if !only.is_dir())
    }
}

pub fn parse() -> Result<Request, Error> {
    let mut arguments = Arguments::default();
    let mut is_listing = false;
    let mut parser = Parser::from_env();
    while let Some(argument) = parser.next()? {
        match argument {
            Arg::Value(path) => arguments.paths.push(path.into()),
            Arg::Long("model") => {
                set_once(&mut arguments.model, parser.value()?.into(), "--model")?
            }
            Arg::Long("expect") => {
                let verdict = parser.value()?.parse_with(verdict)?;
                set_once(&mut arguments.expect, verdict, "--expect")?;
            }
            Arg::Long("strict") => arguments.strict = true,
            Arg::Long("loops") => arguments.loops = true,
            Arg::Long("json") => arguments.json = true,
            Arg::Long("listing") => is_listing = true,
            Arg::Long("help") | Arg::Short('h') => return Ok(Request::Help),
            Arg::Long("version") | Arg::Short('V') => return Ok(Request::Version),
            _ => return Err(argument.unexpected()),
        }
    }
    // A listing checks nothing, so an option that asks for a check must not pass unnoticed.
    if is_listing {
        return match &std::mem::take(&mut arguments.paths)[..] {
            [path] if arguments == Arguments::default() => Ok(Request::Listing(path.clone())),
            _ => Err("--listing goes with exactly one certificate, and no other option".into()),
        };
    }
    if arguments.paths.is_empty() {
        return Err("name a certificate, a model or a folder".into());
    }
    if arguments.model.is_some() && !arguments.names_one_file() {
        return Err("--model goes with exactly one certificate".into());
    }
    if arguments.loops && !arguments.strict {
        return Err("--loops goes with --strict".into());
    }
    let inputs = arguments.paths.iter().chain(&arguments.model);
    if arguments.model.is_some() && inputs.filter(|path| *path == "-").count() > 1 {
        return Err("standard input cannot be both the certificate and the model".into());
    }
    Ok(Request::Check(arguments))
}

fn set_once<T>(option: &mut Option<T>, value: T, name: &str) -> Result<(), Error> {
    match option.replace(value) {
        Some(_) => Err(format!("{name} is given twice").into()),
        None => Ok(()),
    }
}

fn verdict(word: &str) -> Result<Answer, String> {
    let answers = [
        Answer::Unreachable,
        Answer::Reachable,
        Answer::Terminating,
        Answer::Nonterminating,
        Answer::Partial,
        Answer::Closure,
    ];
    let found = answers.into_iter().find(|answer| answer.word() == word);
    found.ok_or_else(|| format!("the verdicts are {}", answers.map(Answer::word).join(", ")))
}
