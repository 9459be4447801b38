//! The user's hints in translated C. Each is a rule that fires where the hint is false.

use std::collections::BTreeSet;

use flatcert_formats::machine::{Model, SourcePlace};

/// Each hint's rule, with its place. It leads to a state that has a place, and is no end, no error and never left.
pub fn hints(model: &Model) -> Vec<(usize, &SourcePlace)> {
    let outline = &model.outline;
    let left = BTreeSet::from_iter(outline.transitions.iter().filter_map(|it| it.source));
    let mut hints = Vec::new();
    for transition in outline
        .transitions
        .iter()
        .filter(|_| outline.translation.is_some())
    {
        if let Some(target) = transition.target.filter(|it| !left.contains(it))
            && let state = &outline.states[target]
            && let Some(place) = &state.place
            && !state.is_error
            && !state.is_final
            && transition.notes.is_empty()
        {
            hints.extend(transition.rules.iter().map(|rule| (*rule, place)));
        }
    }
    hints
}
