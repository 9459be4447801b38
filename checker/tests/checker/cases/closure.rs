//! Closed forms of relations.

use flatcert_formats::certificate::Phase;

use super::Cases;
use super::leap::INCREMENT;
use crate::builder::closure;
use crate::builder::values::{group, phase};

pub fn add(cases: &mut Cases) {
    groups(cases);
    periods(cases);
    endings(cases);
}

fn increasing() -> Vec<Phase> {
    vec![phase(None, &[&INCREMENT])]
}

/// The identity, and then the first power for ever.
fn constant() -> Vec<Phase> {
    vec![phase(Some(0), &[&[]]), phase(None, &[&[]])]
}

fn groups(cases: &mut Cases) {
    let alone = |relation, phases| closure(relation, vec![group(&[0], phases)]);
    cases.accept(
        "closure",
        "closure: x' = x + 1",
        alone("x' = x + 1", increasing()),
    );
    let label = "closure-negated: negated comparisons";
    let negated = "not (x' <= x) and not (x' >= x + 2)";
    cases.accept("closure", label, alone(negated, increasing()));

    let two = "x' = x + 1 and y' >= 5";
    let split =
        |x: &[usize], y: &[usize]| closure(two, vec![group(y, constant()), group(x, increasing())]);
    cases.accept("closure", "closure-groups: two groups", split(&[0], &[1]));
    let label = "closure-left-out: a variable is in no group";
    cases.reject("closure.partition", label, alone(two, increasing()));
    let label = "closure-twice: a variable is in two groups";
    cases.reject("closure.partition", label, split(&[0], &[0]));
    let label = "closure-stranger: variable 2 of 2";
    cases.reject("closure.partition", label, split(&[0], &[2]));
    let label = "closure-again: every variable, and then one of them again";
    let again = vec![group(&[0], increasing()), group(&[0], constant())];
    cases.reject("closure.partition", label, closure("x' = x + 1", again));

    let linked = vec![group(&[0], increasing()), group(&[1], constant())];
    let label = "closure-linked: a constraint spans two groups";
    cases.reject(
        "closure.independent",
        label,
        closure("x' = x + 1 and y' <= x", linked),
    );
    let label = "closure-no-group: no group, for a relation without variables";
    cases.reject("closure.groups", label, closure("1 <= 0", Vec::new()));

    let label = "closure-or: a disjunction";
    cases.reject(
        "closure.conjunction",
        label,
        alone("x' = x + 1 or x' = 0", increasing()),
    );
    for (label, relation) in [
        ("closure-coefficient: x' = 2x + 1", "x' = 2 * x + 1"),
        ("closure-quotient: a quotient", "x' = x / 2 + 1"),
    ] {
        cases.reject("closure.octagonal", label, alone(relation, increasing()));
    }
    let three = closure("x' <= x + y", vec![group(&[0, 1], constant())]);
    cases.reject(
        "closure.octagonal",
        "closure-three: three variables in a constraint",
        three,
    );
}

fn periods(cases: &mut Cases) {
    let swap = |variables: &[usize], phases| {
        closure("x' = y + 1 and y' = x", vec![group(variables, phases)])
    };
    let even = [(4, 0, 1), (0, 4, -1), (6, 2, 1), (2, 6, -1)];
    let odd = [(4, 2, 1), (2, 4, -1), (6, 0, 1), (0, 6, -1)];
    let label = "closure-swap: x' = y + 1 and y' = x, with rates for each residue";
    cases.accept(
        "closure",
        label,
        swap(&[0, 1], vec![phase(None, &[&even, &odd])]),
    );
    let label = "closure-phases: six powers, one more, and then the residues the other way round";
    let phases = vec![
        phase(Some(2), &[&even, &odd]),
        phase(Some(0), &[&[]]),
        phase(None, &[&odd, &even]),
    ];
    cases.accept("closure", label, swap(&[1, 0], phases));
    let label = "closure-residue: the second residue has no rates";
    cases.reject(
        "ind.step",
        label,
        swap(&[0, 1], vec![phase(None, &[&even, &[]])]),
    );
    let label = "closure-period: a phase without residues";
    let phases = vec![phase(Some(0), &[]), phase(None, &[&even, &odd])];
    cases.reject("closure.period", label, swap(&[0, 1], phases));
    let label = "closure-endless: a phase after an endless one";
    let phases = vec![phase(None, &[&even, &odd]), phase(None, &[&even, &odd])];
    cases.reject("closure.endless", label, swap(&[0, 1], phases));
    let label = "closure-last: a phase of negative length";
    let phases = vec![phase(Some(-1), &[&even, &odd]), phase(None, &[&even, &odd])];
    cases.reject("ind.last", label, swap(&[0, 1], phases));
    cases.reject(
        "closure.cover",
        "closure-no-phase: no phase",
        swap(&[0, 1], Vec::new()),
    );
}

fn endings(cases: &mut Cases) {
    // The n-th power is x′ = x + n with 0 ≤ x ≤ 10 − n.
    let rates = [
        INCREMENT[0],
        INCREMENT[1],
        (0, 1, -2),
        (3, 2, -2),
        (0, 3, -1),
        (1, 2, -1),
    ];
    let dying = |last, more: &[Phase]| {
        let phases = [
            &[phase(Some(0), &[&[]]), phase(Some(last), &[&rates])],
            more,
        ];
        closure(
            "x' = x + 1 and 0 <= x and x <= 9",
            vec![group(&[0], phases.concat())],
        )
    };
    cases.accept(
        "closure",
        "closure-dying: the eleventh power is empty",
        dying(9, &[]),
    );
    cases.reject(
        "closure.cover",
        "closure-early: the tenth power is not",
        dying(8, &[]),
    );
    let label = "closure-late: a phase after the last power";
    cases.reject("closure.empty", label, dying(9, &[phase(Some(0), &[&[]])]));
    let label = "closure-late-residue: a residue after the last power";
    cases.reject(
        "closure.empty",
        label,
        dying(8, &[phase(Some(0), &[&[], &[]])]),
    );

    let never = |phases| closure("x' = x and 1 <= 0", vec![group(&[0], phases)]);
    let label = "closure-false: the relation is false";
    cases.accept("closure", label, never(vec![phase(Some(0), &[&[]])]));
    let label = "closure-false-free: false is not the relation without constraints";
    cases.reject("closure.empty", label, never(constant()));
    let label = "closure-true: a relation and a group without variables";
    cases.accept(
        "closure",
        label,
        closure("0 <= 1", vec![group(&[], constant())]),
    );
}
