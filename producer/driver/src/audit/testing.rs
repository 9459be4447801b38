//! Fires rules and fails properties by testing, on a core of its own while the proofs are sought.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use flatcert_formats::machine::Model;

use crate::base::budget::{Attempt, Budget};
use crate::evidence::Draft;
use crate::execution::testing::{Finding, Recorder, Search};

/// Testing may end when it has found nothing for this much work, for each rule.
const PATIENCE_A_RULE: u64 = Budget::MILLISECOND / 8;
/// It looks at what has been proved this often, for each rule.
const TURN_A_RULE: u64 = Budget::MILLISECOND / 50;
/// The certificate has no more values than this in its runs: a third of what the decoder takes.
const MOST_VALUES: usize = 2_000_000;

/// What the two threads tell each other.
pub struct Exchange {
    /// By rule.
    has_fired: Vec<AtomicBool>,
    is_excluded: Vec<AtomicBool>,
    is_proving: AtomicBool,
}

impl Exchange {
    pub fn new(draft: &Draft) -> Self {
        let fired = &draft.established.fired;
        let exchange = Self {
            has_fired: fired.iter().map(|it| it.is_some().into()).collect(),
            is_excluded: fired.iter().map(|_| false.into()).collect(),
            is_proving: true.into(),
        };
        exchange.tell(draft);
        exchange
    }

    pub fn has_fired(&self, rule: usize) -> bool {
        self.has_fired[rule].load(Relaxed)
    }

    /// Tells the tests which rules never fire.
    pub fn tell(&self, draft: &Draft) {
        for (rule, flag) in self.is_excluded.iter().enumerate() {
            flag.store(
                !draft.may_fire(rule) || draft.established.never.contains(&rule),
                Relaxed,
            );
        }
    }

    pub fn end_proving(&self) {
        self.is_proving.store(false, Relaxed);
    }

    /// Tests for as long as the proofs take. After that it ends once it has been without news for
    /// long, or has done `most_work`.
    pub fn run_tests(&self, model: &Model, most_work: u64, budget: &Budget) -> Vec<Finding> {
        let (mut graph, count) = (model.graph.clone(), model.machine.rules.len());
        let wanted = (0..count).map(|rule| !self.has_fired(rule)).collect();
        let mut search = Search::new(&graph, &model.machine, wanted);
        let (mut findings, mut last_news) = (Vec::new(), 0);
        'tests: loop {
            for rule in (0..count).filter(|it| self.is_excluded[*it].load(Relaxed)) {
                search.exclude(rule);
            }
            let is_open =
                |rule: usize| !self.has_fired(rule) && !self.is_excluded[rule].load(Relaxed);
            let may_fail =
                (0..count).any(|it| model.machine.rules[it].target.is_none() && is_open(it));
            let patience =
                PATIENCE_A_RULE * count as u64 + if may_fail { 2 * last_news } else { 0 };
            let is_enough = budget.spent() > most_work.min(last_news + patience);
            if !search.wants_more() || (is_enough && !self.is_proving.load(Relaxed)) {
                break;
            }
            let end = budget.spent() + TURN_A_RULE * count as u64;
            while budget.spent() < end {
                match search.advance(&mut graph, budget) {
                    Ok(None) => {}
                    Ok(Some(finding)) => {
                        finding
                            .rules
                            .iter()
                            .for_each(|it| self.has_fired[*it].store(true, Relaxed));
                        findings.push(finding);
                        last_news = budget.spent();
                    }
                    Err(_) => break 'tests,
                }
            }
        }
        findings.extend(search.into_findings());
        findings
    }
}

/// Writes down enough of the tests to fire all their rules, as far as there is room. Failures go first.
pub fn record(draft: &mut Draft, mut findings: Vec<Finding>, budget: &Budget) -> Attempt<()> {
    let model = draft.model.clone();
    let (rules, mut room) = (&model.machine.rules, MOST_VALUES);
    let mut recorder = Recorder::new(&draft.graph, &model.machine);
    // A later test has often come by way of what the earlier ones found.
    findings.reverse();
    findings.sort_by_key(
        |it| match it.rules.last().and_then(|last| rules[*last].target) {
            None => it.rules.len(),
            Some(_) => usize::MAX,
        },
    );
    for mut finding in findings {
        let last = finding
            .rules
            .iter()
            .rposition(|it| draft.established.fired[*it].is_none());
        finding.rules.truncate(last.map_or(0, |it| it + 1));
        let size = |rule: &usize| {
            1 + rules[*rule].locals.len() + model.machine.listed(&rules[*rule]).count()
        };
        let size: usize = finding.rules.iter().map(size).sum();
        if size > 0 && size <= room {
            let before = draft.claims.facts.len();
            let derivation = recorder.derivation(&mut draft.graph, &finding, budget)?;
            draft.add_derivation(None, derivation, budget)?;
            let added: usize = draft.claims.facts[before..]
                .iter()
                .map(|it| it.items.len())
                .sum();
            room -= size * added.min(finding.rules.len()) / finding.rules.len();
        }
    }
    Ok(())
}
