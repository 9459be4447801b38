//! Gates and adders as clauses of one solver. Equal gates are built once.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;
use varisat::{ExtendFormula, Lit, ProofFormat, Solver};

use crate::base::budget::{Attempt, Budget, Stop};

const COST_OF_CLAUSE: u64 = 3;
const COST_OF_PROOF_BYTE: u64 = 1;

pub struct Circuit {
    solver: Solver<'static>,
    meter: Meter,
    truth: Lit,
    clauses: u64,
    choices: FxHashMap<[Lit; 3], Lit>,
    conjunctions: FxHashMap<Vec<Lit>, Lit>,
    /// The sum and the carry of three bits.
    adders: FxHashMap<[Lit; 3], [Lit; 2]>,
}

/// The value of each variable, by its index.
pub struct Assignment(Vec<bool>);

impl Assignment {
    pub fn holds(&self, literal: Lit) -> bool {
        (self.0.get(literal.index()) == Some(&true)) == literal.is_positive()
    }
}

/// Varisat has no way to be stopped but a failure to write its proof. So it writes one to this.
#[derive(Clone)]
struct Meter(Rc<RefCell<Budget>>);

impl io::Write for Meter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self
            .0
            .borrow()
            .spend(COST_OF_PROOF_BYTE * bytes.len() as u64)
        {
            Ok(()) => Ok(bytes.len()),
            Err(_) => Err(io::Error::other("the budget is used up")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Circuit {
    pub fn new(budget: &Budget) -> Self {
        let meter = Meter(Rc::new(RefCell::new(budget.clone())));
        let mut solver = Solver::new();
        solver.write_proof(meter.clone(), ProofFormat::Varisat);
        let truth = solver.new_lit();
        solver.add_clause(&[truth]);
        Self {
            solver,
            meter,
            truth,
            clauses: 0,
            choices: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
            adders: FxHashMap::default(),
        }
    }

    /// All further work is charged to this budget.
    pub fn charge_to(&mut self, budget: &Budget) {
        self.meter.0.replace(budget.clone());
    }

    pub fn truth(&self) -> Lit {
        self.truth
    }

    pub fn clauses(&self) -> u64 {
        self.clauses
    }

    pub fn input(&mut self) -> Lit {
        self.solver.new_lit()
    }

    pub fn require(&mut self, clause: &[Lit]) -> Attempt<()> {
        self.clauses += 1;
        self.solver.add_clause(clause);
        self.meter.0.borrow().spend(COST_OF_CLAUSE)
    }

    /// A model under the assumption.
    pub fn solve(&mut self, assumption: Lit) -> Attempt<Option<Assignment>> {
        self.solver.assume(&[assumption]);
        self.solver.solve().map_err(|_| Stop::Exhausted)?;
        Ok(self.solver.model().map(|model| {
            let count = model.iter().map(|literal| literal.index() + 1).max();
            let mut values = vec![false; count.unwrap_or(0)];
            for literal in model {
                values[literal.index()] = literal.is_positive();
            }
            Assignment(values)
        }))
    }

    pub fn and(&mut self, mut parts: Vec<Lit>) -> Attempt<Lit> {
        parts.retain(|part| *part != self.truth);
        parts.sort_unstable();
        parts.dedup();
        if parts.contains(&!self.truth) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Ok(!self.truth);
        }
        match parts[..] {
            [] => return Ok(self.truth),
            [only] => return Ok(only),
            _ => {}
        }
        if let Some(known) = self.conjunctions.get(&parts) {
            return Ok(*known);
        }
        let gate = self.input();
        for part in &parts {
            self.require(&[!gate, *part])?;
        }
        let converse: Vec<Lit> = parts.iter().map(|part| !*part).chain([gate]).collect();
        self.require(&converse)?;
        self.conjunctions.insert(parts, gate);
        Ok(gate)
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Attempt<Lit> {
        if then == otherwise {
            return Ok(then);
        }
        let inputs = [condition, then, otherwise];
        if inputs.iter().any(|input| input.var() == self.truth.var()) {
            let cases = [
                self.and(vec![condition, then])?,
                self.and(vec![!condition, otherwise])?,
            ];
            return Ok(!self.and(vec![!cases[0], !cases[1]])?);
        }
        if let Some(known) = self.choices.get(&inputs) {
            return Ok(*known);
        }
        let gate = self.input();
        for (case, value) in [(condition, then), (!condition, otherwise)] {
            self.require(&[!case, !value, gate])?;
            self.require(&[!case, value, !gate])?;
        }
        self.choices.insert(inputs, gate);
        Ok(gate)
    }

    /// The binary digits of a sum, lowest first, one for each column.
    /// Column `i` holds bits that are worth `2^i`.
    pub fn sum(&mut self, columns: Vec<Vec<Lit>>) -> Attempt<Vec<Lit>> {
        let (mut digits, mut carries) = (Vec::new(), Vec::new());
        for column in columns {
            let mut bits = VecDeque::from(column);
            bits.extend(carries.drain(..));
            bits.retain(|bit| *bit != !self.truth);
            while bits.len() > 1 {
                let inputs = [(); 3].map(|()| bits.pop_front().unwrap_or(!self.truth));
                let [sum, carry] = self.adder(inputs)?;
                bits.push_back(sum);
                carries.push(carry);
            }
            digits.push(bits.pop_front().unwrap_or(!self.truth));
        }
        Ok(digits)
    }

    /// Whether the number with these binary digits is at most the bound.
    pub fn at_most(&mut self, digits: &[Lit], bound: &BigInt) -> Attempt<Lit> {
        if bound.is_negative() || bound.bits() > digits.len() as u64 {
            return Ok(self.truth ^ bound.is_negative());
        }
        let mut so_far = self.truth;
        for (place, digit) in (0..).zip(digits) {
            so_far = if bound.bit(place) {
                !self.and(vec![*digit, !so_far])?
            } else {
                self.and(vec![!*digit, so_far])?
            };
        }
        Ok(so_far)
    }

    fn adder(&mut self, mut inputs: [Lit; 3]) -> Attempt<[Lit; 2]> {
        inputs.sort_unstable();
        // The constants sort first.
        let [a, b, c] = inputs;
        for [one, other, third] in [[a, b, c], [b, c, a]] {
            if one.var() == other.var() {
                return Ok(if one == other {
                    [third, one]
                } else {
                    [!third, third]
                });
            }
        }
        if a.var() == self.truth.var() {
            let flip = a == self.truth;
            let sum = self.choose(b, !c, c)? ^ flip;
            return Ok([sum, self.and(vec![b ^ flip, c ^ flip])? ^ flip]);
        }
        if let Some(known) = self.adders.get(&inputs) {
            return Ok(*known);
        }
        let outputs = [self.input(), self.input()];
        // Negating an adder's inputs negates its outputs.
        for flip in [false, true] {
            let ([a, b, c], [sum, carry]) = (inputs.map(|i| i ^ flip), outputs.map(|o| o ^ flip));
            self.require(&[!a, !b, !c, sum])?;
            for [one, other, third] in [[a, b, c], [b, c, a], [c, a, b]] {
                self.require(&[!one, !other, carry])?;
                self.require(&[!one, other, third, sum])?;
                self.require(&[!sum, !carry, one])?;
            }
        }
        self.adders.insert(inputs, outputs);
        Ok(outputs)
    }
}
