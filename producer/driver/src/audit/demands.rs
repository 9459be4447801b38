//! Each demand of an audit, as a goal of reachability.

use flatcert_check::audit::{Audit, FindingKind, allowance};
use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Language;

use super::Auditor;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::Draft;
use crate::evidence::Reply;
use crate::model::late_guards;
use crate::model::moves::{Move, cover};
use crate::passes::Goal;

const WORK_ON_MOVES: u64 = 2000 * Budget::MILLISECOND;
/// For trying one invariant that is already there on one rule or location.
const WORK_ON_REUSE: u64 = 20 * Budget::MILLISECOND;

/// Each has the index of a property, a transition or a state of the outline, or of a location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    Holds(usize),
    IsTested(usize),
    /// By the state before the passage.
    Passes(usize),
    Fires(usize),
    Moves(usize),
    /// No demand of the checker's, but a warning if it is not met.
    IsVisited(usize),
}

/// The demands that are neither met nor refuted, each with whether it is excused.
pub fn open_demands(audit: &Audit) -> impl Iterator<Item = (Demand, bool)> {
    let properties = audit.properties.iter().enumerate();
    let properties = properties.filter(|(_, property)| property.answer.is_none());
    let findings = audit.undecided.iter().filter_map(|finding| {
        let demand = match finding.kind {
            FindingKind::Vacuous => Demand::IsTested(finding.place),
            FindingKind::Blocked => Demand::Passes(finding.place),
            FindingKind::DeadRule => Demand::Fires(finding.place),
            FindingKind::Stuck => Demand::Moves(finding.place),
            _ => return None,
        };
        Some((demand, finding.excuse.is_some()))
    });
    let properties = properties.map(|(index, _)| (Demand::Holds(index), false));
    properties.chain(findings)
}

impl Auditor<'_> {
    /// Reaching the goal brings one of the demands nearer to an answer. Excluding it answers all.
    pub(super) fn goal(&mut self, demands: &[Demand]) -> Attempt<Goal> {
        let mut goal = Goal::default();
        for demand in demands {
            goal.rules.extend(self.rules(*demand));
            for location in self.unsettled_copies(*demand) {
                goal.states
                    .extend(self.stuck_states(location)?.map(|it| (location, it)));
            }
        }
        goal.rules
            .retain(|rule| !self.draft.established.never.contains(rule));
        goal.rules.sort_unstable();
        goal.rules.dedup();
        Ok(goal)
    }

    fn rules(&self, demand: Demand) -> Vec<usize> {
        let (outline, zone) = (&self.model.outline, &self.zone);
        match demand {
            Demand::Holds(property) => {
                // What is unforeseen stays open once it is reached.
                let rules = &outline.properties[property].rules;
                let fires = |rule: &usize| self.draft.established.fired[*rule].is_some();
                match rules.iter().any(fires) {
                    true => Vec::new(),
                    false => rules.clone(),
                }
            }
            Demand::Fires(transition) => {
                let copies = outline.transitions[transition].rules.iter().copied();
                copies
                    .filter(|it| !zone.is_meant_not_to_fire(&self.model, *it))
                    .collect()
            }
            Demand::IsTested(property) => {
                let rules = &outline.properties[property].rules;
                let entrances = zone.entrances(rules, &mut allowance()).unwrap_or_default();
                let premises = entrances.iter().map(|rule| &zone.premises[*rule]);
                let possible = premises.filter(|all| !all.iter().any(|at| self.is_unreached(*at)));
                let missing = possible.flatten().filter(|at| !self.is_visited(**at));
                let is_start = |rule: &usize| {
                    self.model.language == Language::Nts && zone.premises[*rule].is_empty()
                };
                let starts = entrances.iter().copied().filter(is_start);
                missing
                    .flat_map(|at| zone.incoming[*at].clone())
                    .chain(starts)
                    .collect()
            }
            Demand::Passes(before) => {
                let copies = |state: &usize| outline.states[*state].locations.iter().copied();
                let passages = outline.passages.iter().filter(|it| it.before == before);
                let mut wanted = Vec::from_iter(copies(&before));
                if wanted.iter().any(|at| self.is_visited(*at)) {
                    wanted = passages
                        .flat_map(|it| &it.behind)
                        .flat_map(copies)
                        .collect();
                }
                let incoming = wanted.into_iter().flat_map(|at| &zone.incoming[at]);
                incoming.copied().collect()
            }
            Demand::IsVisited(location) => zone.incoming[location].clone(),
            Demand::Moves(_) => Vec::new(),
        }
    }

    fn unsettled_copies(&self, demand: Demand) -> Vec<usize> {
        let Demand::Moves(state) = demand else {
            return Vec::new();
        };
        let is_settled = |at: usize| {
            self.zone.is_past_failure[at]
                || self.draft.established.moving.contains(&at)
                || self.is_unreached(at)
        };
        let copies = self.model.outline.states[state].locations.iter().copied();
        copies.filter(|at| !is_settled(*at)).collect()
    }

    /// The locations of late guards, of which it is not known whether a run gets there.
    pub(super) fn open_visits(&self) -> impl Iterator<Item = Demand> {
        let rules = late_guards(&self.model, &self.zone).into_iter();
        let sources = rules.filter_map(|rule| self.model.machine.rules[rule].source);
        let open = sources.filter(|at| !self.is_visited(*at) && !self.is_unreached(*at));
        open.map(Demand::IsVisited)
    }

    fn is_visited(&self, location: usize) -> bool {
        let mut incoming = self.zone.incoming[location].iter();
        incoming.any(|rule| self.draft.established.fired[*rule].is_some())
    }

    fn is_unreached(&self, location: usize) -> bool {
        let mut incoming = self.zone.incoming[location].iter();
        incoming.all(|rule| self.draft.established.never.contains(rule))
    }

    /// Moves of which one is enabled in every state at the location in which a rule is.
    pub(super) fn moves_at(&mut self, location: usize) -> Attempt<Option<Vec<Move>>> {
        if let Some(known) = self.moves.get(&location) {
            return Ok(known.clone());
        }
        let covered = self.try_within(WORK_ON_MOVES, |draft, budget| {
            let (machine, rules) = (&draft.model.machine, draft.flow.leaving(Some(location)));
            let enabled = draft
                .graph
                .or(rules.iter().map(|it| machine.rules[*it].formula));
            cover(
                &mut draft.graph,
                machine,
                rules,
                enabled,
                &|_| Formula::TRUE,
                budget,
            )
        })?;
        let moves = match covered {
            Some(Some(moves)) => Some(moves),
            _ => {
                let line = Some(self.model.machine.locations[location].line);
                let reason = "the steps from this state have too many cases to tell if one is open";
                self.note(Stop::gave_up(line, reason));
                None
            }
        };
        self.moves.insert(location, moves.clone());
        Ok(moves)
    }

    pub(super) fn stuck_states(&mut self, location: usize) -> Attempt<Option<Formula>> {
        let moves = self.moves_at(location)?;
        Ok(moves.map(|moves| self.draft.graph.and(moves.iter().map(|it| !it.enabled))))
    }

    /// Makes the claims that the reply to a goal supports, besides those about its rules.
    pub(super) fn record(&mut self, goal: &Goal, reply: Reply) -> Attempt<()> {
        match reply {
            Reply::Reached(fact) if !goal.states.is_empty() => {
                self.draft.add_stuck(fact, self.budget)?;
            }
            Reply::Reached(_) | Reply::Arrived => {}
            Reply::Excluded(invariant) => {
                for (location, _) in &goal.states {
                    self.claim_moves(Some(invariant), *location, u64::MAX)?;
                }
            }
        }
        Ok(())
    }

    /// Settles what an invariant of the draft, or the lack of one, can settle of a goal.
    pub(super) fn reuse(&mut self, invariant: Option<usize>, goal: &Goal) -> Attempt<()> {
        for rule in &goal.rules {
            if !self.draft.established.never.contains(rule) {
                let never =
                    |draft: &mut Draft, share: &Budget| draft.add_never(invariant, &[*rule], share);
                self.try_within(WORK_ON_REUSE, never)?;
            }
        }
        for (location, _) in &goal.states {
            if !self.draft.established.moving.contains(location) {
                self.claim_moves(invariant, *location, WORK_ON_REUSE)?;
            }
        }
        Ok(())
    }

    pub(super) fn claim_moves(
        &mut self,
        invariant: Option<usize>,
        location: usize,
        work: u64,
    ) -> Attempt<bool> {
        let Some(moves) = self.moves_at(location)? else {
            return Ok(false);
        };
        let claim =
            |draft: &mut Draft, share: &Budget| draft.add_moves(invariant, location, &moves, share);
        Ok(self.try_within(work, claim)? == Some(true))
    }
}
