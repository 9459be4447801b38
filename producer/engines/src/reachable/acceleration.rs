//! Linear recursion as a loop: finds the cycles among the steps that have led to a fact.
//!
//! Each step goes round by one premise, and keeps its other premises in their facts.

use flatcert_formats::graph::{Formula, Node, NodeId, Role, Sort};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::cycle::Cycle;
use super::{Origin, Reachable, Way};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, Valuation, cube_formula, implicant, project};
use crate::system::{Site, System};

/// The work allowed for finding the strides of one cycle.
const STRIDING: u64 = 2 * Budget::MILLISECOND;
/// The most steps in a cycle.
const LONGEST_CYCLE: usize = 8;

/// How a fact follows from one in the same recursion.
pub struct Link {
    /// The premise that goes round.
    pub site: Site,
    /// A cube over that premise's variables, the new values and the quotients.
    pub path: Formula,
    /// A variable for each `div` on the path.
    pub quotients: Vec<NodeId>,
    /// The links in a row that end with this one.
    length: usize,
}

/// Rounds of a cycle that each move every state by the same stride.
pub struct Translation {
    /// The fact in which the first round starts.
    pub start: usize,
    pub stages: Vec<Stage>,
    pub counter: NodeId,
    /// Over the counter and the stages' ends: so many rounds lead there.
    pub condition: Formula,
}

/// One step of a cycle.
pub struct Stage {
    pub way: Way,
    /// The position of the premise that goes round.
    pub premise: usize,
    /// The state after this step of the last round, and then the step's quotients.
    pub end: Vec<NodeId>,
    /// For each variable; 0 for a Bool.
    pub stride: Vec<BigInt>,
}

impl Reachable {
    /// `None` unless a premise lies on a cycle with the target. `step` takes the way.
    pub(super) fn link(
        &self,
        system: &mut System,
        way: &Way,
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<Option<Link>> {
        let target = system.machine.rules[way.rule].target;
        let component = target.map(|at| self.components[at]);
        let sites = system.premises(way.rule);
        let recursive = sites.filter(|it| Some(self.components[it.location]) == component);
        let Some(site) = recursive.max_by_key(|it| way.premises[it.position]) else {
            return Ok(None);
        };
        let steps = self.steps(system, way, Some(site.position));
        let (mut case, mut values) = (implicant(system.graph, steps, step), step.clone());
        budget.spend(50 + 60 * case.len() as u64)?;
        let terms = case.iter().filter_map(Constraint::term);
        let mut divisions = Vec::from_iter(terms.flat_map(|term| term.nodes()));
        divisions.retain(|node| matches!(system.graph[*node], Node::Div(..)));
        divisions.sort_unstable();
        divisions.dedup();
        let quotients = Vec::from_iter(divisions.iter().map(|_| system.graph.fresh(Sort::Int)));
        let names = FxHashMap::from_iter(divisions.into_iter().zip(quotients.iter().copied()));
        for (division, quotient) in &names {
            values.set_int(*quotient, step.int(system.graph, *division));
        }
        for part in &mut case {
            *part = part.renamed(|node| names.get(&node).copied().unwrap_or(node));
        }
        let before = system.variables(site);
        let is_kept = |node| {
            before.contains(&node) || quotients.contains(&node) || system.has_role(node, Role::New)
        };
        let path = project(system.graph, case, &is_kept, &values);
        let earlier = self.linked(way.premises[site.position]);
        Ok(Some(Link {
            site,
            path: cube_formula(system.graph, &path),
            quotients,
            length: 1 + earlier.map_or(0, |(_, link)| link.length),
        }))
    }

    fn linked(&self, fact: usize) -> Option<(&Way, &Link)> {
        match &self.facts[fact].origin {
            Origin::Step(way, link) => Some((way, link.as_ref()?)),
            Origin::Rounds(_) => None,
        }
    }

    /// More rounds of a cycle that ends with this fact, and values that make one of them.
    /// The round that led to the fact stays apart, since it may reset variables that others keep.
    pub(super) fn more_rounds(
        &self,
        system: &mut System,
        start: usize,
        budget: &Budget,
    ) -> Attempt<Option<(Translation, Valuation)>> {
        // Most recursions have no stride, so long cycles are tried ever more rarely.
        let longest = match self.linked(start) {
            Some((_, link)) if link.length.is_power_of_two() => LONGEST_CYCLE,
            _ => 1,
        };
        let (mut links, mut fact) = (Vec::new(), start);
        while let Some((way, link)) = self.linked(fact).filter(|_| links.len() < longest) {
            links.insert(0, (way, link));
            fact = way.premises[link.site.position];
            if link.site.location != self.facts[start].location {
                continue;
            }
            let mut cycle = Cycle {
                system,
                start: self.formula(start),
                links: &links,
            };
            let found = budget.try_within(STRIDING, |budget| cycle.strides(budget))?;
            if let Some((stages, mut values)) = found.flatten() {
                let rounds = cycle.translation(start, stages);
                values.set_int(rounds.counter, 1.into());
                return Ok(Some((rounds, values)));
            }
        }
        Ok(None)
    }
}
