//! Bounded model checking: Init ∧ T ∧ … ∧ T ∧ Error, one step deeper at a time.
//! It finds runs, and no invariants.

mod bits;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, NodeId, Sort};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, Valuation};
use crate::model::{ControlFlow, Item, Solution, Witness};
use crate::solver::lia::Solver;
pub use bits::decide_by_sat;

/// No run of more steps than this is sought.
const DEEPEST: usize = 2000;
/// With its solver, an unrolling of this size takes about 150 MB.
const MOST_CELLS: u64 = 1_000_000;

/// A place that a run may be at after some number of steps.
struct Visit {
    is_here: Formula,
    variables: Vec<NodeId>,
    /// The rules that lead here, each with whether it is taken.
    ways: Vec<(usize, Formula)>,
}

/// `None` is the entry in the first layer, and the error in the others.
type Layer = BTreeMap<Option<usize>, Visit>;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let (flow, mut solver) = (ControlFlow::of(machine), Solver::default());
    let most_cells = graph.cells() + MOST_CELLS;
    let entry = Visit {
        is_here: Formula::TRUE,
        variables: Vec::new(),
        ways: Vec::new(),
    };
    let mut layers = vec![Layer::from([(None, entry)])];
    while layers.len() <= DEEPEST && graph.cells() < most_cells {
        let size = graph.node_count();
        let mut next = Layer::new();
        for (place, visit) in &layers[layers.len() - 1] {
            if place.is_some() || layers.len() == 1 {
                for &rule in flow.leaving(*place) {
                    add_step(graph, machine, &mut solver, rule, visit, &mut next);
                }
            }
        }
        budget.spend(machine.rules.len() as u64 + 15 * (graph.node_count() - size) as u64)?;
        if next.is_empty() {
            break;
        }
        for Visit { is_here, ways, .. } in next.values() {
            let clause = ways
                .iter()
                .map(|(_, is_taken)| *is_taken)
                .chain([!*is_here]);
            solver.assert_clause(graph, &Vec::from_iter(clause));
        }
        let failure = next.get(&None).map(|error| error.is_here);
        layers.push(next);
        if let Some(fails) = failure {
            match solver.model(graph, &[fails], budget)? {
                Some(model) => return Ok(Witness::run(run(graph, machine, &layers, &model)).into()),
                None => solver.assert(graph, !fails),
            }
        }
    }
    Err(no_short_run())
}

fn no_short_run() -> Stop {
    Stop::gave_up(None, "no short run reaches the error")
}

/// Lets a run go on from a visit by one rule.
fn add_step(
    graph: &mut Graph,
    machine: &Machine,
    solver: &mut Solver,
    number: usize,
    from: &Visit,
    next: &mut Layer,
) {
    let rule = &machine.rules[number];
    let arrival = next.entry(rule.target).or_insert_with(|| Visit {
        is_here: Formula::positive(graph.fresh(Sort::Bool)),
        variables: graph.fresh_like(machine.variables(rule.target)),
        ways: Vec::new(),
    });
    let locals = graph.fresh_like(&rule.locals);
    let holds = Rewriter::instance(
        graph,
        machine,
        rule,
        [&from.variables, &arrival.variables, &locals],
    );
    let is_taken = Formula::positive(graph.fresh(Sort::Bool));
    solver.assert_clause(graph, &[!is_taken, from.is_here]);
    solver.assert_clause(graph, &[!is_taken, holds]);
    arrival.ways.push((number, is_taken));
}

/// The run that ends in the error in the last layer.
fn run(graph: &Graph, machine: &Machine, layers: &[Layer], model: &Valuation) -> Vec<Item> {
    let (mut items, mut place) = (Vec::new(), None);
    for layer in layers[1..].iter().rev() {
        let visit = &layer[&place];
        let way = visit
            .ways
            .iter()
            .find(|(_, is_taken)| model.holds(graph, *is_taken));
        let (rule, _) = *way.expect("a run is at a place only by some rule");
        items.push(Item::step(rule, model.state(graph, &visit.variables)));
        place = machine.rules[rule].source;
    }
    items.reverse();
    items
}
