//! Bit-blasting into varisat. See `docs/internals/bits.md`.
//!
//! A `Query` serves the `lia` solver, with proofs. `find_model` stands alone, with ever wider
//! integers: having no model at some width proves nothing, so it never refutes.

mod blast;
mod circuit;
mod columns;
mod problem;
mod proof;
mod query;
mod search;
mod shapes;
mod unwinding;
mod word;

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Sort};
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::Valuation;
pub use blast::Blaster;
pub(crate) use blast::shift_of;
pub use circuit::Circuit;
use problem::Problem;
pub(crate) use query::{Query, Verdict};
pub use search::Assignment;
pub(crate) use shapes::Shapes;
pub use varisat::Lit;
pub use word::Word;

const FIRST_WIDTH: u64 = 4;
const FIRST_ALLOWANCE: u64 = 200 * Budget::MILLISECOND;

/// Values under which the formula holds. Gives up once no width that it tries has any.
pub fn find_model(graph: &mut Graph, formula: Formula, budget: &Budget) -> Attempt<Valuation> {
    let problem = Problem::of(graph, formula, budget)?;
    let mut widths = widths(longest_number(graph, &problem.nodes));
    let widest = widths.last().copied().unwrap_or(FIRST_WIDTH);
    let mut allowance = FIRST_ALLOWANCE;
    let mut search = Widening::new(budget);
    // A width that is hard to refute must not hide a wider one with an easy model.
    while !widths.is_empty() {
        let mut unsettled = Vec::new();
        for width in widths {
            match budget.try_within(allowance, |share| {
                search.solve(graph, &problem, width, share)
            })? {
                Some(Some(valuation)) => return Ok(problem.completed(graph, valuation)),
                Some(None) => unsettled.clear(),
                None => unsettled.push(width),
            }
        }
        widths = unsettled;
        allowance = allowance.saturating_mul(4);
    }
    let reason = format!("bit-blasting finds no run with integers of up to {widest} bits");
    Err(Stop::gave_up(None, reason))
}

/// One solver for all widths. Each shares its low digits, and their adders, with those before it.
struct Widening {
    circuit: Circuit,
    digits: FxHashMap<(NodeId, usize), Lit>,
}

impl Widening {
    fn new(budget: &Budget) -> Self {
        Self {
            circuit: Circuit::new(budget),
            digits: FxHashMap::default(),
        }
    }

    /// A model in which no variable has more than `width` digits.
    fn solve(
        &mut self,
        graph: &Graph,
        problem: &Problem,
        width: u64,
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        let Self { circuit, digits } = self;
        circuit.charge_to(budget);
        let (mut words, mut flags) = (FxHashMap::default(), FxHashMap::default());
        for &node in &problem.nodes {
            let mut digit = |circuit: &mut Circuit, place| {
                *digits
                    .entry((node, place))
                    .or_insert_with(|| circuit.input())
            };
            match &graph[node] {
                Node::Variable(variable) if variable.sort == Sort::Int => {
                    let interval = problem.intervals.get(node);
                    words.insert(node, circuit.unknown(&interval, width as usize, digit));
                }
                Node::Variable(_) => drop(flags.insert(node, digit(circuit, 0))),
                _ => {}
            }
        }
        let mut blaster = Blaster::default();
        (blaster.words, blaster.literals) = (words.clone(), flags.clone());
        blaster.build(graph, circuit, &problem.nodes)?;
        let holds = blaster.literal(problem.formula);
        Ok(circuit.solve(&[holds])?.map(|assignment| {
            let mut valuation = Valuation::default();
            for (node, word) in words {
                valuation.set_int(node, word.value(&assignment));
            }
            for (node, flag) in flags {
                valuation.set_bool(node, assignment.holds(flag));
            }
            valuation
        }))
    }
}

/// The bits of the longest constant, coefficient or divisor in the nodes.
pub fn longest_number(graph: &Graph, nodes: &[NodeId]) -> u64 {
    let bits = |node: &NodeId| match &graph[*node] {
        Node::Atom(term) => {
            let factors = term.summands().iter().map(|(_, factor)| factor.bits());
            factors.fold(term.constant().bits(), u64::max)
        }
        Node::Div(_, divisor) => divisor.bits(),
        _ => 0,
    };
    nodes.iter().map(bits).max().unwrap_or(0)
}

/// Doubling widths, up to well beyond that of the problem's own numbers.
fn widths(longest_number: u64) -> Vec<u64> {
    let doubling = std::iter::successors(Some(FIRST_WIDTH), |width| Some(2 * width));
    let enough = 4 * longest_number + 64;
    doubling.take_while(|width| *width <= enough).collect()
}

#[cfg(test)]
mod tests;
