//! The outline of an NTS file: its states, transitions and error states.

use std::collections::{HashMap, HashSet};

use crate::machine::Machine;
use crate::nts::program::Program;
use crate::nts::system::System;
use crate::outline::{self, Outline, Property, State, Transition};
use crate::syntax::Builder;
use crate::text::{Parsed, Text};

/// Where a system's parts begin in the outline's lists.
#[derive(Clone, Copy)]
pub struct Offsets {
    pub state: usize,
    pub transition: usize,
}

/// The outline without rules and locations, which come with the instances.
pub fn outline(
    program: &Program,
    text: &Text,
    builder: &mut Builder,
) -> Parsed<(Outline, Vec<Offsets>)> {
    let (mut outline, mut offsets) = (Outline::default(), Vec::new());
    let entry = program.entry()?;
    for (index, system) in program.systems.iter().enumerate() {
        offsets.push(Offsets {
            state: outline.states.len(),
            transition: outline.transitions.len(),
        });
        // Each name repeats the system's.
        let names = system.states.len() + system.transitions.len() + system.errors.len();
        let cells = names as u64 * (system.name.text.len() as u64 / 32);
        builder.keep_cells(cells, system.name.at)?;
        add_system(&mut outline, system, index == entry, text);
    }
    Ok((outline, offsets))
}

fn add_system(outline: &mut Outline, system: &System, is_entry: bool, text: &Text) {
    let qualified = |name: &str| match is_entry {
        true => name.to_owned(),
        false => format!("{}.{name}", system.name.text),
    };
    let first = outline.states.len();
    outline.systems.push(outline::System {
        name: system.name.text.to_owned(),
        states: first..first + system.states.len(),
        places: system.places.clone(),
    });
    let finals: HashSet<usize> = system.finals.iter().map(|mark| mark.state).collect();
    for (index, state) in system.states.iter().enumerate() {
        outline.states.push(State {
            name: qualified(state.text),
            line: text.line(state.at),
            place: system.state_places.get(&index).cloned(),
            locations: Vec::new(),
            is_final: is_entry && finals.contains(&index),
            is_error: false,
        });
    }
    for mark in &system.errors {
        let state = &mut outline.states[first + mark.state];
        if !state.is_error {
            state.is_error = true;
            outline.properties.push(Property {
                label: Some(state.name.clone()),
                line: text.line(mark.at),
                state: Some(first + mark.state),
                rules: Vec::new(),
                is_implicit: false,
            });
        }
    }
    for transition in &system.transitions {
        outline.transitions.push(Transition {
            label: transition.label.map(qualified),
            line: text.line(transition.at),
            notes: transition.notes.clone(),
            source: Some(first + transition.source),
            target: Some(first + transition.target),
            rules: Vec::new(),
        });
    }
}

/// Gives each property the rules from the copies of its state into the error.
pub fn gather_error_rules(outline: &mut Outline, machine: &Machine) {
    let mut properties = HashMap::new();
    for (index, property) in outline.properties.iter().enumerate() {
        let copies = property.state.map(|state| &outline.states[state].locations);
        properties.extend(
            copies
                .into_iter()
                .flatten()
                .map(|copy| (Some(*copy), index)),
        );
    }
    for (index, rule) in machine.rules.iter().enumerate() {
        if let (None, Some(property)) = (rule.target, properties.get(&rule.source)) {
            outline.properties[*property].rules.push(index);
        }
    }
}
