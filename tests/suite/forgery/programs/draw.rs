//! The programs to forge on. Each check lies at the edge of what is reachable, so that a small
//! change to the program turns it.

use fastrand::Rng;

use super::super::tally::Kind;
use super::Operator::{self, *};
use super::search::Values;
use super::{ARRAYS, Array, CALLEE, CELLS, ERRORS, Program, SCALARS, Term, Test, Transition};

struct Drawing<'a> {
    rng: &'a mut Rng,
    operators: &'static [Operator],
    has_arrays: bool,
}

/// `None` if the program that is drawn has too many states.
pub fn program(rng: &mut Rng, kind: Kind) -> Option<Program> {
    let (operators, has_arrays): (&[Operator], _) = match kind {
        Kind::Words => (&[Plus, And, And, Or, Xor, Left, Right], false),
        Kind::Products => (&[Minus, Times, Times, Quotient, Remainder], false),
        Kind::Arrays => (&[Plus, Minus], true),
        Kind::Frames => (&[], false),
        _ => (&[Plus, Plus, Minus, Times, Xor], rng.bool()),
    };
    let mut program = Program {
        start: vec![0; SCALARS + ARRAYS * CELLS],
        table: (0..4).map(|_| rng.i64(-1..=4)).collect(),
        has_arrays,
        transitions: Vec::new(),
    };
    program.start[rng.usize(1..SCALARS + ARRAYS * CELLS)] = rng.i64(1..=3);
    let mut drawing = Drawing {
        rng,
        operators,
        has_arrays,
    };
    program.transitions = match kind {
        Kind::Procedures => drawing.calling(),
        Kind::Kept | Kind::Frames => drawing.drifting(kind == Kind::Kept),
        Kind::Arrivals => drawing.counting(),
        _ => drawing.cycle(),
    };
    let states = program.search(kind.most_states())?.states;
    let checks = match kind {
        Kind::Arrivals => 0,
        Kind::Kept | Kind::Frames => 1,
        _ => 2,
    };
    for target in (ERRORS..).take(checks) {
        let in_main = states.iter().filter(|it| it.0 < Some(CALLEE));
        let source = drawing.rng.choice(Vec::from_iter(in_main))?.0?;
        let there = states.iter().filter(|it| it.0 == Some(source));
        let there = Vec::from_iter(there.map(|it| &it.1[..]));
        let guard = match kind {
            Kind::Kept | Kind::Frames => drawing.late_state(&there),
            _ => vec![drawing.edge(&there, &program.table)],
        };
        program.transitions.push(guarded(source, target, guard));
    }
    Some(program)
}

fn guarded(source: usize, target: usize, guard: Vec<Test>) -> Transition {
    Transition {
        source,
        target,
        is_call: false,
        guard,
        scalars: Vec::new(),
        arrays: Vec::new(),
    }
}

fn apply(operator: Operator, left: Term, right: Term) -> Term {
    Term::Apply(operator, Box::new([left, right]))
}

/// Counts in `x0`, while that is at most `last`.
fn tick(source: usize, target: usize, last: i64) -> Transition {
    let guard = vec![Test::AtMost(Term::Scalar(0), Term::Number(last))];
    Transition {
        scalars: vec![(0, apply(Plus, Term::Scalar(0), Term::Number(1)))],
        ..guarded(source, target, guard)
    }
}

impl Drawing<'_> {
    /// A step of preparation, and then a loop of one or two steps.
    fn cycle(&mut self) -> Vec<Transition> {
        let mut transitions = vec![self.step(0, 1)];
        let back = self.rng.usize(1..=2);
        transitions.push(match self.rng.bool() {
            true => tick(1, back, self.rng.i64(1..=4)),
            false => self.step(1, back),
        });
        transitions.push(self.step(back, 1));
        transitions
    }

    fn calling(&mut self) -> Vec<Transition> {
        let call = |source, target| Transition {
            is_call: true,
            ..guarded(source, target, Vec::new())
        };
        let back = match self.rng.bool() {
            true => tick(2, 1, self.rng.i64(1..=3)),
            false => self.step(2, 1),
        };
        vec![self.step(CALLEE, CALLEE + 1), call(0, 1), call(1, 2), back]
    }

    /// A clock, and `x1` drifts beside it. The loop keeps the other variables.
    fn drifting(&mut self, is_steady: bool) -> Vec<Transition> {
        let (rounds, drift) = match is_steady {
            true => (200..300, Term::Scalar(2)),
            false => (15..30, Term::Input),
        };
        let mut round = tick(1, 1, self.rng.i64(rounds));
        round
            .guard
            .push(Test::AtMost(drift.clone(), Term::Number(1)));
        round.scalars.push((1, apply(Plus, Term::Scalar(1), drift)));
        let mut first = guarded(0, 1, Vec::new());
        first.scalars.push((2, Term::Number(self.rng.i64(-1..=1))));
        let store = Array::Store(0, Term::Scalar(1), Term::Number(2));
        first.arrays.extend(self.has_arrays.then_some((0, store)));
        vec![first, round]
    }

    /// A clock that runs long enough for an arrival, beside a checksum and a log.
    fn counting(&mut self) -> Vec<Transition> {
        let last = self.rng.i64(20_000..20_100);
        let mut round = tick(0, 0, last);
        let operator = *self.rng.choice(&[Times, Xor, Or]).unwrap();
        let mixed = apply(operator, Term::Scalar(0), Term::Scalar(1));
        let checksum = apply(Plus, mixed, Term::Number(self.rng.i64(1..=3)));
        round.scalars.push((1, Term::Unsigned(checksum.into())));
        let log = Array::Store(0, Term::Scalar(0), Term::Scalar(1));
        round.arrays.extend(self.has_arrays.then_some((0, log)));
        let end = Test::Equal(Term::Scalar(0), Term::Number(last + 1));
        vec![round, guarded(0, ERRORS, vec![end])]
    }

    fn step(&mut self, source: usize, target: usize) -> Transition {
        let mut step = guarded(source, target, Vec::new());
        if self.rng.u8(..3) == 0 {
            let (least, term) = (self.rng.i64(-1..=1), self.term(1, true));
            step.guard.push(Test::AtMost(Term::Number(least), term));
        }
        if self.has_arrays && self.rng.u8(..4) > 0 {
            let array = self.rng.usize(..ARRAYS);
            step.arrays.push((array, self.array(array, true)));
        }
        if step.arrays.is_empty() || self.rng.bool() {
            step.scalars
                .push((self.rng.usize(1..SCALARS), self.word(true)));
        }
        step
    }

    /// A test that holds in few of the states, or just fails in all.
    fn edge(&mut self, states: &[&[i64]], table: &[i64]) -> Test {
        if self.has_arrays && self.rng.u8(..4) == 0 {
            let (variable, other) = (self.rng.usize(..ARRAYS), self.rng.usize(..ARRAYS));
            return Test::Same(self.rng.bool(), variable, self.array(other, false));
        }
        let depth = self.rng.u32(1..=2);
        let term = self.term(depth, false);
        let value = |state: &&[i64]| {
            let input = 0;
            let values = Values {
                table,
                state,
                input,
            };
            values.term(&term)
        };
        let greatest = states.iter().map(value).max().unwrap();
        Test::AtMost(Term::Number(greatest + self.rng.i64(0..=1)), term)
    }

    /// That the scalars have the values of a state in the later half.
    fn late_state(&mut self, states: &[&[i64]]) -> Vec<Test> {
        let state = states[self.rng.usize(states.len() / 2..states.len())];
        let equals = |index| Test::Equal(Term::Scalar(index), Term::Number(state[index]));
        (0..SCALARS).map(equals).collect()
    }

    fn array(&mut self, array: usize, has_input: bool) -> Array {
        let place = self.leaf(has_input);
        match self.rng.u8(..7) {
            0 => Array::Variable(1 - array),
            1 => Array::Fill(array, place, self.leaf(has_input)),
            2 => Array::Copy(array, place, self.rng.i64(-1..=1)),
            3 => Array::Store(array, place, self.word(has_input)),
            _ => Array::Store(array, place, self.leaf(has_input)),
        }
    }

    /// A term with few values, so that the states are finitely many.
    fn word(&mut self, has_input: bool) -> Term {
        let term = self.term(1, has_input).into();
        match self.rng.u8(..4) {
            0 => Term::Signed(term),
            _ => Term::Unsigned(term),
        }
    }

    fn term(&mut self, depth: u32, has_input: bool) -> Term {
        let Some(lower) = depth.checked_sub(1) else {
            return self.leaf(has_input);
        };
        let first = self.term(lower, has_input);
        match self.rng.u8(..6) {
            0 => Term::Entry(first.into()),
            1..4 if self.has_arrays => Term::Cell(self.rng.usize(..ARRAYS), first.into()),
            _ => {
                let operator = *self.rng.choice(self.operators).unwrap();
                apply(operator, first, self.leaf(has_input))
            }
        }
    }

    fn leaf(&mut self, has_input: bool) -> Term {
        match self.rng.u8(..6) {
            0 => Term::Number(self.rng.i64(0..=3)),
            1 | 2 if has_input => Term::Input,
            _ => Term::Scalar(self.rng.usize(..SCALARS)),
        }
    }
}
