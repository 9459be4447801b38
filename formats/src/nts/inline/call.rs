//! The rules that enter a callee and return from it.

use std::collections::HashMap;

use super::{Inliner, Instance, Origin, Purpose};
use crate::graph::{Role, Sort};
use crate::limits::INLINED_CALLS;
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::text::{At, Parsed, Quoted, refuse};
use crate::{Reading, machine};

impl Inliner<'_, '_> {
    /// Gives the instance that it opened, if any, and how many rules return. They come last.
    pub(super) fn call(
        &mut self,
        caller: &Instance,
        call: &Call,
        [source, target]: [Option<usize>; 2],
        origin: Origin,
    ) -> Parsed<(Option<Instance>, usize)> {
        let (callee, is_new) = self.callee(caller, call)?;
        self.check_sorts(caller, &callee, call)?;
        let system = &self.program.systems[callee.system];
        let is_shared = self.shared.contains_key(&callee.system);
        let entering = match is_shared {
            true => self.entering_shared(&callee, call)?,
            false => self.entering(caller, &callee, call)?,
        };
        for mark in &system.initials {
            let first = Some(callee.first_location + mark.state);
            self.add_rule(source, first, entering.clone(), origin)?;
        }
        let returning = match is_shared {
            true => self.returning_shared(caller, &callee, call)?,
            false => self.returning(caller, &callee, call)?,
        };
        for mark in &system.finals {
            let location = callee.first_location + mark.state;
            let from = if is_shared { source } else { Some(location) };
            let rule = self.machine.rules.len();
            self.add_rule(from, target, returning.clone(), origin)?;
            if is_shared {
                let arguments = (0..callee.variables.len()).collect();
                self.machine.rules[rule].calls.push(machine::Call {
                    location,
                    arguments,
                });
            }
        }
        Ok((is_new.then_some(callee), system.finals.len()))
    }

    /// The instance that serves a call, and whether it is new.
    fn callee(&mut self, caller: &Instance, call: &Call) -> Parsed<(Instance, bool)> {
        let (name, at) = (Quoted(call.callee.text), call.callee.at);
        let index = self.program.system(call.callee)?;
        if self.is_running[index] && self.reading == Reading::One {
            return refuse(
                at,
                format!("recursion needs reading 2: {name} is called while it runs"),
            );
        }
        let purpose = match self.shared.get(&index) {
            Some(Some(open)) => return Ok((open.clone(), false)),
            Some(None) => Purpose::Shared,
            None => Purpose::InlinedIn(caller),
        };
        self.calls += 1;
        INLINED_CALLS.check(self.calls).at(at)?;
        let callee = self.instantiate(index, purpose)?;
        if let Some(shared) = self.shared.get_mut(&index) {
            *shared = Some(callee.clone());
        }
        Ok((callee, true))
    }

    fn check_sorts(&self, caller: &Instance, callee: &Instance, call: &Call) -> Parsed<()> {
        let (name, at) = (Quoted(call.callee.text), call.callee.at);
        let system = &self.program.systems[callee.system];
        let arguments: Vec<Sort> = call.arguments.iter().map(|value| value.sort()).collect();
        if arguments != callee.sorts(&system.inputs) {
            let count = system.inputs.len();
            return refuse(
                at,
                format!("the arguments do not match the {count} `in` variable(s) of {name}"),
            );
        }
        if !call.results.is_empty() && caller.sorts(&call.results) != callee.sorts(&system.outputs)
        {
            let count = system.outputs.len();
            return refuse(
                at,
                format!("the results do not match the {count} `out` variable(s) of {name}"),
            );
        }
        Ok(())
    }

    /// The place in the callee of one of the caller's variables.
    fn place_in(&self, callee: &Instance, place: usize) -> usize {
        match place < self.globals() {
            true => place,
            false => place + self.program.systems[callee.system].variables.len(),
        }
    }

    fn entering(
        &mut self,
        caller: &Instance,
        callee: &Instance,
        call: &Call,
    ) -> Parsed<Constraint> {
        let at = call.callee.at;
        let mut constraint = framed();
        for (place, variable) in caller.variables.iter().enumerate() {
            let to = self.place_in(callee, place);
            constraint
                .conjuncts
                .push(self.copy(place, to, variable.sort, at)?);
        }
        let inputs = &self.program.systems[callee.system].inputs;
        for (input, argument) in inputs.iter().zip(&call.arguments) {
            self.equate(&mut constraint, (Role::New, *input), argument, call)?;
        }
        Ok(constraint)
    }

    fn returning(
        &mut self,
        caller: &Instance,
        callee: &Instance,
        call: &Call,
    ) -> Parsed<Constraint> {
        let outputs = &self.program.systems[callee.system].outputs;
        let assigned: HashMap<&usize, &usize> = call.results.iter().zip(outputs).collect();
        let mut constraint = framed();
        for (place, variable) in caller.variables.iter().enumerate() {
            let from = assigned
                .get(&place)
                .map_or(self.place_in(callee, place), |output| **output);
            constraint
                .conjuncts
                .push(self.copy(from, place, variable.sort, call.callee.at)?);
        }
        Ok(constraint)
    }
}

impl Instance {
    fn sorts(&self, places: &[usize]) -> Vec<Sort> {
        places
            .iter()
            .map(|place| self.variables[*place].sort)
            .collect()
    }
}

/// A call leaves free only what the language says it does.
pub(super) fn framed() -> Constraint {
    Constraint {
        is_framed: true,
        ..Constraint::default()
    }
}
