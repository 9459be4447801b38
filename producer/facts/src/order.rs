//! A weak topological order of the locations (Bourdoncle): each loop is a stretch that starts
//! with its head, and loops nest. Returns from calls make no loops here: two calls of one procedure
//! would tie all between them into one.

use std::ops::Range;

use flatcert_formats::graph::Formula;
use flatcert_formats::machine::{Machine, Rule};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::stack::Returns;

/// Loops that lie deeper are not taken apart, since each level multiplies the rounds.
const DEEPEST_NESTING: usize = 8;

pub struct Loop {
    /// Of positions.
    pub stretch: Range<usize>,
    pub parent: Option<usize>,
}

#[derive(Default)]
pub struct Order {
    /// The locations that the entry may lead to, by position.
    pub locations: Vec<usize>,
    pub positions: Vec<Option<usize>>,
    pub loops: Vec<Loop>,
    /// By position, the innermost loop around it.
    pub innermost: Vec<Option<usize>>,
    /// By location, the rules that have it as a premise, and those that lead to it.
    pub users: Vec<Vec<usize>>,
    pub entering: Vec<Vec<usize>>,
    /// By location, whether some rule calls it.
    pub is_called: Vec<bool>,
    /// By rule into the start of a procedure that is not recursive, the positions of that.
    pub callees: FxHashMap<usize, Range<usize>>,
}

impl Order {
    pub fn of(machine: &Machine) -> Self {
        let count = machine.locations.len();
        let mut order = Self {
            positions: vec![None; count],
            users: vec![Vec::new(); count],
            entering: vec![Vec::new(); count],
            is_called: vec![false; count],
            ..Self::default()
        };
        // The last node is the entry.
        let mut flow: DiGraph<(), ()> = DiGraph::new();
        (0..=count).for_each(|_| _ = flow.add_node(()));
        for (index, rule) in machine.rules.iter().enumerate() {
            rule.premises()
                .for_each(|premise| order.users[premise].push(index));
            rule.calls
                .iter()
                .for_each(|call| order.is_called[call.location] = true);
            if let Some(target) = rule.target {
                order.entering[target].push(index);
                flow.add_edge(
                    NodeIndex::new(rule.source.unwrap_or(count)),
                    NodeIndex::new(target),
                    (),
                );
            }
        }
        let (mut walk, mut reached) = (DfsPostOrder::new(&flow, NodeIndex::new(count)), Vec::new());
        while let Some(node) = walk.next(&flow) {
            reached.push(node.index());
        }
        reached.pop();
        reached.reverse();
        order.arrange(machine, &reached, None, 0);
        order.find_callees(machine);
        order
    }

    fn find_callees(&mut self, machine: &Machine) {
        let (returns, mut known) = (Returns::of(machine), FxHashMap::default());
        for (number, rule) in machine.rules.iter().enumerate() {
            let start = rule.target.filter(|_| returns.is_call(number));
            if let Some(start) = start.filter(|_| !self.leads_back(machine, number)) {
                let own = known
                    .entry(start)
                    .or_insert_with(|| self.procedure(machine, &returns, start));
                self.callees.extend(own.clone().map(|it| (number, it)));
            }
        }
    }

    /// The positions from a procedure's start to its last location, unless a loop passes its start.
    fn procedure(
        &self,
        machine: &Machine,
        returns: &Returns,
        start: usize,
    ) -> Option<Range<usize>> {
        let first = self.positions[start].filter(|it| self.innermost[*it].is_none())?;
        let (mut seen, mut pending) = (FxHashSet::default(), vec![start]);
        while let Some(location) = pending.pop() {
            let own = self.users[location]
                .iter()
                .filter(|it| !returns.is_call(**it));
            let own = own
                .map(|it| &machine.rules[*it])
                .filter(|it| it.source == Some(location));
            let targets = own.filter_map(|it| it.target);
            pending.extend(targets.filter(|it| seen.insert(*it)));
        }
        let last = seen.into_iter().filter_map(|it| self.positions[it]).max()?;
        Some(first..last + 1)
    }

    /// Appends the locations, which are in reverse postorder.
    fn arrange(
        &mut self,
        machine: &Machine,
        locations: &[usize],
        around: Option<usize>,
        depth: usize,
    ) {
        let mut flow: DiGraph<(), ()> = DiGraph::new();
        let nodes = FxHashMap::from_iter(locations.iter().map(|it| (*it, flow.add_node(()))));
        for location in locations {
            let users = self.users[*location]
                .iter()
                .map(|rule| &machine.rules[*rule]);
            let targets = users
                .filter(|rule| rule.source == Some(*location))
                .filter_map(|rule| rule.target);
            for target in targets.filter_map(|it| nodes.get(&it)) {
                flow.add_edge(nodes[location], *target, ());
            }
        }
        for mut component in kosaraju_scc(&flow).into_iter().rev() {
            component.sort_unstable();
            let members = Vec::from_iter(component.iter().map(|it| locations[it.index()]));
            if members.len() == 1 && !flow.contains_edge(component[0], component[0]) {
                self.append(members[0], around);
                continue;
            }
            let (start, own) = (self.locations.len(), Some(self.loops.len()));
            self.loops.push(Loop {
                stretch: start..start + members.len(),
                parent: around,
            });
            self.append(members[0], own);
            match depth < DEEPEST_NESTING {
                true => self.arrange(machine, &members[1..], own, depth + 1),
                false => members[1..].iter().for_each(|it| self.append(*it, own)),
            }
        }
    }

    fn append(&mut self, location: usize, around: Option<usize>) {
        self.positions[location] = Some(self.locations.len());
        self.locations.push(location);
        self.innermost.push(around);
    }

    /// The loops around a position, from the innermost outwards.
    pub fn loops_around(&self, position: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.innermost[position], |it| self.loops[*it].parent)
    }

    /// Of the loops around a position that start no earlier than `first`.
    pub fn outermost_loop(&self, position: usize, first: usize) -> Option<usize> {
        let is_inside = |it: &usize| self.loops[*it].stretch.start >= first;
        self.loops_around(position).take_while(is_inside).last()
    }

    /// The loops that a run leaves by the rule, unless it fails by it.
    pub fn loops_left(&self, machine: &Machine, rule: &Rule) -> Vec<usize> {
        let position = |end: Option<usize>| self.positions[end?];
        let target = rule.target.filter(|it| !self.is_doomed(machine, *it));
        match position(rule.source).zip(position(target)) {
            Some((from, to)) => {
                let is_left = |it: &usize| !self.loops[*it].stretch.contains(&to);
                self.loops_around(from).take_while(is_left).collect()
            }
            None => Vec::new(),
        }
    }

    /// Whether every run that comes to the location can fail at once.
    pub fn is_doomed(&self, machine: &Machine, location: usize) -> bool {
        let mut rules = self.users[location].iter().map(|it| &machine.rules[*it]);
        rules.any(|it| it.target.is_none() && it.calls.is_empty() && it.formula == Formula::TRUE)
    }

    /// Whether the rule's source comes no earlier than its target.
    pub fn leads_back(&self, machine: &Machine, rule: usize) -> bool {
        let rule = &machine.rules[rule];
        let target = rule.target.and_then(|it| self.positions[it]);
        rule.source
            .is_some_and(|source| self.positions[source] >= target)
    }
}
