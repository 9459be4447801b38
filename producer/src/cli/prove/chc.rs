//! `--chc`: a Horn solver's responses.
//!
//! `check-sat` asks for a solution of the clauses, so `sat` means that the error is unreachable.
//! `query` asks for a derivation, so there `sat` means that it is reachable.

use std::cell::LazyCell;

use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::machine::Model;
use flatcert_formats::outline::Question;

use super::decided::resumed;
use crate::Options;
use crate::cli::Status;
use crate::cli::job::{Input, Reply, Storage};
use crate::driver::questions::{answer_each, is_reachable};
use crate::evidence::Draft;
use crate::present::explain::Certified;
use crate::present::export::{has_own_predicates, horn_model};

/// Whether the file has commands that ask different things.
pub fn asks_in_turn(model: &Model) -> bool {
    let questions = &model.outline.questions;
    let differ = |[one, next]: &[Question; 2]| one.properties != next.properties;
    questions.array_windows().any(differ)
}

/// Each answer is the checker's, about one certificate that holds them all.
pub fn reply_in_turn(mut input: Input, options: &Options) -> Reply {
    let stored = input
        .stored
        .take()
        .and_then(|it| resumed(&input, it, options));
    let mut draft = stored.unwrap_or_else(|| Draft::new(input.model.clone()));
    let mut reply = Reply::new(Status::Unknown);
    // The rest is for the checker.
    let search = options.lasting(options.timeout.mul_f64(0.9));
    reply.faults = answer_each(&mut draft, &search);
    let Ok(finished) = draft.finish(input.source) else {
        reply.lines = responses(&input, None, |_| None);
        return reply;
    };
    let answer = |it: &Question| is_reachable(it, &input.model, &finished.checked.established);
    reply.lines = responses(&input, Some(&finished.certificate), answer);
    reply.storage = Storage::Write(Box::new(finished.certificate));
    reply
}

/// One word for each `check-sat` or `query`, or else one for the whole file, and any model that is asked for.
pub fn responses(
    input: &Input,
    certificate: Option<&AnyCertificate>,
    is_reachable: impl Fn(&Question) -> Option<bool>,
) -> Vec<String> {
    let questions = &input.model.outline.questions;
    let whole = [Question {
        line: 0,
        properties: Vec::new(),
        is_query: false,
        wants_model: false,
    }];
    let model = LazyCell::new(|| model_response(certificate?, input.source));
    let mut lines = Vec::new();
    for question in if questions.is_empty() {
        &whole
    } else {
        &questions[..]
    } {
        let answer = is_reachable(question);
        let word = match answer {
            None => "unknown",
            Some(is_reachable) if is_reachable == question.is_query => "sat",
            Some(_) => "unsat",
        };
        lines.push(word.into());
        if question.wants_model && answer == Some(false) {
            lines.extend(model.clone());
        }
    }
    lines
}

fn model_response(certificate: &AnyCertificate, source: &[u8]) -> Option<String> {
    let mut certified = Certified::check(certificate.clone()).ok()?;
    // The present text's names may differ from the embedded ones.
    certified.retell(source);
    let definitions = match has_own_predicates(&certified.model) {
        true => horn_model(&certified),
        false => Err("no model is given for datatypes, or for a name declared twice".into()),
    };
    Some(match definitions {
        Ok(definitions) => format!("(\n{definitions})"),
        Err(cause) => format!("(error \"{}\")", cause.replace('"', "\"\"")),
    })
}
