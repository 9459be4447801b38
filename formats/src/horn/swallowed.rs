//! Clauses and terms that a misplaced parenthesis or quote puts where they are ignored.

use super::scope::Declarations;
use super::sexp::Sexp;

/// The commands whose loss can change an answer without an error.
const COMMANDS: [&str; 6] = ["assert", "rule", "query", "check-sat", "push", "pop"];

/// Looks into a command that has been read. What it finds there can only have been ignored.
pub fn find(command: Sexp, declarations: &Declarations) -> Option<(usize, &'static str)> {
    let is_command = |item: &Sexp| {
        let keyword = item.keyword().filter(|word| COMMANDS.contains(word));
        keyword.is_some_and(|word| declarations.get(word, usize::MAX).is_none())
    };
    for sexp in command.descendants() {
        // A list of bindings, which may have any names, has no keyword.
        let Some(keyword) = sexp.keyword() else {
            if sexp.quotation().is_some_and(runs_on) {
                return Some((sexp.at(), IN_QUOTES));
            }
            continue;
        };
        if let Some(inner) = sexp.items().find(is_command) {
            return Some((inner.at(), IN_COMMAND));
        }
        if keyword == "!" || (keyword == "query" && sexp.at() == command.at()) {
            let mut pairs = sexp.items().skip(2).zip(sexp.items().skip(3));
            // A string with `""` in it is read as several.
            let is_stray = |(one, next): &(Sexp, Sexp)| {
                !one.is_key() && !next.is_key() && next.quotation().is_none()
            };
            if let Some((_, stray)) = pairs.find(is_stray) {
                return Some((stray.at(), IN_ATTRIBUTES));
            }
        }
    }
    None
}

/// Whether a quotation closes a list that it did not open, and then holds a command.
fn runs_on(quotation: &str) -> bool {
    let mut depth = 0;
    let mut parentheses = quotation.match_indices(['(', ')']);
    parentheses.any(|(at, parenthesis)| {
        depth += if parenthesis == "(" { 1 } else { -1 };
        let rest = &quotation[at + 1..];
        parenthesis == "(" && depth <= 0 && COMMANDS.iter().any(|it| rest.starts_with(it))
    })
}

const IN_COMMAND: &str = "this command stands inside another, which ignores it: \
                          close that one first, or comment this one out";
const IN_QUOTES: &str = "this quotation runs on over the end of its command and hides a later one: \
                         close it, or balance the parentheses in it";
const IN_ATTRIBUTES: &str = "this stands among attributes, which are ignored: \
                             close the list of attributes before it";
