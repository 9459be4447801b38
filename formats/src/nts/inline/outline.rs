//! The outline of an NTS file: its states, transitions and error states.

use std::collections::{HashMap, HashSet};

use super::Inliner;
use crate::nts::system::System;
use crate::outline::{Outline, Property, State, Transition};
use crate::text::{Parsed, Text};

/// Where a system's parts are in the outline's lists.
pub struct Offsets {
    pub state: usize,
    pub transition: usize,
    /// By error state of the system, the index of its property.
    pub properties: HashMap<usize, usize>,
}

impl Inliner<'_> {
    /// Lists the parts of each system. Their rules and locations come with the instances.
    pub fn begin_outline(&mut self) -> Parsed<()> {
        let entry = self.program.entry()?;
        for (index, system) in self.program.systems.iter().enumerate() {
            // Each name repeats the system's.
            let names = system.states.len() + system.transitions.len() + system.errors.len();
            let cells = names as u64 * (system.name.text.len() as u64 / 32);
            self.builder.keep_cells(cells, system.name.at)?;
            let offsets = add_system(&mut self.outline, system, index == entry, self.text);
            self.offsets.push(offsets);
        }
        Ok(())
    }
}

fn add_system(outline: &mut Outline, system: &System, is_entry: bool, text: &Text) -> Offsets {
    let qualified = |name: &str| match is_entry {
        true => name.to_owned(),
        false => format!("{}.{name}", system.name.text),
    };
    let first = outline.states.len();
    let mut offsets = Offsets {
        state: first,
        transition: outline.transitions.len(),
        properties: HashMap::new(),
    };
    if is_entry {
        outline.entry_states = first..first + system.states.len();
    }
    let finals: HashSet<usize> = system.finals.iter().map(|mark| mark.state).collect();
    for (index, state) in system.states.iter().enumerate() {
        outline.states.push(State {
            name: qualified(state.text),
            line: text.line(state.at),
            place: system.state_places.get(&index).cloned(),
            is_final: is_entry && finals.contains(&index),
            ..State::default()
        });
    }
    for mark in &system.errors {
        let state = &mut outline.states[first + mark.state];
        if !state.is_error {
            state.is_error = true;
            let property = outline.properties.len();
            offsets.properties.insert(mark.state, property);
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
    offsets
}
