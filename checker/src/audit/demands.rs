//! What an audit demands of a model, and whether that is established.

use std::borrow::Cow;
use std::collections::BTreeMap;

use flatcert_formats::limits::{OverLimit, Work};
use flatcert_formats::machine::{Language, Model};

use super::loops::{callers_of, resumptions};
use super::{Audit, AuditVerdict, Finding, FindingKind, Loop, Property, Zone, allowance, loops};
use crate::{Answer, Established};

/// Whether something that should hold does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Met,
    Open,
    /// With the fact that shows it, if a fact does.
    Violated(Option<usize>),
}

/// The conjunction, in Kleene's logic of three values.
fn all(parts: impl IntoIterator<Item = Status>) -> Status {
    parts.into_iter().max().unwrap_or(Status::Met)
}

/// The disjunction.
fn any(parts: impl IntoIterator<Item = Status>) -> Status {
    parts.into_iter().min().unwrap_or(Status::Violated(None))
}

impl Status {
    fn choose(self, met: Answer, violated: Answer) -> Option<Answer> {
        match self {
            Self::Met => Some(met),
            Self::Open => None,
            Self::Violated(_) => Some(violated),
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Met => Self::Violated(None),
            Self::Open => Self::Open,
            Self::Violated(_) => Self::Met,
        }
    }

    fn fact(self) -> Option<usize> {
        match self {
            Self::Violated(fact) => fact,
            _ => None,
        }
    }
}

struct Assessment<'a> {
    model: &'a Model,
    known: &'a Established,
    zone: Zone,
    /// By location, whether a run gets there.
    visited: Vec<Status>,
    /// By kind and place, the waiver's reason.
    waivers: BTreeMap<(FindingKind, usize), &'a str>,
    audit: Audit,
}

pub fn assess(model: &Model, known: &Established, with_loops: bool) -> Result<Audit, OverLimit> {
    let (zone, known) = (Zone::of(model), &*of_the_program(model, known));
    let is_visited = |rules: &Vec<usize>| any(rules.iter().map(|rule| fires(*rule, known)));
    let waivers = model.outline.waivers.iter();
    let waivers = waivers.map(|it| ((it.finding, it.place), it.reason.as_str()));
    let mut assessment = Assessment {
        model,
        known,
        visited: zone.incoming.iter().map(is_visited).collect(),
        zone,
        waivers: waivers.collect(),
        audit: Audit {
            verdict: AuditVerdict::Passed,
            properties: Vec::new(),
            findings: Vec::new(),
            undecided: Vec::new(),
            idle_waivers: Vec::new(),
            transitions: 0,
            fired: 0,
        },
    };
    let work = &mut allowance();
    assessment.properties(work)?;
    assessment.transitions();
    assessment.states();
    assessment.passages();
    assessment.cancelled_updates();
    if with_loops {
        assessment.loops(work)?;
    }
    Ok(assessment.finish(with_loops))
}

impl Assessment<'_> {
    fn properties(&mut self, work: &mut Work) -> Result<(), OverLimit> {
        let properties = &self.model.outline.properties;
        if properties.len() == usize::from(self.model.outline.unforeseen.is_some()) {
            let message = "the model has no error state and no query, so it asserts nothing";
            self.demand(FindingKind::NoProperty, 0, 1, any([]), message.to_owned());
        }
        for (index, property) in properties.iter().enumerate() {
            let holds = all(property.rules.iter().map(|rule| never(*rule, self.known)));
            self.count(holds);
            let (name, line) = (property.name(), property.line);
            let mut is_never_reached = false;
            if !property.is_implicit {
                let entrances = self.zone.entrances(&property.rules, work)?;
                let tested = any(entrances.iter().map(|rule| self.is_tested(*rule)));
                is_never_reached = matches!(tested, Status::Violated(_))
                    && self.model.outline.translation.is_some();
                let message = format!("no run comes to where `{name}` is tested");
                self.demand(FindingKind::Vacuous, index, line, tested, message);
            }
            self.audit.properties.push(Property {
                name,
                line,
                answer: holds.choose(Answer::Unreachable, Answer::Reachable),
                fact: holds.fact(),
                is_never_reached,
            });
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
            self.audit.transitions += 1;
            self.audit.fired += usize::from(fired == Status::Met);
            let message = "no run takes this transition".to_owned();
            self.demand(
                FindingKind::DeadRule,
                index,
                transition.line,
                fired,
                message,
            );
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
            let message = format!("a run stops in `{}`, which is not final", state.name);
            self.demand(FindingKind::Stuck, index, state.line, moves, message);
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
            let message = passage.message.clone();
            self.demand(FindingKind::Blocked, passage.before, line, is_open, message);
        }
    }

    fn cancelled_updates(&mut self) {
        for (line, name) in &self.model.cancelled_updates {
            let message = format!("`havoc` keeps `{name}`, so its update is a mere guard: list it");
            self.demand(FindingKind::Cancelled, 0, *line, any([]), message);
        }
    }

    /// The copies of one loop of the text have copies of one state as their heads.
    fn loops(&mut self, work: &mut Work) -> Result<(), OverLimit> {
        let model = self.model;
        let mut by_head = BTreeMap::new();
        let proviso = proviso(model, self.known);
        self.count(proviso);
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
                let name = format!("loop at {}", state.name);
                let message = format!("the loop at `{}` can run for ever", state.name);
                self.demand(FindingKind::Endless, index, *line, ends, message);
                self.audit.properties.push(Property {
                    name,
                    line: *line,
                    answer: ends.choose(Answer::Terminating, Answer::Nonterminating),
                    fact: ends.fact(),
                    is_never_reached: false,
                });
            }
        }
        // Loops whose heads are no states of the text cannot be waived, and must end too.
        self.count(all(by_head.into_values().map(|(ends, _)| ends)));
        Ok(())
    }

    fn demand(
        &mut self,
        kind: FindingKind,
        place: usize,
        line: usize,
        is: Status,
        message: String,
    ) {
        if is == Status::Met {
            return;
        }
        let is_code = kind == FindingKind::DeadRule && self.model.outline.translation.is_some();
        let waiver = self.waivers.remove(&(kind, place));
        let excuse = waiver.or(is_code.then_some("translated code need not all run"));
        if excuse.is_none() {
            self.count(is);
        }
        let list = match is {
            Status::Open => &mut self.audit.undecided,
            _ => &mut self.audit.findings,
        };
        list.push(Finding {
            kind,
            line,
            message,
            excuse: excuse.map(str::to_owned),
            place,
            fact: is.fact(),
        });
    }

    /// Lets a status bear on the verdict.
    fn count(&mut self, status: Status) {
        self.audit.verdict = match (status, self.audit.verdict) {
            (Status::Violated(_), _) => AuditVerdict::Failed,
            (Status::Open, AuditVerdict::Passed) => AuditVerdict::Unknown,
            (_, verdict) => verdict,
        };
    }

    fn finish(mut self, with_loops: bool) -> Audit {
        for waiver in &self.model.outline.waivers {
            let was_asked = with_loops || waiver.finding != FindingKind::Endless;
            if was_asked && self.waivers.contains_key(&(waiver.finding, waiver.place)) {
                self.audit.idle_waivers.push(waiver.line);
            }
        }
        self.audit
    }
}

/// Horn clauses have no final states, calls admit no moves, and a translation ends every run.
pub fn asks_for_moves(model: &Model) -> bool {
    model.language == Language::Nts
        && !model.machine.has_calls()
        && model.outline.translation.is_none()
}

fn fires(rule: usize, known: &Established) -> Status {
    never(rule, known).negated()
}

fn never(rule: usize, known: &Established) -> Status {
    match known.fired[rule] {
        Some(fact) => Status::Violated(Some(fact)),
        None if known.never.contains(&rule) => Status::Met,
        None => Status::Open,
    }
}

/// What is established of the translated program. Until no run of the model can come to something
/// unforeseen, the model may lack runs, and coming there is no failure of the program.
pub fn of_the_program<'a>(model: &Model, known: &'a Established) -> Cow<'a, Established> {
    let outline = &model.outline;
    let rules = (outline.unforeseen).map_or(&[][..], |it| &outline.properties[it].rules);
    if rules.iter().all(|rule| known.never.contains(rule)) {
        return Cow::Borrowed(known);
    }
    let mut known = known.clone();
    known.never.clear();
    rules.iter().for_each(|rule| known.fired[*rule] = None);
    Cow::Owned(known)
}

/// Whether the error is reachable, if that is established.
pub fn reachability(model: &Model, known: &Established) -> Option<Answer> {
    let known = &*of_the_program(model, known);
    let rules = model.machine.rules.iter().enumerate();
    let into_error = rules.filter(|(_, rule)| rule.target.is_none());
    all(into_error.map(|(rule, _)| never(rule, known)))
        .choose(Answer::Unreachable, Answer::Reachable)
}

/// What each ending loop needs besides. A run of a translation ends where a check fails, but the
/// compiled program goes on, so no check may fail. And the calls of Horn clauses have no rules
/// into their starts, so their loops do not show all endless executions.
fn proviso(model: &Model, known: &Established) -> Status {
    match model.outline.translator {
        Some(_) if reachability(model, known) != Some(Answer::Unreachable) => Status::Open,
        _ if model.language != Language::Nts && model.machine.has_calls() => Status::Open,
        _ => Status::Met,
    }
}

/// Whether all runs end, if that is established. An endless run stays in one outermost loop.
pub fn termination(model: &Model, known: &Established) -> Result<Option<Answer>, OverLimit> {
    let resumptions = resumptions(model);
    let mut endless = known.diverging.iter();
    if endless.any(|(_, rules)| !rules.iter().any(|rule| resumptions.contains(rule))) {
        return Ok(Some(Answer::Nonterminating));
    }
    let endings = endings(model, known, &mut allowance())?;
    let mut outermost = endings.iter().filter(|(found, _)| found.parent.is_none());
    let all_end =
        outermost.all(|(_, ends)| *ends == Status::Met) && proviso(model, known) == Status::Met;
    Ok(all_end.then_some(Answer::Terminating))
}

/// What is established of one loop.
#[derive(Clone, Debug)]
pub struct LoopAnswer {
    pub shape: Loop,
    pub answer: Option<Answer>,
    /// Whether no run of the model stays in it, be it only because a check fails.
    pub is_ranked: bool,
    /// The fact from which a run stays in the loop for ever.
    pub fact: Option<usize>,
}

pub fn loop_answers(model: &Model, known: &Established) -> Result<Vec<LoopAnswer>, OverLimit> {
    let proviso = proviso(model, known);
    let answer = |(shape, ends): (Loop, Status)| LoopAnswer {
        shape,
        answer: all([ends, proviso]).choose(Answer::Terminating, Answer::Nonterminating),
        is_ranked: ends == Status::Met,
        fact: ends.fact(),
    };
    let endings = endings(model, known, &mut allowance())?;
    Ok(endings.into_iter().map(answer).collect())
}

/// Each loop, and whether it ends. One claim must cover all of a loop: two do not add up.
/// And all that the loop may call must end too.
fn endings(
    model: &Model,
    known: &Established,
    work: &mut Work,
) -> Result<Vec<(Loop, Status)>, OverLimit> {
    let mut endings = Vec::new();
    for found in loops(model, work)? {
        let mut live = found.rules.clone();
        live.retain(|rule| !known.never.contains(rule));
        let mut ends = if live.is_empty() {
            Status::Met
        } else {
            Status::Open
        };
        for ranked in &known.terminating {
            let covered = live.iter().take_while(|rule| ranked.contains(rule)).count();
            work.spend(1 + 4 * covered as u64)?;
            if covered == live.len() {
                ends = Status::Met;
            }
        }
        for (fact, rules) in &known.diverging {
            let is_inside = |rule: &&usize| found.rules.binary_search(rule).is_ok();
            let inside = rules.iter().take_while(is_inside).count();
            work.spend(1 + 4 * inside as u64)?;
            if inside == rules.len() {
                ends = Status::Violated(Some(*fact));
            }
        }
        endings.push((found, ends));
    }

    let open = endings.iter().filter(|(_, ends)| *ends != Status::Met);
    let rules = open.flat_map(|(found, _)| &found.rules);
    let locations = rules.filter_map(|rule| model.machine.rules[*rule].source);
    let callers = callers_of(locations, model, &known.never);
    for (found, ends) in &mut endings {
        let mut rules = found.rules.iter().map(|rule| &model.machine.rules[*rule]);
        if rules.any(|rule| !rule.calls.is_empty() && callers.contains(&rule.source)) {
            *ends = all([*ends, Status::Open]);
        }
    }
    Ok(endings)
}
