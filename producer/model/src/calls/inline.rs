//! Inlining: a premise P(a) gives way to the body of a rule into P, with a for its new values.
//!
//! Nothing is simplified. A derived rule has a variable for every value of every rule in it,
//! so a step of the derived machine can be read off as a tree of the user's steps.

use flatcert_formats::graph::{Formula, Graph, NodeId, Role};
use flatcert_formats::machine::{Call, Declaration, Machine, Rule};

use super::Fate;
use super::plan::Plan;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};

/// A machine that reaches its error exactly if the user's does. It has the same locations.
#[derive(Clone, Debug)]
pub struct Inlining {
    pub machine: Machine,
    /// By location.
    pub fates: Vec<Fate>,
    /// By derived rule, the user's rules that it is made of.
    pub instances: Vec<Instance>,
    /// No call is left, and no cycle leads to an inlined location. Every engine applies.
    pub is_linear: bool,
}

/// One use of one of the user's rules, in the variables of a derived rule.
#[derive(Clone, Debug)]
pub struct Instance {
    pub rule: usize,
    pub locals: Vec<NodeId>,
    pub premises: Vec<Premise>,
}

#[derive(Clone, Debug)]
pub struct Premise {
    pub location: usize,
    pub variables: Vec<NodeId>,
    pub answer: Answer,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// By the derived rule's premise at this position.
    Kept(usize),
    /// By one of these. If there are several, none has a kept premise under it.
    Inlined(Vec<Instance>),
}

impl Inlining {
    pub fn of(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Self> {
        let plan = Plan::of(graph, machine, budget)?;
        let mut inlining = Self {
            machine: Machine {
                locations: machine.locations.clone(),
                rules: Vec::new(),
            },
            fates: plan.fates.clone(),
            instances: Vec::new(),
            is_linear: plan.is_linear,
        };
        for rule in plan.rules.iter().copied() {
            let target = machine.rules[rule].target;
            if target.is_none_or(|target| plan.fates[target] == Fate::Kept) {
                for instance in instances(machine, &plan, rule) {
                    inlining.add(graph, machine, instance, budget)?;
                }
            }
        }
        Ok(inlining)
    }

    fn add(
        &mut self,
        graph: &mut Graph,
        machine: &Machine,
        mut instance: Instance,
        budget: &Budget,
    ) -> Attempt<()> {
        let root = &machine.rules[instance.rule];
        let new = graph.declared(Role::New, machine.variables(root.target));
        let mut expansion = Expansion {
            graph,
            machine,
            budget,
            source: None,
            calls: Vec::new(),
            locals: Vec::new(),
        };
        let formula = expansion.formula(&mut instance, &new)?;
        self.machine.rules.push(Rule {
            source: expansion.source,
            target: root.target,
            locals: expansion.locals,
            calls: expansion.calls,
            formula,
            label: root.label.clone(),
            line: root.line,
            changes: None,
        });
        self.instances.push(instance);
        Ok(())
    }
}

impl Instance {
    /// Whether the derived rule is the user's rule as it stands.
    pub fn is_unchanged(&self) -> bool {
        let is_kept = |premise: &Premise| matches!(premise.answer, Answer::Kept(_));
        self.premises.len() <= 1 && self.premises.iter().all(is_kept)
    }

    /// The position of the first of the derived rule's premises under this instance.
    pub fn first_kept(&self) -> Option<usize> {
        self.premises.iter().find_map(Premise::first_kept)
    }
}

impl Premise {
    pub fn first_kept(&self) -> Option<usize> {
        match &self.answer {
            Answer::Kept(position) => Some(*position),
            Answer::Inlined(instances) => instances.first()?.first_kept(),
        }
    }
}

/// Each way to answer the rule's premises, still without variables or positions.
fn instances(machine: &Machine, plan: &Plan, rule: usize) -> Vec<Instance> {
    let mut found = vec![Instance {
        rule,
        locals: Vec::new(),
        premises: Vec::new(),
    }];
    for location in machine.rules[rule].premises() {
        let answers = answers(machine, plan, location);
        let mut longer = Vec::new();
        for (start, answer) in found
            .iter()
            .flat_map(|it| answers.iter().map(move |a| (it, a)))
        {
            let mut instance = start.clone();
            instance.premises.push(Premise {
                location,
                variables: Vec::new(),
                answer: answer.clone(),
            });
            longer.push(instance);
        }
        found = longer;
    }
    found
}

fn answers(machine: &Machine, plan: &Plan, location: usize) -> Vec<Answer> {
    if plan.fates[location] == Fate::Kept {
        return vec![Answer::Kept(0)];
    }
    let rules = plan.entering[location].iter();
    let all = rules.flat_map(|rule| instances(machine, plan, *rule));
    let (closed, open): (Vec<_>, Vec<_>) = all.partition(|it| it.first_kept().is_none());
    let closed = (!closed.is_empty()).then_some(closed);
    let groups = closed
        .into_iter()
        .chain(open.into_iter().map(|it| vec![it]));
    groups.map(Answer::Inlined).collect()
}

/// A derived rule while it is built.
struct Expansion<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    budget: &'a Budget,
    source: Option<usize>,
    calls: Vec<Call>,
    locals: Vec<Declaration>,
}

impl Expansion<'_> {
    /// Gives the instance its variables, and says that it derives the state `new`.
    fn formula(&mut self, instance: &mut Instance, new: &[NodeId]) -> Attempt<Formula> {
        let (machine, size) = (self.machine, self.graph.node_count());
        let rule = &machine.rules[instance.rule];
        let mut parts = Vec::new();
        for premise in &mut instance.premises {
            parts.push(self.answered(premise)?);
        }
        let mut arguments = vec![None; rule.locals.len()];
        let calls = self.machine.rules[instance.rule].calls.iter();
        for (call, premise) in calls.zip(instance.premises.iter().skip(1)) {
            for (index, variable) in call.arguments.iter().zip(&premise.variables) {
                arguments[*index] = Some(*variable);
            }
        }
        for (argument, declared) in arguments.into_iter().zip(&rule.locals) {
            let local = argument.unwrap_or_else(|| self.local(declared));
            instance.locals.push(local);
        }
        let old = instance
            .premises
            .first()
            .map_or(&[][..], |it| &it.variables);
        let variables = [old, new, &instance.locals];
        parts.push(Rewriter::instance(self.graph, machine, rule, variables));
        let added = (self.graph.node_count() - size) as u64;
        self.budget.spend(20 + 5 * added)?;
        Ok(self.graph.and(parts))
    }

    /// Gives the premise its variables, and says that they are reached, if it is inlined.
    fn answered(&mut self, premise: &mut Premise) -> Attempt<Formula> {
        let location = premise.location;
        let declared = self.machine.variables(Some(location));
        if let (Answer::Kept(_), None) = (&premise.answer, self.source) {
            self.source = Some(location);
            premise.variables = self.graph.declared(Role::Old, declared);
            return Ok(Formula::TRUE);
        }
        let first = self.locals.len();
        premise.variables = declared.iter().map(|it| self.local(it)).collect();
        match &mut premise.answer {
            Answer::Kept(position) => {
                self.calls.push(Call {
                    location,
                    arguments: (first..self.locals.len()).collect(),
                });
                *position = self.calls.len();
                Ok(Formula::TRUE)
            }
            Answer::Inlined(instances) => {
                let mut cases = Vec::new();
                for instance in instances {
                    cases.push(self.formula(instance, &premise.variables)?);
                }
                Ok(self.graph.or(cases))
            }
        }
    }

    fn local(&mut self, declared: &Declaration) -> NodeId {
        let index = self.locals.len();
        self.locals.push(declared.clone());
        self.graph.variable(Role::Local, index, declared.sort)
    }
}
