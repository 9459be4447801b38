//! The claims and the facts of a certificate, as text.

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{
    Claim, Goal, Move, Moves, Rank, Recurrence, RuleProof, Waypoint,
};
use flatcert_formats::graph::{Expression, Role, Variable};

use super::places::{location_title, rule_title};
use super::run::Arrival;
use super::{Certified, Paragraph, Section, name_ghosts};
use crate::logic::ValueExt;
use crate::logic::print::{Names, Notation, first_of, infix, infix_lines};

const RANKS: [&str; 3] = [
    "ranks",
    "Ranking functions",
    "Each of the rules lowers a component that is at least 0, and raises none before it. \
     So no run takes only these rules for ever.",
];
const ARRIVALS: [&str; 3] = [
    "arrivals",
    "Arrivals",
    "From each of these states, one of the rules is the goal, or leads to another of them and \
     lowers the rank. That cannot fall for ever, so a run comes to the goal.",
];
const SETS: [&str; 3] = [
    "recurrent",
    "Recurrent sets",
    "From each of these states, one of the rules leads to another of them. \
     So a run that gets there can go on for ever.",
];
const NEVER: [&str; 3] = [
    "never",
    "Rules that never fire",
    "No run takes any of these.",
];
const MOVES: [&str; 3] = [
    "moves",
    "Ways on",
    "A run that is there can take one of these rules, for some choice of inputs.",
];

pub fn claim_sections(certified: &Certified, most_lines: usize) -> Vec<Section> {
    let [mut ranks, mut arrivals, mut sets, mut never, mut moves] =
        [RANKS, ARRIVALS, SETS, NEVER, MOVES].map(|it| Section::new(it, Vec::new()));
    let writer = Writer {
        certified,
        most_lines,
    };
    for claim in &certified.claims.claims {
        match claim {
            Claim::Never { invariant, rules } => never.paragraphs.push(Paragraph {
                title: writer.basis(*invariant),
                line: None,
                lines: writer.titles(&proved_rules(rules)),
            }),
            Claim::Moves { invariant, at } => moves.paragraphs.push(writer.moves(*invariant, at)),
            Claim::Terminates {
                invariant,
                ranks: terms,
                rules,
            } => ranks.paragraphs.push(writer.rank(*invariant, terms, rules)),
            Claim::Diverges { fact, set } => {
                let parts = set.iter().map(|part| writer.recurrence(*fact, part));
                sets.paragraphs.extend(parts);
            }
            // Its run says all.
            Claim::Stuck { .. } | Claim::Arrives { .. } => {}
        }
    }
    for (run, arrival) in certified.arrivals() {
        arrivals.paragraphs.extend(writer.arrival(run, arrival));
        if let Goal::Set(set) = arrival.goal {
            let parts = set.iter().map(|part| writer.recurrence(run, part));
            sets.paragraphs.extend(parts);
        }
    }
    vec![ranks, arrivals, sets, never, moves, writer.facts()]
}

fn proved_rules(proofs: &[RuleProof]) -> Vec<usize> {
    proofs.iter().map(|proof| proof.rule).collect()
}

struct Writer<'a> {
    certified: &'a Certified,
    most_lines: usize,
}

impl Writer<'_> {
    fn basis(&self, invariant: Option<usize>) -> String {
        match invariant {
            None => "in any state".into(),
            Some(_) if self.certified.invariants.len() == 1 => "by the invariants".into(),
            Some(index) => format!("by invariants {}", index + 1),
        }
    }

    fn titles(&self, rules: &[usize]) -> Vec<String> {
        let title = |rule: &usize| rule_title(&self.certified.model, *rule);
        let mut titles = first_of(rules, self.most_lines, "more rule", title);
        titles.dedup();
        titles
    }

    fn ways<'m>(&self, moves: impl IntoIterator<Item = &'m Move>) -> Vec<String> {
        let mut rules: Vec<usize> = moves.into_iter().map(|way| way.rule).collect();
        rules.sort_unstable();
        rules.dedup();
        self.titles(&rules)
    }

    fn moves(&self, invariant: Option<usize>, at: &Moves) -> Paragraph {
        let model = &self.certified.model;
        let place = location_title(model, at.location);
        Paragraph {
            title: format!("at {place}, {}", self.basis(invariant)),
            line: Some(model.machine.locations[at.location].line),
            lines: self.ways(&at.moves),
        }
    }

    fn rank(&self, invariant: Option<usize>, ranks: &[Rank], rules: &[RuleProof]) -> Paragraph {
        let model = &self.certified.model;
        let mut outer = Names::new(Notation::Infix);
        if let Some(index) = invariant {
            name_ghosts(model, &self.certified.invariants[index], &mut outer);
        }
        let line = |rank: &Rank| {
            let mut names = Names::within(&outer);
            names.declare(Role::Old, model.machine.variables(Some(rank.location)));
            let place = location_title(model, rank.location);
            format!("at {place}: {}", self.components(rank, &names))
        };
        let mut lines = first_of(ranks, self.most_lines, "more location", line);
        let titles = self.titles(&proved_rules(rules));
        lines.extend(titles.iter().map(|title| format!("lowered by {title}")));
        Paragraph {
            title: self.basis(invariant),
            line: rules.first().map(|it| model.machine.rules[it.rule].line),
            lines,
        }
    }

    fn arrival(&self, run: usize, arrival: Arrival) -> Vec<Paragraph> {
        let (model, table) = (&self.certified.model, self.certified.meanings());
        let mut outer = Names::new(Notation::Infix);
        for (index, value) in arrival.ghosts.iter().enumerate() {
            let (role, sort, name) = (
                Role::Ghost,
                value.value_sort(),
                format!("ghost {}", index + 1),
            );
            outer.variable(Variable { role, index, sort }, &name);
        }
        let goal = match arrival.goal {
            Goal::Rule(rule) => rule_title(model, *rule),
            Goal::Set(_) => "a recurrent set".into(),
        };
        let paragraph = |waypoint: &Waypoint| {
            let location = &model.machine.locations[waypoint.location];
            let mut names = Names::within(&outer);
            names.declare(Role::Old, &location.variables);
            let states = Expression::Bool(table.formula(waypoint.states));
            let mut lines = infix_lines(&model.graph, &names, &states, self.most_lines);
            let ranks = arrival.ranks.iter();
            let here = ranks.filter(|it| it.location == waypoint.location);
            lines.extend(here.map(|rank| format!("rank: {}", self.components(rank, &names))));
            let ways = self.ways(waypoint.moves.iter().map(|it| &it.way));
            lines.extend(ways.iter().map(|way| format!("goes on by {way}")));
            let place = location_title(model, waypoint.location);
            Paragraph {
                title: format!("at {place}, on the way of fact {run} to {goal}"),
                line: Some(location.line),
                lines,
            }
        };
        arrival.set.iter().map(paragraph).collect()
    }

    fn components(&self, rank: &Rank, names: &Names) -> String {
        let (graph, table) = (&self.certified.model.graph, self.certified.meanings());
        let terms = rank.terms.iter().map(|it| Expression::Int(table.term(it)));
        let terms = Vec::from_iter(terms.map(|term| infix(graph, names, &term)));
        format!("({})", terms.join(", "))
    }

    fn recurrence(&self, fact: usize, Recurrence { states, at }: &Recurrence) -> Paragraph {
        let model = &self.certified.model;
        let location = &model.machine.locations[at.location];
        let names = Names::of_location(Notation::Infix, &model.machine, at.location);
        let states = Expression::Bool(self.certified.meanings().formula(*states));
        let mut lines = infix_lines(&model.graph, &names, &states, self.most_lines);
        lines.extend(
            self.ways(&at.moves)
                .iter()
                .map(|way| format!("goes on by {way}")),
        );
        let place = location_title(model, at.location);
        Paragraph {
            title: format!("at {place}, after fact {fact}"),
            line: Some(location.line),
            lines,
        }
    }

    /// Each rule stands under the first fact whose run takes it.
    fn facts(&self) -> Section {
        let mut by_fact: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (rule, fact) in self.certified.established.fired.iter().enumerate() {
            if let Some(fact) = fact {
                by_fact.entry(*fact).or_default().push(rule);
            }
        }
        let paragraph = |(fact, rules): (_, Vec<_>)| {
            Paragraph::new(format!("in fact {fact}"), self.titles(&rules))
        };
        let about = "A fact is a run. `flatcert show CERT --fact N` prints it.";
        let paragraphs = by_fact.into_iter().map(paragraph).collect();
        Section::new(["facts", "Rules that fire", about], paragraphs)
    }
}
