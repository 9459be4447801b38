//! The ghosts of the original: the engine's own, and those that remember places.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

use crate::logic::{GraphExt, Rewriter};
use crate::model::{Assignments, Invariants, premises};
use crate::reduce::places::{Place, Places};
use crate::reduce::reduction::Reduction;

/// The engine's ghosts keep their numbers, so that its summaries keep their low ranks.
pub struct Ghosts {
    pub places: Places,
    sorts: Vec<Sort>,
    /// How many of them the reduced invariants have.
    given: usize,
    /// For each of the original's rules. The values still name places.
    assignments: Vec<Assignments>,
    /// The places that get a ghost.
    required: BTreeMap<Place, NodeId>,
    /// Where several blocks end in one rule, a ghost tells which of them the run is in.
    /// It holds the number of the block's source.
    origin: Option<usize>,
    origins: BTreeSet<Option<usize>>,
}

impl Ghosts {
    /// Moves each assignment of a reduced rule to the last rules of its block.
    pub fn new(
        graph: &mut Graph,
        machine: &Machine,
        reduction: &Reduction,
        reduced: &Invariants,
    ) -> Self {
        let mut ghosts = Self {
            places: reduction.places.clone(),
            sorts: reduced.ghosts.clone(),
            given: reduced.ghosts.len(),
            assignments: vec![Vec::new(); machine.rules.len()],
            required: BTreeMap::new(),
            origin: None,
            origins: BTreeSet::new(),
        };
        if reduced.ghosts.is_empty() {
            return ghosts;
        }
        let mut endings: BTreeMap<usize, Vec<(Option<usize>, Assignments)>> = BTreeMap::new();
        for (number, block) in reduction.blocks.iter().enumerate() {
            let source = reduction.location(reduction.machine.rules[number].source);
            for rule in reduction.routes.last_rules(block.route) {
                let given = &reduced.assignments[number];
                let assignments = ghosts.restated(graph, machine, reduction, [number, rule], given);
                endings.entry(rule).or_default().push((source, assignments));
            }
        }
        for (rule, mut blocks) in endings {
            ghosts.assignments[rule] = match blocks.len() {
                1 => blocks.remove(0).1,
                _ => ghosts.by_origin(graph, blocks),
            };
            ghosts.require_earlier_places(graph, machine, rule);
        }
        ghosts
    }

    /// Whether the node is a place that nothing refers to yet.
    pub fn is_spare(&self, node: NodeId) -> bool {
        let place = self.places.place(node);
        place.is_some_and(|place| !self.required.contains_key(&place))
    }

    /// Gives the node a ghost, if it is a place.
    pub fn require(&mut self, node: NodeId) {
        if let Some(place) = self.places.place(node) {
            self.required.insert(place, node);
        }
    }

    /// Says that the run's block began at `source`, if any rule asks.
    pub fn origin_is(&self, graph: &mut Graph, source: Option<usize>) -> Formula {
        match self.origin {
            Some(origin) if self.origins.contains(&source) => {
                let origin = graph.variable(Role::Ghost, origin, Sort::Int);
                graph.equal(&Linear::node(origin), &origin_number(source))
            }
            _ => Formula::TRUE,
        }
    }

    /// Turns the required places into ghosts, which the rules that pass them assign.
    pub fn declare(
        mut self,
        graph: &mut Graph,
        machine: &Machine,
        locations: Vec<Formula>,
    ) -> Invariants {
        let mut numbers = BTreeMap::new();
        let mut pairs = Vec::new();
        for (place, node) in &self.required {
            let ghost = graph.variable(Role::Ghost, self.sorts.len(), graph.sort(*node));
            numbers.insert(*place, self.sorts.len());
            pairs.push((*node, graph.expression(ghost)));
            self.sorts.push(graph.sort(*node));
        }
        let mut to_ghosts = Rewriter::new(graph, pairs);
        for (rule, assignments) in self.assignments.iter_mut().enumerate() {
            // A call's copies of the ghosts are numbered after all ghosts, which are now more.
            let mut copies = Vec::new();
            for call in 1..=machine.rules[rule].calls.len() {
                for (ghost, sort) in self.sorts[..self.given].iter().enumerate() {
                    let numbers = [self.given, self.sorts.len()].map(|count| call * count + ghost);
                    let [old, new] = numbers.map(|it| graph.variable(Role::Ghost, it, *sort));
                    copies.push((old, graph.expression(new)));
                }
            }
            let mut renumbering = Rewriter::new(graph, copies);
            for (_, value) in assignments.iter_mut() {
                let renumbered = renumbering.expression(graph, value);
                *value = to_ghosts.expression(graph, &renumbered);
            }
            for (place, variable) in passed_places(graph, machine, rule) {
                let ghost = numbers.get(&place);
                assignments.extend(ghost.map(|ghost| (*ghost, graph.expression(variable))));
            }
            let source = machine.rules[rule].source;
            if let Some(origin) = self.origin.filter(|_| self.origins.contains(&source)) {
                assignments.push((origin, Expression::Int(origin_number(source))));
            }
        }
        let locations = locations.into_iter().map(|at| to_ghosts.formula(graph, at));
        Invariants {
            locations: locations.collect(),
            ghosts: self.sorts,
            assignments: self.assignments,
            summary_ghosts: self.given,
            ..Invariants::default()
        }
    }

    /// A reduced rule's assignments, over places and the variables of a last rule of its block.
    fn restated(
        &mut self,
        graph: &mut Graph,
        machine: &Machine,
        reduction: &Reduction,
        [number, last]: [usize; 2],
        given: &Assignments,
    ) -> Assignments {
        let rule = &reduction.machine.rules[number];
        let mut nodes = graph.declared(Role::Local, &rule.locals);
        let mut places = reduction.blocks[number].locals.clone();
        if let Some(head) = rule.source.map(|source| &reduction.heads[source]) {
            let location = head.location;
            nodes.extend(graph.declared(Role::Old, reduction.machine.variables(rule.source)));
            places.extend(
                head.variables
                    .iter()
                    .map(|&index| Place::Departure { location, index }),
            );
        }
        let mut pairs = Vec::new();
        for (node, place) in nodes.into_iter().zip(places) {
            let place = self.places.node(graph, machine, place);
            pairs.push((node, graph.expression(place)));
        }
        pairs.extend(reduction.originals(graph, Role::New, rule.target));
        let calls = premises(graph, &reduction.machine, rule)
            .into_iter()
            .skip(1);
        for (call, whole) in calls.zip(
            premises(graph, machine, &machine.rules[last])
                .iter()
                .skip(1),
        ) {
            let kept = reduction.kept(Some(call.location)).iter();
            pairs.extend(
                call.variables
                    .into_iter()
                    .zip(kept.map(|at| graph.expression(whole.variables[*at]))),
            );
        }
        let mut rewriter = Rewriter::new(graph, pairs);
        let restate =
            |(ghost, value): &(usize, Expression)| (*ghost, rewriter.expression(graph, value));
        given.iter().map(restate).collect()
    }

    /// The assignments of several blocks, each taking effect if the run is in that block.
    fn by_origin(
        &mut self,
        graph: &mut Graph,
        blocks: Vec<(Option<usize>, Assignments)>,
    ) -> Assignments {
        if blocks.iter().all(|(_, assignments)| assignments.is_empty()) {
            return Vec::new();
        }
        if self.origin.is_none() {
            self.origin = Some(self.sorts.len());
            self.sorts.push(Sort::Int);
        }
        let mut merged: BTreeMap<usize, Expression> = BTreeMap::new();
        for (source, assignments) in blocks {
            self.origins.insert(source);
            let applies = self.origin_is(graph, source);
            for (ghost, value) in assignments {
                let unchanged = graph.variable(Role::Ghost, ghost, self.sorts[ghost]);
                let otherwise = merged.remove(&ghost).unwrap_or(graph.expression(unchanged));
                merged.insert(ghost, graph.either(applies, value, otherwise));
            }
        }
        merged.into_iter().collect()
    }

    /// In a rule's assignments, its own places are its variables; all others need ghosts.
    fn require_earlier_places(&mut self, graph: &mut Graph, machine: &Machine, rule: usize) {
        let mut pairs = Vec::new();
        for (place, variable) in passed_places(graph, machine, rule) {
            let node = self.places.node(graph, machine, place);
            pairs.push((node, graph.expression(variable)));
        }
        let mut rewriter = Rewriter::new(graph, pairs);
        let mut roots = Vec::new();
        for (_, value) in &mut self.assignments[rule] {
            *value = rewriter.expression(graph, value);
            roots.extend(value.nodes());
        }
        for node in graph.below(roots, |node| graph.rank(node) == Graph::TOP_RANK) {
            self.require(node);
        }
    }
}

fn origin_number(source: Option<usize>) -> Linear {
    Linear::number(source.map_or(0, |location| location + 1))
}

/// The places that a rule passes, each with the rule's own variable for it.
fn passed_places(graph: &mut Graph, machine: &Machine, rule: usize) -> Vec<(Place, NodeId)> {
    let ends = &machine.rules[rule];
    let mut passed = Vec::new();
    let mut pass = |role: Role, declared, place: &dyn Fn(usize) -> Place| {
        let variables = graph.declared(role, declared).into_iter().enumerate();
        passed.extend(variables.map(|(index, variable)| (place(index), variable)));
    };
    pass(Role::Local, &ends.locals, &|index| Place::Local {
        rule,
        index,
    });
    if let Some(location) = ends.source {
        let place = |index| Place::Departure { location, index };
        pass(Role::Old, machine.variables(ends.source), &place);
    }
    if let Some(location) = ends.target {
        let place = |index| Place::Arrival { location, index };
        pass(Role::New, machine.variables(ends.target), &place);
    }
    passed
}
