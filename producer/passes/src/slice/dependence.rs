//! Which variables are relevant at each location, and which branches depend on no relevant one.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, cone};
use crate::model::{Command, ControlFlow, is_program_like};

/// Rules from one place that the slice cannot tell apart. One of them is expected to be open
/// whenever the formula is.
pub struct Class {
    pub rules: Vec<usize>,
    pub formula: Formula,
    /// Where they meet again.
    pub target: Option<usize>,
}

/// A location from which every path comes to `meeting` and does nothing relevant on the way.
#[derive(Clone, Copy)]
pub struct Detour {
    pub meeting: usize,
    /// The most steps that it takes.
    pub length: usize,
}

pub struct Dependence {
    /// Of the rules that may lie on a way to the error, and have no calls.
    pub commands: BTreeMap<usize, Command>,
    /// By location, the indices of the variables.
    pub relevant: Vec<BTreeSet<usize>>,
    pub classes: Vec<Class>,
    pub detours: BTreeMap<usize, Detour>,
    /// By rule, the bounds in its guard that are taken to hold whenever a run comes there.
    granted: BTreeMap<usize, Vec<Formula>>,
    /// The ends of the detours.
    meetings: BTreeSet<usize>,
}

/// One rule, as far as it is relevant.
struct Sliced {
    formula: Formula,
    /// The indices of the irrelevant old values that its guard reads.
    ignored: BTreeSet<usize>,
}

fn variables(
    graph: &Graph,
    roots: impl IntoIterator<Item = NodeId>,
    budget: &Budget,
) -> Attempt<Vec<NodeId>> {
    let mut nodes = cone(graph, roots, |_| true);
    budget.spend(20 + 3 * nodes.len() as u64)?;
    nodes.retain(|it| matches!(graph[*it], Node::Variable(_)));
    Ok(nodes)
}

fn old_index(graph: &Graph, node: NodeId) -> Option<usize> {
    match graph[node] {
        Node::Variable(it) if it.role == Role::Old => Some(it.index),
        _ => None,
    }
}

/// The rule's bounds on single old values with which no other rule from its source disagrees.
/// In a program those are what the analysis of ranges has found, or checks that it has proved.
fn common_bounds(
    graph: &Graph,
    machine: &Machine,
    flow: &ControlFlow,
    rule: usize,
) -> Vec<Formula> {
    let siblings = flow.leaving(machine.rules[rule].source).iter();
    let siblings = siblings.map(|it| machine.rules[*it].formula);
    let siblings = Vec::from_iter(siblings.map(|it| (graph.conjuncts(it), graph.variables(it))));
    let is_common = |conjunct: &Formula| match &graph[conjunct.node] {
        Node::Atom(term) if let [(node, _)] = term.summands() => {
            graph.has_role(*node, Role::Old)
                && siblings
                    .iter()
                    .all(|(own, read)| own.contains(conjunct) || !read.contains(node))
        }
        _ => false,
    };
    graph
        .conjuncts(machine.rules[rule].formula)
        .into_iter()
        .filter(is_common)
        .collect()
}

impl Dependence {
    /// Starts from the guards of the error. While a branch that is ignored makes a difference, the
    /// variable that most of its arms test becomes relevant.
    pub fn of(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Self> {
        let flow = ControlFlow::of(machine);
        let order = flow.order_towards_the_error(machine);
        let mut commands = BTreeMap::new();
        for (index, rule) in machine.rules.iter().enumerate() {
            let mut ends = rule.source.iter().chain(&rule.target);
            if rule.formula != Formula::FALSE
                && rule.calls.is_empty()
                && ends.all(|it| order[*it].is_some())
            {
                commands.insert(index, Command::of(graph, machine, index, budget)?);
            }
        }
        let siblings = |rule: &usize| flow.leaving(machine.rules[*rule].source).len() as u64;
        budget.spend(100 * commands.keys().map(siblings).sum::<u64>())?;
        let bounds = |rule: &usize| (*rule, common_bounds(graph, machine, &flow, *rule));
        let has_facts = is_program_like(graph, machine);
        let mut this = Self {
            granted: commands.keys().filter(|_| has_facts).map(bounds).collect(),
            commands,
            relevant: vec![BTreeSet::new(); machine.locations.len()],
            classes: Vec::new(),
            detours: BTreeMap::new(),
            meetings: BTreeSet::new(),
        };
        let mut backwards = Vec::from_iter((0..order.len()).filter(|it| order[*it].is_some()));
        backwards.sort_by_key(|it| std::cmp::Reverse(order[*it]));
        let mut added = Vec::new();
        for (index, command) in this
            .commands
            .iter()
            .filter(|it| machine.rules[*it.0].target.is_none())
        {
            let source = machine.rules[*index].source;
            added.extend(
                command
                    .reads
                    .iter()
                    .filter_map(|(_, it)| Some((source?, *it))),
            );
        }
        loop {
            this.spread(graph, machine, &flow, std::mem::take(&mut added), budget)?;
            (this.classes, this.detours, this.meetings) = Default::default();
            let mut sliced = BTreeMap::new();
            for &rule in this.commands.keys() {
                sliced.insert(rule, this.sliced(graph, machine, rule, budget)?);
            }
            let leaving = |source| {
                Vec::from_iter(
                    flow.leaving(source)
                        .iter()
                        .filter_map(|it| Some((*it, sliced.get(it)?))),
                )
            };
            for &location in &backwards {
                this.note_detour(machine, location, &leaving(Some(location)));
            }
            for source in backwards.iter().copied().map(Some).chain([None]) {
                added.extend(
                    source
                        .into_iter()
                        .cycle()
                        .zip(this.classify(machine, &leaving(source))),
                );
            }
            if added.is_empty() {
                return Ok(this);
            }
        }
    }

    pub fn is_relevant(&self, location: Option<usize>, index: usize) -> bool {
        location.is_some_and(|it| self.relevant[it].contains(&index))
    }

    /// Makes these variables relevant, and all that their values come from.
    fn spread(
        &mut self,
        graph: &Graph,
        machine: &Machine,
        flow: &ControlFlow,
        mut pending: Vec<(usize, usize)>,
        budget: &Budget,
    ) -> Attempt<()> {
        while let Some((location, index)) = pending.pop() {
            if !self.relevant[location].insert(index) {
                continue;
            }
            for rule in flow.entering(Some(location)) {
                budget.spend(10)?;
                let (Some(command), Some(source)) =
                    (self.commands.get(rule), machine.rules[*rule].source)
                else {
                    continue;
                };
                match command.listed.binary_search(&index) {
                    Ok(position) => {
                        let read = variables(
                            graph,
                            command.values[command.local_count() + position].nodes(),
                            budget,
                        )?;
                        pending.extend(
                            read.into_iter()
                                .filter_map(|it| Some((source, old_index(graph, it)?))),
                        );
                    }
                    Err(_) => pending.push((source, index)),
                }
            }
        }
        Ok(())
    }

    /// A conjunct stays if all its old values are relevant, and it has one of those or a relevant input.
    fn sliced(
        &self,
        graph: &mut Graph,
        machine: &Machine,
        index: usize,
        budget: &Budget,
    ) -> Attempt<Sliced> {
        let (rule, command) = (&machine.rules[index], &self.commands[&index]);
        let mut parts = Vec::new();
        for (at, value) in command
            .listed
            .iter()
            .zip(&command.values[command.local_count()..])
        {
            if self.is_relevant(rule.target, *at) {
                let new = graph.variable(Role::New, *at, value.sort());
                parts.push((graph.same(&graph.expression(new), value), value.nodes()));
            }
        }
        let mut reached = BTreeSet::from_iter(variables(
            graph,
            parts.iter().flat_map(|it| it.1.clone()),
            budget,
        )?);
        let mut parts = Vec::from_iter(parts.into_iter().map(|it| it.0));
        let (mut open, mut ignored) = (Vec::new(), BTreeSet::new());
        for conjunct in graph.conjuncts(command.guard) {
            let read = variables(graph, [conjunct.node], budget)?;
            let old = read.iter().filter_map(|it| old_index(graph, *it));
            let irrelevant = Vec::from_iter(old.filter(|it| !self.is_relevant(rule.source, *it)));
            open.extend(irrelevant.is_empty().then_some((conjunct, read)));
            if !self
                .granted
                .get(&index)
                .is_some_and(|it| it.contains(&conjunct))
            {
                ignored.extend(irrelevant);
            }
        }
        loop {
            let is_tied = |(_, read): &mut (Formula, Vec<NodeId>)| {
                rule.target.is_none()
                    || read
                        .iter()
                        .any(|it| reached.contains(it) || graph.has_role(*it, Role::Old))
            };
            let tied = Vec::from_iter(open.extract_if(.., is_tied));
            if tied.is_empty() {
                return Ok(Sliced {
                    formula: graph.and(parts),
                    ignored,
                });
            }
            for (conjunct, read) in tied {
                parts.push(conjunct);
                reached.extend(read);
            }
        }
    }

    fn beyond(&self, location: usize) -> Detour {
        let here = Detour {
            meeting: location,
            length: 0,
        };
        self.detours.get(&location).copied().unwrap_or(here)
    }

    /// The locations after this one have been looked at, unless a loop closes there.
    fn note_detour(&mut self, machine: &Machine, location: usize, leaving: &[(usize, &Sliced)]) {
        let onward = |(rule, sliced): &(usize, &Sliced)| {
            let (rule, listed) = (&machine.rules[*rule], &self.commands[rule].listed);
            let is_silent = sliced.formula == Formula::TRUE
                && rule.changes.is_some()
                && std::ptr::eq(
                    machine.variables(rule.source),
                    machine.variables(rule.target),
                )
                && !listed.iter().any(|it| self.is_relevant(rule.target, *it));
            rule.target.filter(|_| is_silent).map(|it| self.beyond(it))
        };
        let Some(onward) = leaving.iter().map(onward).collect::<Option<Vec<_>>>() else {
            return;
        };
        let is_total = leaving.len() > 1 || leaving.iter().all(|it| it.1.ignored.is_empty());
        if let Some(longest) = onward.iter().max_by_key(|it| it.length)
            && onward.iter().all(|it| it.meeting == longest.meeting)
            && is_total
            && longest.meeting != location
            && !self.meetings.contains(&location)
        {
            let length = longest.length + 1;
            self.meetings.insert(longest.meeting);
            self.detours.insert(location, Detour { length, ..*longest });
        }
    }

    /// Adds the classes of the rules that leave one place. Gives the variables that must become relevant there.
    fn classify(&mut self, machine: &Machine, leaving: &[(usize, &Sliced)]) -> Vec<usize> {
        let mut alike: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &(rule, sliced) in leaving {
            let alone = sliced.ignored.is_empty().then_some(rule);
            alike
                .entry((sliced.formula, alone))
                .or_default()
                .push((rule, sliced));
        }
        let mut needed = Vec::new();
        for ((formula, _), members) in alike {
            let target = |rule: usize| machine.rules[rule].target.map(|it| self.beyond(it).meeting);
            let rules = Vec::from_iter(members.iter().map(|it| it.0));
            let mut tests: BTreeMap<usize, usize> = BTreeMap::new();
            for index in members.iter().flat_map(|it| &it.1.ignored) {
                *tests.entry(*index).or_default() += 1;
            }
            if rules.len() == 1 || rules.iter().any(|it| target(*it) != target(rules[0])) {
                needed.extend(tests.into_iter().max_by_key(|it| it.1).map(|it| it.0));
            }
            self.classes.push(Class {
                target: target(rules[0]),
                rules,
                formula,
            });
        }
        needed
    }
}
