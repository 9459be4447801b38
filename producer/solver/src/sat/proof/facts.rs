//! Proved inequalities, and the ways to combine them: sums, rounding, cases and products.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Formula, Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::{Proved, Prover};
use crate::base::budget::{Attempt, Stop};
use crate::logic::{Lemma, axioms, product};

/// `term ≤ 0`, wherever the conditions hold.
#[derive(Clone)]
pub struct Fact {
    pub term: Linear,
    pub atom: Formula,
    /// What the atom's term was divided by.
    pub scale: BigInt,
    pub conditions: Vec<Formula>,
    /// Meaningless if the atom is `true`.
    pub lemma: usize,
}

/// A term is at most zero, and so is its negation.
pub type Equation = [Fact; 2];

impl Fact {
    /// The atom comes last.
    pub fn clause(&self) -> Vec<Formula> {
        let conditions = self.conditions.iter().map(|condition| !*condition);
        conditions.chain([self.atom]).collect()
    }

    pub(super) fn proved(&self) -> Proved {
        Proved {
            lemma: self.lemma,
            clause: self.clause(),
        }
    }

    pub fn hint(&self) -> Option<usize> {
        (self.atom != Formula::TRUE).then_some(self.lemma)
    }

    /// Rounds the constant up to a multiple of a number that divides all the coefficients.
    pub fn round_to(&mut self, unit: &BigInt) {
        let excess = (-self.term.constant()).mod_floor(unit);
        self.term = &self.term + &Linear::number(excess);
    }

    /// Divided by the gcd and rounded, as the atom is: a Chvátal–Gomory cut.
    pub fn rounded(mut self) -> Self {
        (self.term, self.scale) = (self.term.tightened(), BigInt::one());
        self
    }
}

/// The half of the equation that says `factor · term ≤ 0`, with its multiplier.
pub fn half<'a>(factor: &BigInt, equation: &'a Equation) -> (BigInt, &'a Fact) {
    (factor.abs(), &equation[usize::from(factor.is_negative())])
}

impl Prover<'_> {
    pub(super) fn fact(&mut self, term: Linear, conditions: Vec<Formula>, lemma: usize) -> Fact {
        let tightened = term.clone().tightened();
        let first = term.summands().first().zip(tightened.summands().first());
        Fact {
            scale: first.map_or(BigInt::one(), |((_, before), (_, after))| before / after),
            atom: self.graph.atom(tightened),
            term,
            conditions,
            lemma,
        }
    }

    /// A constant that is at most zero.
    pub(super) fn evident(&mut self, term: Linear) -> Fact {
        self.fact(term, Vec::new(), 0)
    }

    /// A defining clause of the node.
    pub(super) fn defined(&mut self, node: NodeId, term: Linear, conditions: Vec<Formula>) -> Fact {
        let mut fact = self.fact(term, conditions, 0);
        fact.lemma = self.definition(node, fact.clause()).lemma;
        fact
    }

    /// An inequality as its own condition.
    pub(super) fn supposed(&mut self, term: Linear) -> Fact {
        let mut fact = self.fact(term, Vec::new(), 0);
        fact.conditions.push(fact.atom);
        fact.lemma = self.resolution(fact.clause(), Vec::new()).lemma;
        fact
    }

    /// The sum of the facts, each times a multiplier that is not negative.
    pub(super) fn sum(&mut self, parts: &[(BigInt, &Fact)]) -> Attempt<Fact> {
        let term = Linear::combination(parts.iter().map(|(factor, fact)| (factor, &fact.term)));
        let mut fact = self.fact(term, Vec::new(), 0);
        if fact.atom != Formula::TRUE {
            let goal = (fact.atom, fact.scale.clone());
            (fact.lemma, fact.conditions) = self.concluded(parts, goal)?;
        }
        Ok(fact)
    }

    /// The lemma, and its conditions, that the facts contradict the negation of the literal.
    pub(super) fn concluded(
        &mut self,
        parts: &[(BigInt, &Fact)],
        (goal, multiplier): (Formula, BigInt),
    ) -> Attempt<(usize, Vec<Formula>)> {
        let (mut weighted, mut hints, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for (factor, fact) in parts.iter().filter(|(_, fact)| fact.atom != Formula::TRUE) {
            self.budget.spend(3 + 4 * fact.term.words())?;
            weighted.push((!fact.atom, factor * &fact.scale));
            hints.push(fact.lemma);
            conditions.extend(&fact.conditions);
        }
        weighted.extend((goal != Formula::FALSE).then_some((goal, multiplier)));
        hints.push(self.log.add(Lemma::Farkas { clause: weighted }));
        conditions.sort_unstable();
        conditions.dedup();
        let clause = conditions.iter().map(|it: &Formula| !*it).chain([goal]);
        Ok((self.resolution(clause.collect(), hints).lemma, conditions))
    }

    /// `Σ factor · term = 0`, for any factors.
    pub(super) fn combined(&mut self, parts: &[(BigInt, &Equation)]) -> Attempt<Equation> {
        let halves = |sign: i8| Vec::from_iter(parts.iter().map(|(a, it)| half(&(a * sign), it)));
        Ok([self.sum(&halves(1))?, self.sum(&halves(-1))?])
    }

    /// From the same inequality where the formula holds, and where it does not.
    pub(super) fn either_way(&mut self, formula: Formula, cases: [Fact; 2]) -> Fact {
        if let Some(sure) = cases
            .iter()
            .find(|it| it.conditions.iter().all(|it| it.node != formula.node))
        {
            return sure.clone();
        }
        let mut fact = cases[0].clone();
        fact.conditions.extend(&cases[1].conditions);
        fact.conditions.retain(|it| it.node != formula.node);
        fact.lemma = (self.resolution(fact.clause(), cases.map(|it| it.lemma).into())).lemma;
        fact
    }

    /// The fact under one condition, which is the conjunction of its own and perhaps of more.
    pub(super) fn under(&mut self, guard: Formula, mut fact: Fact) -> Fact {
        let conditions = std::mem::take(&mut fact.conditions);
        let links = conditions.iter().filter_map(|it| self.conjunct(guard, *it));
        let mut hints = Vec::from_iter(links.map(|link| link.lemma));
        fact.conditions
            .extend((!conditions.is_empty() && guard != Formula::TRUE).then_some(guard));
        if !hints.is_empty() {
            hints.push(fact.lemma);
            fact.lemma = self.resolution(fact.clause(), hints).lemma;
        }
        fact
    }

    /// From `a ≤ 0` and `b ≤ 0`, that `−a·b ≤ 0`. Neither term has a common factor.
    pub(super) fn multiplied(&mut self, factors: [&Fact; 2]) -> Attempt<Fact> {
        let [a, b] = factors.map(|fact| -&fact.term);
        self.budget.spend(30 * a.words() * b.words())?;
        let term = -&product(self.graph, &a, &b).ok_or(Stop::Exhausted)?;
        let conditions = factors.iter().flat_map(|fact| fact.conditions.clone());
        let mut fact = self.fact(term, conditions.collect(), 0);
        let axiom = axioms(
            self.graph,
            Axiom::Product,
            [a, b].map(Expression::Int).into(),
        )?;
        let mut hints = Vec::from_iter(factors.iter().filter_map(|fact| fact.hint()));
        hints.extend(axiom.into_iter().map(|lemma| self.log.add(lemma)));
        fact.lemma = self.resolution(fact.clause(), hints).lemma;
        Ok(fact)
    }
}
