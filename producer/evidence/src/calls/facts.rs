//! Reads a derivation of the inlined machine as facts about the user's.

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Leap, RunItem, Value};
use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Corners, Symbolic, throughout};
use crate::model::calls::{Answer, Derivation, Inlining, Instance, Item, Premise, Step};
use flatcert_formats::machine::Machine;

/// One fact for each run, to be numbered from `first`.
pub fn facts_of(
    graph: &mut Graph,
    machine: &Machine,
    inlining: &Inlining,
    derivation: &Derivation,
    first: usize,
    budget: &Budget,
) -> Attempt<Vec<Fact>> {
    let mut writer = Writer {
        graph,
        machine,
        inlining,
        budget,
        first,
        corners: vec![Corners::outermost()],
        items: Vec::new(),
    };
    let mut facts = Vec::new();
    for run in &derivation.0 {
        writer.follow(&run.items)?;
        facts.push(Fact {
            from: run.from.map(|earlier| first + earlier),
            items: std::mem::take(&mut writer.items),
        });
    }
    Ok(facts)
}

struct Writer<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    inlining: &'a Inlining,
    budget: &'a Budget,
    first: usize,
    /// Outside all repeats, and then inside each open one.
    corners: Vec<Corners>,
    items: Vec<FactItem>,
}

impl Writer<'_> {
    fn follow(&mut self, items: &[Item]) -> Attempt<()> {
        for item in items {
            let item = match item {
                Item::Step(step) => {
                    let root = &self.inlining.instances[step.rule];
                    let continued = root.first_kept().map(|_| step.premise);
                    self.instance(step, root, &step.state, continued)?;
                    continue;
                }
                Item::Repeat { count, start } => {
                    let inside = self.rounds().inside(count);
                    let fault = || Stop::Fault("a repeat has no round".into());
                    self.corners.push(inside.ok_or_else(fault)?);
                    let (count, start) = (count.clone(), start.clone());
                    RunItem::Repeat {
                        variables: None,
                        count,
                        start,
                    }
                }
                Item::End => {
                    self.corners.pop();
                    RunItem::End
                }
                Item::Leap(leap) => RunItem::Leap(self.renumbered(leap.clone())?.into()),
            };
            self.items.push(FactItem::Run(item));
        }
        Ok(())
    }

    fn rounds(&self) -> &Corners {
        &self.corners[self.corners.len() - 1]
    }

    fn renumbered(&self, mut leap: Leap) -> Attempt<Leap> {
        for part in &mut leap.cycle {
            let instance = &self.inlining.instances[part.rule];
            if !instance.is_unchanged() {
                let reason = format!(
                    "a run reaches the error after {} rounds of a loop with a call, but its \
                     variables do not change at a steady rate, so it is too long to certify",
                    leap.count
                );
                let line = self.machine.rules[instance.rule].line;
                return Err(Stop::gave_up(Some(line), reason));
            }
            part.rule = instance.rule;
        }
        Ok(leap)
    }

    /// Takes the run on top of the stack through the instance, to `state`. The run has come to the
    /// step's premise `continued`, which lies under the instance, or else it is at the entry.
    fn instance(
        &mut self,
        step: &Step,
        instance: &Instance,
        state: &[Value],
        continued: Option<usize>,
    ) -> Attempt<()> {
        self.budget.spend(20 + 2 * instance.locals.len() as u64)?;
        let holds_run = |it: &Premise| it.first_kept().is_some() && it.first_kept() <= continued;
        let position = instance.premises.iter().rposition(holds_run).unwrap_or(0);
        if let Some(premise) = instance.premises.get(position) {
            self.arrive(step, premise, continued)?;
        }
        for (_, other) in (0..).zip(&instance.premises).filter(|it| it.0 != position) {
            let kept = other.first_kept();
            let run = kept.map(|kept| &step.nested[kept - usize::from(kept > step.premise)]);
            let from = run.and_then(|run| Some(self.first + run.from?));
            self.items.push(FactItem::Nest { from });
            self.follow(run.map_or(&[], |run| &run.items))?;
            self.arrive(step, other, kept)?;
        }
        let (rule, state) = (instance.rule, state.to_vec());
        let locals = self.values(step, &instance.locals);
        self.items.push(match instance.premises.len() {
            0 | 1 => FactItem::Run(RunItem::Step {
                rule,
                locals,
                state,
            }),
            _ => FactItem::Join {
                rule,
                premise: position,
                locals,
                state,
            },
        });
        Ok(())
    }

    /// Takes the run on top of the stack to the premise's state.
    fn arrive(&mut self, step: &Step, premise: &Premise, continued: Option<usize>) -> Attempt<()> {
        let Answer::Inlined(instances) = &premise.answer else {
            return Ok(());
        };
        let state = self.values(step, &premise.variables);
        for (place, instance) in instances.iter().enumerate() {
            if place + 1 == instances.len() || self.holds(step, instance, &state)? {
                return self.instance(step, instance, &state, continued);
            }
        }
        Ok(())
    }

    /// Whether the instance derives the state in all rounds.
    fn holds(&mut self, step: &Step, instance: &Instance, state: &[Value]) -> Attempt<bool> {
        let old = instance
            .premises
            .first()
            .map_or(&[][..], |it| &it.variables);
        let values = [
            &self.values(step, old),
            &self.values(step, &instance.locals),
            state,
        ];
        let [old, locals, new] = values.map(|it| Vec::from_iter(it.iter().map(Symbolic::known)));
        let (machine, corners) = (self.machine, self.rounds().clone());
        let (rule, all) = (instance.rule, [&old[..], &locals, &new]);
        if throughout(self.graph, machine, rule, all, &corners, self.budget)? != Formula::TRUE {
            return Ok(false);
        }
        for premise in &instance.premises {
            let Answer::Inlined(instances) = &premise.answer else {
                continue;
            };
            let (state, mut is_derived) = (self.values(step, &premise.variables), false);
            for inner in instances {
                is_derived = is_derived || self.holds(step, inner, &state)?;
            }
            if !is_derived {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Of some of the derived rule's old values and locals.
    fn values(&self, step: &Step, variables: &[NodeId]) -> Vec<Value> {
        let value = |node: &NodeId| match self.graph[*node] {
            Node::Variable(it) if it.role == Role::Old => step.old[it.index].clone(),
            Node::Variable(it) => step.locals[it.index].clone(),
            _ => unreachable!("an instance is made of variables"),
        };
        variables.iter().map(value).collect()
    }
}
