//! A guess proves nothing. What a run of the model shows only by guessing an element of a long
//! array counts once the program itself, on that run's inputs, has shown it too.

use std::collections::{BTreeSet, HashMap, HashSet};

use flatcert_formats::certificate::claims::{Claim, Claims, FactItem};

use super::interpreter;
use super::trace::Run;
use crate::Check;
use crate::Translated;
use crate::ir::{Action, Cond, Program};
use crate::model::Sight;

/// For all runs of one certificate together.
const MOST_STEPS: usize = 1 << 25;

/// The steps between two questions about the time.
const POLL: usize = 1 << 12;

const NO_INPUTS: &str =
    "a run of the model may guess the contents of a long array, and gives no inputs to try";

/// What a certificate shows of the model, and the program has not confirmed.
#[derive(Default)]
pub struct Doubts {
    /// The facts that show it, and those that go on from them.
    pub facts: BTreeSet<usize>,
    pub reasons: Vec<String>,
}

/// `runs` has the run of each fact.
pub(super) fn find(
    translated: &Translated,
    runs: &[Run],
    claims: &Claims,
    has_time: &dyn Fn() -> bool,
) -> Doubts {
    let certain = runs.iter().filter(|run| !run.guesses);
    let mut confirmed: HashSet<Sight> = certain.flat_map(|run| run.sights.clone()).collect();
    let sights = sights_by_step(&translated.program);
    let mut doubtful = Vec::from_iter(
        runs.iter()
            .filter(|run| run.guesses && !run.sights.is_empty()),
    );
    doubtful.sort_by_key(|run| run.failure.is_none());
    let mut steps_left = MOST_STEPS;
    for run in doubtful {
        let mut wanted = &run.sights - &BTreeSet::from_iter(confirmed.iter().copied());
        let (Ok(trace), false) = (&run.trace, wanted.is_empty()) else {
            continue;
        };
        // A run that finds nothing leaves half of the steps to the others.
        let floor = steps_left / 2;
        let mut watch = |place| {
            for sight in sights.get(&place).into_iter().flatten() {
                confirmed.insert(*sight);
                wanted.remove(sight);
            }
            steps_left = steps_left.saturating_sub(1);
            steps_left > floor && !wanted.is_empty() && (steps_left % POLL != 0 || has_time())
        };
        let failure = interpreter::run(&translated.program, trace, &mut watch);
        confirmed.extend(failure.map(Sight::Failure));
    }

    // Once a check really fails, nothing rests on how far other runs come.
    let is_failure = |sight: &Sight| matches!(sight, Sight::Failure(_));
    let has_failed = confirmed
        .iter()
        .any(|it| is_failure(it) && runs.iter().any(|run| run.sights.contains(it)));
    let (mut doubts, mut unconfirmed) = (Doubts::default(), BTreeSet::new());
    for (index, (run, fact)) in runs.iter().zip(&claims.facts).enumerate() {
        let own = run.sights.iter().filter(|it| !confirmed.contains(it));
        let own = Vec::from_iter(own.filter(|it| is_failure(it) || !has_failed));
        let nested = fact.items.iter().filter_map(|item| match item {
            FactItem::Nest { from } => *from,
            _ => None,
        });
        if !own.is_empty() || nested.chain(fact.from).any(|it| doubts.facts.contains(&it)) {
            doubts.facts.insert(index);
        }
        unconfirmed.extend(own);
    }
    doubts.reasons = unconfirmed
        .into_iter()
        .map(|it| reason(translated, it))
        .collect();
    doubts.reasons.dedup();
    if (claims.claims.iter()).any(|claim| matches!(claim, Claim::Arrives { .. })) {
        doubts.reasons.push(NO_INPUTS.into());
    }
    doubts
}

fn reason(translated: &Translated, sight: Sight) -> String {
    let what = match sight {
        Sight::Failure(property) => format!("fails at {}", translated.name(property)),
        Sight::Assertion(property) => format!("comes to {}", translated.name(property)),
        Sight::Landmark(landmark) => {
            let pos = translated.passages[landmark.number()].pos;
            format!(
                "gets through {}:{}",
                translated.files[pos.file].path, pos.line
            )
        }
    };
    format!(
        "the model {what} by guessing the contents of a long array, \
         and the program was not seen to do so"
    )
}

/// By system, block and step, what a run has shown when it is about to take that step.
/// The step after a block's last is its branch.
fn sights_by_step(program: &Program) -> HashMap<(usize, usize, usize), Vec<Sight>> {
    let mut sights: HashMap<_, Vec<Sight>> = HashMap::new();
    for (number, system) in program.systems.iter().enumerate() {
        for (index, block) in system.blocks.iter().enumerate() {
            for (at, step) in block.steps.iter().enumerate() {
                let sight = match step.action {
                    Action::Landmark(landmark) => Sight::Landmark(landmark),
                    Action::Check(_, it) if it.check == Check::Assert => Sight::Assertion(it),
                    _ => continue,
                };
                sights.entry((number, index, at)).or_default().push(sight);
            }
            // `if (a) reach_error();` is tested where it branches.
            let branches = block.exits.iter().filter(|(test, _)| *test != Cond::TRUE);
            for (_, property) in branches.filter_map(|(_, target)| system.doom(*target)) {
                let branch = sights.entry((number, index, block.steps.len()));
                branch.or_default().push(Sight::Assertion(property));
            }
        }
    }
    sights
}
