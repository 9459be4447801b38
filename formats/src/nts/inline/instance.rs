//! Opening a copy of a system: its variables and its locations.

use std::sync::Arc;

use super::Inliner;
use crate::graph::{Formula, Role};
use crate::machine::{Declaration, Location};
use crate::text::{At, Parsed, Quoted, refuse};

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

impl Inliner<'_> {
    pub(super) fn instantiate(&mut self, index: usize, purpose: Purpose) -> Parsed<Instance> {
        let system = &self.program.systems[index];
        let (name, at) = (system.name.text, system.name.at);
        if system.initials.is_empty() {
            let cause = format!("the system {} has no `initial` state", Quoted(name));
            return refuse(at, cause);
        }
        let layout = self.layout(index, purpose)?;
        let variables = Arc::clone(&self.layouts[layout].variables);
        // Before reading 3, each rule says that these are kept, and is paid for in all variables.
        let in_scope = self.globals() + system.variables.len();
        let (first_saved, visits) = match self.builder.is_third() {
            true => (variables.len(), 0),
            false => (in_scope, variables.len() as u64 / 8),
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
        let saved = variables.iter().enumerate().skip(first_saved);
        let saved = saved.map(|(place, it)| self.copy(Role::Old, place, place, it.sort).at(at));
        Ok(Instance {
            system: index,
            first_location,
            layout,
            saved: saved.collect::<Parsed<_>>()?,
            variables,
            next_transition: 0,
        })
    }
}
