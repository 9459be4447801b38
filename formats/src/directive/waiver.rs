//! From `flatcert-waive KIND [NAME]: reason` to the one place that it excuses.

use std::collections::{HashMap, HashSet};

use super::{Directive, Names, QUALIFIED};
use crate::outline::FindingKind::{self, Blocked, DeadRule, Endless, NoProperty, Stuck, Vacuous};
use crate::outline::{Outline, Waiver};
use crate::text::{Parsed, Quoted, refuse};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Name(&'a str),
    Line(Option<usize>),
}

/// For each noun and key, the indices in the outline's list that they fit.
type Places<'a> = HashMap<(&'static str, Key<'a>), Vec<usize>>;

pub fn resolve(directives: &[Directive], outline: &Outline, errors: &Names) -> Parsed<Vec<Waiver>> {
    let mut places = places(outline);
    for (state, property) in errors {
        let by_state = places.entry(("property", Key::Name(state)));
        by_state.or_insert(vec![*property]);
    }
    let (mut waivers, mut waived) = (Vec::new(), HashSet::new());
    for directive in directives {
        let (subject, reason) = directive.halves("KIND [NAME]: reason")?;
        let (word, name) = subject.split_once([' ', '\t']).unwrap_or((subject, ""));
        let mut kinds = [NoProperty, Vacuous, DeadRule, Stuck, Endless, Blocked].into_iter();
        let Some(finding) = kinds.find(|kind| kind.word() == word) else {
            let cause =
                "a waiver is for no-property, vacuous, dead-rule, stuck, endless or blocked";
            return refuse(directive.at, format!("{cause}, not {}", Quoted(word)));
        };
        let place = place(finding, name.trim().trim_matches('|'), directive, &places)?;
        if !waived.insert((finding, place)) {
            return refuse(directive.at, "this finding is waived twice");
        }
        waivers.push(Waiver {
            finding,
            place,
            reason: reason.to_owned(),
            line: directive.line,
        });
    }
    Ok(waivers)
}

fn places(outline: &Outline) -> Places<'_> {
    let mut places = Places::new();
    let mut add = |noun, key, index| places.entry((noun, key)).or_default().push(index);
    let properties = outline.properties.iter().enumerate();
    let properties = properties.map(|(index, it)| ("property", index, &it.label, it.line));
    let transitions = outline.transitions.iter().enumerate();
    let transitions = transitions.map(|(index, it)| ("transition", index, &it.label, it.line));
    for (noun, index, label, line) in properties.chain(transitions) {
        add(noun, Key::Line(Some(line)), index);
        if let Some(label) = label {
            add(noun, Key::Name(label), index);
        }
    }
    for (index, state) in outline.states.iter().enumerate() {
        add("state", Key::Name(&state.name), index);
    }
    places
}

fn place(kind: FindingKind, name: &str, directive: &Directive, places: &Places) -> Parsed<usize> {
    let noun = match (kind, name) {
        (NoProperty, "") => return Ok(0),
        (NoProperty, _) => return refuse(directive.at, "`no-property` takes no name"),
        (Vacuous, _) => "property",
        (DeadRule, _) => "transition",
        (_, "") => return refuse(directive.at, "name the state, before the colon"),
        _ => "state",
    };
    let key = match name {
        "" => Key::Line(directive.line_meant),
        _ => Key::Name(name),
    };
    let cause = match (places.get(&(noun, key)).map(Vec::as_slice), name) {
        (Some([only]), _) => return Ok(*only),
        (None, "") => format!("no {noun} starts beside this waiver or on the next line: name one"),
        (None, _) => format!("there is no {noun} {}. {QUALIFIED}", Quoted(name)),
        (Some(_), _) => format!("this waiver fits more than one {noun}: give each its own name"),
    };
    refuse(directive.at, cause)
}
