//! The engines that find invariants, on the machine whose counters do not wrap.

use flatcert_formats::graph::{Expression, Formula, Graph, Node, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine};

use rustc_hash::FxHashSet;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::take_turns;
use crate::engines::{Decide, analysis, flat, pdr};
use crate::logic::{Images, children, cone};
use crate::model::Solution;
use crate::passes::{Pipeline, unwrap};

/// Each engine, with its share of the work.
const ENGINES: [(Decide, u64); 4] = [
    (coarse_analysis, 4),
    (analysis::decide, 4),
    (flat::decide, 1),
    (pdr::decide, 2),
];

/// An engine's first share, for each unit of its weight.
const FIRST_SHARE: u64 = 30 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let mut pipeline = Pipeline::new(machine.clone());
    pipeline.push(unwrap::apply(graph, machine, budget)?.ok_or(Stop::Exhausted)?);
    let turn = |decide: Decide, share: &Budget| decide(graph, pipeline.machine(), share);
    match take_turns(ENGINES.into(), FIRST_SHARE, budget, turn) {
        // The engines on the machine itself tell of the obstacles.
        Err(Stop::GaveUp(_)) => Err(Stop::Exhausted),
        found => Ok(pipeline.back(graph, found?.witness, budget)?.into()),
    }
}

/// Analyses the machine in which each test of a quotient is a free choice, except on the way into
/// the error. Tests of several remainders would give a path for each combination of residues.
fn coarse_analysis(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let mut coarse = machine.clone();
    for rule in coarse.rules.iter_mut().filter(|rule| rule.target.is_some()) {
        let (nodes, mut divided) = (
            cone(graph, [rule.formula.node], |_| true),
            FxHashSet::default(),
        );
        for node in &nodes {
            let is_divided = match &graph[*node] {
                Node::Div(..) => true,
                Node::Ite(_, then, otherwise) => then
                    .nodes()
                    .chain(otherwise.nodes())
                    .any(|it| divided.contains(&it)),
                _ => false,
            };
            divided.extend(is_divided.then_some(*node));
        }
        let mut originals = nodes.iter();
        let images = Images::of(graph, &nodes, |graph, _| {
            let node = &graph[*originals.next()?];
            if !matches!(node, Node::Atom(_)) || !children(node).any(|it| divided.contains(&it)) {
                return None;
            }
            let choice = graph.variable(Role::Local, rule.locals.len(), Sort::Bool);
            rule.locals.push(Declaration {
                name: "choice".into(),
                sort: Sort::Bool,
                notes: None,
            });
            Some(Expression::Bool(Formula::positive(choice)))
        });
        rule.formula = images.formula(rule.formula);
    }
    analysis::decide(graph, &coarse, budget)
}

#[cfg(test)]
mod tests {
    use super::decide;
    use crate::evidence::testing::{Verdict, one_loop, verdict};

    #[test]
    fn the_distance_between_two_counters_that_wrap_is_bounded() {
        let round = "(head - tail) % 65536 < 1000 and head' = (head + 1) % 65536 and tail' = tail and n' = n + 1
            or head != tail and tail' = (tail + 1) % 65536 and head' = head and n' = n - 1";
        let text = |bad| {
            one_loop(
                "head, tail, n",
                "head' = 65000 and tail' = 65000 and n' = 0",
                round,
                bad,
            )
        };
        assert_eq!(verdict(decide, &text("n > 1000")), Ok(Verdict::Unreachable));
        assert!(verdict(decide, &text("n > 2")).is_err());
    }

    #[test]
    fn counts_that_add_up_to_a_bounded_one_never_wrap() {
        let round =
            "n < 1000000 and n' = n + 1 and (n % 7 = 0 and a' = (a + 1) % 4294967296 and b' = b
            or n % 7 != 0 and b' = (b + 1) % 4294967296 and a' = a)";
        let text = one_loop(
            "n, a, b",
            "n' = 0 and a' = 0 and b' = 0",
            round,
            "a + b != n",
        );
        assert_eq!(verdict(decide, &text), Ok(Verdict::Unreachable));
    }

    #[test]
    fn a_variable_that_starts_out_of_range_is_left_as_it_is() {
        let round = "x' = (x + 1) % 256 and y' = (y + 1) % 256 and n' = n + 1";
        let text = |bad| one_loop("x, y, n", "x' = 300 and y' = 44 and n' = 0", round, bad);
        assert_eq!(
            verdict(decide, &text("(y - n) % 256 != 44 or x > 300")),
            Ok(Verdict::Unreachable)
        );
        assert!(verdict(decide, &text("x = 300 and y = 44")).is_err());
    }
}
