//! From a certificate's failing run to a C test, so that the user's compiler can confirm it.
//!
//! The test is the program's own tokens, with its inputs and checks redirected. A copy is needed
//! since no outside file could feed a `volatile` read.

mod checks;
mod edits;
mod inputs;
mod preemption;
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
use self::preemption::Points;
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
    let cause = match failure.check {
        Check::Stack => Some("a host has a stack of another size"),
        Check::Race => Some("it fails for what a compiler may do: `flatcert show` gives the run"),
        _ => None,
    };
    if let Some(cause) = cause {
        let check = failure.check.word();
        return Err(format!(
            "there is no test for the check `{check}`, since {cause}"
        ));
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
    let mut test = Test {
        linked: &linked,
        options,
        files: &files,
        tokens: &tokens,
        starts: &starts,
        failure,
        edits: Edits::default(),
        streams: BTreeMap::new(),
        setup: Vec::new(),
    };
    let context = |at: usize| (test.text(at).to_owned(), test.place_of(at));
    let mut points = Points::default();
    points.contexts = test.contexts().into_iter().map(context).collect();
    let mut functions = Vec::new();
    for (source, (name, text)) in streams::functions(trace, points)? {
        test.streams.insert(source, (name, false));
        functions.push(text);
    }
    let needed = test.walk();
    test.drop_foreign_code(&needed);
    let (call, dispatcher) = (test.entry_call(), test.dispatcher());
    test.refuse_unfed()?;
    Ok(test.print(&needed, functions, dispatcher, &call))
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

    /// A token's file, line and column.
    fn place_of(&self, token: usize) -> (String, usize, usize) {
        let pos = self
            .tokens
            .get(token)
            .map_or_else(Pos::default, |it| it.pos);
        let path = self.files[pos.file].path.clone();
        (path, pos.line as usize, pos.column as usize)
    }

    fn text(&self, token: usize) -> &str {
        self.tokens.get(token).map_or("", |it| &it.text)
    }
}
