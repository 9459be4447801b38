//! Interval constraint propagation: the bounds on each node that follow from a formula without search.

mod interval;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::{Application, GraphExt, Remainder};
use crate::base::budget::{Attempt, Budget};
pub use interval::Interval;

/// Bounds can creep towards each other for ever.
const MOST_PASSES: usize = 4;

/// Disjunctions that are nested deeper than this are ignored.
const DEEPEST_CASE: usize = 8;

/// A Boolean node is 0 or 1. A node that is not listed may be anything.
#[derive(Clone, Default)]
pub struct Intervals(FxHashMap<NodeId, Interval>);

impl Intervals {
    pub fn get(&self, node: NodeId) -> Interval {
        self.0.get(&node).cloned().unwrap_or_default()
    }

    /// Tells whether that is news.
    pub fn restrict(&mut self, node: NodeId, interval: &Interval) -> bool {
        let known = self.0.entry(node).or_default();
        let narrower = known.meet(interval);
        std::mem::replace(known, narrower) != *known
    }

    pub fn truth(&self, formula: Formula) -> Option<bool> {
        let value = self.0.get(&formula.node)?.as_point()?;
        Some(value.is_zero() == formula.negated)
    }

    pub fn term(&self, graph: &Graph, term: &Linear) -> Interval {
        let mut sum = Interval::point(term.constant().clone());
        for (node, factor) in term.summands() {
            sum = sum.plus(&self.get(*node).times(factor));
        }
        match Remainder::within(graph, term) {
            Some(remainder) => {
                let range = Interval::between(0, &remainder.modulus - 1);
                let rest = self.term(graph, &remainder.rest);
                sum.meet(&range.times(&remainder.factor).plus(&rest))
            }
            None => sum,
        }
    }

    /// Bounds each of the nodes by its children, which come before it.
    pub fn evaluate(&mut self, graph: &Graph, nodes: &[NodeId]) {
        for node in nodes {
            if let Some(interval) = self.of_children(graph, &graph[*node]) {
                self.restrict(*node, &interval);
            }
        }
    }

    /// Narrows the intervals to where the formula holds. False if it plainly never does.
    pub fn assume(&mut self, graph: &Graph, formula: Formula, budget: &Budget) -> Attempt<bool> {
        self.assume_at(0, graph, formula, budget)
    }

    fn assume_at(
        &mut self,
        depth: usize,
        graph: &Graph,
        formula: Formula,
        budget: &Budget,
    ) -> Attempt<bool> {
        let nodes = graph.below(vec![formula.node], |_| true);
        let (mut bounds, mut choices) = (Vec::new(), Vec::new());
        for conjunct in graph.conjuncts(formula) {
            match &graph[conjunct.node] {
                Node::Atom(_) => bounds.extend(graph.bounded_term(conjunct)),
                Node::And(parts) => choices.push(parts),
                _ => drop(
                    self.restrict(conjunct.node, &Interval::point(u8::from(!conjunct.negated))),
                ),
            }
        }
        for pass in 0..MOST_PASSES {
            budget.spend(10 * nodes.len() as u64)?;
            self.evaluate(graph, &nodes);
            let is_empty = |node| self.0.get(node).is_some_and(Interval::is_empty);
            if self.truth(formula) == Some(false) || nodes.iter().any(is_empty) {
                return Ok(false);
            }
            let mut has_narrowed = false;
            for bound in &bounds {
                has_narrowed |= self.narrow(bound);
            }
            for node in nodes.iter().rev() {
                has_narrowed |= self.narrow_dividend(graph, *node);
            }
            // Each choice is looked at once, so that nested ones do not multiply the passes.
            if depth < DEEPEST_CASE && (!has_narrowed || pass == 1) {
                for negated_cases in std::mem::take(&mut choices) {
                    if !self.assume_any(depth + 1, graph, negated_cases, budget)? {
                        return Ok(false);
                    }
                    has_narrowed = true;
                }
            }
            if !has_narrowed {
                break;
            }
        }
        Ok(!self.0.values().any(Interval::is_empty))
    }

    fn assume_any(
        &mut self,
        depth: usize,
        graph: &Graph,
        negated_cases: &[Formula],
        budget: &Budget,
    ) -> Attempt<bool> {
        if negated_cases
            .iter()
            .any(|case| self.truth(*case) == Some(false))
        {
            return Ok(true);
        }
        let mut hull: Option<Self> = None;
        for negated in negated_cases {
            budget.spend(2 * self.0.len() as u64)?;
            let mut case = self.clone();
            if !case.assume_at(depth, graph, !*negated, budget)? {
                continue;
            }
            if let Some(earlier) = hull {
                for (node, interval) in &mut case.0 {
                    *interval = interval.join(&earlier.get(*node));
                }
            }
            hull = Some(case);
        }
        Ok(hull.map(|hull| *self = hull).is_some())
    }

    fn of_children(&self, graph: &Graph, node: &Node) -> Option<Interval> {
        let truth = |value: bool| Interval::point(u8::from(value));
        match node {
            Node::Variable(_) => None,
            Node::True => Some(truth(true)),
            Node::Atom(term) => self.term(graph, term).is_at_most_zero().map(truth),
            Node::And(parts) => {
                let mut values = parts.iter().map(|part| self.truth(*part));
                if values.clone().any(|value| value == Some(false)) {
                    return Some(truth(false));
                }
                values.all(|value| value.is_some()).then(|| truth(true))
            }
            Node::Ite(condition, then, otherwise) => Some(match self.truth(*condition) {
                Some(true) => self.term(graph, then),
                Some(false) => self.term(graph, otherwise),
                None => self.branch(graph, *condition, then).join(&self.branch(
                    graph,
                    !*condition,
                    otherwise,
                )),
            }),
            Node::Div(dividend, divisor) => Some(self.term(graph, dividend).divided_by(divisor)),
            Node::Apply(..) => self.of_operands(graph, node),
        }
    }

    fn of_operands(&self, graph: &Graph, node: &Node) -> Option<Interval> {
        let natural = |term| {
            let interval = self.term(graph, term);
            let is_natural = interval.least.as_ref().is_some_and(|it| !it.is_negative());
            is_natural.then_some(interval)
        };
        match Application::of(node)? {
            Application::Read(array, _) => match Application::of(&graph[array])? {
                Application::Table(entries) => {
                    let values = entries.iter().chain([&BigInt::ZERO]);
                    Some(Interval::between(
                        values.clone().min()?.clone(),
                        values.max()?.clone(),
                    ))
                }
                _ => None,
            },
            Application::BitAnd(operands, width) => {
                let ends = operands.map(|operand| natural(operand)?.greatest);
                let all_ones = (BigInt::from(1) << width) - 1;
                Some(Interval::between(
                    0,
                    ends.into_iter().flatten().fold(all_ones, Ord::min),
                ))
            }
            Application::Product => {
                let factors = node.children().into_iter().map(|factor| self.get(factor));
                factors.reduce(|product, factor| product.product(&factor))
            }
            Application::Quotient([dividend, divisor]) => {
                let whole = self.term(graph, dividend).join(&Interval::point(0));
                Some(match natural(divisor) {
                    Some(_) => whole,
                    None => whole.join(&whole.times(&BigInt::from(-1))),
                })
            }
            _ => None,
        }
    }

    /// The interval of a term under a condition, which counts if it bounds that very sum, as a wrap's does.
    fn branch(&self, graph: &Graph, condition: Formula, term: &Linear) -> Interval {
        let mut known = Interval::default();
        if let Some(bound) = graph.bounded_term(condition) {
            known.greatest = (term - &bound).as_number().cloned();
            known.least = (term + &bound).as_number().cloned();
        }
        known.meet(&self.term(graph, term))
    }

    /// Bounds on a quotient are bounds on its dividend.
    fn narrow_dividend(&mut self, graph: &Graph, node: NodeId) -> bool {
        let Node::Div(dividend, divisor) = &graph[node] else {
            return false;
        };
        let remainder = dividend - &(&Linear::node(node) * divisor);
        let excess = &remainder - &Linear::number(divisor.abs() - 1);
        self.narrow(&-&remainder) | self.narrow(&excess)
    }

    /// Uses `term ≤ 0`: a summand is at most what the others leave when they are least.
    pub fn narrow(&mut self, term: &Linear) -> bool {
        let summands = term.summands();
        let least: Vec<Option<BigInt>> = summands.iter().map(|s| self.least_of(s)).collect();
        let unbounded = least.iter().filter(|least| least.is_none()).count();
        let total = least.iter().flatten().sum::<BigInt>() + term.constant();
        let mut has_narrowed = false;
        for ((node, factor), least) in summands.iter().zip(least) {
            if unbounded > usize::from(least.is_none()) {
                continue;
            }
            let room = least.unwrap_or_default() - &total;
            let bound = Interval {
                least: factor.is_negative().then(|| room.div_ceil(factor)),
                greatest: factor.is_positive().then(|| room.div_floor(factor)),
            };
            has_narrowed |= self.restrict(*node, &bound);
        }
        has_narrowed
    }

    fn least_of(&self, (node, factor): &(NodeId, BigInt)) -> Option<BigInt> {
        let interval = self.0.get(node)?;
        let end = match factor.is_positive() {
            true => &interval.least,
            false => &interval.greatest,
        };
        Some(end.as_ref()? * factor)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use flatcert_formats::graph::Sort;

    use super::*;
    use crate::Valuation;
    use crate::samples::{REACH, grid, random_formula};

    #[test]
    fn every_model_lies_within_the_intervals() {
        let mut rng = Rng::with_seed(1);
        let mut narrowed = 0;
        for _ in 0..200 {
            let mut graph = Graph::default();
            let variables = [(); 2].map(|()| graph.fresh(Sort::Int));
            let [a, b, c] = [(); 3].map(|()| random_formula(&mut rng, &mut graph, &variables));
            let choice = graph.or([a, b]);
            let formula = graph.and([choice, c]);
            let (mut intervals, whole) = (Intervals::default(), Interval::between(-REACH, REACH));
            for variable in variables {
                intervals.restrict(variable, &whole);
            }
            let is_possible = intervals
                .assume(&graph, formula, &Budget::unlimited())
                .unwrap();
            narrowed += usize::from(intervals.get(variables[0]) != whole);
            for point in grid(&variables, &Valuation::default()) {
                for node in graph.nodes().filter(|_| point.holds(&graph, formula)) {
                    let value = Interval::point(point.int(&graph, node));
                    assert!(is_possible && intervals.get(node).meet(&value) == value);
                }
            }
        }
        assert!(narrowed > 30, "{narrowed}");
    }
}
