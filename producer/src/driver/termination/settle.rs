//! Settles the loops of a draft, in rounds of growing effort. See `docs/internals/termination.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use flatcert_check::Answer;
use flatcert_check::audit::{Loop, LoopAnswer, loop_answers};
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::questions::{claim_if_reached, excluding};
use super::trap::trap;
use crate::Obstacle;
use crate::Options;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::driver::schedule::{obstacle, within_limits};
use crate::engines::termination::{Effort, Ending, Hindrance, Knowledge, Search};
use crate::evidence::{Draft, RankedLoop, Skeleton};
use crate::model::reduce::{Purpose, reduce_for};
use crate::model::{Ranking, StateSet};

/// The part of the time that the search may take. The rest is for proving the ranks.
const SEARCH_TIME: f64 = 0.9;
/// The work for the other loops, once one is known to be endless and that is the verdict.
const AFTERTHOUGHT: u64 = 1500 * Budget::MILLISECOND;

/// Which loops need an answer.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// The loops with these heads, or else all.
    pub heads: Option<&'a BTreeSet<usize>>,
    /// Whether each needs its own, even after one is shown to be endless.
    pub each: bool,
}

/// What stood in the way.
#[derive(Default)]
pub struct Unsettled {
    /// By head, for the loops that were searched in vain.
    pub loops: BTreeMap<usize, Obstacle>,
    /// A limit that was passed, or why the ranks could not be proved.
    pub general: Vec<Obstacle>,
    /// Faults in flatcert itself.
    pub faults: Vec<String>,
}

/// Adds a rank or an endless run for each wanted loop that the draft has no answer for.
/// The model has no calls.
pub fn settle_loops(draft: &mut Draft, wanted: Wanted, options: &Options) -> Unsettled {
    let (start, mut unsettled) = (Instant::now(), Unsettled::default());
    let search = |budget: &Budget| {
        let Some(mut settling) = Settling::new(draft, wanted, budget)? else {
            return Ok(None);
        };
        let ended = settling.search(draft, budget);
        Ok(Some((settling, ended)))
    };
    let searching = options.lasting(options.timeout.mul_f64(SEARCH_TIME));
    let (searched, limit) = within_limits(&searching, search);
    unsettled.general.extend(limit);
    let (settling, ended) = match searched {
        Ok(Some(searched)) => searched,
        Ok(None) => return unsettled,
        Err(stop) => return unsettled.noting(Err(stop)),
    };
    let left = options.left_since(start);
    let (proved, limit) = within_limits(&left, |budget| settling.prove_ranks(draft, budget));
    if let Some(mut limit) = limit.filter(|_| proved.is_err()) {
        limit.reason += " while the ranks were being proved";
        unsettled.general = vec![limit];
    }
    for index in (0..settling.loops.len()).filter(|index| settling.is_open(*index)) {
        let head = settling.loops[index].shape.head;
        let obstacle = settling.obstacles.get(&head).cloned();
        unsettled.loops.extend(obstacle.map(|it| (head, it)));
    }
    unsettled.faults = settling.faults;
    unsettled.noting(ended).noting(proved)
}

impl Unsettled {
    fn noting(mut self, result: Attempt<()>) -> Self {
        match result {
            Ok(()) | Err(Stop::Exhausted) => {}
            Err(stop) => self.general.push(obstacle("termination", stop)),
        }
        self
    }
}

struct Settling {
    skeleton: Skeleton,
    knowledge: Knowledge,
    /// As the checker lists them: a loop comes after the one around it.
    loops: Vec<Task>,
    claims_seen: usize,
    stops_at_verdict: bool,
    obstacles: BTreeMap<usize, Obstacle>,
    faults: Vec<String>,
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
    fn new(draft: &mut Draft, wanted: Wanted, budget: &Budget) -> Attempt<Option<Self>> {
        let (model, answers) = (Arc::clone(&draft.model), answers(draft)?);
        let is_wanted = |it: &Loop| wanted.heads.is_none_or(|all| all.contains(&it.head));
        if !answers
            .iter()
            .any(|it| is_wanted(&it.shape) && it.answer.is_none())
        {
            return Ok(None);
        }
        let locations = |shape: &Loop| {
            let sources = shape.rules.iter().map(|it| model.machine.rules[*it].source);
            BTreeSet::from_iter(sources.flatten())
        };
        let mut cutpoints = BTreeSet::new();
        for LoopAnswer { shape, .. } in &answers {
            let is_outside = |rule: &usize| shape.rules.binary_search(rule).is_err();
            let is_entrance = |at: &usize| draft.flow.entering(Some(*at)).iter().any(is_outside);
            cutpoints.extend(locations(shape).into_iter().filter(is_entrance));
            cutpoints.insert(shape.head);
        }
        let purpose = Purpose::Termination {
            cutpoints: &cutpoints,
        };
        let reduction = reduce_for(purpose, &mut draft.graph, &model.machine, budget)?;
        let heads = reduction.heads.iter().map(|head| head.location);
        let numbers = BTreeMap::from_iter(heads.zip(0..));
        let task = |LoopAnswer { shape, answer, .. }| Task {
            members: (locations(&shape).iter())
                .filter_map(|at| numbers.get(at).copied())
                .collect(),
            is_wanted: is_wanted(&shape),
            ranking: None,
            shape,
            answer,
        };
        Ok(Some(Self {
            loops: answers.into_iter().map(task).collect(),
            skeleton: Skeleton::new(reduction, cutpoints),
            knowledge: Knowledge::default(),
            claims_seen: draft.claims.claims.len(),
            stops_at_verdict: !wanted.each,
            obstacles: BTreeMap::new(),
            faults: Vec::new(),
        }))
    }

    fn search(&mut self, draft: &mut Draft, budget: &Budget) -> Attempt<()> {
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
        let (model, shape) = (Arc::clone(&draft.model), &self.loops[index].shape);
        let reason = "an endless run was found, but no certificate of it".into();
        self.obstacles
            .insert(shape.head, Obstacle { line: None, reason });
        let claimed = budget.try_within(effort.work().saturating_mul(4), |budget| {
            let (graph, rules) = (&mut draft.graph, &shape.rules);
            let ends = self.skeleton.restated(graph, set);
            let set = (self.skeleton).completed(graph, &model.machine, rules, &ends, budget)?;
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
            let Some(set) = trap(draft, &shape.rules, !effort.is_first(), budget)? else {
                return Ok(());
            };
            let head = StateSet::from([(shape.head, set[&shape.head])]);
            claim_if_reached(draft, &head, &set, &shape.rules, budget)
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

    fn is_open(&self, index: usize) -> bool {
        is_open(&self.loops, index)
    }

    /// The rank of a loop serves its inner loops too.
    fn prove_ranks(&self, draft: &mut Draft, budget: &Budget) -> Attempt<()> {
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

fn answers(draft: &Draft) -> Attempt<Vec<LoopAnswer>> {
    let answers = loop_answers(&draft.model, &draft.established);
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
    Obstacle {
        line: hindrance.rule.map(|rule| reduced.rules[rule].line),
        reason: reason.into(),
    }
}
