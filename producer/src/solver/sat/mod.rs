//! Finds models by bit-blasting into one incremental SAT solver, with ever wider integers.
//!
//! Having no model at some width proves nothing, so this solver never refutes.

mod blast;
mod circuit;
mod problem;
mod ranges;

use flatcert_formats::graph::{Formula, Graph};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::Valuation;
use blast::Blaster;
use problem::Problem;

const FIRST_WIDTH: u64 = 4;
const FIRST_ALLOWANCE: u64 = 200 * Budget::MILLISECOND;

/// Values under which the formula holds. Gives up once no width that it tries has any.
pub fn find_model(graph: &mut Graph, formula: Formula, budget: &Budget) -> Attempt<Valuation> {
    let problem = Problem::of(graph, formula, budget)?;
    let mut widths = widths(problem.longest_number(graph));
    let widest = widths.last().copied().unwrap_or(FIRST_WIDTH);
    let mut allowance = FIRST_ALLOWANCE;
    let mut blaster = Blaster::new(graph, &problem, budget)?;
    // A width that is hard to refute must not hide a wider one with an easy model.
    while !widths.is_empty() {
        let mut unsettled = Vec::new();
        for width in widths {
            match budget.try_within(allowance, |share| blaster.solve(width, share))? {
                Some(Some(valuation)) => return Ok(problem.completed(graph, valuation)),
                Some(None) => unsettled.clear(),
                None => {
                    unsettled.push(width);
                    // Varisat cannot go on after it has been interrupted.
                    blaster = Blaster::new(graph, &problem, budget)?;
                }
            }
        }
        widths = unsettled;
        allowance = allowance.saturating_mul(4);
    }
    let reason = format!("bit-blasting finds no run with integers of up to {widest} bits");
    Err(Stop::gave_up(None, reason))
}

/// Doubling widths, up to well beyond that of the problem's own numbers.
fn widths(longest_number: u64) -> Vec<u64> {
    let doubling = std::iter::successors(Some(FIRST_WIDTH), |width| Some(2 * width));
    let enough = 4 * longest_number + 64;
    doubling.take_while(|width| *width <= enough).collect()
}

#[cfg(test)]
mod tests;
