//! What an audit demands of a model, and whether that is established.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::limits::{OverLimit, Work};
use flatcert_formats::machine::{Language, Model};
use flatcert_formats::outline::FindingKind::{
    self, Blocked, Cancelled, DeadRule, Endless, NoProperty, Stuck, Vacuous,
};

use super::status::{all, any, fires, never};
use super::{Status, Zone, allowance, endings, of_the_program, proviso};
use crate::Established;

/// That there is no finding of this kind at this place.
pub struct Demand<'a> {
    pub kind: FindingKind,
    /// An index into the outline's list that the kind names, or 0.
    pub place: usize,
    pub line: usize,
    /// What the text calls the property, state, passage or variable, if it is about one.
    pub subject: Cow<'a, str>,
    pub status: Status,
}

pub struct Demands<'a> {
    /// By property, that none of its rules fires. Nothing excuses this.
    pub properties: Vec<Status>,
    pub others: Vec<Demand<'a>>,
    /// The conjunction of all that is not excused. The audit has passed if this is met.
    pub verdict: Status,
}

impl<'a> Demands<'a> {
    pub fn of(model: &'a Model, known: &Established, with_loops: bool) -> Result<Self, OverLimit> {
        let (zone, known) = (Zone::of(model), &*of_the_program(model, known));
        let is_visited = |rules: &Vec<usize>| any(rules.iter().map(|rule| fires(*rule, known)));
        let mut assessment = Assessment {
            model,
            known,
            visited: zone.incoming.iter().map(is_visited).collect(),
            zone,
            demands: Vec::new(),
        };
        let work = &mut allowance();
        assessment.properties(work)?;
        assessment.transitions();
        assessment.states();
        assessment.passages();
        for (line, variable) in &model.cancelled_updates {
            assessment.demand(Cancelled, 0, *line, variable, any([]));
        }
        let other_loops = with_loops.then(|| assessment.loops(work)).transpose()?;

        let outline = &model.outline;
        let holds = |rules: &[usize]| all(rules.iter().map(|rule| never(*rule, known)));
        let properties = Vec::from_iter(outline.properties.iter().map(|it| holds(&it.rules)));
        let waived = BTreeSet::from_iter(outline.waivers.iter().map(|it| (it.finding, it.place)));
        let is_excused = |it: &Demand| {
            waived.contains(&(it.kind, it.place))
                || (it.kind == DeadRule && outline.translation.is_some())
        };
        let others = assessment.demands;
        let binding = others.iter().filter(|it| !is_excused(it));
        let binding = binding.map(|it| it.status).chain(other_loops);
        let verdict = all(binding.chain(properties.iter().copied()));
        Ok(Self {
            properties,
            others,
            verdict,
        })
    }
}

struct Assessment<'a, 'k> {
    model: &'a Model,
    known: &'k Established,
    zone: Zone,
    /// By location, whether a run gets there.
    visited: Vec<Status>,
    demands: Vec<Demand<'a>>,
}

impl<'a> Assessment<'a, '_> {
    fn properties(&mut self, work: &mut Work) -> Result<(), OverLimit> {
        let properties = &self.model.outline.properties;
        if properties.len() == usize::from(self.model.outline.unforeseen.is_some()) {
            self.demand(NoProperty, 0, 1, "", any([]));
        }
        for (index, property) in properties.iter().enumerate() {
            if !property.is_implicit {
                let entrances = self.zone.entrances(&property.rules, work)?;
                let tested = any(entrances.iter().map(|rule| self.is_tested(*rule)));
                self.demand(Vacuous, index, property.line, property.name(), tested);
            }
        }
        Ok(())
    }

    /// Whether a run comes to where an entrance is tried. In NTS, `init` is no guard of a check.
    fn is_tested(&self, entrance: usize) -> Status {
        match &self.zone.premises[entrance][..] {
            [] if self.model.language == Language::Nts => fires(entrance, self.known),
            premises => all(premises.iter().map(|at| self.visited[*at])),
        }
    }

    fn transitions(&mut self) {
        for (index, transition) in self.model.outline.transitions.iter().enumerate() {
            let mut copies = transition.rules.clone();
            copies.retain(|rule| !self.zone.is_meant_not_to_fire(self.model, *rule));
            if copies.is_empty() && !transition.rules.is_empty() {
                continue;
            }
            let fired = any(copies.iter().map(|rule| fires(*rule, self.known)));
            self.demand(DeadRule, index, transition.line, "", fired);
        }
    }

    fn states(&mut self) {
        let (model, known) = (self.model, self.known);
        if !asks_for_moves(model) {
            return;
        }
        let states = model.outline.states.iter().enumerate();
        for (index, state) in states.filter(|(_, state)| !state.is_final) {
            let moves = |at: &usize| match (known.stuck.get(at), self.visited[*at]) {
                _ if self.zone.is_past_failure[*at] || known.moving.contains(at) => Status::Met,
                (Some(fact), _) => Status::Violated(Some(*fact)),
                (None, Status::Violated(_)) => Status::Met,
                (None, _) => Status::Open,
            };
            let moves = all(state.locations.iter().map(moves));
            self.demand(Stuck, index, state.line, &state.name, moves);
        }
    }

    fn passages(&mut self) {
        let outline = &self.model.outline;
        for passage in &outline.passages {
            let visited = |state: &usize| {
                let copies = outline.states[*state].locations.iter();
                any(copies.map(|at| self.visited[*at]))
            };
            let behind = passage.behind.iter().map(visited);
            let is_open = any(behind.chain([visited(&passage.before).negated()]));
            let line = outline.states[passage.before].line;
            self.demand(Blocked, passage.before, line, &passage.message, is_open);
        }
    }

    /// The copies of one loop of the text have copies of one state as their heads.
    /// Gives what else the loops demand, which cannot be waived.
    fn loops(&mut self, work: &mut Work) -> Result<Status, OverLimit> {
        let model = self.model;
        let mut by_head = BTreeMap::new();
        let proviso = proviso(model, self.known);
        for (found, ends) in endings(model, self.known, work)? {
            let ends = all([ends, proviso]);
            let mut rules = found.rules.iter().map(|rule| &model.machine.rules[*rule]);
            let first = rules.find(|rule| rule.source == Some(found.head));
            by_head.insert(found.head, (ends, first.map_or(0, |rule| rule.line)));
        }
        for (index, state) in model.outline.states.iter().enumerate() {
            let copies = state.locations.iter().filter_map(|at| by_head.remove(at));
            let copies: Vec<(Status, usize)> = copies.collect();
            if let Some((_, line)) = copies.first() {
                let ends = all(copies.iter().map(|(ends, _)| *ends));
                self.demand(Endless, index, *line, &state.name, ends);
            }
        }
        // Loops whose heads are no states of the text must end too.
        let headless = by_head.into_values().map(|(ends, _)| ends);
        Ok(all(headless.chain([proviso])))
    }

    fn demand(
        &mut self,
        kind: FindingKind,
        place: usize,
        line: usize,
        subject: impl Into<Cow<'a, str>>,
        status: Status,
    ) {
        let subject = subject.into();
        self.demands.push(Demand {
            kind,
            place,
            line,
            subject,
            status,
        });
    }
}

/// Horn clauses have no final states, calls admit no moves, and a translation ends every run.
fn asks_for_moves(model: &Model) -> bool {
    model.language == Language::Nts
        && !model.machine.has_calls()
        && model.outline.translation.is_none()
}
