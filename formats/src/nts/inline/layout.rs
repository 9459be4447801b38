//! Where an instance has the variables of its system's scope. See "Instances" in `spec/nts.md`.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::instance::Purpose;
use super::{Inliner, Instance};
use crate::graph::{Expression, Node, NodeId, Role, Substitution, Variable};
use crate::limits::VARIABLES;
use crate::machine::{Declaration, Notes};
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::nts::system::{Action, System};
use crate::syntax::Builder;
use crate::text::{At, Parsed, Unplaced};

/// In reading 3, the calls of one system from instances of one layout share a layout.
pub struct Layout {
    pub variables: Arc<[Declaration]>,
    /// The globals that it has, in order. They are its first variables.
    pub globals: Arc<[usize]>,
    /// For a shared instance, the globals that it may change, in order.
    pub written: Vec<usize>,
    pub first_own: usize,
    /// From the indices of the scope to those of the instance.
    renaming: Substitution,
}

/// What a system's own transitions touch, without its callees.
pub struct Footprint {
    mentioned: Vec<(NodeId, Variable)>,
    changed: BTreeSet<usize>,
}

impl Footprint {
    pub fn of(system: &System, builder: &mut Builder) -> Parsed<Self> {
        let (mut roots, mut changed) = (Vec::new(), BTreeSet::new());
        for transition in &system.transitions {
            match &transition.action {
                Action::Constraint(constraint) => {
                    roots.extend(constraint.conjuncts.iter().map(|it| it.node));
                    changed.extend(constraint.changes.iter().flatten());
                }
                Action::Call(call) => {
                    roots.extend(call.arguments.iter().flat_map(|it| it.nodes()));
                    changed.extend(&call.results);
                }
            }
        }
        let nodes = builder.graph.below(roots, |_| true);
        builder.spend(nodes.len() as u64, system.name.at)?;
        let variable = |node| match builder.graph[node] {
            Node::Variable(it) if matches!(it.role, Role::Old | Role::New) => Some((node, it)),
            _ => None,
        };
        let mentioned = nodes.into_iter().filter_map(variable).collect();
        Ok(Self { mentioned, changed })
    }
}

impl Inliner<'_> {
    /// The index in the instance of a variable of its system's scope.
    pub(super) fn place(&self, layout: usize, index: usize) -> usize {
        let layout = &self.layouts[layout];
        match index.checked_sub(self.globals()) {
            Some(own) => layout.first_own + own,
            None => layout.globals.partition_point(|global| *global < index),
        }
    }

    /// An index into the layouts.
    pub(super) fn layout(&mut self, index: usize, purpose: Purpose) -> Parsed<usize> {
        let (system, id) = (&self.program.systems[index], self.layouts.len());
        let (name, at) = (system.name.text, system.name.at);
        let caller = match purpose {
            Purpose::InlinedIn(caller) if self.builder.is_third() => Some(caller.layout),
            _ => None,
        };
        if let Some(caller) = caller {
            let known = *self.known_layouts.entry((caller, index)).or_insert(id);
            if known != id {
                return Ok(known);
            }
        }
        let (globals, written) = match (purpose, caller) {
            (_, Some(caller)) => (Arc::clone(&self.layouts[caller].globals), Vec::new()),
            (Purpose::Shared, _) if self.builder.is_third() => self.globals_of(index)?,
            (Purpose::Shared, _) => (Arc::clone(&self.all_globals), self.all_globals.to_vec()),
            _ => (Arc::clone(&self.all_globals), Vec::new()),
        };
        let global = |index: &usize| &self.program.globals.variables[*index];
        let mut variables = match caller {
            Some(caller) => self.layouts[caller].variables.to_vec(),
            None => globals.iter().map(global).cloned().collect(),
        };
        let first_own = variables.len();
        variables.extend_from_slice(&system.variables);
        match purpose {
            Purpose::Entry => {}
            Purpose::InlinedIn(_) if caller.is_some() => {
                for own in &mut variables[first_own..] {
                    self.builder.spend(name.len() as u64, at)?;
                    own.name = format!("{name}.{}", own.name);
                }
            }
            // The variables that the caller needs back after the call, innermost first.
            Purpose::InlinedIn(caller) => {
                let outer = &self.program.systems[caller.system];
                for own in &outer.variables {
                    let saved = [alias(own, format!("{}.{}", outer.name.text, own.name))];
                    self.builder.keep_names(&saved, outer.name.at)?;
                    variables.extend(saved);
                }
                let first_saved = self.globals() + outer.variables.len();
                variables.extend_from_slice(&caller.variables[first_saved..]);
            }
            Purpose::Shared => {
                let own = |index: &usize| &system.variables[index - self.globals()];
                let inputs = system.inputs.iter().map(own);
                let passed = written.iter().map(global).chain(inputs);
                variables.extend(passed.map(|it| alias(it, format!("{}@entry", it.name))));
            }
        }
        VARIABLES.check(variables.len()).at(at)?;
        self.builder.keep(name, &variables, at)?;
        self.layouts.push(Layout {
            variables: variables.into(),
            globals,
            written,
            first_own,
            renaming: Substitution::new(&self.builder.graph, []),
        });
        let mut images = Vec::new();
        let footprint = self.footprints.get(index);
        for (node, old) in footprint.into_iter().flat_map(|it| &it.mentioned) {
            let place = self.place(id, old.index);
            if place != old.index {
                images.push((*node, self.builder.variable(old.role, place, old.sort)));
            }
        }
        self.layouts[id].renaming = Substitution::new(&self.builder.graph, images);
        Ok(id)
    }

    /// The globals that a system or its callees use, and those of them that they write.
    fn globals_of(&mut self, system: usize) -> Parsed<(Arc<[usize]>, Vec<usize>)> {
        let (mut used, mut written) = (BTreeSet::new(), BTreeSet::new());
        let (mut pending, mut seen) = (vec![system], HashSet::from([system]));
        while let Some(index) = pending.pop() {
            let (system, Footprint { mentioned, changed }) =
                (&self.program.systems[index], &self.footprints[index]);
            let steps = mentioned.len() + changed.len() + system.transitions.len();
            self.builder.spend(1 + steps as u64 / 4, system.name.at)?;
            used.extend(mentioned.iter().map(|(_, variable)| variable.index));
            written.extend(changed.range(..self.globals()));
            for call in system.calls() {
                let callee = self.program.system(call.callee)?;
                pending.extend(seen.insert(callee).then_some(callee));
            }
        }
        used.extend(&written);
        let used = used.range(..self.globals()).copied().collect();
        Ok((used, written.into_iter().collect()))
    }

    /// A transition's constraint, over the variables of the instance.
    pub fn renamed(&mut self, of: &Instance, mut constraint: Constraint) -> Unplaced<Constraint> {
        for index in constraint.changes.iter_mut().flatten() {
            *index = self.place(of.layout, *index);
        }
        if self.builder.is_third() {
            let Builder { graph, work, .. } = &mut self.builder;
            let renaming = &mut self.layouts[of.layout].renaming;
            for conjunct in &mut constraint.conjuncts {
                *conjunct = renaming.formula(graph, *conjunct, work)?;
            }
        }
        Ok(constraint)
    }

    /// A call's arguments, over the variables of the calling instance.
    pub fn renamed_arguments(&mut self, of: &Instance, call: &Call) -> Unplaced<Vec<Expression>> {
        let mut arguments = call.arguments.clone();
        if self.builder.is_third() {
            let Builder { graph, work, .. } = &mut self.builder;
            let renaming = &mut self.layouts[of.layout].renaming;
            for argument in &mut arguments {
                *argument = renaming.expression(graph, argument, work)?;
            }
        }
        Ok(arguments)
    }
}

/// A variable that holds a copy of another, and that the source does not know.
pub fn alias(original: &Declaration, name: String) -> Declaration {
    let notes = original.notes.as_deref().map(|notes| Notes {
        range: notes.range.clone(),
        length: notes.length.clone(),
        ..Notes::default()
    });
    Declaration {
        name,
        sort: original.sort,
        notes: notes.map(Arc::new),
    }
}
