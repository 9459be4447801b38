//! Rules that say nothing about a variable, and so let it take any value.

use flatcert_formats::graph::Role;
use flatcert_formats::machine::{Language, Model, Rule};
use rustc_hash::FxHashSet;

use super::Warning;
use crate::logic::GraphExt;
use crate::logic::print::printable;
use crate::model::ControlFlow;

/// How many of a rule's forgotten variables are named.
const NAMED: usize = 4;

/// A location, and the index of one of its variables.
type Slot = (usize, usize);

/// What the rules say about the variables.
struct Mentions {
    /// For each rule, the variables in its formula.
    by_rule: Vec<FxHashSet<(Role, usize)>>,
    /// Some rule into the location says something about the variable.
    written: FxHashSet<Slot>,
    /// Some rule from the location says something about the variable.
    read: FxHashSet<Slot>,
}

pub fn find(model: &Model) -> Vec<Warning> {
    let mut rules = model.machine.rules.iter().enumerate();
    let is_framed = |index| model.framed_rules.binary_search(&index).is_ok();
    if rules.all(|(index, rule)| rule.source.is_none() || rule.target.is_none() || is_framed(index))
    {
        return Vec::new();
    }
    let mut mentions = Mentions::of(model);
    if model.language == Language::Nts {
        mentions.read_through_omissions(model);
    }
    let mut found = Vec::new();
    for (index, rule) in model.machine.rules.iter().enumerate() {
        let declared = model.machine.variables(rule.target);
        let variables = model
            .machine
            .listed(rule)
            .map(|(place, _)| (place, &declared[place]));
        let forgotten = variables.filter(|(place, _)| mentions.is_slip(model, index, *place));
        let names: Vec<String> = forgotten.map(|(_, it)| printable(&it.name)).collect();
        if !names.is_empty() {
            found.push(Warning::at(rule.line, message(model, rule, &names)));
        }
    }
    found
}

impl Mentions {
    fn of(Model { graph, machine, .. }: &Model) -> Self {
        let mut mentions = Self {
            by_rule: Vec::new(),
            written: FxHashSet::default(),
            read: FxHashSet::default(),
        };
        for rule in &machine.rules {
            let mut mentioned = FxHashSet::default();
            for (_, variable) in graph.mentioned([rule.formula.node]) {
                mentioned.insert((variable.role, variable.index));
                let slot = |end: Option<usize>| end.map(|location| (location, variable.index));
                match variable.role {
                    Role::Old => mentions.read.extend(slot(rule.source)),
                    Role::New => mentions.written.extend(slot(rule.target)),
                    _ => {}
                }
            }
            // To keep a variable is to read it and to write it.
            if let (Some(source), Some(target), Some(listed)) =
                (rule.source, rule.target, &rule.changes)
            {
                let places = 0..machine.variables(rule.target).len();
                for place in places.filter(|it| listed.binary_search(it).is_err()) {
                    mentions.read.insert((source, place));
                    mentions.written.insert((target, place));
                    mentioned.insert((Role::New, place));
                }
            }
            mentions.by_rule.push(mentioned);
        }
        mentions
    }

    /// The ends of a rule between locations that leaves a new value free without saying so.
    fn omission(&self, model: &Model, rule: usize, place: usize) -> Option<(usize, usize)> {
        let Rule { source, target, .. } = model.machine.rules[rule];
        let is_omitted = !self.by_rule[rule].contains(&(Role::New, place))
            && model.framed_rules.binary_search(&rule).is_err();
        source.zip(target).filter(|_| is_omitted)
    }

    /// Whoever reads a variable after an omission expects the value from before it.
    fn read_through_omissions(&mut self, model: &Model) {
        let flow = ControlFlow::of(&model.machine);
        let mut pending: Vec<Slot> = self.read.iter().copied().collect();
        while let Some((location, place)) = pending.pop() {
            for rule in flow.entering(Some(location)) {
                if let Some((source, _)) = self.omission(model, *rule, place)
                    && self.read.insert((source, place))
                {
                    pending.push((source, place));
                }
            }
        }
    }

    /// An omission matters if it loses something that is known, and the value is read later.
    fn is_slip(&self, model: &Model, rule: usize, place: usize) -> bool {
        let Some((source, target)) = self.omission(model, rule, place) else {
            return false;
        };
        let had_value = match model.language {
            // The arguments of two predicates need not correspond.
            Language::Horn => !model.machine.locations[source].variables.is_empty(),
            _ => {
                self.written.contains(&(source, place))
                    || self.by_rule[rule].contains(&(Role::Old, place))
            }
        };
        had_value && self.read.contains(&(target, place))
    }
}

fn message(model: &Model, rule: &Rule, names: &[String]) -> String {
    let mut listed = format!("`{}`", names[..names.len().min(NAMED)].join("`, `"));
    if names.len() > NAMED {
        listed += &format!(" and {} more", names.len() - NAMED);
    }
    let first = &names[0];
    match (model.language, rule.target) {
        (Language::Horn, Some(target)) => {
            let head = printable(&model.machine.locations[target].name);
            format!("this clause lets {listed} of `{head}` take any value")
        }
        _ => format!(
            "this transition lets {listed} take any value: add `{first}' = {first}`, or list what changes in `havoc(...)`"
        ),
    }
}
