//! A call ignores its `havoc`, which misleads wherever the two disagree.

use std::collections::{BTreeSet, HashSet};

use super::program::Program;
use super::system::{Action, System};
use crate::syntax::Builder;
use crate::text::Quoted;

pub fn doubt_havocs(program: &Program, builder: &mut Builder) {
    let globals = &program.globals.variables;
    let kept_globals = kept_by_callees(program);
    for system in &program.systems {
        let name = |index: usize| match globals.get(index) {
            Some(global) => Quoted(&global.name),
            None => Quoted(&system.variables[index - globals.len()].name),
        };
        for call in system.calls() {
            let Some((at, listed)) = &call.havoc else {
                continue;
            };
            let results = BTreeSet::from_iter(call.results.iter().copied());
            let is_kept = |index: &&usize| **index >= globals.len() || kept_globals.contains(index);
            if let Some(kept) = listed.difference(&results).find(is_kept) {
                let cause = format!("`havoc` frees {}, but the call keeps it", name(*kept));
                let mend = "take it off the list, and free it in a transition of its own";
                builder.doubt(*at, format!("{cause}: {mend}"));
            } else if let Some(result) = results.difference(listed).next() {
                let cause = format!("`havoc` keeps {}, but the call sets it", name(*result));
                builder.doubt(*at, format!("{cause}: add it to the list"));
            }
        }
    }
}

/// The globals that every transition of every called system plainly keeps.
fn kept_by_callees(program: &Program) -> BTreeSet<usize> {
    let all_calls = program.systems.iter().flat_map(System::calls);
    let callees: HashSet<&str> = all_calls.map(|call| call.callee.text).collect();
    let mut kept: BTreeSet<usize> = (0..program.globals.variables.len()).collect();
    let systems = program.systems.iter();
    let called = systems.filter(|system| callees.contains(system.name.text));
    for transition in called.flat_map(|system| &system.transitions) {
        let mut freed: Vec<usize> = Vec::new();
        match &transition.action {
            Action::Call(call) => freed.extend(&call.results),
            Action::Constraint(constraint) => {
                let conjuncts: HashSet<_> = constraint.conjuncts.iter().collect();
                let frames = &program.globals.unchanged;
                match &constraint.changes {
                    Some(changes) => freed.extend(changes),
                    None => freed.extend(&kept),
                }
                freed.retain(|index| kept.contains(index) && !conjuncts.contains(&frames[*index]));
            }
        }
        freed.iter().for_each(|index| _ = kept.remove(index));
    }
    kept
}
