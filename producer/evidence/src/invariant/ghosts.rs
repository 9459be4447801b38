//! The ghosts of the user's machine: the engine's own, and those that remember places.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

use super::users_variables;
use crate::Builder;
use crate::logic::{GraphExt, Rewriter};
use crate::model::Invariants;
use crate::model::reduce::{Place, Places};

type Assignments = Vec<(usize, Expression)>;

/// The engine's ghosts keep their numbers, so that its summaries keep their low ranks.
pub struct Ghosts {
    pub places: Places,
    sorts: Vec<Sort>,
    /// For each of the user's rules. The values still name places.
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
    pub fn new(builder: &mut Builder, reduced: &Invariants) -> Self {
        let mut ghosts = Self {
            places: builder.reduction.places.clone(),
            sorts: reduced.ghosts.clone(),
            assignments: vec![Vec::new(); builder.machine.rules.len()],
            required: BTreeMap::new(),
            origin: None,
            origins: BTreeSet::new(),
        };
        if reduced.ghosts.is_empty() {
            return ghosts;
        }
        let reduction = builder.reduction;
        let mut endings: BTreeMap<usize, Vec<(Option<usize>, Assignments)>> = BTreeMap::new();
        for (number, block) in reduction.blocks.iter().enumerate() {
            let source = reduction.machine.rules[number].source;
            let source = source.map(|head| reduction.heads[head].location);
            let assignments = ghosts.restated(builder, number, &reduced.assignments[number]);
            for rule in reduction.routes.last_rules(block.route) {
                let ending = (source, assignments.clone());
                endings.entry(rule).or_default().push(ending);
            }
        }
        for (rule, mut blocks) in endings {
            ghosts.assignments[rule] = match blocks.len() {
                1 => blocks.remove(0).1,
                _ => ghosts.by_origin(builder.graph, blocks),
            };
            ghosts.require_earlier_places(builder.graph, builder.machine, rule);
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
            for (_, value) in assignments.iter_mut() {
                *value = to_ghosts.expression(graph, value);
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
        }
    }

    /// A reduced rule's assignments, over places and the user's new values.
    fn restated(
        &mut self,
        builder: &mut Builder,
        number: usize,
        given: &Assignments,
    ) -> Assignments {
        let (graph, reduction) = (&mut *builder.graph, builder.reduction);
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
            let place = self.places.node(graph, builder.machine, place);
            pairs.push((node, graph.expression(place)));
        }
        if let Some(target) = rule.target {
            let kept = graph.declared(Role::New, reduction.machine.variables(rule.target));
            pairs.extend(users_variables(
                graph,
                Role::New,
                &kept,
                &reduction.heads[target],
            ));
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
