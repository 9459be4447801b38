//! Whole audits of seeded random machines, against explicit search.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use flatcert::{Options, audit};
use flatcert_check::Answer;
use flatcert_check::audit::{Audit, AuditVerdict, FindingKind};
use flatcert_tests::Sandbox;
use flatcert_tests::machines::{Shape, SmallMachine};

use crate::differential::{MOST_STATES, seeds};

fn audited(text: &str) -> Audit {
    let mut options = Options::default();
    options.timeout = Duration::from_secs(600);
    let decision = audit(text.as_bytes(), &options).unwrap_or_else(|e| panic!("{e}\n{text}"));
    assert!(decision.faults.is_empty(), "{:?}\n{text}", decision.faults);
    let audit = decision.audit.unwrap();
    assert!(
        audit.undecided.is_empty(),
        "{:?}\n{text}",
        decision.obstacles
    );
    audit
}

/// Also asks a second question, anywhere, so that some are vacuous.
fn machine(seed: u64, shape: Shape) -> SmallMachine {
    let rng = &mut Rng::with_seed(seed);
    let mut machine = SmallMachine::random(rng, shape);
    let mut query = machine.rules.last().unwrap().clone();
    query.source = Some(rng.usize(..machine.locations));
    machine.rules.push(query);
    machine
}

/// Each finding of one kind, as the index of the rule on its line. Rule 0 is on `first_line`.
fn rules_with(audit: &Audit, kind: FindingKind, first_line: usize) -> BTreeSet<usize> {
    let findings = audit.findings.iter().filter(|it| it.kind == kind);
    findings.map(|it| it.line - first_line).collect()
}

/// How many findings and failing properties there were.
fn compare(machine: &SmallMachine, is_horn: bool) -> [usize; 2] {
    let (text, first_line) = match is_horn {
        true => (machine.horn(), 2 + machine.locations),
        false => (machine.nts(), 6),
    };
    let audit = audited(&text);
    let (fired, states) = (machine.fired_rules(), machine.states());
    let (queries, steps): (Vec<usize>, Vec<usize>) =
        (0..machine.rules.len()).partition(|rule| machine.rules[*rule].target.is_none());
    // In NTS all queries lead to one error state.
    let properties = Vec::from_iter(queries.chunks(if is_horn { 1 } else { queries.len() }));

    let answer = |rules: &&[usize]| match rules.iter().any(|rule| fired.contains(rule)) {
        true => Some(Answer::Reachable),
        false => Some(Answer::Unreachable),
    };
    let answers = Vec::from_iter(properties.iter().map(answer));
    let found = Vec::from_iter(audit.properties.iter().map(|it| it.answer));
    assert_eq!(found, answers, "{text}");

    let dead = BTreeSet::from_iter(steps.into_iter().filter(|rule| !fired.contains(rule)));
    assert_eq!(
        rules_with(&audit, FindingKind::DeadRule, first_line),
        dead,
        "{text}"
    );

    let is_tested = |rule: &usize| {
        states
            .iter()
            .any(|(at, _)| *at == machine.rules[*rule].source)
    };
    let vacuous = (0..properties.len()).filter(|it| !properties[*it].iter().any(is_tested));
    let vacuous = Vec::from_iter(vacuous.map(|it| audit.properties[it].line));
    let found = audit
        .findings
        .iter()
        .filter(|it| it.kind == FindingKind::Vacuous);
    assert_eq!(Vec::from_iter(found.map(|it| it.line)), vacuous, "{text}");

    let stuck = machine.stuck_locations().into_iter().filter(|_| !is_horn);
    let stuck = BTreeSet::from_iter(stuck.map(|at| format!("at{at}")));
    let found = audit
        .findings
        .iter()
        .filter(|it| it.kind == FindingKind::Stuck);
    let names = found.map(|it| it.message.split('`').nth(1).unwrap().to_owned());
    assert_eq!(BTreeSet::from_iter(names), stuck, "{text}");

    let failing = answers
        .iter()
        .filter(|it| **it == Some(Answer::Reachable))
        .count();
    let findings = dead.len() + vacuous.len() + stuck.len();
    let verdict = match failing + findings {
        0 => AuditVerdict::Passed,
        _ => AuditVerdict::Failed,
    };
    assert_eq!(
        (audit.verdict, audit.findings.len()),
        (verdict, findings),
        "{text}"
    );
    [findings, failing]
}

#[test]
fn every_verdict_and_finding_agrees_with_explicit_search() {
    let mut counts = [0, 0];
    for (shape, count) in [(Shape::Flat, 24), (Shape::Branching, 8), (Shape::Nested, 8)] {
        for seed in seeds(count) {
            let machine = machine(seed, shape);
            if shape == Shape::Flat || machine.states().len() <= MOST_STATES {
                let [findings, failing] = compare(&machine, seed % 2 == 0);
                counts = [counts[0] + findings, counts[1] + failing];
            }
        }
    }
    assert!(counts.iter().all(|count| *count >= 10), "{counts:?}");
}

#[test]
fn on_a_flat_machine_the_failure_is_the_earliest() {
    let mut longest = 0;
    for seed in seeds(30) {
        let machine = SmallMachine::random(&mut Rng::with_seed(seed), Shape::Flat);
        let Some(steps) = machine.fewest_steps_to_error() else {
            continue;
        };
        let sandbox = Sandbox::with("m.smt2", machine.horn());
        let arguments = ["audit", "m.smt2", "--json", "--timeout", "600"];
        let json = sandbox.flatcert(&arguments).exits(1).json();
        let property = &json["properties"][0];
        assert_eq!(property["earliest"], true, "seed {seed}");
        // The step from the entry has the number 0.
        assert_eq!(
            property["run"]["last_step"],
            (steps - 1).to_string(),
            "seed {seed}"
        );
        longest = longest.max(steps);
    }
    assert!(longest > 8);
}
