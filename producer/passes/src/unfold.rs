//! Control-flow refinement: a program counter that is held in Bools becomes locations again.
//!
//! Each value of a location's Bools that the rules can reach is a *point*. A point is a location
//! of the unfolded machine, and its rules are the original ones with the Bools replaced.

use std::collections::BTreeMap;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};
use rustc_hash::FxHashMap;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter, cone};
use crate::model::{ControlFlow, Derivation, Form, Invariants, Item};
use crate::pipeline::{Applied, Pass};
use crate::reduce::{Reduction, reduce};
use crate::solver::lia::Solver;

/// Bools are a program counter if their values leave no more than this part of the largest rule,
const SHRINKING: usize = 3;
/// which has at least this many operators,
const SMALLEST_RULE: usize = 16;
/// and if a point has few successors: this many on average, and this many more in all.
const SUCCESSORS: usize = 3;
const SPARE_SUCCESSORS: usize = 12;

const WIDEST_CONJUNCTION: usize = 12;

pub fn apply(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    if machine.has_calls() {
        return Ok(None);
    }
    let unfolded = budget.try_within(allowance::HUGE, |budget| -> Applied {
        let Some(unfolding) = Unfolding::of(graph, machine, budget)? else {
            return Ok(None);
        };
        let reduction = reduce(graph, &unfolding.machine, budget)?;
        Ok(Some(Box::new(Unfolded(unfolding, reduction))))
    })?;
    Ok(unfolded.flatten())
}

/// The points are many and most are soon bypassed, so the pass ends with a reduction.
struct Unfolded(Unfolding, Reduction);

impl Pass for Unfolded {
    fn machine(&self) -> &Machine {
        &self.1.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        reduced: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants> {
        let Self(unfolding, reduction) = self;
        let unfolded = reduction.invariants_back(graph, &unfolding.machine, reduced, budget)?;
        Ok(unfolding.folded_invariants(graph, original, unfolded))
    }

    fn derivation_back(
        &self,
        graph: &mut Graph,
        _: &Machine,
        reduced: Derivation,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        let Self(unfolding, reduction) = self;
        let mut unfolded = reduction.derivation_back(graph, &unfolding.machine, reduced, budget)?;
        unfolded.for_each_item(|item| unfolding.fold(item));
        Ok(unfolded)
    }
}

/// A location, or the entry or the error, with values for its Bools.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Point {
    location: Option<usize>,
    flags: Vec<bool>,
}

#[derive(Default)]
struct Unfolding {
    /// Its locations still declare the Bools, which no rule mentions.
    machine: Machine,
    points: Vec<Point>,
    /// For each rule, the original one.
    origins: Vec<usize>,
}

impl Unfolding {
    /// `None` unless the Bools behave like a program counter.
    fn of(graph: &mut Graph, original: &Machine, budget: &Budget) -> Attempt<Option<Self>> {
        let has_flags = |rule: &&Rule| {
            let mut variables = original.variables(rule.source).iter();
            rule.target.is_some() && variables.any(|it| it.sort == Sort::Bool)
        };
        let switched = original.rules.iter().filter(has_flags);
        let sizes = switched.map(|rule| size(graph, rule.formula));
        let Some(largest) = sizes.max().filter(|size| *size >= SMALLEST_RULE) else {
            return Ok(None);
        };
        let flow = ControlFlow::of(original);
        let mut unfolding = Self::default();
        let mut numbers = FxHashMap::default();
        let mut source = None;
        loop {
            let point = unfolding.point(source);
            let mut at_point = point.rewriter(graph, original, Role::Old);
            let mut leaving = flow.leaving(point.location).to_vec();
            // A point that fails outright needs no other rule: its invariant will be false.
            let fails = |origin: &usize| {
                let rule = &original.rules[*origin];
                rule.target.is_none() && at_point.formula(graph, rule.formula) == Formula::TRUE
            };
            if let Some(failure) = leaving.iter().copied().find(fails) {
                leaving = vec![failure];
            }
            for origin in leaving {
                let rule = &original.rules[origin];
                let formula = at_point.formula(graph, rule.formula);
                budget.spend(3 * largest as u64)?;
                let is_small = !has_flags(&rule) || SHRINKING * size(graph, formula) <= largest;
                let allowed = SUCCESSORS * source.map_or(0, |done| done + 1);
                let most = (allowed + SPARE_SUCCESSORS).saturating_sub(unfolding.origins.len());
                if !is_small || unfolding.points.len() > largest + original.rules.len() {
                    return Ok(None);
                }
                let Some(ends) = successors(graph, original, rule.target, formula, most, budget)?
                else {
                    return Ok(None);
                };
                for end in ends {
                    let formula =
                        (end.rewriter(graph, original, Role::New)).formula(graph, formula);
                    let target = end.location.map(|location| {
                        *numbers.entry(end).or_insert_with_key(|end| {
                            let location = original.locations[location].clone();
                            unfolding.machine.locations.push(location);
                            unfolding.points.push(end.clone());
                            unfolding.points.len() - 1
                        })
                    });
                    unfolding.origins.push(origin);
                    unfolding.machine.rules.push(Rule {
                        source,
                        target,
                        formula,
                        ..rule.clone()
                    });
                }
            }
            let next = source.map_or(0, |done| done + 1);
            if next == unfolding.points.len() {
                return Ok(Some(unfolding));
            }
            source = Some(next);
        }
    }

    fn point(&self, end: Option<usize>) -> Point {
        end.map_or(Point::default(), |point| self.points[point].clone())
    }

    /// A run is at one of a location's points, and that point's invariant holds.
    fn folded_invariants(
        &self,
        graph: &mut Graph,
        original: &Machine,
        unfolded: Invariants,
    ) -> Invariants {
        let mut cases = vec![Vec::new(); original.locations.len()];
        for (point, invariant) in self.points.iter().zip(&unfolded.locations) {
            let is_here = point.formula(graph, original, Role::Old);
            let location = point
                .location
                .expect("the entry and the error are no points");
            cases[location].push(graph.and([is_here, *invariant]));
        }
        let mut assignments = vec![BTreeMap::new(); original.rules.len()];
        for (number, rule) in self.machine.rules.iter().enumerate() {
            for (ghost, value) in &unfolded.assignments[number] {
                let ends = [(rule.source, Role::Old), (rule.target, Role::New)];
                let ends = ends.map(|(end, role)| self.point(end).formula(graph, original, role));
                let is_taken = graph.and(ends);
                let merged = &mut assignments[self.origins[number]];
                let unchanged = graph.variable(Role::Ghost, *ghost, value.sort());
                let otherwise = merged.remove(ghost).unwrap_or(graph.expression(unchanged));
                merged.insert(*ghost, graph.either(is_taken, value.clone(), otherwise));
            }
        }
        Invariants {
            locations: cases.into_iter().map(|cases| graph.or(cases)).collect(),
            assignments: assignments.into_iter().map(Vec::from_iter).collect(),
            ..unfolded
        }
    }

    /// Puts the original rules and the values of the Bools into an item.
    fn fold(&self, item: &mut Item) {
        let point = self.point(self.machine.rules[item.last_rule()].target);
        let slots = item
            .state_mut()
            .iter_mut()
            .filter(|it| matches!(it, Value::Bool(_)));
        slots
            .zip(point.flags)
            .for_each(|(slot, flag)| *slot = Value::Bool(flag));
        item.rules_mut()
            .iter_mut()
            .for_each(|rule| *rule = self.origins[*rule]);
        if let Item::Rounds(rounds) = item {
            rounds.form = Form::Unknown;
        }
    }
}

impl Point {
    fn values(&self, graph: &mut Graph, machine: &Machine, role: Role) -> Vec<(NodeId, bool)> {
        let nodes = flags(graph, machine, self.location, role);
        nodes.into_iter().zip(self.flags.iter().copied()).collect()
    }

    fn rewriter(&self, graph: &mut Graph, machine: &Machine, role: Role) -> Rewriter {
        let constant = |(node, value)| (node, Expression::Bool(Formula::constant(value)));
        let values = self.values(graph, machine, role);
        Rewriter::new(graph, values.into_iter().map(constant))
    }

    fn formula(&self, graph: &mut Graph, machine: &Machine, role: Role) -> Formula {
        let literal = |(node, value): (NodeId, bool)| Formula::positive(node).negated_if(!value);
        let values = self.values(graph, machine, role);
        // Points tend to differ in few Bools, so as trees their formulas share most nodes.
        let mut parts = Vec::from_iter(values.into_iter().map(literal));
        while parts.len() > WIDEST_CONJUNCTION {
            let groups = parts.chunks(WIDEST_CONJUNCTION / 2);
            parts = groups.map(|group| graph.and(group.to_vec())).collect();
        }
        graph.and(parts)
    }
}

fn flags(graph: &mut Graph, machine: &Machine, location: Option<usize>, role: Role) -> Vec<NodeId> {
    let nodes = graph.declared(role, machine.variables(location));
    graph.of_sort(&nodes, Sort::Bool)
}

/// The points at which a step can end, unless there are more than `most`.
fn successors(
    graph: &mut Graph,
    machine: &Machine,
    location: Option<usize>,
    step: Formula,
    most: usize,
    budget: &Budget,
) -> Attempt<Option<Vec<Point>>> {
    let nodes = flags(graph, machine, location, Role::New);
    let mut solver = Solver::default();
    solver.assert(graph, step);
    let mut found = Vec::new();
    while let Some(model) = solver.model(graph, &[], budget)? {
        if found.len() == most {
            return Ok(None);
        }
        let holds = |node: &NodeId| model.holds(graph, Formula::positive(*node));
        let flags = Vec::from_iter(nodes.iter().map(holds));
        let differs = |(node, value): (&NodeId, &bool)| Formula::positive(*node).negated_if(*value);
        solver.assert_clause(
            graph,
            &Vec::from_iter(nodes.iter().zip(&flags).map(differs)),
        );
        found.push(Point { location, flags });
    }
    Ok(Some(found))
}

/// The Boolean operators and the `ite` in a formula.
fn size(graph: &Graph, formula: Formula) -> usize {
    let nodes = cone(graph, [formula.node], |_| true).into_iter();
    let is_operator = |node: &NodeId| matches!(graph[*node], Node::And(_) | Node::Ite(..));
    nodes.filter(is_operator).count()
}
