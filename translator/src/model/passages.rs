//! What the model says about waits, assumptions and loops within loops.

use std::collections::{BTreeMap, BTreeSet};

use super::Printer;
use super::transitions::{Graph, State, Transition};
use crate::error::Pos;
use crate::ir::Landmark;

/// The landmarks that have one label.
#[derive(Default)]
pub struct Passage {
    pub pos: Pos,
    /// A run that comes to the state comes to the landmark.
    pub states: BTreeSet<(Landmark, State)>,
}

impl Passage {
    fn states_at(&self, wanted: Landmark) -> impl Iterator<Item = State> {
        let found = self.states.iter().filter(move |(it, _)| *it == wanted);
        found.map(|(_, state)| *state)
    }

    /// In `while (!ready) if (++tries > 9) return;`, if nothing sets `ready`, then the code after
    /// the loop is gone, and the `return` does not make up for that.
    fn behind(&self) -> impl Iterator<Item = State> {
        let has = |landmark| self.states_at(landmark).next().is_some();
        let has_lost_its_end = has(Landmark::HasEnd) && !has(Landmark::End);
        self.states_at(Landmark::Behind)
            .filter(move |_| !has_lost_its_end)
    }
}

/// Makes each loop a part of the one around it, even if no path leads back from it, by a transition
/// that never fires. So a loop does not count as ending while a function that it calls may hang.
///
/// `inner` has, by the head of a loop, the heads of the loops in its body. `is_within` says whether
/// a state lies in the body of the loop with some head.
pub fn tie_loops(
    graph: &mut Graph,
    inner: BTreeMap<State, Vec<State>>,
    is_within: impl Fn(State, State) -> bool,
) {
    let mut sources: BTreeMap<State, Vec<State>> = BTreeMap::new();
    for transition in &graph.transitions {
        sources
            .entry(transition.target)
            .or_default()
            .push(transition.source);
    }
    for (outer, heads) in inner {
        let (mut leading_back, mut pending) = (BTreeSet::new(), vec![outer]);
        while let Some(state) = pending.pop() {
            if leading_back.insert(state) {
                let before = sources.get(&state).into_iter().flatten();
                pending.extend(before.filter(|it| is_within(**it, outer)));
            }
        }
        for head in heads.into_iter().filter(|it| !leading_back.contains(it)) {
            graph.transitions.push(Transition {
                guards: vec![false.into()],
                ..Transition::between(head, outer)
            });
        }
    }
}

impl Printer<'_> {
    /// The directives for a system's passages. `name` gives a state's name with its system's.
    pub(super) fn passages(&mut self, graph: &Graph, name: &dyn Fn(State) -> String) {
        for passage in graph.passages.values() {
            let behind: String = passage
                .behind()
                .map(|it| format!(" {}", name(it)))
                .collect();
            let Pos { file, line, .. } = passage.pos;
            for &(landmark, state) in passage.states.iter().filter(|(it, _)| it.is_before()) {
                let noun = if landmark == Landmark::Loop {
                    "loop"
                } else {
                    "assumption"
                };
                let (before, path) = (name(state), &self.files[file].path);
                self.lines.push(format!(
                    "  // flatcert-passage {before}{behind}: no run gets past the {noun} at {path}:{line}"
                ));
                self.waive("blocked", passage.pos, &before);
            }
        }
    }
}
