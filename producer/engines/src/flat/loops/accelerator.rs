//! From a loop's formula to its phases, or to what stands in their way.

use flatcert_formats::graph::{Expression, Formula, Graph};
use flatcert_formats::machine::{Machine, Rule};

use super::case::Case;
use super::facts::lasting_facts;
use super::rotation::{self, Rotation};
use super::succession::{groups, has_choices};
use super::{Kind, Links, LoopSpace, Phase, cases, location_of, periodic, product};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::{Obstacle, allowance};
use crate::flat::arrival::States;
use crate::logic::print::{Names, Notation, infix};
use crate::logic::{GraphExt, in_lowest_terms, with_implicit_quotients};

/// A summary has a case for each round of its period, so a longer one is split by variables.
const SHORT_PERIOD: usize = 24;
/// A choice of more nodes than this is too long to quote.
const LONGEST_QUOTE: usize = 40;

/// What keeps a loop from having an exact closed form.
enum Flaw {
    Constraint(Formula),
    Branches,
    WrapsBesideChoice,
    /// It is an octagon, but beyond a limit.
    Size(String),
}

/// Finds the closed forms of one loop.
pub struct Accelerator<'a> {
    pub machine: &'a Machine,
    pub rule: &'a Rule,
    pub space: &'a LoopSpace,
    pub entered: &'a States,
    pub links: Links,
    pub budget: &'a Budget,
}

impl Accelerator<'_> {
    pub fn phases(&self, graph: &mut Graph, formula: Formula) -> Attempt<Vec<Phase>> {
        if let Some(case) = Case::as_written(graph, self.space, formula) {
            return Ok(vec![self.octagonal(graph, &case, Formula::TRUE)?]);
        }
        let direct = self.by_cases(graph, formula);
        let is_open = match &direct {
            Ok(phases) => matches!(&phases[..], [only] if matches!(only.kind, Kind::Enclosing(_))),
            Err(stop) => matches!(stop, Stop::GaveUp(_)),
        };
        if !is_open {
            return direct;
        }
        let Self { space, budget, .. } = self;
        let formula = with_implicit_quotients(graph, formula, &|node| !space.contains(node));
        let formula = in_lowest_terms(graph, formula);
        let rotating = budget.try_within(u64::MAX, |_| self.rotating(graph, formula))?;
        if let Some(phase) = rotating.flatten() {
            return Ok(vec![phase]);
        }
        let whole = |share: &Budget| periodic::as_one_case(graph, space, formula, share);
        if let Some(case) = budget.try_within(allowance::LARGE, whole)?.flatten()
            && let Some(phase) = self.affine(graph, &case)?
        {
            return Ok(vec![phase]);
        }
        direct
    }

    /// `None` unless the loop has rotations, and is one exact phase without them.
    fn rotating(&self, graph: &mut Graph, formula: Formula) -> Attempt<Option<Phase>> {
        let Self { space, budget, .. } = self;
        let (rotations, rest) = rotation::split(graph, space, formula, budget)?;
        if rotations.is_empty() {
            return Ok(None);
        }
        let Ok([mut phase]) = <[Phase; 1]>::try_from(self.phases(graph, rest)?) else {
            return Ok(None);
        };
        if !phase.kind.is_exact() {
            return Ok(None);
        }
        for rotation in &rotations {
            phase.rotate(graph, rotation);
        }
        if rotations.iter().any(Rotation::has_counter) {
            phase.kind = if has_choices(graph, space, formula, budget)? {
                Kind::Enclosing(self.obstacle(graph, &Flaw::WrapsBesideChoice))
            } else {
                Kind::Determined
            };
        }
        Ok(Some(phase))
    }

    fn by_cases(&self, graph: &mut Graph, formula: Formula) -> Attempt<Vec<Phase>> {
        let mut cases = self.cases(graph, formula)?;
        let flaw = match self.exact_phases(graph, &cases)? {
            Ok(phases) => return Ok(phases),
            Err(flaw) => flaw,
        };
        let facts = |share: &Budget| lasting_facts(graph, self.space, &cases, self.entered, share);
        let facts = self.budget.try_within(allowance::SMALL, facts)?;
        if let Some(facts) = facts.filter(|facts| *facts != Formula::TRUE) {
            let union = graph.or(cases.iter().map(|case| case.formula));
            let narrowed = graph.and([union, facts]);
            cases = self.cases(graph, narrowed)?;
            if let Ok(phases) = self.exact_phases(graph, &cases)? {
                return Ok(phases);
            }
        }
        Ok(vec![self.enclosing_phase(graph, &cases, &flaw)?])
    }

    fn cases(&self, graph: &mut Graph, formula: Formula) -> Attempt<Vec<Case>> {
        let cases = cases::cases(graph, self.space, formula, self.budget)?;
        cases.ok_or_else(|| Stop::GaveUp(self.obstacle(graph, &Flaw::Branches)))
    }

    fn exact_phases(&self, graph: &mut Graph, cases: &[Case]) -> Attempt<Result<Vec<Phase>, Flaw>> {
        let mut phases = Vec::new();
        for group in groups(graph, self.space, cases, self.entered, self.budget)? {
            if !group.repeats {
                phases.push(Phase::single(graph, self.space, group.cases[0]));
                continue;
            }
            let flaw = match self.exact_phase(graph, &group.cases)? {
                Ok(phase) => {
                    phases.push(phase);
                    continue;
                }
                Err(flaw) => flaw,
            };
            // A group of cases need not be an octagon even if all cases together are one.
            let all: Vec<&Case> = cases.iter().collect();
            let mut whole = None;
            if group.cases.len() < all.len() {
                whole = self.exact_phase(graph, &all)?.ok();
            }
            return Ok(whole.map(|phase| vec![phase]).ok_or(flaw));
        }
        Ok(Ok(phases))
    }

    fn exact_phase(&self, graph: &mut Graph, cases: &[&Case]) -> Attempt<Result<Phase, Flaw>> {
        let Self { space, budget, .. } = self;
        let mut flaw = Flaw::Branches;
        if let Some(case) = Case::union(graph, space, cases, budget)? {
            let (guard, others) = case.split_rest(graph, space);
            let Some(other) = others.first() else {
                return self.octagonal(graph, &case, guard).map(Ok);
            };
            if let Some(phase) = self.affine(graph, &case)? {
                return Ok(Ok(phase));
            }
            flaw = Flaw::Constraint(*other);
        }
        let union = |share: &Budget| Case::octagonal_union(graph, space, cases, share);
        match budget.try_within(allowance::LARGE, union)?.flatten() {
            Some(case) => self.octagonal(graph, &case, Formula::TRUE).map(Ok),
            None => Ok(Err(flaw)),
        }
    }

    /// As one affine loop if its period is short, and otherwise group by group.
    fn affine(&self, graph: &mut Graph, case: &Case) -> Attempt<Option<Phase>> {
        let whole = Phase::affine(graph, self.space, case, self.budget)?;
        let is_short = |phase: &Phase| phase.period <= Some(SHORT_PERIOD.into());
        if whole.as_ref().is_some_and(is_short) {
            return Ok(whole);
        }
        let grouped = |budget: &Budget| product::by_groups(graph, self.space, case, budget);
        Ok(
            match (self.budget.try_within(u64::MAX, grouped)?.flatten(), whole) {
                // Take the groups' smaller summary, and the whole loop's way to compute states.
                (Some(grouped), Some(Phase { kind, .. })) => Some(Phase { kind, ..grouped }),
                (grouped, whole) => grouped.or(whole),
            },
        )
    }

    fn octagonal(&self, graph: &mut Graph, case: &Case, guard: Formula) -> Attempt<Phase> {
        Phase::octagonal(graph, self.space, case, guard, self.links, self.budget).map_err(|stop| {
            let Stop::GaveUp(Obstacle { reason, .. }) = stop else {
                return stop;
            };
            Stop::GaveUp(self.obstacle(graph, &Flaw::Size(reason)))
        })
    }

    /// A phase that allows every round of every case.
    fn enclosing_phase(&self, graph: &mut Graph, cases: &[Case], flaw: &Flaw) -> Attempt<Phase> {
        let cases: Vec<&Case> = cases.iter().collect();
        let hull = Case::hull(graph, self.space, &cases, self.budget)?;
        let (guard, _) = hull.split_rest(graph, self.space);
        Ok(Phase {
            kind: Kind::Enclosing(self.obstacle(graph, flaw)),
            ..self.octagonal(graph, &hull, guard)?
        })
    }

    /// The parts of the rule that are not plain bounds, if they are short.
    fn choices(&self, graph: &mut Graph) -> Option<Formula> {
        let mut parts = graph.conjuncts(self.rule.formula);
        parts.retain(|part| Case::as_written(graph, self.space, *part).is_none());
        let choice = graph.and(parts);
        let size = graph.below(vec![choice.node], |_| true).len();
        (size <= LONGEST_QUOTE).then_some(choice)
    }

    fn obstacle(&self, graph: &mut Graph, flaw: &Flaw) -> Obstacle {
        let names = Names::of_rule(Notation::Infix, self.machine, self.rule);
        let quote = |graph: &Graph, formula| infix(graph, &names, &Expression::Bool(formula));
        let cause = match flaw {
            Flaw::Branches => match self.choices(graph) {
                Some(choice) => format!(
                    "the branches of {} do not add up to one octagon",
                    quote(graph, choice)
                ),
                None => "its branches do not add up to one octagon".to_owned(),
            },
            Flaw::WrapsBesideChoice => "one counter wraps while another has a choice".to_owned(),
            Flaw::Size(reason) => reason.clone(),
            Flaw::Constraint(constraint) => {
                let constraint = self.space.in_rule(graph).formula(graph, *constraint);
                format!(
                    "{} is not an octagonal constraint",
                    quote(graph, constraint)
                )
            }
        };
        let location = location_of(self.machine, self.rule);
        let reason = format!("the loop at {location} has no closed form: {cause}");
        Obstacle::new(Some(self.rule.line), reason)
    }
}
