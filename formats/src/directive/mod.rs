//! Comments that speak to flatcert. See `spec/outline.md`.

mod pin;
mod waiver;

use std::collections::HashMap;

use crate::limits::DIRECTIVES;
use crate::machine::{Language, Model};
use crate::outline::{Outline, Passage, Property};
use crate::segments::{Part, segments};
use crate::text::{At, Parsed, Quoted, Text, refuse};
pub use pin::{Pin, pin_digest, pins};

struct Directive<'a> {
    /// What follows `flatcert-`, up to the first blank.
    word: &'a str,
    rest: &'a str,
    at: usize,
    line: usize,
    /// The comment's own line if it follows code there, and else the next line with code.
    line_meant: Option<usize>,
}

/// Splits the text of a line comment, if it is a directive.
pub(crate) fn word_and_rest(comment: &str) -> Option<(&str, &str)> {
    let comment = comment.trim_start_matches(['/', ';']).trim();
    let comment = comment.strip_prefix("flatcert-")?;
    let (word, rest) = comment.split_once([' ', '\t']).unwrap_or((comment, ""));
    // A comment may begin with the checker's name.
    (!word.starts_with("check")).then_some((word, rest.trim()))
}

/// In the order of the text, and at most one more than the limit allows.
fn directives(text: &Text) -> Vec<Directive<'_>> {
    let mut found: Vec<Directive> = Vec::new();
    if !text.content.contains("flatcert-") {
        return found;
    }
    let mut last_code_line = None;
    for segment in segments(&text.content) {
        let (at, content) = (segment.at, segment.text);
        if segment.part == Part::Code && !content.trim().is_empty() {
            let first_line = text.line(at + content.len() - content.trim_start().len());
            let waiting = found.iter_mut().rev();
            for directive in waiting.take_while(|it| it.line_meant.is_none()) {
                directive.line_meant = Some(first_line);
            }
            last_code_line = Some(text.line(at + content.trim_end().len()));
        } else if segment.part == Part::LineComment
            && let Some((word, rest)) = word_and_rest(content)
            && DIRECTIVES.check(found.len()).is_ok()
        {
            found.push(Directive {
                word,
                rest,
                at: at + content.find("flatcert-").unwrap_or(0),
                line: text.line(at),
                line_meant: last_code_line.filter(|line| *line == text.line(at)),
            });
        }
    }
    found
}

/// Adds what the text's directives say to the model's outline.
pub(crate) fn obey(text: &Text, model: &mut Model) -> Parsed<()> {
    let (outline, is_nts) = (&mut model.outline, model.language == Language::Nts);
    let (mut namings, mut waivers, mut passages) = (Vec::new(), Vec::new(), Vec::new());
    let (mut pins, mut unforeseen) = (0, None);
    for (index, directive) in directives(text).into_iter().enumerate() {
        let Directive { word, rest, at, .. } = directive;
        DIRECTIVES.check(index + 1).at(at)?;
        if rest.contains(|it: char| it.is_control() && it != '\t') {
            return refuse(at, "a directive may not hold a control character");
        }
        match word {
            "pin" => {
                pins += 1;
                Pin::parse(&directive, pins)?;
            }
            "waive" => waivers.push(directive),
            "property" | "implicit" if is_nts => namings.push(directive),
            "property" | "implicit" => return refuse(at, NAMED_QUERY),
            "assumes" if rest.is_empty() => return refuse(at, "say what is assumed"),
            "assumes" => outline.assumptions.push(rest.to_owned()),
            "translated" if !is_nts => return refuse(at, "only NTS can be a translation"),
            "translated" if outline.translation.is_some() => {
                return refuse(at, "a model has at most one `flatcert-translated`");
            }
            "translated" => outline.translation = Some(rest.to_owned()),
            "translator" if outline.translation.is_some() && outline.translator.is_none() => {
                outline.translator = Some(rest.to_owned());
            }
            "unforeseen" if outline.translator.is_some() && unforeseen.is_none() => {
                unforeseen = Some(directive);
            }
            "passage" if outline.translator.is_some() => passages.push(directive),
            _ => return refuse(at, format!("unknown directive {}: {KNOWN}", Quoted(word))),
        }
    }
    let former_names = name_properties(&namings, outline)?;
    if let Some(Directive { rest, at, .. }) = unforeseen {
        let found = outline.properties.iter().position(|it| it.name() == rest);
        let missing = || format!("there is no property {}", Quoted(rest));
        outline.unforeseen = Some(found.ok_or_else(missing).at(at)?);
    }
    if !passages.is_empty() {
        outline.passages = resolve_passages(&passages, outline)?;
    }
    if !waivers.is_empty() {
        outline.waivers = waiver::resolve(&waivers, outline, &former_names)?;
    }
    Ok(())
}

impl<'a> Directive<'a> {
    /// What stands before and after the colon. A name in Horn clauses may hold a colon itself.
    fn halves(&self, form: &str) -> Parsed<(&'a str, &'a str)> {
        let halves = self.rest.split_once(": ").or(self.rest.split_once(':'));
        match halves.map(|(before, after)| (before.trim(), after.trim())) {
            Some(halves) if !halves.1.is_empty() => Ok(halves),
            _ => refuse(self.at, format!("expected `flatcert-{} {form}`", self.word)),
        }
    }
}

fn resolve_passages(directives: &[Directive], outline: &Outline) -> Parsed<Vec<Passage>> {
    let names = outline.states.iter().map(|state| state.name.as_str());
    let indices: HashMap<&str, usize> = names.zip(0..).collect();
    let resolve = |directive: &Directive| {
        let (states, message) = directive.halves("BEFORE [BEHIND ...]: message")?;
        let states = states.split(' ').map(|it| indices.get(it).copied());
        let states: Option<Vec<usize>> = states.collect();
        let unknown = || format!("one of these is no state. {QUALIFIED}");
        let states = states.ok_or_else(unknown).at(directive.at)?;
        // Splitting gives at least one part.
        Ok(Passage {
            message: message.to_owned(),
            before: states[0],
            behind: states[1..].to_vec(),
        })
    };
    directives.iter().map(resolve).collect()
}

/// Each error state's name, with the index of its property.
type Names = Vec<(String, usize)>;

/// Renames the properties of error states, and makes one of those that have one name.
fn name_properties(namings: &[Directive], outline: &mut Outline) -> Parsed<Names> {
    if namings.is_empty() {
        return Ok(Vec::new());
    }
    let states: Vec<String> = outline.properties.iter().map(Property::name).collect();
    let mut unnamed: HashMap<&str, usize> = states.iter().map(String::as_str).zip(0..).collect();
    for naming in namings {
        let (state, name) = naming.halves("STATE: name")?;
        let Some(index) = unnamed.remove(state) else {
            let cause = format!("{} is no error state, or is named twice", Quoted(state));
            return refuse(naming.at, format!("{cause}. {QUALIFIED}"));
        };
        let is_implicit = naming.word == "implicit";
        if is_implicit && outline.translation.is_none() {
            return refuse(naming.at, ONLY_TRANSLATED);
        }
        outline.properties[index].label = Some(name.to_owned());
        outline.properties[index].is_implicit = is_implicit;
    }
    let (mut firsts, mut indices) = (HashMap::new(), Vec::new());
    for property in std::mem::take(&mut outline.properties) {
        let count = outline.properties.len();
        let index = *firsts.entry(property.name()).or_insert(count);
        indices.push(index);
        match outline.properties.get_mut(index) {
            Some(first) => {
                first.rules.extend(property.rules);
                first.is_implicit &= property.is_implicit;
            }
            None => outline.properties.push(property),
        }
    }
    for property in &mut outline.properties {
        property.rules.sort_unstable();
    }
    Ok(states.into_iter().zip(indices).collect())
}

const KNOWN: &str = "after `flatcert-` comes pin, waive, assumes, property, implicit or translated";
const NAMED_QUERY: &str = "in Horn clauses, name a query with `(! ... :named name)`";
const QUALIFIED: &str = "Outside the entry system of NTS, write `system.name`";
const ONLY_TRANSLATED: &str =
    "only a translation has implicit properties: write `flatcert-waive vacuous NAME: reason`";
