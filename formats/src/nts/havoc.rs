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
            if let Some(kept) = listed
                .difference(&results)
                .find(is_kept)
                .map(|it| name(*it))
            {
                let mend = "take it off the list, and free it in a transition of its own";
                builder.doubt(
                    *at,
                    format!("`havoc` frees {kept}, but the call keeps it: {mend}"),
                );
            } else if let Some(result) = results.difference(listed).next().map(|it| name(*it)) {
                let mend = "add it to the list";
                builder.doubt(
                    *at,
                    format!("`havoc` keeps {result}, but the call sets it: {mend}"),
                );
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
        match &transition.action {
            Action::Call(call) => call
                .results
                .iter()
                .for_each(|result| _ = kept.remove(result)),
            Action::Constraint(constraint) => {
                let conjuncts: HashSet<_> = constraint.conjuncts.iter().collect();
                let is_kept =
                    |index: &usize| conjuncts.contains(&program.globals.unchanged[*index]);
                match &constraint.changes {
                    None => kept.retain(is_kept),
                    Some(changes) => {
                        for index in changes {
                            if kept.contains(index) && !is_kept(index) {
                                kept.remove(index);
                            }
                        }
                    }
                }
            }
        }
    }
    kept
}
