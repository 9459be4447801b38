use flatcert_formats::certificate::{Cell, LeapRule, RunItem, Segment, Value};
use flatcert_formats::graph::{Formula, Sort};
use flatcert_formats::machine::{Declaration, Location, Rule};

use num_bigint::BigInt;

use super::*;
use crate::base::budget::Budget;

const ENTER: usize = 0;
const STAY: usize = 1;
const FAIL: usize = 2;

/// One location with one variable. The rules' formulas play no part here.
fn model() -> Model {
    let ends = [(None, Some(0)), (Some(0), Some(0)), (Some(0), None)];
    let rule = |(source, target)| Rule {
        calls: Vec::new(),
        source,
        target,
        locals: Vec::new(),
        formula: Formula::TRUE,
        label: None,
        line: 1,
        changes: None,
    };
    let (name, sort) = ("round".into(), Sort::Int);
    let location = Location {
        name: "L".into(),
        variables: [Declaration {
            name,
            sort,
            notes: None,
        }]
        .into(),
        line: 1,
    };
    let mut model = flatcert_formats::read_model(b"(assert false) (check-sat)").unwrap();
    model.machine = Machine {
        locations: vec![location],
        rules: ends.map(rule).into(),
    };
    model
}

fn affine(constant: i64, slopes: &[i64]) -> Affine {
    Affine {
        constant: constant.into(),
        slopes: slopes.iter().map(|slope| (*slope).into()).collect(),
    }
}

fn step(rule: usize, value: Option<Affine>) -> RunItem {
    RunItem::Step {
        rule,
        locals: Vec::new(),
        state: value.map(Value::Int).into_iter().collect(),
    }
}

fn repeat(count: Affine, body: Vec<RunItem>) -> Vec<RunItem> {
    let start = vec![Value::Int(affine(0, &vec![1; count.slopes.len() + 1]))];
    [
        vec![RunItem::Repeat {
            variables: None,
            count,
            start,
        }],
        body,
        vec![RunItem::End],
    ]
    .concat()
}

fn whole(middle: Vec<RunItem>) -> Fact {
    let items = [
        vec![step(ENTER, Some(affine(0, &[])))],
        middle,
        vec![step(FAIL, None)],
    ];
    let items = items.concat().into_iter().map(FactItem::Run).collect();
    Fact { from: None, items }
}

fn run_of<'a>(model: &'a Model, fact: &'a Fact) -> Option<Run<'a>> {
    Run::to_fact(model, Meanings(&[]), (std::slice::from_ref(fact), 0), None)
}

/// The variable's value after each of the steps.
fn values(items: &Fact, steps: impl IntoIterator<Item = i64>) -> Vec<BigInt> {
    let model = model();
    let steps: Vec<BigInt> = steps.into_iter().map(BigInt::from).collect();
    let states = run_of(&model, items)
        .unwrap()
        .states(&steps, &Budget::unlimited());
    let values = states.unwrap().into_iter().flat_map(|state| state.values);
    let number = |value| match value {
        Datum::Int(value) => value.constant,
        _ => unreachable!(),
    };
    values.map(number).collect()
}

#[test]
fn states_in_nested_repeats_are_those_of_the_run_written_out() {
    let innermost = vec![step(STAY, Some(affine(0, &[10000, 100, 1])))];
    let inner = [
        repeat(affine(9, &[2, -1]), innermost),
        vec![step(STAY, Some(affine(-1, &[0, -1])))],
    ];
    let items = whole(repeat(
        affine(7, &[]),
        repeat(affine(1, &[1]), inner.concat()),
    ));
    let mut expected = vec![0];
    for i in 0..7 {
        for j in 0..1 + i {
            expected.extend((0..9 + 2 * i - j).map(|k| 10000 * i + 100 * j + k));
            expected.push(-1 - j);
        }
    }
    let last = run_of(&model(), &items).unwrap().last_step();
    assert_eq!(last, Some(expected.len().into()));
    assert_eq!(
        values(&items, 0..1000),
        Vec::from_iter(expected.into_iter().map(BigInt::from))
    );
}

#[test]
fn a_step_far_inside_a_triangle_is_found() {
    const SIDE: i64 = 1_000_000_000;
    let inner = repeat(
        affine(1, &[1]),
        vec![step(STAY, Some(affine(0, &[SIDE, 1])))],
    );
    let items = whole(repeat(affine(SIDE, &[]), inner));
    let (i, j) = (765_432_109, 123_456_789);
    assert_eq!(
        values(&items, [1 + i * (i + 1) / 2 + j]),
        [BigInt::from(i * SIDE + j)]
    );
}

/// Each round has two steps, each of which adds 1 to 3.
fn leaping(count: i64, end: i64) -> Fact {
    let cell = |row, column, value: i64| Cell {
        row,
        column,
        value: value.into(),
    };
    let by_one_to_three = LeapRule {
        rule: STAY,
        bools: Vec::new(),
        octagon: vec![cell(0, 2, -1), cell(2, 0, 3)],
        locals: Vec::new(),
        step: 0,
    };
    whole(vec![RunItem::Leap(Box::new(Leap {
        variables: None,
        cycle: vec![by_one_to_three; 2],
        count: count.into(),
        segment: Segment {
            base: count.into(),
            period: 1.into(),
            last: Some(0.into()),
            rates: Vec::new(),
        },
        end: vec![end.into()],
    }))])
}

#[test]
fn samples_of_a_long_leap_lie_between_its_rounds_and_rise_with_it() {
    let (model, items) = (model(), leaping(1_000_001, 4_000_000));
    let steps = run_of(&model, &items).unwrap().samples(7).unwrap();
    let steps = Vec::from_iter(steps.iter().map(|step| i64::try_from(step).unwrap()));
    assert_eq!(steps[7..], [2_000_002, 2_000_003]);
    assert!(
        steps[..7].iter().all(|step| step % (2 << 12) == 0),
        "{steps:?}"
    );
    let values = values(&items, steps);
    assert!(values.is_sorted() && values[7] == 4_000_000.into());
}

#[test]
fn states_in_a_leap_join_up_whatever_is_asked() {
    let items = leaping(22, 91);
    let run: Vec<BigInt> = (0..=44).flat_map(|step| values(&items, [step])).collect();
    assert_eq!((&run[0], &run[44]), (&0.into(), &91.into()));
    let allowed = BigInt::from(1)..=BigInt::from(3);
    assert!(
        run.windows(2)
            .all(|pair| allowed.contains(&(&pair[1] - &pair[0]))),
        "{run:?}"
    );
}

#[test]
fn the_table_names_rounds_apart_from_variables_and_leaves_out_empty_repeats() {
    let stay = step(STAY, Some(affine(1, &[1])));
    let counting = repeat(affine(5, &[]), vec![stay.clone(), stay.clone()]);
    let single = repeat(affine(7, &[]), vec![stay]);
    let items = whole([repeat(affine(3, &[]), Vec::new()), counting, single].concat());
    let expected = [
        "step    rule                               state after it",
        "0       [entry] → L (line 1)               round = 0",
        "1..10   repeat 5 times, round_2 = 0, 1, …",
        "          L → L (line 1)                   round = round_2 + 1",
        "          L → L (line 1)                   round = round_2 + 1",
        "        after the last round               round = 5",
        "11..17  repeat 7 times: L → L (line 1)     round = 7",
        "18      L → [error] (line 1)",
    ];
    assert_eq!(run_of(&model(), &items).unwrap().table(24), expected);
}

#[test]
fn nesting_is_shown_up_to_its_limit() {
    for (levels, is_shown) in [(DEEPEST_NESTING, true), (DEEPEST_NESTING + 1, false)] {
        let mut body = vec![step(STAY, Some(affine(0, &vec![0; levels])))];
        for depth in (0..levels).rev() {
            body = repeat(affine(2, &vec![0; depth]), body);
        }
        let (model, items) = (model(), whole(body));
        let last = run_of(&model, &items).and_then(|run| run.last_step());
        assert_eq!(last, is_shown.then(|| (BigInt::from(1) << levels) + 1));
    }
}
