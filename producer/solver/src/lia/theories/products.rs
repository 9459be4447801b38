//! Incremental linearisation (Cimatti, Griggio, Irfan, Roveri and Sebastiani).
//!
//! Every lemma is `a ≥ 0 ∧ b ≥ 0 → a·b ≥ 0`, for terms that are not negative in the candidate,
//! although their product, multiplied out, is. The most general come first:
//!
//! | a | b | known as |
//! |---|---|---|
//! | half of an equation that holds | a factor, or its negation | substitution |
//! | a bound that holds | another | McCormick's envelope, Handelman's products |
//! | a factor, or a difference of two | the same | signs, monotonicity |
//! | `±(x − p)` | `±(y − q)` | a tangent plane at a point near the candidate's |

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::{equations_among, true_bounds};
use super::candidate::Candidate;
use super::lemmas::Lemmas;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Application, coefficient, product};

/// For one wrong product in one round.
const MOST_PAIRS_TRIED: usize = 2_000;
const MOST_PAIRS_ADDED: usize = 6;
/// The differences of one factor from others that are tried.
const MOST_DIFFERENCES: usize = 8;
/// General lemmas may go on for ever, so one round in this many also takes tangents.
const TANGENT_PERIOD: u64 = 3;

/// A term that is not negative in the candidate.
type Natural = Linear;

pub struct Products<'a, 'b> {
    graph: &'a mut Graph,
    candidate: &'a Candidate<'b>,
    lemmas: &'a mut Lemmas,
    budget: &'a Budget,
    /// The candidate's value of each product that the search knows, by its factors.
    known: FxHashMap<Vec<NodeId>, BigInt>,
}

/// The relevant products whose values do not fit those of their factors.
pub fn wrong_products(graph: &Graph, candidate: &Candidate) -> Vec<NodeId> {
    let value = |node: &NodeId| candidate.values.int(graph, *node);
    let mut products = candidate.select(graph, |node, it| {
        matches!(it, Application::Product).then_some(node)
    });
    products.retain(|node| value(node) != graph.factors(*node).iter().map(value).product());
    products
}

impl<'a, 'b> Products<'a, 'b> {
    pub fn new(
        graph: &'a mut Graph,
        candidate: &'a Candidate<'b>,
        lemmas: &'a mut Lemmas,
        budget: &'a Budget,
    ) -> Self {
        let given = candidate
            .values
            .scalars()
            .map(|(node, value)| (graph.factors(node), value.into()));
        Self {
            known: given.filter(|(factors, _)| factors.len() > 1).collect(),
            graph,
            candidate,
            lemmas,
            budget,
        }
    }

    /// Adds lemmas against the wrong products. In some rounds it also gives atoms that hold one
    /// factor of each at its value, under which the rest is linear and a model is near.
    pub fn refine(&mut self, wrong: &[NodeId], round: u64) -> Attempt<Vec<Formula>> {
        let before = self.lemmas.all.len();
        let bounds = true_bounds(self.graph, self.candidate);
        self.budget.spend(10 * bounds.len() as u64)?;
        let relevant = (self.candidate).select(self.graph, |node, it| {
            matches!(it, Application::Product).then_some(node)
        });
        self.substitute(&relevant, &bounds)?;
        for node in wrong {
            self.multiply_bounds(*node, &bounds)?;
        }
        let mut wishes = Vec::new();
        if self.lemmas.all.len() == before || round % TANGENT_PERIOD == TANGENT_PERIOD - 1 {
            for node in wrong {
                self.add_tangents(*node, round)?;
            }
            if round % 4 < 2 {
                wishes.extend(relevant.iter().flat_map(|node| self.pins(*node, round)));
            }
        }
        Ok(wishes)
    }

    fn value(&self, term: &Linear) -> BigInt {
        self.candidate.values.term(self.graph, term)
    }

    /// Whether the lemma is new. Nothing is added beyond the highest degree.
    fn add(&mut self, a: Linear, b: Linear, subject: Option<NodeId>) -> Attempt<bool> {
        if product(self.graph, &a, &b).is_none() {
            return Ok(false);
        }
        let operands = [(&a).min(&b), (&a).max(&b)].map(|it| Expression::Int(it.clone()));
        (self.lemmas).add(
            self.graph,
            Axiom::Product,
            operands.into(),
            subject,
            self.budget,
        )
    }

    /// The product of the factors but for the one at this place.
    fn without(&mut self, factors: &[NodeId], place: usize) -> Linear {
        let others = factors
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != place);
        others.fold(Linear::number(1), |so_far, (_, factor)| {
            product(self.graph, &so_far, &Linear::node(*factor)).expect("its degree is lower")
        })
    }

    /// From `x = t`, that `x·y = t·y`. Factors are rewritten towards older ones, so this ends.
    fn substitute(&mut self, relevant: &[NodeId], bounds: &[Natural]) -> Attempt<()> {
        let mut pending = relevant.to_vec();
        let factors = FxHashSet::from_iter(pending.iter().flat_map(|it| self.graph.factors(*it)));
        let equations = equations_among(&factors, bounds, self.budget)?;
        let mut seen = FxHashSet::from_iter(pending.iter().copied());
        while let Some(node) = pending.pop() {
            let factors = self.graph.factors(node);
            let Some(place) = factors.iter().rposition(|it| equations.contains_key(it)) else {
                continue;
            };
            let (equation, rest) = (&equations[&factors[place]], self.without(&factors, place));
            let Some(multiplied) = product(self.graph, equation, &rest) else {
                continue;
            };
            self.budget.spend(20 * multiplied.words())?;
            let is_product = |it: &NodeId| self.graph.factors(*it).len() > 1;
            let products = Vec::from_iter(multiplied.nodes().filter(is_product));
            if self.value(&multiplied).is_zero() && products.iter().all(|it| seen.contains(it)) {
                continue;
            }
            pending.extend(products.into_iter().filter(|it| seen.insert(*it)));
            for (a, b) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
                self.add(equation * &a.into(), &rest * &b.into(), None)?;
            }
        }
        Ok(())
    }

    /// Tries the pairs of true bounds whose product has the node, and no product that is unknown.
    fn multiply_bounds(&mut self, node: NodeId, bounds: &[Natural]) -> Attempt<()> {
        let factors = self.graph.factors(node);
        let (mut tried, mut violated) = (0, Vec::new());
        for place in (0..factors.len()).filter(|it| !factors[..*it].contains(&factors[*it])) {
            if factors.len() == 2 && place == 1 {
                break;
            }
            let rest = self.without(&factors, place).summands()[0].0;
            let firsts = self.naturals(factors[place], rest, bounds);
            let seconds = self.naturals(rest, factors[place], bounds);
            for (a, b) in firsts
                .iter()
                .flat_map(|a| seconds.iter().map(move |b| (a, b)))
            {
                tried += 1;
                if tried <= MOST_PAIRS_TRIED
                    && let Some(value) = self.multiplied_out(a, b).filter(Signed::is_negative)
                {
                    violated.push((
                        a.summands().len() + b.summands().len(),
                        value,
                        a.clone(),
                        b.clone(),
                    ));
                }
            }
        }
        self.budget.spend(12 * tried.min(MOST_PAIRS_TRIED) as u64)?;
        violated.sort_unstable();
        let mut added = 0;
        for (_, _, a, b) in violated {
            if added < MOST_PAIRS_ADDED {
                added += usize::from(self.add(a, b, None)?);
            }
        }
        Ok(())
    }

    /// Terms with the factor that are not negative: its sign, the true bounds, and its differences
    /// from the nodes that are multiplied by the same partner.
    fn naturals(&self, factor: NodeId, partner: NodeId, bounds: &[Natural]) -> Vec<Natural> {
        let (itself, partner) = (Linear::node(factor), self.graph.factors(partner));
        let mut signed = vec![itself.clone()];
        let mut others = Vec::from_iter(self.known.keys().filter_map(|factors| {
            let mut rest = factors.clone();
            for common in &partner {
                rest.remove(rest.iter().position(|it| it == common)?);
            }
            (rest.len() == 1 && rest[0] != factor).then(|| rest[0])
        }));
        others.sort_unstable();
        for other in others.into_iter().take(MOST_DIFFERENCES).map(Linear::node) {
            signed.extend([&itself - &other, &itself + &other]);
        }
        let mut naturals = Vec::new();
        for term in signed {
            let value = self.value(&term);
            let positive = if value.is_negative() { -&term } else { term };
            naturals.push(match value.is_zero() {
                true => -&positive,
                false => &positive - &Linear::number(1),
            });
            naturals.push(positive);
        }
        naturals.extend(
            bounds
                .iter()
                .filter(|it| coefficient(it, factor).is_some())
                .cloned(),
        );
        naturals
    }

    /// The candidate's value of the product, if the search knows all the products in it.
    fn multiplied_out(&self, a: &Linear, b: &Linear) -> Option<BigInt> {
        let mut sum = BigInt::zero();
        for (x, p) in a.summands() {
            for (y, q) in b.summands() {
                let mut factors = [self.graph.factors(*x), self.graph.factors(*y)].concat();
                factors.sort_unstable();
                sum += self.known.get(&factors)? * p * q;
            }
        }
        let (c, d) = (a.constant(), b.constant());
        Some(sum + c * self.value(b) + d * self.value(a) - c * d)
    }

    /// Tangent planes at the candidate's point, and at the coarsest grid of points that still cuts
    /// it off. Those recur, and halve a range where the former would step through it.
    fn add_tangents(&mut self, node: NodeId, round: u64) -> Attempt<()> {
        let factors = self.graph.factors(node);
        let place = round as usize % factors.len();
        let (x, y) = (Linear::node(factors[place]), self.without(&factors, place));
        let (p, q) = (self.value(&x), self.value(&y));
        let gap = self.value(&Linear::node(node)) - &p * &q;
        if gap.is_zero() {
            // The node is wrong because the product of its other factors is.
            return self.add_tangents(y.summands()[0].0, round);
        }
        // A term that is not negative, from the grid's point below the value or above it.
        let from_grid = |term: &Linear, value: &BigInt, shift: u64, is_below: bool| match is_below {
            true => term - &Linear::number(value >> shift << shift),
            false => &Linear::number(-(-value >> shift << shift)) - term,
        };
        for (x_below, y_below) in [(true, true), (true, false), (false, true), (false, false)] {
            let corner = |shift| {
                [
                    from_grid(&x, &p, shift, x_below),
                    from_grid(&y, &q, shift, y_below),
                ]
            };
            let cuts = |[a, b]: &[Linear; 2]| self.value(a) * self.value(b) < gap.abs();
            let coarsest = (1..=p.bits().max(q.bits()))
                .map(corner)
                .take_while(cuts)
                .last();
            self.budget.spend(10 * p.bits().max(q.bits()))?;
            let helps = (x_below == y_below) == gap.is_negative();
            for [a, b] in coarsest.filter(|_| helps).into_iter().chain([corner(0)]) {
                self.add(a, b, None)?;
            }
        }
        Ok(())
    }

    /// The atoms that hold all factors but one at their values.
    fn pins(&mut self, node: NodeId, round: u64) -> Vec<Formula> {
        let mut factors = self.graph.factors(node);
        factors.remove((round + round / 4) as usize % factors.len());
        let pin = |factor: NodeId| {
            let term = Linear::node(factor);
            let value = Linear::number(self.value(&term));
            [
                self.graph.at_most(&term, &value),
                self.graph.at_most(&value, &term),
            ]
        };
        factors.into_iter().flat_map(pin).collect()
    }
}
