//! The names of a machine's variables. Thousands of locations may share one list of thousands of
//! variables, so each list is named once.

use flatcert_formats::graph::Role;
use flatcert_formats::machine::{Declaration, Machine, Rule};
use rustc_hash::FxHashMap;

use crate::logic::print::Names;

/// Tells the lists of variables that locations share from one another.
pub type ListId = *const Declaration;

pub fn list_id(machine: &Machine, location: Option<usize>) -> ListId {
    machine.variables(location).as_ptr()
}

pub struct Scopes<'a> {
    machine: &'a Machine,
    outer: &'a Names<'a>,
    /// By the lists of a rule's source and target.
    known: FxHashMap<[ListId; 2], Names<'a>>,
}

impl<'a> Scopes<'a> {
    pub fn new(machine: &'a Machine, outer: &'a Names<'a>) -> Self {
        let known = FxHashMap::default();
        Self {
            machine,
            outer,
            known,
        }
    }

    /// A new scope, with the location's variables as old values.
    pub fn location(&mut self, location: usize) -> Names<'_> {
        self.between(Some(location), None)
    }

    /// A new scope, with the rule's old values, new values and locals.
    pub fn rule(&mut self, rule: &Rule) -> Names<'_> {
        let mut names = self.between(rule.source, rule.target);
        names.declare(Role::Local, &rule.locals);
        names
    }

    fn between(&mut self, source: Option<usize>, target: Option<usize>) -> Names<'_> {
        let ends = [source, target].map(|end| list_id(self.machine, end));
        Names::within(self.known.entry(ends).or_insert_with(|| {
            let mut names = Names::within(self.outer);
            names.declare(Role::Old, self.machine.variables(source));
            names.declare(Role::New, self.machine.variables(target));
            names
        }))
    }
}
