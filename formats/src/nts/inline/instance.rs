//! Opening a copy of a system: its variables and its locations.

use std::sync::Arc;

use super::Inliner;
use super::layout::alias;
use crate::Reading;
use crate::graph::Formula;
use crate::machine::{Declaration, Location};
use crate::text::{Parsed, Quoted, refuse};

/// One copy of a system.
#[derive(Clone)]
pub struct Instance {
    pub system: usize,
    pub first_location: usize,
    /// An index into the layouts.
    pub layout: usize,
    pub variables: Arc<[Declaration]>,
    /// Says that the variables after the system's own keep their values.
    pub saved: Arc<[Formula]>,
    pub next_transition: usize,
}

/// Why an instance is opened.
#[derive(Clone, Copy)]
pub enum Purpose<'i> {
    Entry,
    InlinedIn(&'i Instance),
    /// It serves every call of a shared system.
    Shared,
}

impl Inliner<'_, '_> {
    pub(super) fn instantiate(&mut self, index: usize, purpose: Purpose) -> Parsed<Instance> {
        let system = &self.program.systems[index];
        let (name, at) = (system.name.text, system.name.at);
        if system.initials.is_empty() {
            return refuse(
                at,
                format!("the system {} has no `initial` state", Quoted(name)),
            );
        }
        let layout = self.layout(index, purpose)?;
        let variables = Arc::clone(&self.layouts[layout].variables);
        // Before reading 3, each rule says that these are kept, and is paid for in all variables.
        let (first_saved, visits) = match self.reading {
            Reading::Three => (variables.len(), 0),
            _ => (
                self.globals() + system.variables.len(),
                variables.len() as u64 / 8,
            ),
        };
        self.is_running[index] = true;
        self.instances[index] += 1;
        let prefix = match (purpose, self.instances[index]) {
            (Purpose::Entry, _) => String::new(),
            (_, 1) => format!("{name}."),
            (_, number) => format!("{name}#{number}."),
        };
        let first_location = self.machine.locations.len();
        for (place, state) in system.states.iter().enumerate() {
            if let Some(offsets) = self.offsets.get(index) {
                let copies = &mut self.outline.states[offsets.state + place].locations;
                copies.push(first_location + place);
            }
            let name = format!("{prefix}{}", state.text);
            self.builder.keep(&name, &[], state.at)?;
            self.builder.keep_cells(visits, state.at)?;
            self.machine.locations.push(Location {
                name,
                variables: Arc::clone(&variables),
                line: self.text.line(state.at),
            });
        }
        let saved = (first_saved..variables.len())
            .map(|place| self.copy(place, place, variables[place].sort, at));
        Ok(Instance {
            system: index,
            first_location,
            layout,
            saved: saved.collect::<Parsed<_>>()?,
            variables,
            next_transition: 0,
        })
    }

    /// Appends the variables that a caller needs back after the call, innermost first.
    pub(super) fn save(
        &mut self,
        caller: &Instance,
        variables: &mut Vec<Declaration>,
    ) -> Parsed<()> {
        let system = &self.program.systems[caller.system];
        let (name, own) = (system.name, &system.variables);
        for variable in own {
            let saved = alias(variable, format!("{}.{}", name.text, variable.name));
            self.builder
                .keep_names(std::slice::from_ref(&saved), name.at)?;
            variables.push(saved);
        }
        variables.extend_from_slice(&caller.variables[self.globals() + own.len()..]);
        Ok(())
    }
}
