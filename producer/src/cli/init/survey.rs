//! A first look at a unit: does it define `main`, or handlers?

use flatcert_translator::stages::{self, Token, is_handler};
use flatcert_translator::{Error, Options, Sources, on_large_stack};

/// What a unit defines of the functions with which runs start.
#[derive(Default)]
pub struct Survey {
    pub has_main: bool,
    pub handlers: Vec<String>,
}

/// Only preprocesses, so code that a translation would refuse is surveyed too.
pub fn survey(unit: &str, sources: &dyn Sources, options: &Options) -> Result<Survey, Vec<Error>> {
    on_large_stack(unit, || {
        Ok(definitions(&stages::tokens(unit, sources, options)?))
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
        if !open.is("(") || !(is_main || is_handler(&name.text)) || name.text.starts_with("HAL_") {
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
