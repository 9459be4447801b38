//! What is true of a subject, by explicit search, and whether claims say only that.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use flatcert_check::audit::AuditVerdict;
use flatcert_check::{Answer, Checked};
use flatcert_formats::certificate::RunItem;
use flatcert_formats::certificate::claims::{Claim, Claims, FactItem, Goal};
use flatcert_formats::machine::Machine;
use flatcert_tests::machines::State;

use super::claimed::claimed_states;

/// What a search finds. Location n is the model's `at{n}`, and rules are numbered as they are read.
#[derive(Default)]
pub struct Behaviour {
    /// How many of the model's first variables stand at the front of a state's values.
    pub scalars: usize,
    /// The locations at which the model has other variables.
    pub callees: BTreeSet<usize>,
    /// Without the entry.
    pub states: BTreeSet<State>,
    /// Each from a reachable state at a location, with its rule.
    pub steps: Vec<(State, usize, State)>,
    pub fired: BTreeSet<usize>,
    /// Whether its audit passes, if the search can say.
    pub passes: Option<bool>,
}

impl Behaviour {
    pub fn fails(&self) -> bool {
        self.states.contains(&(None, Vec::new()))
    }

    /// The locations at which some run cannot go on.
    pub fn stuck(&self) -> BTreeSet<usize> {
        let moving = HashSet::<&State>::from_iter(self.steps.iter().map(|(state, ..)| state));
        let stuck = self.states.iter().filter(|state| !moving.contains(state));
        stuck.filter_map(|(at, _)| *at).collect()
    }
}

pub struct Truth {
    text: String,
    /// As it is read from the text.
    machine: Machine,
    /// By location as read, its number in the search.
    own: Vec<Option<usize>>,
    behaviour: Behaviour,
    stuck: BTreeSet<usize>,
    /// Each reachable location with its scalars.
    scalars: HashSet<(usize, Vec<i64>)>,
    /// The steps that lie on a cycle or lead to one, with a number for each state.
    endless: Vec<(usize, usize, usize)>,
}

impl Truth {
    pub fn new(text: String, machine: Machine, behaviour: Behaviour) -> Self {
        let own = |name: &str| name.rsplit_once("at")?.1.parse().ok();
        let numbers = BTreeMap::from_iter(behaviour.states.iter().zip(0..));
        let steps = behaviour.steps.iter();
        let steps = steps.map(|(from, rule, to)| (numbers[from], *rule, numbers[to]));
        let scalars = |(at, values): &State| Some(((*at)?, values[..behaviour.scalars].to_vec()));
        Self {
            text,
            own: machine.locations.iter().map(|it| own(&it.name)).collect(),
            machine,
            stuck: behaviour.stuck(),
            scalars: behaviour.states.iter().filter_map(scalars).collect(),
            endless: endless(steps.collect()),
            behaviour,
        }
    }

    pub fn size(&self) -> usize {
        self.behaviour.states.len()
    }

    /// Whether some run ends in an endless stretch of these rules.
    fn has_cycle(&self, rules: BTreeSet<usize>) -> bool {
        let listed = self.endless.iter().filter(|step| rules.contains(&step.1));
        !endless(listed.copied().collect()).is_empty()
    }

    fn own(&self, location: usize) -> Option<usize> {
        *self.own.get(location)?
    }

    fn is_reachable(&self, location: usize, values: &[Option<i64>]) -> bool {
        let own = self.own(location);
        let Some(at) = own.filter(|at| !self.behaviour.callees.contains(at)) else {
            return true;
        };
        let scalars = values.iter().take(self.behaviour.scalars).copied();
        let scalars: Option<Vec<i64>> = scalars.collect();
        scalars.is_some_and(|scalars| self.scalars.contains(&(at, scalars)))
    }

    /// Whether all that the claims say is so. Of a fact's states, only the scalars are judged.
    pub fn agrees_with(&self, claims: &Claims) -> bool {
        let fires = |rule: &usize| self.behaviour.fired.contains(rule);
        let mut items = claims.facts.iter().flat_map(|fact| &fact.items);
        let rules_fire = items.all(|item| match item {
            FactItem::Join { rule, .. } | FactItem::Run(RunItem::Step { rule, .. }) => fires(rule),
            FactItem::Run(RunItem::Leap(leap)) => leap.cycle.iter().all(|it| fires(&it.rule)),
            _ => true,
        });
        let holds = |claim: &Claim| match claim {
            Claim::Never { rules, .. } => !rules.iter().any(|it| fires(&it.rule)),
            Claim::Moves { at, .. } => {
                let at = self.own(at.location);
                at.is_none_or(|at| !self.stuck.contains(&at))
            }
            Claim::Stuck { .. } => !self.stuck.is_empty(),
            Claim::Terminates { rules, .. } => {
                !self.has_cycle(rules.iter().map(|it| it.rule).collect())
            }
            Claim::Arrives {
                goal: Goal::Rule(rule),
                ..
            } => fires(rule),
            Claim::Diverges { set, .. }
            | Claim::Arrives {
                goal: Goal::Set(set),
                ..
            } => {
                let moves = set.iter().flat_map(|part| &part.at.moves);
                self.has_cycle(moves.map(|way| way.rule).collect())
            }
        };
        let is_reachable = |(at, values): &(usize, Vec<_>)| self.is_reachable(*at, values);
        rules_fire
            && claims.claims.iter().all(holds)
            && claimed_states(&claims.facts, &self.machine)
                .iter()
                .all(is_reachable)
    }

    /// Panics unless all that the checker has made of the claims is so.
    pub fn confirm(&self, checked: &Checked) {
        let (text, fails) = (&self.text, self.behaviour.fails());
        let loops = !self.endless.is_empty();
        for answer in [Some(checked.answer), checked.other_answer]
            .into_iter()
            .flatten()
        {
            let is_right = match answer {
                Answer::Reachable => fails,
                Answer::Unreachable => !fails,
                Answer::Nonterminating => loops,
                Answer::Terminating => !loops,
                _ => answer == Answer::Partial,
            };
            assert!(is_right, "{answer} is wrong of\n{text}");
        }
        for at in checked.established.stuck.keys() {
            let is_stuck = self.own(*at).is_some_and(|at| self.stuck.contains(&at));
            assert!(is_stuck, "no run is stuck at location {at} in\n{text}");
        }
        let passes = match fails || checked.audits_loops && loops {
            true => Some(false),
            false => self.behaviour.passes,
        };
        match checked.audit.as_ref().unwrap().verdict {
            AuditVerdict::Passed => assert!(passes != Some(false), "the audit passes\n{text}"),
            AuditVerdict::Failed => assert!(passes != Some(true), "the audit fails\n{text}"),
            _ => {}
        }
    }
}

/// The steps after which a run can go on for ever. Peels off the states that have no step left.
fn endless(mut steps: Vec<(usize, usize, usize)>) -> Vec<(usize, usize, usize)> {
    let count = steps.iter().map(|(from, _, to)| from.max(to) + 1).max();
    let mut ways_out = vec![0; count.unwrap_or(0)];
    let mut sources = vec![Vec::new(); ways_out.len()];
    for (from, _, to) in &steps {
        ways_out[*from] += 1;
        sources[*to].push(*from);
    }
    let mut gone = Vec::from_iter((0..ways_out.len()).filter(|it| ways_out[*it] == 0));
    while let Some(state) = gone.pop() {
        for source in &sources[state] {
            ways_out[*source] -= 1;
            gone.extend((ways_out[*source] == 0).then_some(source));
        }
    }
    steps.retain(|(_, _, to)| ways_out[*to] > 0);
    steps
}
