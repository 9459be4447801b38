//! Small programs with what only version 3 reads: arrays, words, products, kept variables and a
//! shared procedure.

mod draw;
mod search;
mod text;

use fastrand::Rng;

use super::claims::Subject;
use super::tally::Kind;
use super::truth::Behaviour;

const SCALARS: usize = 3;
const ARRAYS: usize = 2;
/// No program writes outside the first so many cells, so all others are 0.
const CELLS: usize = 3;
/// The width of every operator on words.
const WIDTH: i64 = 3;
/// A transition's input is at least 0 and less than this.
const INPUTS: i64 = 3;

/// The locations are numbers. A run starts at 0.
#[derive(Clone)]
pub struct Program {
    /// The first values of the scalars, and then of each array's cells.
    start: Vec<i64>,
    table: Vec<i64>,
    /// Without arrays, the producer has other methods, and so other evidence.
    has_arrays: bool,
    transitions: Vec<Transition>,
}

/// The shared procedure starts here, and ends at the next location.
const CALLEE: usize = 10;
/// The error states are the locations from here on.
const ERRORS: usize = 20;

#[derive(Clone)]
struct Transition {
    source: usize,
    target: usize,
    /// A call has no guard and no updates.
    is_call: bool,
    guard: Vec<Test>,
    /// Each variable at most once. The others are kept.
    scalars: Vec<(usize, Term)>,
    arrays: Vec<(usize, Array)>,
}

#[derive(Clone)]
enum Term {
    Number(i64),
    Scalar(usize),
    Input,
    Cell(usize, Box<Term>),
    Entry(Box<Term>),
    Unsigned(Box<Term>),
    Signed(Box<Term>),
    Apply(Operator, Box<[Term; 2]>),
}

#[derive(Clone, Copy)]
enum Operator {
    Plus,
    Minus,
    Times,
    Quotient,
    Remainder,
    And,
    Or,
    Xor,
    Left,
    Right,
}

#[derive(Clone)]
enum Test {
    AtMost(Term, Term),
    Equal(Term, Term),
    /// Whether the array variable is the same as the other array, or differs from it.
    Same(bool, usize, Array),
}

/// Each but `Variable` changes some cells of an array variable.
#[derive(Clone)]
enum Array {
    Variable(usize),
    /// At the index modulo `CELLS`.
    Store(usize, Term, Term),
    /// The cells below the first term get the second, as by `memset`.
    Fill(usize, Term, Term),
    /// The cells below the term get those of the other array from an offset on, as by `memcpy`.
    Copy(usize, Term, i64),
}

impl Subject for Program {
    fn draw(rng: &mut Rng, kind: Kind) -> Option<Self> {
        draw::program(rng, kind)
    }

    fn text(&self) -> String {
        self.to_string()
    }

    /// Changes a constant, or makes a transition change a variable that it kept.
    fn nudge(&mut self, rng: &mut Rng) {
        let change = [1, -1][rng.usize(..2)];
        let chosen = rng.usize(..self.transitions.len());
        let transition = &mut self.transitions[chosen];
        let (scalar, array) = (rng.usize(..SCALARS), rng.usize(..ARRAYS));
        let number = Term::Number(rng.i64(0..4));
        let is_free = !transition.is_call;
        match rng.u8(..10) {
            0 => *rng.choice(&mut self.start).unwrap() += change,
            1 => *rng.choice(&mut self.table).unwrap() += change,
            2 if is_free && transition.scalars.iter().all(|it| it.0 != scalar) => {
                transition.scalars.push((scalar, number))
            }
            3 if is_free && self.has_arrays && transition.arrays.iter().all(|it| it.0 != array) => {
                let store = Array::Store(array, Term::Scalar(scalar), number);
                transition.arrays.push((array, store))
            }
            _ => _ = rng.choice(transition.numbers()).map(|it| *it += change),
        }
    }

    fn explore(&self, most_states: usize) -> Option<Behaviour> {
        self.search(most_states)
    }
}

impl Transition {
    fn numbers(&mut self) -> Vec<&mut i64> {
        let tested = self.guard.iter_mut().flat_map(|test| match test {
            Test::AtMost(left, right) | Test::Equal(left, right) => vec![left, right],
            Test::Same(_, _, array) => array.terms(),
        });
        let assigned = self.scalars.iter_mut().map(|(_, term)| term);
        let stored = self.arrays.iter_mut().flat_map(|(_, array)| array.terms());
        let mut pending = Vec::from_iter(tested.chain(assigned).chain(stored));
        let mut numbers = Vec::new();
        while let Some(term) = pending.pop() {
            match term {
                Term::Number(number) => numbers.push(number),
                Term::Scalar(_) | Term::Input => {}
                Term::Cell(_, it) | Term::Entry(it) | Term::Unsigned(it) | Term::Signed(it) => {
                    pending.push(it)
                }
                Term::Apply(_, operands) => pending.extend(operands.iter_mut()),
            }
        }
        numbers
    }
}

impl Array {
    fn terms(&mut self) -> Vec<&mut Term> {
        match self {
            Self::Variable(_) => Vec::new(),
            Self::Store(_, place, value) | Self::Fill(_, place, value) => vec![place, value],
            Self::Copy(_, length, _) => vec![length],
        }
    }
}
