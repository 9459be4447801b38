//! Works through the open loops, in rounds of growing effort.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flatcert_check::Answer;
use flatcert_check::audit::Loop;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::questions::{claim_if_reached, excluding, executed_to};
use super::stutter::stutter;
use super::trap::trap;
use super::{LoopAnswer, Wanted, loop_answers};
use crate::Obstacle;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::engines::analysis;
use crate::engines::termination::{Effort, Ending, Hindrance, Knowledge, Search};
use crate::evidence::{Draft, RankedLoop, Skeleton};
use crate::model::{Ranking, StateSet, is_linear};

/// The work for the other loops, once one is known to be endless and that is the verdict.
const AFTERTHOUGHT: u64 = 600 * Budget::MILLISECOND;

pub struct Settling {
    skeleton: Skeleton,
    knowledge: Knowledge,
    /// As the checker lists them: a loop comes after the one around it.
    loops: Vec<Task>,
    claims_seen: usize,
    stops_at_verdict: bool,
    obstacles: BTreeMap<usize, Obstacle>,
    pub faults: Vec<String>,
}

struct Task {
    shape: Loop,
    answer: Option<Answer>,
    /// Its locations in the reduced machine.
    members: BTreeSet<usize>,
    is_wanted: bool,
    /// Found, and not proved yet.
    ranking: Option<Ranking>,
}

impl Settling {
    /// `None` if there is nothing to do.
    pub fn new(draft: &mut Draft, wanted: Wanted, budget: &Budget) -> Attempt<Option<Self>> {
        let (model, answers) = (Arc::clone(&draft.model), answers(draft)?);
        let is_wanted = |it: &Loop| wanted.heads.is_none_or(|all| all.contains(&it.head));
        if !answers
            .iter()
            .any(|it| is_wanted(&it.shape) && it.answer.is_none())
        {
            return Ok(None);
        }
        let shapes = answers.iter().map(|known| &known.shape);
        let skeleton = Skeleton::of(draft, shapes, &analysis::summaries, budget)?;
        let task = |LoopAnswer { shape, answer, .. }| Task {
            members: skeleton.members(&model.machine, &shape.rules),
            is_wanted: is_wanted(&shape),
            ranking: None,
            shape,
            answer,
        };
        Ok(Some(Self {
            loops: answers.into_iter().map(task).collect(),
            skeleton,
            knowledge: Knowledge::default(),
            claims_seen: draft.claims.claims.len(),
            stops_at_verdict: !wanted.each,
            obstacles: BTreeMap::new(),
            faults: Vec::new(),
        }))
    }

    pub fn search(&mut self, draft: &mut Draft, budget: &Budget) -> Attempt<()> {
        let mut budget = budget.clone();
        for effort in Effort::levels() {
            let mut next = 0;
            while let Some((index, set)) = self.round(draft, effort, next, &budget)? {
                self.diverge(draft, index, &set, effort, &budget)?;
                next = index + 1;
                budget = self.narrowed(budget);
            }
            for index in 0..self.loops.len() {
                if self.is_open(index) {
                    self.try_trap(draft, index, effort, &budget)?;
                    self.try_stutter(draft, index, effort, &budget)?;
                    budget = self.narrowed(budget);
                }
            }
            if !(0..self.loops.len()).any(|index| self.is_open(index)) {
                break;
            }
        }
        Ok(())
    }

    fn narrowed(&self, budget: Budget) -> Budget {
        let is_endless = |it: &Task| it.is_wanted && it.answer == Some(Answer::Nonterminating);
        match self.stops_at_verdict && self.loops.iter().any(is_endless) {
            true => budget.share(AFTERTHOUGHT),
            false => budget,
        }
    }

    /// Searches the open loops from `first` on, until one has a recurrent set that is reached.
    fn round(
        &mut self,
        draft: &mut Draft,
        effort: Effort,
        first: usize,
        budget: &Budget,
    ) -> Attempt<Option<(usize, StateSet)>> {
        if !(first..self.loops.len()).any(|index| self.is_open(index)) {
            return Ok(None);
        }
        let reduced = &self.skeleton.reduction.machine;
        let oracle = |graph: &mut Graph, set: &StateSet, budget: &Budget| {
            excluding(graph, reduced, set, budget)
        };
        let (graph, knowledge) = (&mut draft.graph, &mut self.knowledge);
        let mut search = Search::new(graph, reduced, knowledge, &oracle, effort, budget)?;
        for index in first..self.loops.len() {
            if !is_open(&self.loops, index) {
                continue;
            }
            let task = &mut self.loops[index];
            let ending = search.ending(&task.members);
            let obstacle = described(search.hindrance(), reduced);
            self.obstacles.insert(task.shape.head, obstacle);
            match ending {
                Ok(Ending::Terminates(ranking)) => task.ranking = Some(ranking),
                Ok(Ending::Diverges(set)) => return Ok(Some((index, set))),
                Ok(Ending::Open) => {}
                Err(Stop::Fault(fault)) => self.faults.push(fault),
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }

    /// Claims an endless run through a recurrent set of the reduced machine.
    fn diverge(
        &mut self,
        draft: &mut Draft,
        index: usize,
        set: &StateSet,
        effort: Effort,
        budget: &Budget,
    ) -> Attempt<()> {
        let shape = &self.loops[index].shape;
        let has_call = |rule: &usize| !draft.model.machine.rules[*rule].calls.is_empty();
        let reason = match shape.rules.iter().any(has_call) {
            true => {
                "it may go on for ever over calls of a recursive or shared procedure, and no certificate can show such a run"
            }
            false => "an endless run was found, but no certificate of it",
        };
        self.obstacles
            .insert(shape.head, Obstacle::new(None, reason));
        let claimed = budget.try_within(effort.work().saturating_mul(4), |budget| {
            let (graph, rules) = (&mut draft.graph, &shape.rules);
            let ends = self.skeleton.restated(graph, set, budget)?;
            let set = self.skeleton.completed(graph, rules, &ends, budget)?;
            let [ends, set] = [ends, set].map(|it| self.skeleton.view.set_back(graph, &it));
            claim_if_reached(draft, &ends, &set, rules, budget)
        });
        self.refresh(draft, claimed.map(drop))
    }

    fn try_trap(
        &mut self,
        draft: &mut Draft,
        index: usize,
        effort: Effort,
        budget: &Budget,
    ) -> Attempt<()> {
        let shape = &self.loops[index].shape;
        let claimed = budget.try_within(effort.step_work() * 2, |budget| {
            let (graph, view) = (&mut draft.graph, &self.skeleton.view);
            let Some(set) = trap(
                graph,
                view.machine(),
                &shape.rules,
                !effort.is_first(),
                budget,
            )?
            else {
                return Ok(());
            };
            let set = view.set_back(graph, &set);
            let head = StateSet::from([(shape.head, set[&shape.head])]);
            claim_if_reached(draft, &head, &set, &shape.rules, budget)
        });
        self.refresh(draft, claimed.map(drop))
    }

    /// The other searches see only the linear part of a machine.
    fn try_stutter(
        &mut self,
        draft: &mut Draft,
        index: usize,
        effort: Effort,
        budget: &Budget,
    ) -> Attempt<()> {
        let (model, shape) = (Arc::clone(&draft.model), &self.loops[index].shape);
        if !self.is_open(index) || is_linear(&model.graph, &model.machine) {
            return Ok(());
        }
        let claimed = budget.try_within(effort.work().saturating_mul(2), |budget| {
            let set = stutter(&mut draft.graph, &model.machine, shape, budget)?;
            match set.get(&shape.head) {
                Some(states) => {
                    let fact =
                        executed_to(draft, &StateSet::from([(shape.head, *states)]), budget)?;
                    draft.add_divergence(fact, &set, &shape.rules, budget)
                }
                None => Ok(()),
            }
        });
        self.refresh(draft, claimed.map(drop))
    }

    /// Takes in the draft's new claims. A fault in one attempt does not end the others.
    fn refresh(&mut self, draft: &Draft, attempt: Attempt<()>) -> Attempt<()> {
        match attempt {
            Err(Stop::Fault(fault)) => self.faults.push(fault),
            other => other?,
        }
        let claims = draft.claims.claims.len();
        if std::mem::replace(&mut self.claims_seen, claims) != claims {
            for (task, known) in self.loops.iter_mut().zip(answers(draft)?) {
                task.answer = known.answer;
            }
        }
        Ok(())
    }

    /// By head, for the loops that were searched in vain.
    pub fn obstacles(&self) -> BTreeMap<usize, Obstacle> {
        let open = (0..self.loops.len()).filter(|index| self.is_open(*index));
        let heads = open.map(|index| self.loops[index].shape.head);
        let obstacle = |head| Some((head, self.obstacles.get(&head)?.clone()));
        heads.filter_map(obstacle).collect()
    }

    fn is_open(&self, index: usize) -> bool {
        is_open(&self.loops, index)
    }

    /// The rank of a loop serves its inner loops too.
    pub fn prove_ranks(&self, draft: &mut Draft, budget: &Budget) -> Attempt<()> {
        let mut ranked = Vec::new();
        for task in &self.loops {
            if let Some(ranking) = &task.ranking
                && !task
                    .shape
                    .parent
                    .is_some_and(|it| is_ranked(&self.loops, it))
            {
                ranked.push(RankedLoop {
                    rules: &task.shape.rules,
                    members: &task.members,
                    ranking,
                });
            }
        }
        if ranked.is_empty() {
            return Ok(());
        }
        draft.add_rankings(&self.skeleton, &ranked, &self.knowledge.support, budget)
    }
}

/// A ranked loop needs no more search, even while a check may fail.
fn answers(draft: &Draft) -> Attempt<Vec<LoopAnswer>> {
    let mut answers = loop_answers(&draft.model, &draft.established);
    for known in answers.iter_mut().flatten().filter(|it| it.is_ranked) {
        known.answer = Some(Answer::Terminating);
    }
    answers.map_err(|limit| Stop::gave_up(None, format!("there are too many loops: {limit}")))
}

fn is_open(loops: &[Task], index: usize) -> bool {
    loops[index].is_wanted && loops[index].answer.is_none() && !is_ranked(loops, index)
}

/// Whether a rank was found for the loop, or for one around it.
fn is_ranked(loops: &[Task], index: usize) -> bool {
    let mut around = std::iter::successors(Some(index), |it| loops[*it].shape.parent);
    around.any(|it| loops[it].ranking.is_some())
}

fn described(hindrance: &Hindrance, reduced: &Machine) -> Obstacle {
    let reason = match hindrance.is_recurrent {
        true => {
            "it can go on for ever from some states, and no method told whether a run reaches them"
        }
        false => "neither a ranking function nor an endless run was found",
    };
    Obstacle::new(hindrance.rule.map(|rule| reduced.rules[rule].line), reason)
}
