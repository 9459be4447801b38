//! Finite-monoid acceleration (Boigelot; Finkel and Leroux): x' = Ax + b with A^(p+c) = A^p.
//!
//! From round p on, every c rounds add a constant vector to the state.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, GraphExt, Rewriter, Solution, cube_formula, direction};
use crate::solver::lia::satisfy;

/// A summary has one case for each round of the prefix and of the first period.
const MOST_POWERS: usize = 512;

/// An entry of this many bits is taken as a sign that the matrix's powers grow.
const GROWN: u64 = 256;

#[derive(Clone, Debug)]
pub struct AffineLoop {
    pub(super) old: Vec<NodeId>,
    pub(super) new: Vec<NodeId>,
    /// Over the old values of the variables that have an update.
    pub(super) guard: Formula,
    /// The state after each round up to the prefix plus two periods, over the old values.
    /// The inputs stand still in it.
    pub(super) powers: Vec<Vec<Linear>>,
    pub(super) prefix: usize,
    pub(super) period: usize,
    pub(super) inputs: Inputs,
}

/// The variables that each round chooses anew, regardless of the state before it.
#[derive(Clone, Debug)]
pub(super) struct Inputs {
    pub is_input: Vec<bool>,
    /// What a round asks of their old values.
    pub before: Formula,
    /// What a round says of their new values.
    pub after: Formula,
    /// A state whose inputs can stand between two rounds.
    pub between: Option<Vec<BigInt>>,
}

impl AffineLoop {
    /// The loop of a satisfiable cube over Int variables, where `old[v]` and `new[v]` name
    /// variable `v`. Any other node must be determined by the old values, as a quotient is.
    /// A `Literal` mentions no new value that has an update.
    pub fn of(
        graph: &mut Graph,
        old: &[NodeId],
        new: &[NodeId],
        cube: &[Constraint],
        budget: &Budget,
    ) -> Attempt<Self> {
        let solution = definitions(graph, old, new, cube);
        let mut update: Vec<Linear> = new
            .iter()
            .map(|n| solution.term(&Linear::node(*n)))
            .collect();
        let is_old = |node: NodeId| old.contains(&node);
        let is_input: Vec<bool> = update
            .iter()
            .map(|term| !term.nodes().all(is_old))
            .collect();
        let inputs = |nodes: &[NodeId]| -> FxHashSet<NodeId> {
            let chosen = nodes.iter().zip(&is_input).filter(|(_, input)| **input);
            chosen.map(|(node, _)| *node).collect()
        };
        let (old_inputs, new_inputs) = (inputs(old), inputs(new));
        let [guard, before, after] =
            split(graph, cube, &solution, old, [&old_inputs, &new_inputs])?;
        for (index, term) in update.iter_mut().enumerate() {
            if *term == Linear::node(new[index]) {
                *term = Linear::node(old[index]);
            } else if is_input[index] || term.nodes().any(|node| old_inputs.contains(&node)) {
                // The new value is a quotient, or depends on an input.
                return Err(not_affine());
            }
        }
        let again = Rewriter::renaming(graph, new, old).formula(graph, after);
        let between = satisfy(graph, &[before, again], budget)?
            .map(|model| old.iter().map(|node| model.int(graph, *node)).collect());
        let mut found = Self {
            old: old.to_vec(),
            new: new.to_vec(),
            guard,
            powers: vec![old.iter().copied().map(Linear::node).collect()],
            prefix: 0,
            period: 1,
            inputs: Inputs {
                is_input,
                before,
                after,
                between,
            },
        };
        found.find_period(graph, &update, budget)?;
        Ok(found)
    }

    /// The rounds before the loop turns periodic.
    pub fn prefix(&self) -> usize {
        self.prefix
    }

    pub fn period(&self) -> usize {
        self.period
    }

    /// What a period adds to the state after `round` rounds, which is at least the prefix.
    pub(super) fn shift(&self, round: usize) -> Vec<BigInt> {
        let (early, late) = (&self.powers[round], &self.powers[round + self.period]);
        let slots = early.iter().zip(late);
        slots.map(|(a, b)| b.constant() - a.constant()).collect()
    }

    fn find_period(
        &mut self,
        graph: &mut Graph,
        update: &[Linear],
        budget: &Budget,
    ) -> Attempt<()> {
        let mut seen = FxHashMap::default();
        for round in 0.. {
            self.extend_powers(update, round, budget)?;
            let matrix: Vec<Linear> = self.powers[round].iter().map(direction).collect();
            let mut entries = matrix.iter().flat_map(Linear::summands);
            if round > MOST_POWERS || entries.any(|(_, entry)| entry.bits() > GROWN) {
                return Err(Stop::gave_up(
                    None,
                    "the powers of its update do not repeat",
                ));
            }
            if let Some(earlier) = seen.insert(matrix, round) {
                (self.prefix, self.period) = (earlier, round - earlier);
                break;
            }
        }
        self.extend_powers(update, self.prefix + 2 * self.period, budget)?;
        self.period = self.period_of_guard(graph, MOST_POWERS, budget)?;
        self.extend_powers(update, self.prefix + 2 * self.period, budget)
    }

    fn extend_powers(&mut self, update: &[Linear], round: usize, budget: &Budget) -> Attempt<()> {
        while self.powers.len() <= round {
            let latest = self.powers[self.powers.len() - 1].iter().cloned();
            let latest: Solution = self.old.iter().copied().zip(latest).collect();
            let next = latest.terms(update);
            budget.spend(10 * next.iter().map(Linear::words).sum::<u64>())?;
            self.powers.push(next);
        }
        Ok(())
    }
}

fn not_affine() -> Stop {
    Stop::gave_up(None, "its new values are not affine functions of the old")
}

/// Terms over the old values for the nodes that the cube determines.
fn definitions(graph: &mut Graph, old: &[NodeId], new: &[NodeId], cube: &[Constraint]) -> Solution {
    let mut solution = Solution::default();
    let mut known: FxHashSet<NodeId> = old.iter().copied().collect();
    let mut solved = FxHashSet::default();
    let written: Vec<Linear> = cube.iter().flat_map(Constraint::bounds).collect();
    loop {
        let bounds = solution.terms(&written);
        let found = bounds.iter().filter_map(|bound| {
            let mut open = bound.summands().iter().filter(|(n, _)| !known.contains(n));
            let (node, size) = open.next().filter(|_| open.next().is_none())?;
            let is_narrow =
                |other: &Linear| (bound + other).as_number().is_some_and(|c| -c < *size);
            let rest = &(&Linear::node(*node) * size) - bound;
            (size.is_positive() && !solved.contains(node) && bounds.iter().any(is_narrow))
                .then_some((*node, size.clone(), rest))
        });
        let preferred = found.min_by_key(|(node, size, _)| (!size.is_one(), new.contains(node)));
        let Some((node, size, rest)) = preferred else {
            return solution;
        };
        let image = if size.is_one() {
            rest
        } else {
            graph.div(rest, &size)
        };
        known.extend(image.nodes());
        solved.insert(node);
        solution.replace(node, image);
    }
}

/// The cube's parts on the updated variables, on the old inputs and on the new inputs.
fn split(
    graph: &mut Graph,
    cube: &[Constraint],
    solution: &Solution,
    old: &[NodeId],
    [old_inputs, new_inputs]: [&FxHashSet<NodeId>; 2],
) -> Attempt<[Formula; 3]> {
    let mut parts: [Vec<Constraint>; 3] = Default::default();
    for constraint in cube {
        let constraint = solution.constraint(constraint);
        let formula = constraint.formula(graph);
        let variables = graph.variables(formula);
        let is_updated = |node: &NodeId| old.contains(node) && !old_inputs.contains(node);
        let part = if variables.iter().all(is_updated) {
            0
        } else if variables.iter().all(|node| old_inputs.contains(node)) {
            1
        } else if variables.iter().all(|node| new_inputs.contains(node)) {
            2
        } else {
            return Err(not_affine());
        };
        parts[part].push(constraint);
    }
    Ok(parts.map(|part| cube_formula(graph, &part)))
}
