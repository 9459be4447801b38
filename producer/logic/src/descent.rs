//! The fall of a lexicographic rank, built as the checker builds it. See `spec/rank.md`.

use flatcert_formats::graph::{Formula, Graph, Linear};

/// D = ⋁ᵢ ( rᵢ ≥ 0 ∧ r′ᵢ ≤ rᵢ − 1 ∧ r′ⱼ ≤ rⱼ for all j < i ).
pub fn descent(graph: &mut Graph, before: &[Linear], after: &[Linear]) -> Formula {
    let mut cases = Vec::new();
    let mut none_grew = Formula::TRUE;
    for (before, after) in before.iter().zip(after) {
        let case = [none_grew, graph.atom(-before), graph.less(after, before)];
        cases.push(graph.and(case));
        let stays = graph.at_most(after, before);
        none_grew = graph.and([none_grew, stays]);
    }
    graph.or(cases)
}
