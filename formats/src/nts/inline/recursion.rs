//! Shared systems, as procedure summaries. See "Recursion" and "Instances" in `spec/nts.md`.
//!
//! A shared system has one instance, whose states also hold the values with which it was
//! entered. So a reachable final state says: entered with these values, it can return those.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::call::framed;
use super::layout::alias;
use super::{Inliner, Instance};
use crate::Reading;
use crate::graph::{Expression, Role};
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::nts::program::Program;
use crate::text::Parsed;

/// Those that are marked, and the targets of the back edges in a depth-first search of the calls.
/// Every cycle has one.
pub fn shared_systems(program: &Program) -> Parsed<HashSet<usize>> {
    let entry = program.entry()?;
    let visit = |system: usize| (system, program.systems[system].calls());
    let mut stack = vec![visit(entry)];
    let mut is_open = HashMap::from([(entry, true)]);
    let is_marked = |system: &usize| program.systems[*system].is_shared;
    let mut shared: HashSet<usize> = (0..program.systems.len()).filter(is_marked).collect();
    while let Some((system, calls)) = stack.last_mut() {
        let Some(call) = calls.next() else {
            is_open.insert(*system, false);
            stack.pop();
            continue;
        };
        let callee = program.system(call.callee)?;
        match is_open.get(&callee) {
            Some(is_open) => shared.extend(is_open.then_some(callee)),
            None => {
                is_open.insert(callee, true);
                stack.push(visit(callee));
            }
        }
    }
    Ok(shared)
}

/// A value that a call passes, over the caller's old values. Then the callee's variable that takes
/// it, and the one that holds it to the end.
type Passed = (Expression, [usize; 2]);

impl Inliner<'_, '_> {
    /// The callee's globals, then its inputs.
    fn passed(&mut self, caller: &Instance, callee: &Instance, call: &Call) -> Vec<Passed> {
        let layout = &self.layouts[callee.layout];
        let system = &self.program.systems[callee.system];
        let first_entry = layout.first_own + system.variables.len();
        let mut passed = Vec::new();
        for (place, global) in layout.globals.iter().enumerate() {
            let from = self.place(caller.layout, *global);
            let value = self
                .builder
                .variable(Role::Old, from, callee.variables[place].sort);
            let entry = layout
                .written
                .binary_search(global)
                .map_or(place, |it| first_entry + it);
            passed.push((value, [place, entry]));
        }
        let inputs = system.inputs.iter().zip(call.arguments.iter().cloned());
        for ((input, value), entry) in inputs.zip(first_entry + layout.written.len()..) {
            let place = self.place(callee.layout, *input);
            passed.push((value, [place, entry]));
        }
        passed
    }

    pub(super) fn entering_shared(
        &mut self,
        caller: &Instance,
        callee: &Instance,
        call: &Call,
    ) -> Parsed<Constraint> {
        let mut constraint = framed();
        for (value, places) in self.passed(caller, callee, call) {
            for place in places {
                self.equate(&mut constraint, (Role::New, place), &value, call)?;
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
        let mut constraint = framed();
        for variable in callee.variables.iter() {
            let local = alias(variable, format!("{}.{}", call.callee.text, variable.name));
            self.builder
                .keep("", std::slice::from_ref(&local), call.callee.at)?;
            constraint.locals.push(local);
        }
        for (value, [_, entry]) in self.passed(caller, callee, call) {
            self.equate(&mut constraint, (Role::Local, entry), &value, call)?;
        }
        // By variable of the caller, where its new value comes from. A later entry wins.
        let mut origins = BTreeMap::new();
        if self.reading != Reading::Three {
            origins.extend((0..caller.variables.len()).map(|place| (place, (Role::Old, place))));
        }
        let local = |index: usize| (Role::Local, self.place(callee.layout, index));
        for global in &self.layouts[callee.layout].written {
            origins.insert(self.place(caller.layout, *global), local(*global));
        }
        let outputs = &self.program.systems[callee.system].outputs;
        for (result, output) in call.results.iter().zip(outputs) {
            origins.insert(*result, local(*output));
        }
        for (place, (role, from)) in &origins {
            let value = self
                .builder
                .variable(*role, *from, caller.variables[*place].sort);
            self.equate(&mut constraint, (Role::New, *place), &value, call)?;
        }
        constraint.changes =
            (self.reading == Reading::Three).then(|| origins.into_keys().collect());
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
