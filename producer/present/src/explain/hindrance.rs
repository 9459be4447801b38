//! Why a check of C code may be open, in the terms of that code.
//!
//! This is a backward slice (Weiser) on the variables' names, whatever the order of the statements:
//! from the check's condition to what its variables are computed from, and the loops that change these.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use flatcert_check::audit::{Loop, Zone, allowance, loops};
use flatcert_formats::graph::{Formula, Node, Operation, Role, Sort};
use flatcert_formats::machine::{Declaration, Model, Rule};

use super::checks::kind_and_place;
use super::loop_names::loop_place;
use super::translation::HELPER;
use crate::logic::print::printable;
use crate::logic::{GraphExt, cone};

/// The slice stops at so many variables. Those nearest to the check come first.
const MOST_VARIABLES: usize = 40;
const MOST_NAMED: usize = 5;

const RACE: [&str; 2] = [
    "This access is plain, and a handler and the code that it interrupts both use the object.",
    "Try making the shared object `volatile` or atomic; masking interrupts around the access; stating the handlers' priorities; or a longer `--timeout`.",
];

/// What a condition or a value is computed from, and how.
#[derive(Clone, Default)]
struct Sources<'a> {
    variables: BTreeSet<&'a str>,
    arrays: BTreeSet<&'a str>,
    inputs: BTreeSet<&'a str>,
    has_products: bool,
    has_bits: bool,
}

pub struct Hindrances<'a> {
    /// It is `in_c_terms`.
    model: &'a Model,
    zone: Zone,
    /// By variable, what any rule computes it from.
    sources: BTreeMap<&'a str, Sources<'a>>,
    /// Each with the variables that it changes.
    loops: Vec<(Loop, BTreeSet<&'a str>)>,
}

pub struct Hindrance {
    pub has_loop: bool,
    /// What the check depends on, and what to try.
    pub sentences: [String; 2],
}

impl<'a> Sources<'a> {
    fn add(&mut self, other: &Self) {
        self.variables.extend(&other.variables);
        self.arrays.extend(&other.arrays);
        self.inputs.extend(&other.inputs);
        self.has_products |= other.has_products;
        self.has_bits |= other.has_bits;
    }
}

impl<'a> Hindrances<'a> {
    pub fn of(model: &'a Model) -> Self {
        let mut sources: BTreeMap<&str, Sources> = BTreeMap::new();
        let mut changed = Vec::new();
        for rule in &model.machine.rules {
            let mut own = BTreeSet::new();
            for conjunct in model.graph.conjuncts(rule.formula) {
                let (set, from) = flow(model, rule, conjunct);
                for variable in set.into_iter().filter(|_| rule.source.is_some()) {
                    sources.entry(variable).or_default().add(&from);
                    own.insert(variable);
                }
            }
            changed.push(own);
        }
        let with_changes = |shape: Loop| {
            let variables = shape.rules.iter().flat_map(|rule| &changed[*rule]);
            let variables = variables.copied().collect();
            (shape, variables)
        };
        let loops = loops(model, &mut allowance()).unwrap_or_default();
        Self {
            model,
            zone: Zone::of(model),
            sources,
            loops: loops.into_iter().map(with_changes).collect(),
        }
    }

    /// `property` is an index into the outline's.
    pub fn explain(&self, property: usize) -> Hindrance {
        let (model, mut all) = (self.model, Sources::default());
        let property = &model.outline.properties[property];
        // Its variables are the translator's notes of accesses, which mean nothing to the user.
        if kind_and_place(model, property).0 == "race" {
            return Hindrance {
                has_loop: true,
                sentences: RACE.map(Into::into),
            };
        }
        let failing = &property.rules;
        let tests = self
            .zone
            .entrances(failing, &mut allowance())
            .unwrap_or_default();
        for rule in tests.iter().map(|it| &model.machine.rules[*it]) {
            all.add(&flow(model, rule, rule.formula).1);
        }
        let (mut nearest, mut pending) = (Vec::new(), VecDeque::from_iter(all.variables.clone()));
        while let Some(variable) = pending
            .pop_front()
            .filter(|_| nearest.len() < MOST_VARIABLES)
        {
            nearest.push(variable);
            if let Some(sources) = self.sources.get(variable) {
                pending.extend(sources.variables.difference(&all.variables));
                all.add(sources);
            }
        }

        let sites = BTreeSet::from_iter(tests.iter().map(|it| model.machine.rules[*it].source));
        let closeness = |(shape, changed): &(Loop, BTreeSet<&str>)| {
            let distance = nearest.iter().position(|it| changed.contains(it))?;
            let mut rules = shape.rules.iter().map(|it| &model.machine.rules[*it]);
            let is_around = rules.any(|rule| sites.contains(&rule.source));
            Some((!is_around, distance, shape.rules.len()))
        };
        let relevant = self
            .loops
            .iter()
            .filter_map(|it| Some((closeness(it)?, it)));
        let closest = relevant
            .min_by_key(|(closeness, _)| *closeness)
            .map(|(_, it)| it);

        let mut cause = match named(nearest.iter().copied()) {
            Some(variables) => format!("It depends on {variables}."),
            None => "It depends on values that the code computes on the way.".into(),
        };
        let mut advice = Vec::new();
        if let Some((shape, changed)) = closest {
            let moving = named(nearest.iter().copied().filter(|it| changed.contains(it)));
            let (moving, place) = (moving.unwrap_or("them".into()), loop_place(model, shape));
            cause += &format!(" The loop at {place} changes {moving}.");
            advice.push(format!(
                "a `__flatcert_invariant` in that loop of what always holds of {moving}"
            ));
        }
        if let Some(arrays) = named(all.arrays.iter().copied()) {
            cause += &format!(" The contents of {arrays} matter.");
            advice.push(format!("a smaller size for {arrays}"));
        }
        match (all.has_products, all.has_bits) {
            (true, _) => cause += " Variables are multiplied or divided on the way.",
            (false, true) => cause += " Variables are combined bit by bit on the way.",
            (false, false) => {}
        }
        if !all.inputs.is_empty() {
            let inputs = Vec::from_iter(all.inputs.iter().take(MOST_NAMED).map(|it| printable(it)));
            advice.push(format!(
                "`__VERIFIER_assume` to bound the input from {}",
                inputs.join(", ")
            ));
        }
        advice.push("a harness for this function alone; or a longer `--timeout`".into());
        Hindrance {
            has_loop: closest.is_some(),
            sentences: [cause, format!("Try {}.", advice.join("; "))],
        }
    }
}

/// The variables that a formula gives new values, and what else it is about.
/// An argument of a call stands for the variable of the procedure.
fn flow<'a>(model: &'a Model, rule: &'a Rule, formula: Formula) -> (Vec<&'a str>, Sources<'a>) {
    let Model { graph, machine, .. } = model;
    let (mut set, mut sources) = (Vec::new(), Sources::default());
    let name = |it: &'a Declaration| it.name.strip_suffix("@entry").unwrap_or(&it.name);
    for node in cone(graph, [formula.node], |_| true) {
        let variable = match &graph[node] {
            Node::Variable(variable) => variable,
            Node::Apply(operation, _) => {
                sources.has_products |=
                    matches!(operation, Operation::Product | Operation::Quotient);
                sources.has_bits |= matches!(operation, Operation::BitAnd(_));
                continue;
            }
            _ => continue,
        };
        let mut arguments = rule.calls.iter().flat_map(|call| {
            call.arguments
                .iter()
                .zip(machine.variables(Some(call.location)))
        });
        let read = match variable.role {
            Role::New => {
                set.push(name(&machine.variables(rule.target)[variable.index]));
                continue;
            }
            Role::Old => &machine.variables(rule.source)[variable.index],
            Role::Local
                if let Some((_, it)) = arguments.find(|(local, _)| **local == variable.index) =>
            {
                it
            }
            Role::Local => {
                let notes = rule.locals[variable.index].notes.as_deref();
                sources
                    .inputs
                    .extend(notes.and_then(|it| it.source_name.as_deref()));
                continue;
            }
            _ => continue,
        };
        sources.variables.insert(name(read));
        sources
            .arrays
            .extend((read.sort == Sort::Array).then(|| name(read)));
    }
    (set, sources)
}

/// `` `a`, `b` and `c` ``, of those that the C code has.
fn named<'n>(variables: impl Iterator<Item = &'n str>) -> Option<String> {
    let own = variables.filter(|it| !it.starts_with(HELPER));
    let mut names = Vec::from_iter(
        own.take(MOST_NAMED + 1)
            .map(|it| format!("`{}`", printable(it))),
    );
    let last = match names.pop()? {
        _ if names.len() == MOST_NAMED => "more".into(),
        last => last,
    };
    Some(match names.is_empty() {
        true => last,
        false => format!("{} and {last}", names.join(", ")),
    })
}
