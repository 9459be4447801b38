//! From a certificate's failing run to a C test, so that the user's compiler can confirm it.
//!
//! The test is the program's own tokens, with its inputs and checks redirected. A copy is needed
//! since no outside file could feed a `volatile` read.

mod checks;
mod edits;
mod inputs;
mod printing;
mod streams;
mod trace;
mod walk;

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::Claims;
use flatcert_formats::machine::Model;
use flatcert_translator::stages::{self, File, Linked, Pos, Token, quote};
use flatcert_translator::{
    Check, Error, Options, Sources, is_same_translation, on_large_stack, recorded_options,
    translate,
};

use self::edits::Edits;
use self::trace::{Source, Trace};

/// A check that fails.
#[derive(Clone)]
struct Failure {
    name: String,
    path: String,
    line: usize,
    check: Check,
}

/// A test in the making.
///
/// In `linked`, the column of each place is the index of its token, so the tree leads back to the text.
struct Test<'a> {
    linked: &'a Linked,
    options: &'a Options,
    files: &'a [File],
    /// Of all units, in order, with their real places.
    tokens: &'a [Token],
    /// The index of each unit's first token.
    starts: &'a [usize],
    failure: &'a Failure,
    edits: Edits,
    /// The function that gives each source's inputs, and whether the code calls it yet.
    streams: BTreeMap<Source, (String, bool)>,
    /// What `main` does first.
    setup: Vec<String>,
}

/// A C program that replays the run to the first failing property whose name starts with `property`.
///
/// The checker must have accepted these claims about `model`, which is read from `text`.
pub fn replay_test(
    main: &str,
    sources: &dyn Sources,
    text: &[u8],
    model: &Model,
    claims: &Claims,
    property: &str,
) -> Result<String, Vec<Error>> {
    let error = |message: String| vec![Error::about(main, message)];
    let options = recorded_options(text).unwrap_or(Err("the certificate is not about C".into()));
    let options = options.map_err(error)?;
    if options.running_handlers().next().is_some() {
        let cause = "a run with interrupts has no test yet: `flatcert show` says where each handler strikes";
        return Err(error(cause.into()));
    }
    if !is_same_translation(&translate(main, sources, &options)?.text, text) {
        let cause = "the certificate is not about this file's translation: prove it again";
        return Err(error(cause.into()));
    }
    on_large_stack(main, || {
        let (failure, trace) = choose(model, claims, property).map_err(error)?;
        write(main, sources, &options, &failure, &trace).map_err(error)
    })
}

fn choose(model: &Model, claims: &Claims, wanted: &str) -> Result<(Failure, Trace), String> {
    let (outline, mut names) = (&model.outline, Vec::new());
    for (rule, trace) in trace::failing_runs(model, claims) {
        let property = outline
            .properties
            .iter()
            .find(|it| it.rules.contains(&rule));
        let failure = property.and_then(|property| {
            let (name, place) = (
                property.name(),
                outline.states[property.state?].place.as_ref()?,
            );
            let mut checks = Check::ALL.into_iter().chain(Check::OPTIONAL);
            Some(Failure {
                check: checks.find(|it| name.ends_with(&format!(" {}", it.word())))?,
                path: place.file.to_string(),
                line: place.line,
                name,
            })
        });
        match failure {
            Some(it)
                if wanted.is_empty()
                    || format!("{} ", it.name).starts_with(&format!("{wanted} ")) =>
            {
                return Ok((it, trace?));
            }
            other => names.extend(other.map(|it| it.name)),
        }
    }
    Err(match names.is_empty() {
        true => "the certificate has no failing run to make a test of".into(),
        false => format!(
            "the certificate has failing runs only to {}",
            names.join(", ")
        ),
    })
}

fn write(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    failure: &Failure,
    trace: &Trace,
) -> Result<String, String> {
    if failure.check == Check::Stack {
        return Err(
            "there is no test for the check `stack`, since a host has a stack of another size"
                .into(),
        );
    }
    let (mut tokens, mut starts) = (Vec::new(), Vec::new());
    let mut number = |unit: &mut [Token]| {
        starts.push(tokens.len());
        for token in unit {
            tokens.push(token.clone());
            token.pos.column = tokens.len() as u32 - 1;
        }
    };
    let compiled = stages::linked(main, sources, options, &mut number);
    let (linked, files) = compiled.map_err(|all| all[0].message.clone())?;
    let functions = streams::functions(trace)?;
    let names = functions
        .iter()
        .map(|(source, (name, _))| (source.clone(), (name.clone(), false)));
    let mut test = Test {
        linked: &linked,
        options,
        files: &files,
        tokens: &tokens,
        starts: &starts,
        failure,
        edits: Edits::default(),
        streams: names.collect(),
        setup: Vec::new(),
    };
    let needed = test.walk();
    let call = test.entry_call();
    test.refuse_unfed()?;
    Ok(test.print(
        &needed,
        functions.into_values().map(|(_, text)| text),
        &call,
    ))
}

impl Test<'_> {
    fn is_on_failing_line(&self, pos: Pos) -> bool {
        pos.line as usize == self.failure.line && self.files[pos.file].path == self.failure.path
    }

    /// A string literal, as in `"ring.c:21: assertion failed"`.
    fn message(&self, pos: Pos, what: &str) -> String {
        quote(&format!(
            "{}:{}: {what}",
            self.files[pos.file].path, pos.line
        ))
    }

    fn text(&self, token: usize) -> &str {
        self.tokens.get(token).map_or("", |it| &it.text)
    }
}
