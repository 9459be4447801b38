//! A first look at a unit, for `flatcert init`. No verdict rests on it.

use crate::preprocess::lexer::Token;
use crate::target::Abi;
use crate::{Error, Options, Sources, interrupts, on_large_stack, preprocess};

/// What a unit defines of the functions with which runs start.
#[derive(Default)]
pub struct Survey {
    pub has_main: bool,
    pub handlers: Vec<String>,
}

/// Only preprocesses, so code that a translation would refuse is surveyed too.
pub fn survey(unit: &str, sources: &dyn Sources, options: &Options) -> Result<Survey, Vec<Error>> {
    on_large_stack(unit, || {
        let (abi, mut files) = (&Abi::all_for(options)[0], Vec::new());
        match preprocess::preprocess(unit, sources, options, abi, &mut files) {
            Ok(preprocessed) => Ok(definitions(&preprocessed.tokens)),
            Err(refusal) => Err(vec![Error {
                file: files
                    .get(refusal.pos.file)
                    .map_or(unit, |it| &it.path)
                    .into(),
                line: refusal.pos.line,
                column: refusal.pos.column,
                message: refusal.message,
            }]),
        }
    })
}

fn definitions(tokens: &[Token]) -> Survey {
    let mut survey = Survey::default();
    for (at, name) in tokens.iter().enumerate() {
        let [open, rest @ ..] = &tokens[at + 1..] else {
            break;
        };
        let is_main = &*name.text == "main";
        // A vendor's `HAL_…Handler` is called by the handler itself.
        if !open.is("(")
            || !(is_main || interrupts::is_handler(&name.text))
            || name.text.starts_with("HAL_")
        {
            continue;
        }
        let parameters = rest.iter().take_while(|it| !it.is(")")).count();
        if !rest.get(parameters + 1).is_some_and(|it| it.is("{")) {
            continue;
        }
        survey.has_main |= is_main;
        if !is_main && rest[..parameters].iter().all(|it| &*it.text == "void") {
            survey.handlers.push(name.text.to_string());
        }
    }
    survey
}
