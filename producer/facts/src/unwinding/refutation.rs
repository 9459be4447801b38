//! The one query of an unwinding. Most checks rest on the last few steps before them, so it is first
//! asked without the older history.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId};
use flatcert_solver::lia;
use rustc_hash::FxHashMap;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::ProofLog;

/// Of nested `and`. A step of a run adds one or two.
const DEPTHS: [usize; 3] = [16, 96, 512];

/// A proof that the formula is false, with the place of its last lemma.
pub fn of(graph: &mut Graph, excluded: Formula, budget: &Budget) -> Attempt<(ProofLog, usize)> {
    let (depths, mut log) = (depths(graph, excluded.node), ProofLog::default());
    for most in DEPTHS {
        let is_old = |_: &Graph, node: NodeId| depths.get(&node).is_some_and(|it| *it > most);
        if 2 * depths.values().filter(|it| **it > most).count() < depths.len() {
            break;
        }
        let refute = |share: &Budget| lia::refute(graph, &[excluded], &is_old, &mut log, share);
        if let Ok(Some(Some(lemma))) = budget.try_within(allowance::HUGE, refute) {
            return Ok((log, lemma));
        }
    }
    let lemma = lia::refute(graph, &[excluded], &|_, _| false, &mut log, budget)?;
    Ok((log, lemma.ok_or(Stop::Exhausted)?))
}

/// For each `and` under the root, its least distance from that.
fn depths(graph: &Graph, root: NodeId) -> FxHashMap<NodeId, usize> {
    let (mut depths, mut level) = (FxHashMap::default(), vec![root]);
    for depth in 0.. {
        for node in std::mem::take(&mut level) {
            if let Node::And(parts) = &graph[node]
                && !depths.contains_key(&node)
            {
                depths.insert(node, depth);
                level.extend(parts.iter().map(|it| it.node));
            }
        }
        if level.is_empty() {
            break;
        }
    }
    depths
}
