//! The rules that enter a callee and return from it.

use std::collections::HashMap;

use super::{Inliner, Instance, Origin};
use crate::graph::{Role, Sort};
use crate::limits::INLINED_CALLS;
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::text::{At, Quoted, Reading, refuse};

impl Inliner<'_, '_> {
    pub(super) fn call(
        &mut self,
        caller: &Instance,
        call: &Call,
        [source, target]: [Option<usize>; 2],
        origin: Origin,
    ) -> Reading<Instance> {
        let callee = self.callee(caller, call)?;
        let system = &self.program.systems[callee.system];
        let entering = self.entering(caller, &callee, call)?;
        for mark in &system.initials {
            self.add_rule(
                source,
                Some(callee.first_location + mark.state),
                entering.clone(),
                origin,
            )?;
        }
        let returning = self.returning(caller, &callee, call)?;
        for mark in &system.finals {
            self.add_rule(
                Some(callee.first_location + mark.state),
                target,
                returning.clone(),
                origin,
            )?;
        }
        Ok(callee)
    }

    fn callee(&mut self, caller: &Instance, call: &Call) -> Reading<Instance> {
        let (name, at) = (Quoted(call.callee.text), call.callee.at);
        let index = self.program.system(call.callee)?;
        if self.is_running[index] {
            return refuse(
                at,
                format!("recursion is not supported: {name} is called while it runs"),
            );
        }
        self.calls += 1;
        INLINED_CALLS.check(self.calls).at(at)?;
        let callee = self.instantiate(index, Some(caller))?;
        let system = &self.program.systems[index];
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
        Ok(callee)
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
    ) -> Reading<Constraint> {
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
            let input = self.builder.variable(Role::New, *input, argument.sort());
            constraint
                .conjuncts
                .push(self.builder.equal(&input, argument, at)?);
        }
        Ok(constraint)
    }

    fn returning(
        &mut self,
        caller: &Instance,
        callee: &Instance,
        call: &Call,
    ) -> Reading<Constraint> {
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
fn framed() -> Constraint {
    Constraint {
        is_framed: true,
        ..Constraint::default()
    }
}
