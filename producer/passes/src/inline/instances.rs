//! Builds the derived rules, each from a tree of instances of the original's rules.
//!
//! Nothing is simplified. A derived rule has a variable for every value of every rule in it,
//! so a step of the derived machine can be read off as a tree of the original's steps.

use flatcert_formats::graph::{Formula, Graph, NodeId, Role};
use flatcert_formats::machine::{Call, Declaration, Machine, Rule};

use super::plan::Plan;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::relevance::Relevance;

/// A machine that reaches its error exactly if the original does. It has the same locations.
#[derive(Clone, Debug)]
pub struct Inlining {
    pub machine: Machine,
    /// By location.
    pub relevance: Vec<Relevance>,
    pub is_inlined: Vec<bool>,
    /// By derived rule, the original's rules that it is made of.
    pub instances: Vec<Instance>,
    /// No cycle leads to an inlined location, and no call is left.
    pub only_closed: bool,
}

/// One use of one of the original's rules, in the variables of a derived rule.
#[derive(Clone, Debug)]
pub struct Instance {
    pub rule: usize,
    pub locals: Vec<NodeId>,
    pub sites: Vec<Site>,
}

/// A premise of an instance.
#[derive(Clone, Debug)]
pub struct Site {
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
            relevance: plan.relevance.clone(),
            is_inlined: plan.is_inlined.clone(),
            instances: Vec::new(),
            only_closed: plan.only_closed,
        };
        for rule in plan.rules.iter().copied() {
            let target = machine.rules[rule].target;
            if target.is_none_or(|target| !plan.is_inlined[target]) {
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
    /// Whether the derived rule is the original's rule as it stands.
    pub fn is_unchanged(&self) -> bool {
        let is_kept = |site: &Site| matches!(site.answer, Answer::Kept(_));
        self.sites.len() <= 1 && self.sites.iter().all(is_kept)
    }

    /// The variables that hold the state of the rule's source.
    pub fn old(&self) -> &[NodeId] {
        self.sites.first().map_or(&[], |site| &site.variables)
    }

    /// The position of the first of the derived rule's premises under this instance.
    pub fn first_kept(&self) -> Option<usize> {
        self.sites.iter().find_map(Site::first_kept)
    }
}

impl Site {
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
        sites: Vec::new(),
    }];
    for location in machine.rules[rule].premises() {
        let answers = answers(machine, plan, location);
        let mut longer = Vec::new();
        for (start, answer) in found
            .iter()
            .flat_map(|it| answers.iter().map(move |a| (it, a)))
        {
            let mut instance = start.clone();
            instance.sites.push(Site {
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
    if !plan.is_inlined[location] {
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
        for site in &mut instance.sites {
            parts.push(self.answered(site)?);
        }
        let mut arguments = vec![None; rule.locals.len()];
        let calls = self.machine.rules[instance.rule].calls.iter();
        for (call, site) in calls.zip(instance.sites.iter().skip(1)) {
            for (index, variable) in call.arguments.iter().zip(&site.variables) {
                arguments[*index] = Some(*variable);
            }
        }
        for (argument, declared) in arguments.into_iter().zip(&rule.locals) {
            let local = argument.unwrap_or_else(|| self.local(declared));
            instance.locals.push(local);
        }
        let variables = [instance.old(), new, &instance.locals];
        parts.push(Rewriter::instance(self.graph, machine, rule, variables));
        let added = (self.graph.node_count() - size) as u64;
        self.budget.spend(20 + 5 * added)?;
        Ok(self.graph.and(parts))
    }

    /// Gives the premise its variables, and says that they are reached, if it is inlined.
    fn answered(&mut self, site: &mut Site) -> Attempt<Formula> {
        let location = site.location;
        let declared = self.machine.variables(Some(location));
        if let (Answer::Kept(_), None) = (&site.answer, self.source) {
            self.source = Some(location);
            site.variables = self.graph.declared(Role::Old, declared);
            return Ok(Formula::TRUE);
        }
        let first = self.locals.len();
        site.variables = declared.iter().map(|it| self.local(it)).collect();
        match &mut site.answer {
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
                    cases.push(self.formula(instance, &site.variables)?);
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
