//! The rules that enter a callee and return from it.

use std::collections::BTreeMap;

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
            true => self.entering_shared(caller, &callee, call)?,
            false => self.entering(caller, &callee, call)?,
        };
        for mark in &system.initials {
            let first = Some(callee.first_location + mark.state);
            self.entering_rules
                .extend(is_shared.then_some(self.machine.rules.len()));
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
        let sorts = |indices: &[usize]| {
            let own = indices
                .iter()
                .map(|index| &system.variables[index - self.globals()]);
            Vec::from_iter(own.map(|variable| variable.sort))
        };
        let arguments: Vec<Sort> = call.arguments.iter().map(|value| value.sort()).collect();
        if arguments != sorts(&system.inputs) {
            let count = system.inputs.len();
            return refuse(
                at,
                format!("the arguments do not match the {count} `in` variable(s) of {name}"),
            );
        }
        let results = call.results.iter().map(|it| caller.variables[*it].sort);
        if !call.results.is_empty() && !results.eq(sorts(&system.outputs)) {
            let count = system.outputs.len();
            return refuse(
                at,
                format!("the results do not match the {count} `out` variable(s) of {name}"),
            );
        }
        Ok(())
    }

    /// The place in the callee of one of the caller's variables, before reading 3.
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
        let mut constraint = framed();
        if self.reading == Reading::Three {
            constraint.changes = Some((caller.variables.len()..callee.variables.len()).collect());
        } else {
            for (place, variable) in caller.variables.iter().enumerate() {
                let to = self.place_in(callee, place);
                let copy = self.copy(place, to, variable.sort, call.callee.at)?;
                constraint.conjuncts.push(copy);
            }
        }
        let inputs = &self.program.systems[callee.system].inputs;
        for (input, argument) in inputs.iter().zip(&call.arguments) {
            let place = self.place(callee.layout, *input);
            self.equate(&mut constraint, (Role::New, place), argument, call)?;
        }
        Ok(constraint)
    }

    fn returning(
        &mut self,
        caller: &Instance,
        callee: &Instance,
        call: &Call,
    ) -> Parsed<Constraint> {
        // By variable of the caller, the callee's that gives its value. A later entry wins.
        let mut origins = BTreeMap::new();
        if self.reading != Reading::Three {
            origins.extend((0..caller.variables.len()).map(|it| (it, self.place_in(callee, it))));
        }
        let outputs = &self.program.systems[callee.system].outputs;
        for (result, output) in call.results.iter().zip(outputs) {
            origins.insert(*result, self.place(callee.layout, *output));
        }
        let mut constraint = framed();
        for (to, from) in &origins {
            let copy = self.copy(*from, *to, caller.variables[*to].sort, call.callee.at)?;
            constraint.conjuncts.push(copy);
        }
        constraint.changes =
            (self.reading == Reading::Three).then(|| origins.into_keys().collect());
        Ok(constraint)
    }
}

/// A call leaves free only what the language says it does.
pub(super) fn framed() -> Constraint {
    Constraint {
        is_framed: true,
        ..Constraint::default()
    }
}
