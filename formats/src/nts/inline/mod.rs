//! From systems to one machine: each call gets its own copy of the callee's states,
//! unless the callee is shared.

mod call;
mod instance;
mod layout;
mod outline;

use std::collections::HashMap;
use std::sync::Arc;

use super::expression::Constraint;
use super::program::Program;
use super::system::{Action, Transition};
use crate::graph::{Formula, Role, Sort};
use crate::machine::{Language, Machine, Model, Rule};
use crate::outline::Outline;
use crate::syntax::Builder;
use crate::text::{At, Parsed, Text, Unplaced};
use instance::{Instance, Purpose};
use layout::{Footprint, Layout};
use outline::Offsets;

/// A rule's label, and where it stands in the file.
type Origin<'a> = (Option<&'a str>, usize);
/// A rule's source and target.
type Ends = [Option<usize>; 2];

struct Inliner<'r> {
    text: &'r Text,
    program: &'r Program<'r>,
    builder: Builder,
    machine: Machine,
    framed_rules: Vec<usize>,
    entering_rules: Vec<usize>,
    /// The numbers from 0, one for each global.
    all_globals: Arc<[usize]>,
    /// For each system. Empty before reading 3.
    footprints: Vec<Footprint>,
    layouts: Vec<Layout>,
    /// By the caller's layout and the inlined system, the callee's layout.
    known_layouts: HashMap<(usize, usize), usize>,
    outline: Outline,
    /// For each system. Empty in reading 1.
    offsets: Vec<Offsets>,
    /// The shared systems, with their instances once these are open. Empty in reading 1.
    shared: HashMap<usize, Option<Instance>>,
    /// For each system, how many instances there are so far.
    instances: Vec<usize>,
    is_running: Vec<bool>,
    calls: usize,
    /// Every call copies all of its caller's variables, and mostly as an earlier call did.
    known_copies: HashMap<(Role, usize, usize, Sort), Formula>,
}

pub fn inline(program: &Program, builder: Builder, text: &Text) -> Parsed<Model> {
    let mut inliner = Inliner {
        text,
        program,
        builder,
        machine: Machine::default(),
        framed_rules: Vec::new(),
        entering_rules: Vec::new(),
        all_globals: (0..program.globals.variables.len()).collect(),
        layouts: Vec::new(),
        known_layouts: HashMap::new(),
        footprints: Vec::new(),
        outline: Outline::default(),
        offsets: Vec::new(),
        shared: HashMap::new(),
        instances: vec![0; program.systems.len()],
        is_running: vec![false; program.systems.len()],
        calls: 0,
        known_copies: HashMap::new(),
    };
    let mut stack = vec![inliner.start()?];
    while let Some(instance) = stack.last_mut() {
        let transitions = &program.systems[instance.system].transitions;
        let Some(transition) = transitions.get(instance.next_transition) else {
            inliner.finish(instance)?;
            stack.pop();
            continue;
        };
        let callee = inliner.transition(instance, transition)?;
        instance.next_transition += 1;
        stack.extend(callee);
    }
    Ok(Model {
        framed_rules: inliner.framed_rules,
        entering_rules: inliner.entering_rules,
        outline: inliner.outline,
        ..inliner.builder.finish(Language::Nts, inliner.machine, text)
    })
}

impl Inliner<'_> {
    fn globals(&self) -> usize {
        self.program.globals.variables.len()
    }

    /// Says that the new value at index `to` is that of the variable with this role and index.
    fn copy(&mut self, role: Role, from: usize, to: usize, sort: Sort) -> Unplaced<Formula> {
        if let Some(known) = self.known_copies.get(&(role, from, to, sort)) {
            self.builder.pay(2)?;
            return Ok(*known);
        }
        let value = self.builder.variable(role, from, sort);
        let formula = self.equate(Role::New, to, &value)?;
        self.known_copies.insert((role, from, to, sort), formula);
        Ok(formula)
    }

    fn start(&mut self) -> Parsed<Instance> {
        let program = self.program;
        if !self.builder.is_first() {
            self.begin_outline()?;
            let shared = program.shared_systems()?.into_iter();
            self.shared.extend(shared.map(|system| (system, None)));
        }
        if self.builder.is_third() {
            let systems = program.systems.iter();
            let footprints = systems.map(|system| Footprint::of(system, &mut self.builder));
            self.footprints = footprints.collect::<Parsed<_>>()?;
        }
        let instance = self.instantiate(program.entry()?, Purpose::Entry)?;
        for mark in &program.systems[instance.system].initials {
            let target = instance.first_location + mark.state;
            self.add_rule([None, Some(target)], program.init.clone(), (None, mark.at))?;
        }
        Ok(instance)
    }

    fn finish(&mut self, instance: &Instance) -> Parsed<()> {
        self.is_running[instance.system] = false;
        for mark in &self.program.systems[instance.system].errors {
            if let Some(offsets) = self.offsets.get(instance.system) {
                let property = &mut self.outline.properties[offsets.properties[&mark.state]];
                property.rules.push(self.machine.rules.len());
            }
            let source = instance.first_location + mark.state;
            self.add_rule([Some(source), None], Constraint::default(), (None, mark.at))?;
        }
        Ok(())
    }

    /// Adds a transition's rules. A call's instance still has its own transitions to add.
    fn transition(&mut self, of: &Instance, transition: &Transition) -> Parsed<Option<Instance>> {
        let ends = [transition.source, transition.target].map(|it| Some(of.first_location + it));
        let origin @ (_, at) = (transition.label, transition.at);
        let (opened, arriving) = match &transition.action {
            Action::Call(call) => self.call(of, call, ends, origin)?,
            Action::Constraint(constraint) => {
                let mut constraint = self.renamed(of, constraint.clone()).at(at)?;
                constraint.conjuncts.extend(&*of.saved);
                self.add_rule(ends, constraint, origin)?;
                (None, 1)
            }
        };
        if let Some(offsets) = self.offsets.get(of.system) {
            let end = self.machine.rules.len();
            let listed = &mut self.outline.transitions[offsets.transition + of.next_transition];
            listed.rules.extend(end - arriving..end);
        }
        Ok(opened)
    }

    fn add_rule(&mut self, ends: Ends, constraint: Constraint, from: Origin) -> Parsed<&mut Rule> {
        let ([source, target], (label, at)) = (ends, from);
        let (builder, rules) = (&mut self.builder, &mut self.machine.rules);
        let framed = constraint.is_framed.then_some(rules.len());
        self.framed_rules.extend(framed);
        builder.spend(constraint.conjuncts.len() as u64, at)?;
        builder.keep(label.unwrap_or_default(), &constraint.locals, at)?;
        let listed = constraint.changes.as_ref().map_or(0, Vec::len);
        builder.keep_cells(listed as u64 / 4, at)?;
        Ok(rules.push_mut(Rule {
            locals: constraint.locals,
            changes: constraint.changes,
            label: label.map(str::to_owned),
            line: self.text.line(at),
            ..Rule::new(source, target, builder.graph.and(constraint.conjuncts))
        }))
    }
}
