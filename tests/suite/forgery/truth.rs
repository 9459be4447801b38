//! What is true of a subject, by explicit search, and whether claims say only that.

use std::collections::BTreeSet;

use flatcert_check::audit::AuditVerdict;
use flatcert_check::{Answer, Checked};
use flatcert_formats::certificate::claims::{Claim, Claims, FactItem, Goal};
use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::machine::Machine;
use flatcert_tests::machines::State;

use super::subject::{Spelling, Subject, Waivers};

pub struct Truth {
    subject: Subject,
    /// Without the entry.
    states: BTreeSet<State>,
    /// Each from a reachable state or the entry, with its rule.
    steps: BTreeSet<(State, usize, State)>,
    fired: BTreeSet<usize>,
    stuck: BTreeSet<usize>,
}

impl Truth {
    pub fn of(subject: &Subject) -> Self {
        let machine = &subject.machine;
        let entry = (None, vec![0; machine.counters]);
        let (mut states, mut steps) = (BTreeSet::<State>::new(), BTreeSet::new());
        let mut pending = vec![entry];
        // A call may be answered by a state that is found later.
        let mut waiting: Vec<State> = Vec::new();
        while let Some(state) = pending.pop() {
            let leaving = machine.rules.iter().enumerate();
            for (index, rule) in leaving.filter(|(_, rule)| rule.source == state.0) {
                if let Spelling::Calling(call) = subject.spelling
                    && call.rule == index
                    && !states.iter().any(|(at, values)| {
                        *at == Some(call.callee) && values[0] == state.1[0] + call.gap
                    })
                {
                    waiting.push(state.clone());
                    continue;
                }
                for values in rule.successors(&state.1) {
                    let next = (rule.target, values);
                    steps.insert((state.clone(), index, next.clone()));
                    if states.insert(next.clone()) && next.0.is_some() {
                        pending.push(next);
                        pending.append(&mut waiting);
                    }
                }
            }
        }
        let moving = BTreeSet::from_iter(steps.iter().map(|(state, ..)| state));
        let stuck = states.iter().filter(|state| !moving.contains(state));
        Self {
            subject: subject.clone(),
            fired: steps.iter().map(|(_, rule, _)| *rule).collect(),
            stuck: stuck.filter_map(|(at, _)| *at).collect(),
            states,
            steps,
        }
    }

    pub fn size(&self) -> usize {
        self.states.len()
    }

    pub fn needed_waivers(&self) -> Waivers {
        let rules = &self.subject.machine.rules;
        let is_dead = |rule: &usize| rules[*rule].target.is_some() && !self.fired.contains(rule);
        Waivers {
            dead_rules: (0..rules.len()).filter(is_dead).collect(),
            stuck_locations: self.stuck.iter().copied().collect(),
        }
    }

    fn fails(&self) -> bool {
        self.states.contains(&(None, Vec::new()))
    }

    fn passes(&self) -> bool {
        let (needed, none) = (self.needed_waivers(), Waivers::default());
        let (given, may_stop) = match &self.subject.spelling {
            Spelling::Nts(waivers) => (waivers, false),
            _ => (&none, true),
        };
        let rules = &self.subject.machine.rules;
        let is_visited = |at: Option<usize>| self.states.iter().any(|state| state.0 == at);
        let callee = match self.subject.spelling {
            Spelling::Calling(call) if call.rule + 1 == rules.len() => Some(call.callee),
            _ => None,
        };
        let within = |needed: &[usize], given: &[usize]| needed.iter().all(|it| given.contains(it));
        !self.fails()
            && is_visited(rules[rules.len() - 1].source)
            && callee.is_none_or(|at| is_visited(Some(at)))
            && within(&needed.dead_rules, &given.dead_rules)
            && (may_stop || within(&needed.stuck_locations, &given.stuck_locations))
    }

    /// Whether some run ends in an endless stretch of these rules of the model.
    fn has_cycle(&self, is_listed: impl Fn(usize) -> bool) -> bool {
        let offset = usize::from(self.is_nts());
        let inner = |(from, rule, to): &&(State, usize, State)| {
            from.0.is_some() && to.0.is_some() && is_listed(rule + offset)
        };
        let mut steps = Vec::from_iter(self.steps.iter().filter(inner));
        loop {
            let sources = BTreeSet::from_iter(steps.iter().map(|step| &step.0));
            let before = steps.len();
            steps.retain(|step| sources.contains(&step.2));
            if steps.len() == before {
                return before > 0;
            }
        }
    }

    fn is_nts(&self) -> bool {
        matches!(self.subject.spelling, Spelling::Nts(_))
    }

    /// NTS has one more rule in front, from the entry, and one behind, into the error.
    fn fires(&self, rule: usize) -> bool {
        match (self.is_nts(), rule) {
            (true, 0) => true,
            (true, _) if rule == self.subject.machine.rules.len() + 1 => self.fails(),
            (is_nts, _) => self.fired.contains(&(rule - usize::from(is_nts))),
        }
    }

    /// Whether all that the claims say about `read`, the subject's machine as read, is so.
    pub fn agrees_with(&self, claims: &Claims, read: &Machine) -> bool {
        let own = |at: usize| {
            read.locations
                .get(at)?
                .name
                .strip_prefix("at")?
                .parse()
                .ok()
        };
        let is_step = |rule: usize, state: &[Value]| {
            let target = read.rules.get(rule).and_then(|rule| own(rule.target?));
            let values = state
                .iter()
                .take(self.subject.machine.counters)
                .map(first_round);
            let is_reachable = |at| match values.collect() {
                Some(values) => self.states.contains(&(Some(at), values)),
                None => false,
            };
            self.fires(rule) && target.is_none_or(is_reachable)
        };
        let mut items = claims.facts.iter().flat_map(|fact| &fact.items);
        let facts_hold = items.all(|item| match item {
            FactItem::Join { rule, state, .. }
            | FactItem::Run(RunItem::Step { rule, state, .. }) => is_step(*rule, state),
            FactItem::Run(RunItem::Leap(leap)) => leap.cycle.iter().all(|it| self.fires(it.rule)),
            _ => true,
        });
        let holds = |claim: &Claim| match claim {
            Claim::Never { rules, .. } => !rules.iter().any(|it| self.fires(it.rule)),
            Claim::Moves { at, .. } => own(at.location).is_none_or(|at| !self.stuck.contains(&at)),
            Claim::Stuck { .. } => !self.stuck.is_empty(),
            Claim::Terminates { rules, .. } => {
                !self.has_cycle(|rule| rules.iter().any(|it| it.rule == rule))
            }
            Claim::Arrives {
                goal: Goal::Rule(rule),
                ..
            } => self.fires(*rule),
            Claim::Diverges { set, .. }
            | Claim::Arrives {
                goal: Goal::Set(set),
                ..
            } => self.has_cycle(|rule| {
                let mut moves = set.iter().flat_map(|part| &part.at.moves);
                moves.any(|way| way.rule == rule)
            }),
        };
        facts_hold && claims.claims.iter().all(holds)
    }

    /// Panics unless all that the checker has made of the claims is so.
    pub fn confirm(&self, checked: &Checked, audits_loops: bool) {
        let text = self.subject.text();
        let loops = self.has_cycle(|_| true);
        for answer in [Some(checked.answer), checked.other_answer]
            .into_iter()
            .flatten()
        {
            let is_right = match answer {
                Answer::Reachable => self.fails(),
                Answer::Unreachable => !self.fails(),
                Answer::Nonterminating => loops,
                Answer::Terminating => !loops,
                _ => answer == Answer::Partial,
            };
            assert!(is_right, "{answer} is wrong of\n{text}");
        }
        for at in checked.established.stuck.keys() {
            let name = &checked.model.machine.locations[*at].name;
            let is_stuck = self.stuck.iter().any(|at| *name == format!("at{at}"));
            assert!(is_stuck, "no run is stuck at {name} in\n{text}");
        }
        let passes = self.passes() && !(audits_loops && loops);
        match checked.audit.as_ref().unwrap().verdict {
            AuditVerdict::Passed => assert!(passes, "the audit passes\n{text}"),
            AuditVerdict::Failed => assert!(!passes, "the audit fails\n{text}"),
            _ => {}
        }
    }
}

fn first_round(value: &Value) -> Option<i64> {
    match value {
        Value::Int(affine) => i64::try_from(&affine.constant).ok(),
        Value::Bool(truth) => Some(i64::from(*truth)),
        Value::Array(_) => None,
    }
}
