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

const FEWEST_COUNTER_BITS: usize = 3;
const WIDEST_CONJUNCTION: usize = 12;

pub fn apply(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    let manner = Manner {
        shrinking: SHRINKING,
        successors: SUCCESSORS,
        only: BTreeMap::new(),
    };
    unfolded(manner, graph, machine, budget)
}

/// Also where the rules hardly shrink, and only by the `counter`, if there is one.
/// With a location for each point, fewer variables are live, and bounds rule more wraps out.
pub fn eagerly(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    unfolded(Manner::eager(graph, machine), graph, machine, budget)
}

/// By location, the indices of the Bools that a rule into the error fixes, where those are several.
pub fn counter(graph: &Graph, machine: &Machine) -> BTreeMap<usize, Vec<usize>> {
    let fixed = |rule: &Rule| {
        let index = |it: Formula| match graph[it.node] {
            Node::Variable(it) if it.role == Role::Old => Some(it.index),
            _ => None,
        };
        let mut indices =
            Vec::from_iter(graph.conjuncts(rule.formula).into_iter().filter_map(index));
        indices.sort_unstable();
        indices.dedup();
        rule.source
            .zip((indices.len() >= FEWEST_COUNTER_BITS).then_some(indices))
    };
    machine
        .rules
        .iter()
        .filter(|it| it.target.is_none())
        .filter_map(fixed)
        .collect()
}

struct Manner {
    shrinking: usize,
    successors: usize,
    /// By location, the Bools to unfold by, unless those are all.
    only: BTreeMap<usize, Vec<usize>>,
}

fn unfolded(manner: Manner, graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    let unfolded = budget.try_within(allowance::HUGE, |budget| -> Applied {
        let Some(unfolding) = Unfolding::of(&manner, graph, machine, budget)? else {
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
        unfolding.invariants_back(graph, original, unfolded, budget)
    }

    fn derivation_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        reduced: Derivation,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        let Self(unfolding, reduction) = self;
        let unfolded = reduction.derivation_back(graph, &unfolding.machine, reduced, budget)?;
        unfolding.derivation_back(graph, original, unfolded, budget)
    }
}

impl Pass for Unfolding {
    fn machine(&self) -> &Machine {
        &self.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        unfolded: Invariants,
        _: &Budget,
    ) -> Attempt<Invariants> {
        Ok(self.folded_invariants(graph, original, unfolded))
    }

    fn derivation_back(
        &self,
        _: &mut Graph,
        _: &Machine,
        mut unfolded: Derivation,
        _: &Budget,
    ) -> Attempt<Derivation> {
        unfolded.for_each_item(|item| self.fold(item));
        Ok(unfolded)
    }
}

/// A location, or the entry or the error, with values for its Bools.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Point {
    location: Option<usize>,
    /// The indices of the Bools, with their values.
    flags: Vec<(usize, bool)>,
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
    fn of(
        manner: &Manner,
        graph: &mut Graph,
        original: &Machine,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        if original.has_calls() {
            return Ok(None);
        }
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
            let mut at_point = point.rewriter(graph, Role::Old);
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
                let is_small =
                    !has_flags(&rule) || manner.shrinking * size(graph, formula) <= largest;
                let allowed = manner.successors * source.map_or(0, |done| done + 1);
                let most = (allowed + SPARE_SUCCESSORS).saturating_sub(unfolding.origins.len());
                if !is_small || unfolding.points.len() > largest + original.rules.len() {
                    return Ok(None);
                }
                let Some(ends) = successors(
                    graph,
                    manner.flags(original, rule.target),
                    rule.target,
                    formula,
                    most,
                    budget,
                )?
                else {
                    return Ok(None);
                };
                for end in ends {
                    let formula = (end.rewriter(graph, Role::New)).formula(graph, formula);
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
            let is_here = point.formula(graph, Role::Old);
            let location = point
                .location
                .expect("the entry and the error are no points");
            cases[location].push(graph.and([is_here, *invariant]));
        }
        let mut assignments = vec![BTreeMap::new(); original.rules.len()];
        for (number, rule) in self.machine.rules.iter().enumerate() {
            for (ghost, value) in &unfolded.assignments[number] {
                let ends = [(rule.source, Role::Old), (rule.target, Role::New)];
                let ends = ends.map(|(end, role)| self.point(end).formula(graph, role));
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
        for (index, flag) in point.flags {
            if let Some(slot) = item.state_mut().get_mut(index) {
                *slot = Value::Bool(flag);
            }
        }
        item.rules_mut()
            .iter_mut()
            .for_each(|rule| *rule = self.origins[*rule]);
        if let Item::Rounds(rounds) = item {
            rounds.form = Form::Unknown;
        }
    }
}

impl Point {
    fn values(&self, graph: &mut Graph, role: Role) -> Vec<(NodeId, bool)> {
        let valued =
            |(index, value): &(usize, bool)| (graph.variable(role, *index, Sort::Bool), *value);
        self.flags.iter().map(valued).collect()
    }

    fn rewriter(&self, graph: &mut Graph, role: Role) -> Rewriter {
        let constant = |(node, value)| (node, Expression::Bool(Formula::constant(value)));
        let values = self.values(graph, role);
        Rewriter::new(graph, values.into_iter().map(constant))
    }

    fn formula(&self, graph: &mut Graph, role: Role) -> Formula {
        let literal = |(node, value): (NodeId, bool)| Formula::positive(node).negated_if(!value);
        let values = self.values(graph, role);
        // Points tend to differ in few Bools, so as trees their formulas share most nodes.
        let mut parts = Vec::from_iter(values.into_iter().map(literal));
        while parts.len() > WIDEST_CONJUNCTION {
            let groups = parts.chunks(WIDEST_CONJUNCTION / 2);
            parts = groups.map(|group| graph.and(group.to_vec())).collect();
        }
        graph.and(parts)
    }
}

impl Manner {
    fn eager(graph: &Graph, machine: &Machine) -> Self {
        Self {
            shrinking: 1,
            successors: 3 * SUCCESSORS,
            only: counter(graph, machine),
        }
    }

    fn flags(&self, machine: &Machine, location: Option<usize>) -> Vec<usize> {
        let declared = machine.variables(location);
        let all = || {
            (0..declared.len())
                .filter(|it| declared[*it].sort == Sort::Bool)
                .collect()
        };
        location
            .and_then(|it| self.only.get(&it))
            .cloned()
            .unwrap_or_else(all)
    }
}

/// The points at which a step can end, unless there are more than `most`.
fn successors(
    graph: &mut Graph,
    indices: Vec<usize>,
    location: Option<usize>,
    step: Formula,
    most: usize,
    budget: &Budget,
) -> Attempt<Option<Vec<Point>>> {
    let nodes = Vec::from_iter(
        indices
            .iter()
            .map(|it| graph.variable(Role::New, *it, Sort::Bool)),
    );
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
        let flags = indices.iter().copied().zip(flags).collect();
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
