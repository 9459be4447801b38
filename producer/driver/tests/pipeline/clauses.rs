//! Random clause systems over a small range, against explicit search.

use std::collections::BTreeSet;

use fastrand::Rng;
use flatcert_base::budget::Stop;
use flatcert_engines::{Decide, analysis, explore, pdr};
use flatcert_evidence::testing::{Verdict, verdict};

use crate::calls::{certified, is_linear};

/// Each predicate has two Ints from 0 to this, and a Bool.
const TOP: i64 = 4;
const PREDICATES: usize = 4;

type State = (i64, i64, bool);

/// Variables 0 and 1 are free, and two for each premise follow.
struct Sum(Vec<(i64, usize)>, i64);

enum Test {
    AtMost(Sum, Sum),
    Equal(Sum, Sum),
    /// The Bool of this premise.
    Flag(usize),
    Even(Sum),
    Not(Box<Test>),
    Or(Box<Test>, Box<Test>),
}

struct Clause {
    premises: Vec<usize>,
    guard: Vec<Test>,
    head: Option<(usize, [Sum; 2], Test)>,
}

impl Sum {
    fn random(rng: &mut Rng, premises: usize) -> Self {
        let (first, count) = match premises {
            0 => (0, usize::from(rng.u8(..4) == 0)),
            _ => (if rng.u8(..8) == 0 { 0 } else { 2 }, rng.usize(1..=2)),
        };
        let summand = |_| {
            (
                [1, 1, 1, -1, 2][rng.usize(..5)],
                rng.usize(first..2 + 2 * premises),
            )
        };
        let summands = (0..count).map(summand).collect();
        Self(summands, rng.i64(0..3))
    }

    fn value(&self, values: &[i64]) -> i64 {
        self.1 + self.0.iter().map(|(a, x)| a * values[*x]).sum::<i64>()
    }

    fn text(&self) -> String {
        let summand = |(a, x): &(i64, usize)| match a {
            -1 => format!(" (- x{x})"),
            _ => format!(" (* {a} x{x})"),
        };
        let summands: String = self.0.iter().map(summand).collect();
        format!("(+ 0 {}{summands})", self.1)
    }
}

impl Test {
    fn random(rng: &mut Rng, premises: usize) -> Self {
        let inner = |rng: &mut Rng| Box::new(Self::random(rng, premises));
        match rng.u8(..8) {
            0 => Self::Not(inner(rng)),
            1 => Self::Or(inner(rng), inner(rng)),
            2 if premises > 0 => Self::Flag(rng.usize(..premises)),
            3 => Self::Equal(Sum::random(rng, premises), Sum::random(rng, premises)),
            4 => Self::Even(Sum::random(rng, premises)),
            _ => Self::AtMost(Sum::random(rng, premises), Sum::random(rng, premises)),
        }
    }

    fn holds(&self, values: &[i64], states: &[State]) -> bool {
        match self {
            Self::AtMost(left, right) => left.value(values) <= right.value(values),
            Self::Equal(left, right) => left.value(values) == right.value(values),
            Self::Flag(premise) => states[*premise].2,
            Self::Even(sum) => sum.value(values) % 2 == 0,
            Self::Not(inner) => !inner.holds(values, states),
            Self::Or(one, other) => one.holds(values, states) || other.holds(values, states),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::AtMost(left, right) => format!("(<= {} {})", left.text(), right.text()),
            Self::Equal(left, right) => format!("(= {} {})", left.text(), right.text()),
            Self::Flag(premise) => format!("b{premise}"),
            Self::Even(sum) => format!("(= (mod {} 2) 0)", sum.text()),
            Self::Not(inner) => format!("(not {})", inner.text()),
            Self::Or(one, other) => format!("(or {} {})", one.text(), other.text()),
        }
    }
}

impl Clause {
    /// Its premises are among the predicates below `visible`.
    fn random(rng: &mut Rng, head: usize, count: usize, visible: usize) -> Self {
        let sums = [(); 2].map(|()| Sum::random(rng, count));
        let tests = usize::from(count > 0 && rng.bool());
        Self {
            premises: (0..count).map(|_| rng.usize(..visible)).collect(),
            guard: (0..tests).map(|_| Test::random(rng, count)).collect(),
            head: Some((head, sums, Test::random(rng, count))),
        }
    }

    fn query(rng: &mut Rng, count: usize) -> Self {
        let pinned = |x| Test::Equal(Sum(vec![(1, x)], 0), Sum(Vec::new(), rng.i64(0..=TOP)));
        let mut guard = Vec::from([2, 3].map(pinned));
        guard.truncate(rng.usize(1..=2));
        guard.push(Test::random(rng, count));
        Self {
            premises: [PREDICATES - 1, rng.usize(..PREDICATES)][..count].into(),
            guard,
            head: None,
        }
    }

    fn text(&self) -> String {
        let mut variables = String::from("(x0 Int) (x1 Int)");
        let mut body = Vec::from(["(<= 0 x0 1) (<= 0 x1 1)".to_owned()]);
        for (at, predicate) in self.premises.iter().enumerate() {
            let (x, y) = (2 + 2 * at, 3 + 2 * at);
            variables += &format!(" (x{x} Int) (x{y} Int) (b{at} Bool)");
            body.push(format!("(p{predicate} x{x} x{y} b{at})"));
        }
        body.extend(self.guard.iter().map(Test::text));
        let mut head = "false".to_owned();
        if let Some((predicate, [x, y], flag)) = &self.head {
            body.extend([x, y].map(|it| format!("(<= 0 {} {TOP})", it.text())));
            head = format!("(p{predicate} {} {} {})", x.text(), y.text(), flag.text());
        }
        let body = body.join(" ");
        format!("(assert (forall ({variables}) (=> (and {body}) {head})))\n")
    }

    /// What it derives from the known states. `None` stands for the error.
    fn consequences(&self, known: &[BTreeSet<State>]) -> Vec<Option<(usize, State)>> {
        let mut choices = vec![Vec::new()];
        for predicate in &self.premises {
            let longer = |start: &Vec<State>| {
                Vec::from_iter(
                    known[*predicate]
                        .iter()
                        .map(|it| [&start[..], &[*it]].concat()),
                )
            };
            choices = choices.iter().flat_map(longer).collect();
        }
        let mut found = Vec::new();
        for (states, free) in choices.iter().flat_map(|it| (0..4).map(move |n| (it, n))) {
            let mut values = vec![free / 2, free % 2];
            values.extend(states.iter().flat_map(|(x, y, _)| [*x, *y]));
            if !self.guard.iter().all(|test| test.holds(&values, states)) {
                continue;
            }
            let Some((predicate, sums, flag)) = &self.head else {
                return vec![None];
            };
            let [x, y] = sums.each_ref().map(|sum| sum.value(&values));
            if (0..=TOP).contains(&x) && (0..=TOP).contains(&y) {
                found.push(Some((*predicate, (x, y, flag.holds(&values, states)))));
            }
        }
        found
    }
}

fn system(rng: &mut Rng, most_premises: usize) -> Vec<Clause> {
    let mut clauses = Vec::new();
    for head in 0..PREDICATES {
        clauses.push(Clause::random(rng, head, 0, 0));
        for _ in 0..rng.usize(1..=2) {
            let visible = [head, head, head + 1, head + 1, PREDICATES][rng.usize(..5)];
            let count = [1, 2, 2, 2, 3][rng.usize(..5)].min(most_premises) * visible.min(1);
            clauses.push(Clause::random(rng, head, count, visible));
        }
    }
    clauses.push(Clause::query(rng, most_premises.min(2)));
    clauses
}

fn explicit_search(clauses: &[Clause]) -> Verdict {
    let mut known = vec![BTreeSet::new(); PREDICATES];
    loop {
        let mut has_grown = false;
        for found in Vec::from_iter(clauses.iter().flat_map(|it| it.consequences(&known))) {
            let Some((predicate, state)) = found else {
                return Verdict::Reachable;
            };
            has_grown |= known[predicate].insert(state);
        }
        if !has_grown {
            return Verdict::Unreachable;
        }
    }
}

/// A system as text, with its verdict. No clause has more premises than given.
pub fn seeded(seed: u64, most_premises: usize) -> (String, Verdict) {
    let clauses = system(&mut Rng::with_seed(seed), most_premises);
    let declared = (0..PREDICATES).map(|at| format!("(declare-fun p{at} (Int Int Bool) Bool)"));
    let mut text = format!("(set-logic HORN) {}\n", String::from_iter(declared));
    text.extend(clauses.iter().map(Clause::text));
    (text + "(check-sat)", explicit_search(&clauses))
}

const METHODS: [(&str, Decide); 3] = [
    ("pdr", pdr::decide),
    ("analysis", analysis::decide),
    ("explore", explore::decide),
];

#[test]
fn every_method_agrees_with_explicit_search() {
    let mut kinds = BTreeSet::new();
    for seed in 0..70 {
        let (text, expected) = seeded(seed, 3);
        kinds.insert((is_linear(&text), expected == Verdict::Reachable));
        assert_eq!(certified(&text), Ok(expected), "seed {seed}\n{text}");
        for (name, decide) in METHODS {
            match verdict(decide, &text) {
                Err(Stop::GaveUp(_) | Stop::Exhausted) if name == "analysis" => {}
                found => assert_eq!(found, Ok(expected), "{name}, seed {seed}\n{text}"),
            }
        }
    }
    assert_eq!(kinds.len(), 4, "both verdicts, with and without calls left");
}
