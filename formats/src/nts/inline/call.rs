//! The rules that enter a callee and return from it. See "Recursion" and "Instances" in `spec/nts.md`.
//!
//! A shared system has one instance, whose states also hold the values with which it was
//! entered. So a reachable final state says: entered with these values, it can return those.

use std::collections::BTreeMap;

use super::layout::alias;
use super::{Ends, Inliner, Instance, Origin, Purpose};
use crate::graph::{Expression, Formula, Role};
use crate::limits::INLINED_CALLS;
use crate::machine;
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::nts::system::System;
use crate::nts::tokens::Token;
use crate::text::{At, Parsed, Quoted, Unplaced};

/// One copy of a call. Its arguments and results are over the variables of the calling instance.
struct Site<'s> {
    caller: &'s Instance,
    callee: Instance,
    system: &'s System<'s>,
    is_shared: bool,
    name: Token<'s>,
    arguments: Vec<Expression>,
    results: Vec<usize>,
}

impl Inliner<'_> {
    /// Gives the instance that it opened, if any, and how many rules return. They come last.
    pub(super) fn call(
        &mut self,
        caller: &Instance,
        call: &Call,
        [source, target]: Ends,
        origin: Origin,
    ) -> Parsed<(Option<Instance>, usize)> {
        let name = call.callee;
        let arguments = self.renamed_arguments(caller, call).at(name.at)?;
        let results = call.results.iter().map(|it| self.place(caller.layout, *it));
        let results = results.collect();
        let (callee, is_new) = self.callee(caller, name)?;
        let site = Site {
            caller,
            system: &self.program.systems[callee.system],
            is_shared: self.shared.contains_key(&callee.system),
            callee,
            name,
            arguments,
            results,
        };
        self.check_sorts(&site)?;
        let entering = self.entering(&site).at(name.at)?;
        for mark in &site.system.initials {
            let rule = self.machine.rules.len();
            self.entering_rules.extend(site.is_shared.then_some(rule));
            let start = Some(site.callee.first_location + mark.state);
            self.add_rule([source, start], entering.clone(), origin)?;
        }
        let returning = self.returning(&site)?;
        for mark in &site.system.finals {
            let location = site.callee.first_location + mark.state;
            if site.is_shared {
                let arguments = (0..site.callee.variables.len()).collect();
                let rule = self.add_rule([source, target], returning.clone(), origin)?;
                rule.calls.push(machine::Call {
                    location,
                    arguments,
                });
            } else {
                self.add_rule([Some(location), target], returning.clone(), origin)?;
            }
        }
        Ok((is_new.then_some(site.callee), site.system.finals.len()))
    }

    /// The instance that serves a call, and whether it is new.
    fn callee(&mut self, caller: &Instance, name: Token) -> Parsed<(Instance, bool)> {
        let index = self.program.system(name)?;
        if self.is_running[index] && self.builder.is_first() {
            let cause = format!("{} is called while it runs", Quoted(name.text));
            return name.refuse(format!("recursion needs reading 2: {cause}"));
        }
        let purpose = match self.shared.get(&index) {
            Some(Some(open)) => return Ok((open.clone(), false)),
            Some(None) => Purpose::Shared,
            None => Purpose::InlinedIn(caller),
        };
        self.calls += 1;
        INLINED_CALLS.check(self.calls).at(name.at)?;
        let callee = self.instantiate(index, purpose)?;
        if let Some(shared) = self.shared.get_mut(&index) {
            *shared = Some(callee.clone());
        }
        Ok((callee, true))
    }

    fn check_sorts(&self, site: &Site) -> Parsed<()> {
        let (inputs, outputs) = (&site.system.inputs, &site.system.outputs);
        let own = |index: &usize| site.system.variables[index - self.globals()].sort;
        let arguments = site.arguments.iter().map(Expression::sort);
        let taking = |index: &usize| site.caller.variables[*index].sort;
        let results = site.results.iter().map(taking);
        let cause = if !arguments.eq(inputs.iter().map(own)) {
            format!("the arguments do not match the {} `in`", inputs.len())
        } else if !site.results.is_empty() && !results.eq(outputs.iter().map(own)) {
            format!("the results do not match the {} `out`", outputs.len())
        } else {
            return Ok(());
        };
        let name = Quoted(site.name.text);
        site.name.refuse(format!("{cause} variable(s) of {name}"))
    }

    /// Before reading 3, where one of the caller's variables stays during the call.
    fn kept_at(&self, site: &Site, place: usize) -> usize {
        match site.is_shared || place < self.globals() {
            true => place,
            false => place + site.system.variables.len(),
        }
    }

    fn entering(&mut self, site: &Site) -> Unplaced<Constraint> {
        let (caller, callee) = (&site.caller.variables, &site.callee.variables);
        let mut constraint = framed();
        let conjuncts = &mut constraint.conjuncts;
        if site.is_shared {
            for (value, place, entry) in self.passed(site) {
                conjuncts.push(self.equate(Role::New, place, &value)?);
                conjuncts.push(self.equate(Role::New, entry, &value)?);
            }
            return Ok(constraint);
        }
        if self.builder.is_third() {
            constraint.changes = Some((caller.len()..callee.len()).collect());
        } else {
            for (place, variable) in caller.iter().enumerate() {
                let to = self.kept_at(site, place);
                conjuncts.push(self.copy(Role::Old, place, to, variable.sort)?);
            }
        }
        for (input, argument) in site.system.inputs.iter().zip(&site.arguments) {
            let place = self.place(site.callee.layout, *input);
            conjuncts.push(self.equate(Role::New, place, argument)?);
        }
        Ok(constraint)
    }

    fn returning(&mut self, site: &Site) -> Parsed<Constraint> {
        let (caller, callee) = (site.caller, &site.callee);
        let (mut constraint, role) = match site.is_shared {
            true => (self.summary(site)?, Role::Local),
            false => (framed(), Role::Old),
        };
        // By variable of the caller, where its new value comes from. A later entry wins.
        let mut origins = BTreeMap::new();
        if !self.builder.is_third() {
            let places = 0..caller.variables.len();
            origins.extend(places.map(|place| (place, (Role::Old, self.kept_at(site, place)))));
        }
        let of_callee = |index: &usize| (role, self.place(callee.layout, *index));
        for global in &self.layouts[callee.layout].written {
            origins.insert(self.place(caller.layout, *global), of_callee(global));
        }
        for (result, output) in site.results.iter().zip(&site.system.outputs) {
            origins.insert(*result, of_callee(output));
        }
        for (&to, &(role, from)) in &origins {
            let copy = self.copy(role, from, to, caller.variables[to].sort);
            constraint.conjuncts.push(copy.at(site.name.at)?);
        }
        constraint.changes = self
            .builder
            .is_third()
            .then(|| origins.into_keys().collect());
        Ok(constraint)
    }

    /// Locals for a shared callee's variables at a final state, entered with this call's values.
    fn summary(&mut self, site: &Site) -> Parsed<Constraint> {
        let (Token { text, at }, mut constraint) = (site.name, framed());
        for (place, variable) in site.callee.variables.iter().enumerate() {
            let name = format!("{text}.{}", variable.name);
            constraint.locals.push(alias(variable, name));
            self.builder.keep("", &constraint.locals[place..], at)?;
        }
        for (value, _, entry) in self.passed(site) {
            let equation = self.equate(Role::Local, entry, &value).at(at)?;
            constraint.conjuncts.push(equation);
        }
        Ok(constraint)
    }

    /// What a shared callee is given: its globals, then its inputs. Each is a value over the
    /// caller's old values, the callee's variable that takes it, and the one that holds it to the end.
    fn passed(&mut self, site: &Site) -> Vec<(Expression, usize, usize)> {
        let layout = &self.layouts[site.callee.layout];
        let first_entry = layout.first_own + site.system.variables.len();
        let mut passed = Vec::new();
        for (place, global) in layout.globals.iter().enumerate() {
            let from = self.place(site.caller.layout, *global);
            let sort = site.callee.variables[place].sort;
            let written = layout.written.binary_search(global);
            let entry = written.map_or(place, |position| first_entry + position);
            passed.push((self.builder.variable(Role::Old, from, sort), place, entry));
        }
        let inputs = site.system.inputs.iter().zip(&site.arguments);
        for ((input, value), entry) in inputs.zip(first_entry + layout.written.len()..) {
            passed.push((value.clone(), self.place(site.callee.layout, *input), entry));
        }
        passed
    }

    /// Says that a variable has this value.
    pub fn equate(&mut self, role: Role, place: usize, to: &Expression) -> Unplaced<Formula> {
        let variable = self.builder.variable(role, place, to.sort());
        self.builder.equal(&variable, to)
    }
}

/// A call leaves free only what the language says it does.
fn framed() -> Constraint {
    Constraint {
        is_framed: true,
        ..Constraint::default()
    }
}
