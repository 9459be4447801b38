//! Where an instance has the variables of its system's scope. See "Instances" in `spec/nts.md`.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::instance::Purpose;
use super::{Inliner, Instance};
use crate::Reading;
use crate::graph::{Node, NodeId, Role, Substitution, Variable};
use crate::limits::VARIABLES;
use crate::machine::{Declaration, Notes};
use crate::nts::call::Call;
use crate::nts::expression::Constraint;
use crate::nts::system::{Action, System};
use crate::syntax::Builder;
use crate::text::{At, Parsed};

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
        let mentioned = nodes
            .into_iter()
            .filter_map(|node| match builder.graph[node] {
                Node::Variable(it) if matches!(it.role, Role::Old | Role::New) => Some((node, it)),
                _ => None,
            });
        let mentioned = mentioned.collect();
        Ok(Self { mentioned, changed })
    }
}

impl Inliner<'_, '_> {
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
        let caller = match purpose {
            Purpose::InlinedIn(caller) if self.reading == Reading::Three => Some(caller.layout),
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
            (Purpose::Shared, _) if self.reading == Reading::Three => self.globals_of(index)?,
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
                    self.builder
                        .spend(system.name.text.len() as u64, system.name.at)?;
                    own.name = format!("{}.{}", system.name.text, own.name);
                }
            }
            Purpose::InlinedIn(caller) => self.save(caller, &mut variables)?,
            Purpose::Shared => {
                let inputs = system
                    .inputs
                    .iter()
                    .map(|it| &system.variables[it - self.globals()]);
                let passed = written.iter().map(global).chain(inputs);
                variables.extend(passed.map(|it| alias(it, format!("{}@entry", it.name))));
            }
        }
        VARIABLES.check(variables.len()).at(system.name.at)?;
        self.builder
            .keep(system.name.text, &variables, system.name.at)?;
        self.layouts.push(Layout {
            variables: variables.into(),
            globals,
            written,
            first_own,
            renaming: Substitution::new(&self.builder.graph, []),
        });
        let mut images = Vec::new();
        for (node, old) in self
            .footprints
            .get(index)
            .map_or(&[][..], |it| &it.mentioned)
        {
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
    pub(super) fn renamed(
        &mut self,
        instance: &Instance,
        constraint: &Constraint,
        at: usize,
    ) -> Parsed<Constraint> {
        let mut constraint = constraint.clone();
        if self.reading != Reading::Three {
            return Ok(constraint);
        }
        for index in constraint.changes.iter_mut().flatten() {
            *index = self.place(instance.layout, *index);
        }
        let Builder { graph, meter, .. } = &mut self.builder;
        let renaming = &mut self.layouts[instance.layout].renaming;
        for conjunct in &mut constraint.conjuncts {
            *conjunct = renaming.formula(graph, *conjunct, &mut meter.work).at(at)?;
        }
        Ok(constraint)
    }

    /// A call, over the variables of the calling instance.
    pub(super) fn renamed_call<'c>(
        &mut self,
        caller: &Instance,
        call: &Call<'c>,
    ) -> Parsed<Call<'c>> {
        let results = call.results.iter().map(|it| self.place(caller.layout, *it));
        let (results, mut arguments) = (results.collect(), call.arguments.clone());
        if self.reading == Reading::Three {
            let Builder { graph, meter, .. } = &mut self.builder;
            let renaming = &mut self.layouts[caller.layout].renaming;
            for argument in &mut arguments {
                *argument = renaming
                    .expression(graph, argument, &mut meter.work)
                    .at(call.callee.at)?;
            }
        }
        Ok(Call {
            callee: call.callee,
            arguments,
            results,
            havoc: None,
        })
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
