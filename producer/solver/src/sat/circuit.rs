//! Gates and adders as clauses. Equal gates are built once, and constants fold.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};
use varisat::{CnfFormula, ExtendFormula, Lit, Var};

use super::search::{Assignment, Incremental};
use super::word::{Derivation, Word, power};
use crate::base::budget::{Attempt, Budget};

const COST_OF_CLAUSE: u64 = 2;

/// What a variable of the circuit stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Gate {
    Input,
    And(Vec<Lit>),
    /// The second if the first holds, otherwise the third.
    Choice([Lit; 3]),
    /// The low digit of the sum of three bits. The next variable is the high digit.
    Parity([Lit; 3]),
    Majority([Lit; 3]),
}

impl Gate {
    pub fn inputs(&self) -> &[Lit] {
        match self {
            Self::Input => &[],
            Self::And(parts) => parts,
            Self::Choice(inputs) | Self::Parity(inputs) | Self::Majority(inputs) => inputs,
        }
    }

    /// The inputs, if the gate is their `xor`.
    pub fn parity_inputs(&self) -> Vec<Lit> {
        match *self {
            Self::Choice([one, negation, other]) if negation == !other => vec![one, other],
            Self::Parity(inputs) => inputs.into(),
            _ => Vec::new(),
        }
    }
}

/// What an adder keeps, `Σ inputs = Σ worth · output`, and how much that counts in a sum.
#[derive(Clone)]
pub struct Balance {
    pub weight: BigInt,
    pub inputs: [Lit; 3],
    pub outputs: [(Lit, i64); 2],
}

pub struct Circuit {
    /// By the index of the variable.
    pub(super) gates: Vec<Gate>,
    pub(super) clauses: CnfFormula,
    /// How each word came about, if a proof may be wanted.
    pub(super) derivations: Option<Vec<(Word, Derivation)>>,
    /// The inputs and the outputs of each adder that has a gate, in order.
    pub(super) adders: Vec<([Lit; 3], [Lit; 2])>,
    /// For a variable, the places of the adders that have it as their low digit.
    pub(super) adders_of: FxHashMap<Var, Vec<usize>>,
    /// The clauses that tie an `xor` to an earlier one of the same leaves, each in order.
    pub(super) parity_clauses: FxHashSet<Vec<Lit>>,
    known: FxHashMap<Gate, Lit>,
    /// For each variable, a hash of the set of leaves whose `xor` it is. Bit 0 is a negation.
    signatures: Vec<u128>,
    /// For an even signature, the first literal that has it.
    by_signature: FxHashMap<u128, Lit>,
    solver: Option<Incremental>,
    budget: Budget,
}

/// Even, and as good as random.
fn leaf_signature(leaf: Lit) -> u128 {
    let [high, low] = [0u8, 1].map(|half| {
        let mut hasher = DefaultHasher::new();
        (leaf.index() as u64, half).hash(&mut hasher);
        u128::from(hasher.finish())
    });
    (high << 64 | low) & !1
}

impl Circuit {
    pub fn new(budget: &Budget) -> Self {
        let mut circuit = Self {
            gates: vec![Gate::And(Vec::new())],
            clauses: CnfFormula::new(),
            derivations: None,
            adders: Vec::new(),
            adders_of: FxHashMap::default(),
            parity_clauses: FxHashSet::default(),
            known: FxHashMap::default(),
            signatures: vec![1],
            by_signature: FxHashMap::from_iter([(0, Lit::from_index(0, false))]),
            solver: None,
            budget: budget.clone(),
        };
        circuit.require(&[circuit.truth()]);
        circuit
    }

    /// All further work is charged to this budget.
    pub fn charge_to(&mut self, budget: &Budget) {
        self.budget = budget.clone();
    }

    pub fn truth(&self) -> Lit {
        Lit::from_index(0, true)
    }

    pub fn clauses(&self) -> u64 {
        self.clauses.len() as u64
    }

    pub fn input(&mut self) -> Lit {
        self.add(Gate::Input)
    }

    /// Never stops half way. Whoever builds a large circuit looks at the budget between words.
    pub fn require(&mut self, clause: &[Lit]) {
        self.clauses.add_clause(clause);
        self.charge(COST_OF_CLAUSE);
    }

    pub(super) fn charge(&self, units: u64) {
        drop(self.budget.spend(units));
    }

    pub fn check_budget(&self) -> Attempt<()> {
        self.budget.spend(0)
    }

    /// A model under the assumptions. An interruption loses what the solver had learnt.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Attempt<Option<Assignment>> {
        self.check_budget()?;
        let fresh = || Incremental::new(&self.budget);
        let mut solver = self.solver.take().unwrap_or_else(fresh);
        let model = solver.solve(&self.clauses, assumptions, &self.budget)?;
        self.solver = Some(solver);
        Ok(model)
    }

    /// Some of the assumptions that have just failed, which fail by themselves.
    pub fn core(&mut self, assumptions: &[Lit]) -> Attempt<Vec<Lit>> {
        let suspects = self.solver.as_ref().map(Incremental::suspects);
        let suspects = suspects.unwrap_or_default();
        let is_core = self.solve(&suspects)?.is_none();
        let kept = |literal: &&Lit| !is_core || suspects.contains(literal);
        Ok(assumptions.iter().filter(kept).copied().collect())
    }

    fn add(&mut self, gate: Gate) -> Lit {
        let (output, inputs) = (
            Lit::from_index(self.gates.len(), true),
            gate.parity_inputs(),
        );
        let of = |bit: &Lit| self.signatures[bit.index()] ^ u128::from(bit.is_negative());
        let signature = inputs.iter().map(of).reduce(|a, b| a ^ b);
        self.signatures
            .push(signature.unwrap_or_else(|| leaf_signature(output)));
        self.gates.push(gate);
        if let Some(signature) = signature {
            let even = output ^ (signature & 1 == 1);
            let first = *self.by_signature.entry(signature & !1).or_insert(even);
            for clause in [[first, !even], [!first, even]]
                .into_iter()
                .filter(|_| first != even)
            {
                self.require(&clause);
                self.parity_clauses.insert(clause.into());
            }
        }
        output
    }

    fn note_adder(&mut self, inputs: [Lit; 3], outputs: [Lit; 2]) {
        let (sum, adder) = (outputs[0].var(), (inputs, outputs));
        if inputs.iter().all(|input| input.var() < sum) {
            let places = self.adders_of.entry(sum).or_default();
            if places.iter().all(|place| self.adders[*place].1 != outputs) {
                places.push(self.adders.len());
                self.adders.push(adder);
            }
        }
    }

    /// The gate's variable. If that is new, `define` adds its clauses.
    fn gate(&mut self, gate: Gate, define: impl FnOnce(&mut Self, Lit)) -> Lit {
        self.charge(1);
        if let Some(known) = self.known.get(&gate) {
            return *known;
        }
        let output = self.add(gate.clone());
        self.known.insert(gate, output);
        define(self, output);
        output
    }

    pub fn and(&mut self, mut parts: Vec<Lit>) -> Lit {
        let truth = self.truth();
        parts.retain(|part| *part != truth);
        parts.sort_unstable();
        parts.dedup();
        if parts.contains(&!truth) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return !truth;
        }
        // a ∧ (¬a ∧ b) is false. So is the borrow in x − (x >> 1 & 0x5555), for one.
        if let [one, other] = parts[..]
            && other.is_positive()
            && matches!(&self.gates[other.index()], Gate::And(inner) if inner.contains(&!one))
        {
            return !truth;
        }
        match parts[..] {
            [] => truth,
            [only] => only,
            _ => self.gate(Gate::And(parts.clone()), |circuit, output| {
                for part in &parts {
                    circuit.require(&[!output, *part]);
                }
                let negations = parts.iter().map(|part| !*part);
                circuit.require(&Vec::from_iter(negations.chain([output])));
            }),
        }
    }

    pub fn or(&mut self, one: Lit, other: Lit) -> Lit {
        !self.and(vec![!one, !other])
    }

    pub fn xor(&mut self, one: Lit, other: Lit) -> Lit {
        let [low, high] = [one.min(other), one.max(other)].map(|it| it.var().positive());
        let is_negated = one.is_negative() != other.is_negative();
        if low == high {
            return !self.truth() ^ is_negated;
        }
        // (a ⊕ b) ⊕ b = a.
        if let Gate::Choice([first, negation, second]) = self.gates[high.index()]
            && negation == !second
            && (low == first || low == second)
        {
            return if low == first { second } else { first } ^ is_negated;
        }
        self.choose(low, !high, high) ^ is_negated
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        if then == otherwise {
            return then;
        }
        let inputs = [condition, then, otherwise];
        if inputs.iter().any(|input| input.var() == self.truth().var()) {
            let if_true = self.and(vec![condition, then]);
            let if_false = self.and(vec![!condition, otherwise]);
            return self.or(if_true, if_false);
        }
        self.gate(Gate::Choice(inputs), |circuit, output| {
            for (case, value) in [(condition, then), (!condition, otherwise)] {
                circuit.require(&[!case, !value, output]);
                circuit.require(&[!case, value, !output]);
            }
        })
    }

    /// The binary digits of a sum, lowest first, and the adders on the way.
    /// Column `i` holds bits that are worth `2^i`. With a `width`, higher digits are dropped.
    pub fn sum(
        &mut self,
        columns: Vec<Vec<Lit>>,
        width: Option<usize>,
    ) -> (Vec<Lit>, Vec<Balance>) {
        let falsity = !self.truth();
        let (mut digits, mut carries, mut balances) = (Vec::new(), Vec::new(), Vec::new());
        let mut columns = columns.into_iter();
        while (columns.len() > 0 || !carries.is_empty()) && width != Some(digits.len()) {
            let mut bits = VecDeque::from(columns.next().unwrap_or_default());
            bits.extend(carries.drain(..));
            while bits.len() > 1 {
                let inputs = [(); 3].map(|()| bits.pop_front().unwrap_or(falsity));
                let [sum, carry] = self.adder(inputs);
                bits.extend((sum != falsity).then_some(sum));
                carries.extend((carry != falsity).then_some(carry));
                self.note_adder(inputs, [sum, carry]);
                balances.push(Balance {
                    weight: power(digits.len()),
                    inputs,
                    outputs: [(sum, 1), (carry, 2)],
                });
            }
            digits.push(bits.pop_front().unwrap_or(falsity));
        }
        (digits, balances)
    }

    /// For each `i`, whether the lowest `i` digits are at most those of the bound.
    /// These are the carries of `¬digits + bound + 1`.
    pub fn at_most(&mut self, digits: &[Lit], bound: &BigInt) -> Vec<Lit> {
        let mut carries = vec![self.truth()];
        for (place, digit) in digits.iter().enumerate() {
            carries.push(match bound.bit(place as u64) {
                true => self.or(!*digit, carries[place]),
                false => self.and(vec![!*digit, carries[place]]),
            });
        }
        carries
    }

    fn adder(&mut self, mut inputs: [Lit; 3]) -> [Lit; 2] {
        inputs.sort_unstable();
        // The constants sort first.
        let [a, b, c] = inputs;
        for [one, other, third] in [[a, b, c], [b, c, a]] {
            if one == other {
                return [third, one];
            } else if one == !other {
                return [!third, third];
            }
        }
        if a.var() == self.truth().var() {
            let flip = a == self.truth();
            return [self.xor(b, c), self.and(vec![b ^ flip, c ^ flip])].map(|it| it ^ flip);
        }
        let sum = self.gate(Gate::Parity(inputs), |circuit, sum| {
            let outputs = [sum, circuit.add(Gate::Majority(inputs))];
            // Negating an adder's inputs negates its outputs.
            for flip in [false, true] {
                let [a, b, c] = inputs.map(|input| input ^ flip);
                let [sum, carry] = outputs.map(|output| output ^ flip);
                circuit.require(&[!a, !b, !c, sum]);
                for [one, other, third] in [[a, b, c], [b, c, a], [c, a, b]] {
                    circuit.require(&[!one, !other, carry]);
                    circuit.require(&[!one, other, third, sum]);
                    circuit.require(&[!sum, !carry, one]);
                }
            }
        });
        [sum, Lit::from_index(sum.index() + 1, true)]
    }
}
