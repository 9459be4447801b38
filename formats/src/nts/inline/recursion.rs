//! Recursion, as procedure summaries. See "Recursion" in `spec/nts.md`.
//!
//! A recursive system has one instance, whose states also hold the values with which it was
//! entered. So a reachable final state says: entered with these values, it can return those.

use std::collections::{HashMap, HashSet};

use super::call::framed;
use super::{Inliner, Instance};
use crate::graph::{Expression, Role};
use crate::machine::Declaration;
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::nts::program::Program;
use crate::nts::system::{Action, System};
use crate::text::Parsed;

/// The targets of the back edges in a depth-first search of the calls. Every cycle has one.
pub fn recursive_systems(program: &Program) -> Parsed<HashSet<usize>> {
    let entry = program.entry()?;
    let visit = |system: usize| (system, program.systems[system].transitions.iter());
    let mut stack = vec![visit(entry)];
    let mut is_open = HashMap::from([(entry, true)]);
    let mut recursive = HashSet::new();
    while let Some((system, transitions)) = stack.last_mut() {
        let Some(transition) = transitions.next() else {
            is_open.insert(*system, false);
            stack.pop();
            continue;
        };
        if let Action::Call(call) = &transition.action {
            let callee = program.system(call.callee)?;
            match is_open.get(&callee) {
                Some(is_open) => recursive.extend(is_open.then_some(callee)),
                None => {
                    is_open.insert(callee, true);
                    stack.push(visit(callee));
                }
            }
        }
    }
    Ok(recursive)
}

impl Inliner<'_, '_> {
    /// The variables that a call gives values to: the globals, then the inputs.
    fn passed(&self, system: &System) -> Vec<usize> {
        (0..self.globals()).chain(system.inputs.clone()).collect()
    }

    /// Appends a variable for the entry value of each variable that is passed.
    pub(super) fn remember_entry(&self, system: &System, variables: &mut Vec<Declaration>) {
        for place in self.passed(system) {
            variables.push(Declaration {
                name: format!("{}@entry", variables[place].name),
                sort: variables[place].sort,
                notes: None,
            });
        }
    }

    /// What a call passes, over the caller's old values.
    fn passed_values(&mut self, call: &Call) -> Vec<Expression> {
        let globals = self.program.globals.variables.iter().enumerate();
        let globals = globals.map(|(place, it)| self.builder.variable(Role::Old, place, it.sort));
        globals.chain(call.arguments.iter().cloned()).collect()
    }

    pub(super) fn entering_shared(&mut self, callee: &Instance, call: &Call) -> Parsed<Constraint> {
        let places = self.passed(&self.program.systems[callee.system]);
        let first_remembered = callee.variables.len() - places.len();
        let mut constraint = framed();
        for (index, value) in self.passed_values(call).iter().enumerate() {
            for place in [places[index], first_remembered + index] {
                self.equate(&mut constraint, (Role::New, place), value, call)?;
            }
        }
        Ok(constraint)
    }

    /// The rule's locals are the callee's variables at a final state.
    pub(super) fn returning_shared(
        &mut self,
        caller: &Instance,
        callee: &Instance,
        call: &Call,
    ) -> Parsed<Constraint> {
        let at = call.callee.at;
        let mut constraint = framed();
        for variable in callee.variables.iter() {
            let local = Declaration {
                name: format!("{}.{}", call.callee.text, variable.name),
                sort: variable.sort,
                notes: None,
            };
            self.builder.keep("", std::slice::from_ref(&local), at)?;
            constraint.locals.push(local);
        }
        let passed = self.passed_values(call);
        for (place, value) in (callee.variables.len() - passed.len()..).zip(&passed) {
            self.equate(&mut constraint, (Role::Local, place), value, call)?;
        }
        let outputs = &self.program.systems[callee.system].outputs;
        let assigned: HashMap<&usize, &usize> = call.results.iter().zip(outputs).collect();
        for (place, variable) in caller.variables.iter().enumerate() {
            let (role, from) = match assigned.get(&place) {
                Some(output) => (Role::Local, **output),
                None if place < self.globals() => (Role::Local, place),
                None => (Role::Old, place),
            };
            let value = self.builder.variable(role, from, variable.sort);
            self.equate(&mut constraint, (Role::New, place), &value, call)?;
        }
        Ok(constraint)
    }

    /// Adds that a variable has this value.
    pub(super) fn equate(
        &mut self,
        constraint: &mut Constraint,
        (role, place): (Role, usize),
        value: &Expression,
        call: &Call,
    ) -> Parsed<()> {
        let variable = self.builder.variable(role, place, value.sort());
        let equation = self.builder.equal(&variable, value, call.callee.at)?;
        constraint.conjuncts.push(equation);
        Ok(())
    }
}
