//! The engines that find invariants, on the machine whose counters do not wrap.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::{FairScheduler, Turn};
use crate::engines::{Decide, analysis, explore, flat, pdr};
use crate::model::{Claim, Finding, Unwrapping};

/// Each engine, with its share of the work.
const ENGINES: [(Decide, u64); 4] = [
    (analysis::decide, 4),
    (flat::decide, 1),
    (pdr::decide, 2),
    (explore::decide, 1),
];

/// An engine starts anew at each turn, with this much work for each share, and twice what it has had.
const FIRST_TURN: u64 = 30 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    // The engines on the machine itself tell of the obstacles, and find the runs.
    let unwrapping = Unwrapping::of(graph, machine, budget)?.ok_or(Stop::Exhausted)?;
    let scheduler = FairScheduler::new(ENGINES.map(|(_, weight)| weight));
    let claim = scheduler.run(budget, |number, spent| {
        let (decide, weight) = ENGINES[number];
        let share = budget.share(weight * FIRST_TURN + 2 * spent);
        match decide(graph, &unwrapping.machine, &share) {
            Ok(finding) => Ok(Turn::Found(finding.claim)),
            Err(Stop::Fault(fault)) => Err(Stop::Fault(fault)),
            Err(_) if share.spend(0).is_err() => Ok(Turn::Unfinished),
            Err(_) => Ok(Turn::Retired),
        }
    })?;
    match claim {
        Some(Claim::Unreachable(found)) => {
            Ok(Claim::Unreachable(unwrapping.wrapped_invariants(graph, &found)).into())
        }
        _ => Err(Stop::Exhausted),
    }
}

#[cfg(test)]
mod tests {
    use super::decide;
    use crate::engines::testing::{Verdict, one_loop, verdict};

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
