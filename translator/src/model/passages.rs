//! What the model says about waits, assumptions and loops within loops.

use std::collections::{BTreeMap, BTreeSet};

use super::Printer;
use super::transitions::{Graph, State, Transition};
use crate::ir::{Cond, Landmark};
use crate::landmarks::{Kind, Passage};

/// Makes each loop a part of the one around it, even if no path leads back from it, by a transition
/// that never fires. So a loop does not count as ending while a function that it calls may hang.
pub fn tie_loops(graph: &mut Graph, passages: &[Passage]) {
    let mut sources: BTreeMap<State, Vec<State>> = BTreeMap::new();
    for transition in &graph.transitions {
        sources
            .entry(transition.target)
            .or_default()
            .push(transition.source);
    }
    // By the head of a loop, the heads of the loops in its body.
    let mut inner: BTreeMap<State, Vec<State>> = BTreeMap::new();
    for (number, passage) in passages.iter().enumerate() {
        let parent = passage.parent.into_iter();
        for outer in parent.flat_map(|it| graph.states_at(Landmark::Before(it))) {
            let heads = graph.states_at(Landmark::Before(number));
            inner.entry(outer).or_default().extend(heads);
        }
    }
    for (outer, heads) in inner {
        let (mut leading_back, mut pending) = (BTreeSet::new(), vec![outer]);
        while let Some(state) = pending.pop() {
            if leading_back.insert(state) {
                pending.extend(sources.get(&state).into_iter().flatten());
            }
        }
        for head in heads.into_iter().filter(|it| !leading_back.contains(it)) {
            graph.transitions.push(Transition {
                target: outer,
                guards: vec![Cond::FALSE],
                ..Transition::from(head)
            });
        }
    }
}

impl Printer<'_> {
    /// The directives for a system's passages. `name` gives a state's name with its system's.
    pub(super) fn passage_marks(
        &self,
        graph: &Graph,
        name: &dyn Fn(State) -> String,
    ) -> Vec<String> {
        let mut marks = Vec::new();
        for &(landmark, state) in &graph.landmarks {
            let Landmark::Before(number) = landmark else {
                continue;
            };
            let (
                Passage {
                    kind,
                    pos,
                    is_demanded,
                    ..
                },
                before,
            ) = (&self.passages[number], name(state));
            let noun = match kind {
                Kind::Resumption => {
                    marks.push(format!("final {before};"));
                    continue;
                }
                _ if !is_demanded => continue,
                Kind::Loop => "loop",
                Kind::Assumption => "assumption",
            };
            let behind = graph.states_at(Landmark::Behind(number));
            let behind: String = behind.map(|it| format!(" {}", name(it))).collect();
            let place = format!("{}:{}", self.files[pos.file].path, pos.line);
            marks.push(format!(
                "// flatcert-passage {before}{behind}: no run gets past the {noun} at {place}"
            ));
            let reason = self.waivers.get(&("blocked", pos.file, pos.line));
            marks.extend(reason.map(|it| format!("// flatcert-waive blocked {before}: {it}")));
        }
        marks
    }
}
