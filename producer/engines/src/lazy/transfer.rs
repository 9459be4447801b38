//! The abstract states that one rule leads to from one abstract state.

use std::rc::Rc;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::case::determined;
use super::values::{Code, Numbers, State, UNKNOWN};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Equality, GraphExt, Valuation, cone};
use crate::model::Command;
use crate::solver::lia::Solver;

/// A rule that leads from one state to more than this does not suit the method.
const MOST_OUTCOMES: usize = 500;

/// What is worked out once for a rule, whatever is tracked.
pub struct Transfer {
    pub command: Command,
    /// The old values that the guard reads, by index.
    pub tested: FxHashSet<usize>,
    /// Those that it does more with than copy them, in order.
    pub used: Vec<usize>,
    /// Whether the old values alone decide the guard.
    is_closed: bool,
    /// Holds the guard.
    solver: Option<Solver>,
}

/// Where a tracked variable of the target gets its value.
enum Origin {
    /// From this place of the source's state.
    Copy(usize),
    /// From this place of an outcome.
    Computed(usize),
    Unknown,
}

/// A rule's effect on the tracked variables.
pub struct Plan {
    /// Places of the source's state, each with the value that the guard demands there.
    demands: Vec<(usize, Code)>,
    origins: Vec<Origin>,
    computed: Vec<Expression>,
    /// The nodes of `computed`, children first.
    nodes: Vec<NodeId>,
    /// The tracked old values that the guard or `computed` read, each with its place.
    reads: Vec<(NodeId, usize)>,
    /// The values of `computed` in each case of the rule, by the values of `reads`.
    outcomes: FxHashMap<Vec<Code>, Rc<[Vec<Code>]>>,
}

/// The index of the old value that the expression is.
pub fn copied(graph: &Graph, value: &Expression) -> Option<usize> {
    let [node] = value.nodes()[..] else {
        return None;
    };
    match graph[node] {
        Node::Variable(it) if it.role == Role::Old && *value == graph.expression(node) => {
            Some(it.index)
        }
        _ => None,
    }
}

pub fn old_values(graph: &Graph, nodes: &[NodeId]) -> Vec<(NodeId, usize)> {
    let old = |node: &NodeId| match graph[*node] {
        Node::Variable(it) if it.role == Role::Old => Some((*node, it.index)),
        _ => None,
    };
    nodes.iter().filter_map(old).collect()
}

impl Transfer {
    pub fn of(graph: &mut Graph, machine: &Machine, rule: usize, budget: &Budget) -> Attempt<Self> {
        let command = Command::of(graph, machine, rule, budget)?;
        let (guard, nodes) = (
            command.guard.node,
            cone(graph, [command.guard.node], |_| true),
        );
        let computed = command
            .values
            .iter()
            .filter(|it| copied(graph, it).is_none());
        let all = cone(
            graph,
            computed.flat_map(Expression::nodes).chain([guard]),
            |_| true,
        );
        let mut used = Vec::from_iter(old_values(graph, &all).into_iter().map(|it| it.1));
        used.sort_unstable();
        budget.spend(10 * all.len() as u64)?;
        Ok(Self {
            used,
            tested: old_values(graph, &nodes)
                .into_iter()
                .map(|it| it.1)
                .collect(),
            is_closed: !graph.mentions(guard, Role::New) && !graph.mentions(guard, Role::Local),
            solver: None,
            command,
        })
    }

    /// The value that the rule gives a variable of its target. `None` if it keeps it.
    pub fn assigned(&self, index: usize) -> Option<&Expression> {
        let position = self.command.listed.binary_search(&index).ok()?;
        Some(&self.command.values[self.command.local_count() + position])
    }

    /// `source` has the indices of the tracked old values, and `target` the tracked variables after the step.
    pub fn plan(
        &self,
        graph: &Graph,
        [source, target]: [&[(usize, NodeId)]; 2],
        numbers: &mut Numbers,
        budget: &Budget,
    ) -> Attempt<Plan> {
        let place = |index: usize| source.binary_search_by_key(&index, |it| it.0).ok();
        let (mut origins, mut computed) = (Vec::new(), Vec::new());
        for &(index, itself) in target {
            let value = self.assigned(index).cloned();
            let value = value.unwrap_or_else(|| graph.expression(itself));
            // The guard may tell the value of a variable that was unknown.
            origins.push(match copied(graph, &value) {
                Some(old) if !self.tested.contains(&old) => {
                    place(old).map_or(Origin::Unknown, Origin::Copy)
                }
                _ => {
                    computed.push(value);
                    Origin::Computed(computed.len() - 1)
                }
            });
        }
        let roots = || computed.iter().flat_map(Expression::nodes);
        let all = cone(graph, roots().chain([self.command.guard.node]), |_| true);
        budget.spend(20 + 10 * all.len() as u64)?;
        let reads = old_values(graph, &all).into_iter();
        let conjuncts = graph.conjuncts(self.command.guard);
        let mut demands = Vec::new();
        for equality in Equality::among(graph, &conjuncts, &|it| graph.has_role(it, Role::Old)) {
            if let [(_, index)] = old_values(graph, &[equality.variable])[..]
                && let (Some(place), Some(code)) =
                    (place(index), numbers.of(&equality.value(graph)))
            {
                demands.push((place, code));
            }
        }
        Ok(Plan {
            demands,
            origins,
            nodes: cone(graph, roots(), |_| true),
            reads: reads
                .filter_map(|(node, it)| Some((node, place(it)?)))
                .collect(),
            computed,
            outcomes: FxHashMap::default(),
        })
    }

    pub fn successors(
        &mut self,
        graph: &mut Graph,
        plan: &mut Plan,
        state: &[Code],
        numbers: &mut Numbers,
        budget: &Budget,
    ) -> Attempt<Vec<State>> {
        let is_met = |(place, code): &(usize, Code)| [UNKNOWN, *code].contains(&state[*place]);
        if !plan.demands.iter().all(is_met) {
            return Ok(Vec::new());
        }
        let key = Vec::from_iter(plan.reads.iter().map(|(_, place)| state[*place]));
        let outcomes = match plan.outcomes.get(&key) {
            Some(known) => Rc::clone(known),
            None => {
                let found = self.outcomes(graph, plan, &key, numbers, budget)?;
                Rc::clone(plan.outcomes.entry(key).or_insert(found.into()))
            }
        };
        budget.spend(5 + (outcomes.len() * (10 + plan.origins.len() / 4)) as u64)?;
        let successor = |outcome: &Vec<Code>| {
            let code = |origin: &Origin| match origin {
                Origin::Copy(place) => state[*place],
                Origin::Computed(place) => outcome[*place],
                Origin::Unknown => UNKNOWN,
            };
            plan.origins.iter().map(code).collect()
        };
        Ok(outcomes.iter().map(successor).collect())
    }

    /// Each outcome is excluded from the search for the next, so together they cover every step.
    fn outcomes(
        &mut self,
        graph: &mut Graph,
        plan: &Plan,
        key: &[Code],
        numbers: &mut Numbers,
        budget: &Budget,
    ) -> Attempt<Vec<Vec<Code>>> {
        let known = plan.reads.iter().zip(key).filter(|it| *it.1 != UNKNOWN);
        let known = Vec::from_iter(known.map(|((node, _), code)| (*node, *code)));
        let nodes = FxHashSet::from_iter(known.iter().map(|it| it.0));
        let guard = self.command.guard;
        budget.spend(20 + 3 * (plan.nodes.len() + key.len()) as u64)?;

        let tested = old_values(graph, &Vec::from_iter(nodes.iter().copied()));
        let tested = tested.iter().filter(|it| self.tested.contains(&it.1));
        let is_read =
            |node: &NodeId| !matches!(graph[*node], Node::Variable(_)) || nodes.contains(node);
        let has_no_choice =
            |node: &NodeId| !matches!(graph[*node], Node::Ite(..) | Node::And(_) | Node::Atom(_));
        if self.is_closed
            && tested.count() == self.tested.len()
            && (plan.nodes.iter().all(is_read) || plan.nodes.iter().all(has_no_choice))
        {
            let values = known
                .iter()
                .map(|(node, code)| (*node, numbers.number(*code).clone()));
            let values = Valuation::from_iter(values);
            let holds = values.holds(graph, guard);
            return Ok(Vec::from_iter(
                holds.then(|| plan.outcome(graph, nodes, &values, numbers)),
            ));
        }

        let pinned = |(node, code): &(NodeId, Code)| numbers.pinned(graph, *node, *code);
        let mut assumptions = Vec::from_iter(known.iter().map(pinned));
        let solver = self.solver.get_or_insert_with(|| {
            let mut solver = Solver::default();
            solver.assert(graph, guard);
            solver
        });
        let mut found = Vec::new();
        while let Some(values) = solver.model(graph, &assumptions, budget)? {
            let determined = determined(graph, guard, &values, nodes.clone(), budget)?;
            budget.spend(50 + 2 * plan.nodes.len() as u64)?;
            let outcome = plan.outcome(graph, determined, &values, numbers);
            let parts = plan.computed.iter().zip(&outcome).filter(|(value, code)| {
                **code != UNKNOWN && !value.nodes().iter().all(|it| nodes.contains(it))
            });
            let parts = Vec::from_iter(parts.map(|(value, code)| numbers.has(graph, value, *code)));
            found.push(outcome);
            if parts.is_empty() {
                break;
            }
            if found.len() > MOST_OUTCOMES {
                return Err(Stop::Exhausted);
            }
            assumptions.push(!graph.and(parts));
        }
        Ok(found)
    }
}

impl Plan {
    /// Takes over the outcomes of an earlier plan for the same rule, if they still apply.
    pub fn inherit(&mut self, earlier: Self) {
        let nodes = |plan: &Self| Vec::from_iter(plan.reads.iter().map(|it| it.0));
        if self.computed == earlier.computed && nodes(self) == nodes(&earlier) {
            self.outcomes = earlier.outcomes;
        }
    }

    /// A comparison of unknown values splits the case, so it counts as known.
    fn outcome(
        &self,
        graph: &Graph,
        mut known: FxHashSet<NodeId>,
        values: &Valuation,
        numbers: &mut Numbers,
    ) -> Vec<Code> {
        for &node in &self.nodes {
            let has_all = |term: &Linear| term.nodes().all(|it| known.contains(&it));
            let is_known = match &graph[node] {
                Node::Variable(_) => false,
                Node::True | Node::Atom(_) => true,
                Node::And(parts) => {
                    let is_known = |part: &Formula| known.contains(&part.node);
                    parts.iter().all(is_known)
                        || parts
                            .iter()
                            .any(|it| is_known(it) && !values.holds(graph, *it))
                }
                Node::Ite(condition, then, _) if values.holds(graph, *condition) => has_all(then),
                Node::Ite(_, _, term) | Node::Div(term, _) => has_all(term),
                other => {
                    other.sort() != Sort::Array
                        && other.children().iter().all(|it| known.contains(it))
                }
            };
            known.extend(is_known.then_some(node));
        }
        let code = |value: &Expression| match value {
            Expression::Int(term) if term.nodes().all(|it| known.contains(&it)) => {
                numbers.code(values.number(graph, term))
            }
            Expression::Bool(formula) if known.contains(&formula.node) => {
                numbers.code(Int::from(&BigInt::from(values.holds(graph, *formula))))
            }
            _ => UNKNOWN,
        };
        self.computed.iter().map(code).collect()
    }
}
