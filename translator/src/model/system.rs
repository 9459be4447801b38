//! The text of one system: its declarations, states and transitions.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Names;
use super::transitions::{Graph, State};
use super::{Inventory, Meaning, Printer, Sight};
use crate::Check;
use crate::ir::{Property, System};
use crate::options::escape;

impl Printer<'_> {
    fn places(&self, places: &[(usize, u32)]) -> String {
        let places = places
            .iter()
            .map(|(file, line)| format!(" {}:{line}", escape(&self.files[*file].path)));
        format!("// at{}", places.collect::<String>())
    }

    /// The states whose being reached matters to an audit.
    fn sights_of(&self, graph: &Graph) -> Vec<(State, Sight)> {
        let landmarks = graph.landmarks.iter();
        let demanded = landmarks.filter(|(it, _)| self.passages[it.number()].is_demanded);
        let mut sights = Vec::from_iter(demanded.map(|(it, state)| (*state, Sight::Landmark(*it))));
        for transition in &graph.transitions {
            if let State::Error(property) = transition.target
                && property.check == Check::Assert
            {
                sights.push((transition.source, Sight::Assertion(property)));
            }
        }
        sights
    }

    /// The entry also lists the `leftovers`, which have no transition.
    pub(super) fn system(
        &mut self,
        index: usize,
        system: &System,
        graph: &Graph,
        leftovers: Option<Inventory>,
    ) -> Vec<(String, Option<Meaning>)> {
        let own_name = self.system_names[index].clone();
        let prefix = if index == 0 {
            String::new()
        } else {
            format!("{own_name}.")
        };
        let (mut head, mut state_names) = (Vec::new(), Names::default());
        for (word, vars) in [("in", &system.parameters), ("out", &system.results)] {
            for &var in vars {
                self.declare(var);
                head.extend(
                    self.own
                        .remove(&var)
                        .map(|declaration| format!("{word} {declaration}")),
                );
            }
        }

        let stop = if index == 0 { "end" } else { "stop" };
        let mut states: BTreeMap<_, String> = [
            (State::Start, "start".into()),
            (State::End, "end".into()),
            (State::Stop, stop.into()),
        ]
        .into();
        let mut marks = vec!["initial start;".to_owned(), "final end;".to_owned()];
        let waive = |kind, file, line, state: &str| {
            let reason = self.waivers.get(&(kind, file, line))?;
            Some(format!(
                "// flatcert-waive {kind} {prefix}{state}: {reason}"
            ))
        };
        for (number, point) in graph.points.iter().enumerate() {
            let name = state_names.fresh(&format!(
                "{}_{}",
                if point.is_loop { "loop" } else { "line" },
                point.pos.line
            ));
            marks.extend(
                waive("endless", point.pos.file, point.pos.line, &name).filter(|_| point.is_loop),
            );
            states.insert(State::Point(number), name);
        }
        let failure = |state| {
            if let State::Error(property) = state {
                Some(property)
            } else {
                None
            }
        };
        let mut properties: BTreeSet<_> = graph
            .transitions
            .iter()
            .filter_map(|it| failure(it.target))
            .collect();
        properties.extend(leftovers.iter().flat_map(|it| &it.properties));
        let mut errors = Vec::new();
        for property @ Property { file, line, check } in properties {
            let name = state_names.fresh(&format!("{}_{line}", check.word()));
            let (directive, path) = (
                if check == Check::Assert {
                    "property"
                } else {
                    "implicit"
                },
                &self.files[file].path,
            );
            marks.push(format!(
                "// flatcert-{directive} {prefix}{name}: {}",
                property.name(path)
            ));
            marks.extend(waive("vacuous", file, line, &name).filter(|_| check == Check::Assert));
            errors.push(name.clone());
            states.insert(State::Error(property), name);
        }
        if !errors.is_empty() {
            marks.insert(2, format!("error {};", errors.join(", ")));
        }

        let qualified = |state| format!("{prefix}{}", states[&state]);
        marks.extend(self.passage_marks(graph, &qualified));
        for (state, sight) in self.sights_of(graph) {
            self.sights.entry(qualified(state)).or_default().push(sight);
        }

        let mut transitions = Vec::new();
        for transition in &graph.transitions {
            let ((body, feeds), places) = (self.body(transition), self.places(&transition.places));
            let (source, target) = (&states[&transition.source], &states[&transition.target]);
            let meaning = Meaning {
                feeds,
                failure: failure(transition.target),
                guesses: transition.inputs.iter().any(|it| it.source.is_none()),
                is_in_call: index > 0,
            };
            transitions.push((
                format!("  {source} -> {target} {{ {body} }} {places}"),
                Some(meaning),
            ));
        }
        for &place in leftovers.iter().flat_map(|it| &it.lines) {
            transitions.push((
                format!("  never -> never_end {{ false }} {}", self.places(&[place])),
                None,
            ));
        }

        head.extend(std::mem::take(&mut self.own).into_values());
        head.extend(
            self.spares
                .drain(..)
                .map(|name| format!("{name} : int; // C: input")),
        );
        let head = head
            .into_iter()
            .chain(marks)
            .map(|line| format!("  {line}"));
        let head = [String::new(), format!("{own_name} {{")]
            .into_iter()
            .chain(head)
            .map(|line| (line, None));
        head.chain(transitions)
            .chain([("}".to_owned(), None)])
            .collect()
    }
}
