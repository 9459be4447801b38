//! The way back for derivations: each step of a derived rule becomes a tree of the original's steps.

use std::mem::take;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Graph, Node, NodeId, Role};
use flatcert_formats::machine::Machine;

use super::instances::{Answer, Inlining, Instance, Site};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Corners, holds_throughout};
use crate::model::{Derivation, Item, Rounds, Run, Step};

pub fn expanded(
    graph: &mut Graph,
    machine: &Machine,
    inlining: &Inlining,
    derived: &Derivation,
    budget: &Budget,
) -> Attempt<Derivation> {
    let mut expander = Expander {
        graph,
        machine,
        inlining,
        budget,
        ends: Vec::new(),
    };
    let mut runs = Vec::new();
    for run in &derived.0 {
        let (run, end) = expander.run(run, &Corners::outermost())?;
        runs.push(run);
        expander.ends.push(end);
    }
    Ok(Derivation(runs))
}

struct Expander<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    inlining: &'a Inlining,
    budget: &'a Budget,
    /// The states in which the earlier runs end.
    ends: Vec<Vec<Value>>,
}

/// One step of a derived rule, while it is taken apart.
struct Use<'a> {
    old: Vec<Value>,
    locals: &'a [Value],
    corners: &'a Corners,
    /// By premise of the derived rule, the expanded run that answers it.
    answers: Vec<Run>,
}

impl Expander<'_> {
    /// The expanded run, and the state in which it ends.
    fn run(&mut self, derived: &Run, corners: &Corners) -> Attempt<(Run, Vec<Value>)> {
        let mut state = derived.start(&self.ends, corners.depth());
        let run = self.follow(derived.from, &mut state, &derived.items, corners)?;
        Ok((run, state))
    }

    fn follow(
        &mut self,
        from: Option<usize>,
        state: &mut Vec<Value>,
        items: &[Item],
        corners: &Corners,
    ) -> Attempt<Run> {
        let mut run = Run {
            from,
            items: Vec::new(),
        };
        for item in items {
            match item {
                Item::Step(step) => run = self.step(run, take(state), step, corners)?,
                Item::Repeat {
                    count, start, body, ..
                } => {
                    let fault = || Stop::Fault("a repeat has no round".into());
                    let inside = corners.inside(count).ok_or_else(fault)?;
                    let body = self.follow(None, &mut start.clone(), body, &inside)?.items;
                    run.items
                        .push(Item::repeat(count.clone(), start.clone(), body));
                }
                Item::Rounds(rounds) => run.items.push(self.renumbered(rounds.clone())?),
            }
            *state = item.end();
        }
        Ok(run)
    }

    fn renumbered(&self, mut rounds: Rounds) -> Attempt<Item> {
        for rule in &mut rounds.cycle {
            let instance = &self.inlining.instances[*rule];
            if !instance.is_unchanged() {
                let reason = format!(
                    "a run reaches the error after {} rounds of a loop with a call, but its \
                     variables do not change at a steady rate, so it is too long to certify",
                    rounds.count
                );
                let line = self.machine.rules[instance.rule].line;
                return Err(Stop::gave_up(Some(line), reason));
            }
            *rule = instance.rule;
        }
        Ok(Item::Rounds(rounds))
    }

    /// Takes the run, which is in `state`, through a step of a derived rule.
    fn step(
        &mut self,
        run: Run,
        state: Vec<Value>,
        step: &Step,
        corners: &Corners,
    ) -> Attempt<Run> {
        let nested = step.nested.iter().map(|it| self.run(it, corners));
        let mut answers = nested.collect::<Attempt<Vec<_>>>()?;
        answers.insert(step.premise, (run, state));
        let mut used = Use {
            old: take(&mut answers[0].1),
            locals: &step.locals,
            corners,
            answers: answers.into_iter().map(|(run, _)| run).collect(),
        };
        let root = &self.inlining.instances[step.rule];
        self.through(&mut used, root, step.state.clone(), Some(step.premise))
    }

    /// A run through the instance to `state`. It goes on from the run that answers the derived
    /// rule's premise `continued`, and holds the runs for the instance's other premises.
    fn through(
        &mut self,
        used: &mut Use,
        instance: &Instance,
        state: Vec<Value>,
        continued: Option<usize>,
    ) -> Attempt<Run> {
        self.budget.spend(20 + 2 * instance.locals.len() as u64)?;
        let leads_on = |site: &Site| site.first_kept().is_some() && site.first_kept() <= continued;
        let premise = instance.sites.iter().rposition(leads_on).unwrap_or(0);
        let (mut run, mut nested) = (Run::default(), Vec::new());
        for (position, site) in instance.sites.iter().enumerate() {
            match position == premise {
                true => run = self.answer(used, site, continued)?,
                false => nested.push(self.answer(used, site, site.first_kept())?),
            }
        }
        run.items.push(Item::Step(Step {
            rule: instance.rule,
            premise,
            nested,
            locals: self.values(used, &instance.locals),
            state,
        }));
        Ok(run)
    }

    /// A run to the state of a premise.
    fn answer(&mut self, used: &mut Use, site: &Site, continued: Option<usize>) -> Attempt<Run> {
        let instances = match &site.answer {
            Answer::Kept(position) => return Ok(take(&mut used.answers[*position])),
            Answer::Inlined(instances) => instances,
        };
        let state = self.values(used, &site.variables);
        let (last, others) = instances
            .split_last()
            .expect("a reached location has a rule");
        let taken = self.first_holding(used, others, &state)?.unwrap_or(last);
        self.through(used, taken, state, continued)
    }

    /// The first of the instances that derives the state in all rounds.
    fn first_holding<'i>(
        &mut self,
        used: &Use,
        instances: &'i [Instance],
        state: &[Value],
    ) -> Attempt<Option<&'i Instance>> {
        'instances: for instance in instances {
            let [old, locals] = [instance.old(), &instance.locals].map(|it| self.values(used, it));
            let (rule, values) = (instance.rule, [&old, &locals, state]);
            if !holds_throughout(
                self.graph,
                self.machine,
                rule,
                values,
                used.corners,
                self.budget,
            )? {
                continue;
            }
            for site in &instance.sites {
                if let Answer::Inlined(inner) = &site.answer
                    && self
                        .first_holding(used, inner, &self.values(used, &site.variables))?
                        .is_none()
                {
                    continue 'instances;
                }
            }
            return Ok(Some(instance));
        }
        Ok(None)
    }

    /// Of some of the derived rule's old values and locals.
    fn values(&self, used: &Use, variables: &[NodeId]) -> Vec<Value> {
        let value = |node: &NodeId| match self.graph[*node] {
            Node::Variable(it) if it.role == Role::Old => used.old[it.index].clone(),
            Node::Variable(it) => used.locals[it.index].clone(),
            _ => unreachable!("an instance is made of variables"),
        };
        variables.iter().map(value).collect()
    }
}
