//! Proofs by cases on a few inputs: of a clause, or of an inequality between indicators.

use flatcert_formats::graph::{Formula, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;

use super::facts::Fact;
use super::{Proved, Prover};
use crate::base::budget::{Attempt, Stop};
use crate::logic::Lemma;

/// The node `ite(formula, 1, 0)`, for a formula that is not negated.
#[derive(Clone)]
pub struct Indicator {
    node: NodeId,
    /// The atoms that give it its value, by that value: from below, and from above.
    atoms: [[Formula; 2]; 2],
    /// That it is at least 0, and at most 1, once that has been needed.
    range: [Option<Fact>; 2],
}

/// `constant + Σ factor · indicator ≤ 0`. Each formula occurs once, and not negated.
pub struct Inequality {
    summands: Vec<(Formula, i64)>,
    constant: i64,
    atom: Formula,
    /// What the atom's term was divided by.
    scale: BigInt,
}

impl Prover<'_> {
    fn indicator_of(&mut self, formula: NodeId) -> &mut Indicator {
        self.indicators.entry(formula).or_insert_with(|| {
            let [zero, one] = [0, 1].map(Linear::number);
            let term = self
                .graph
                .ite(Formula::positive(formula), one.clone(), zero.clone());
            let bounds = |value| {
                [
                    self.graph.at_most(value, &term),
                    self.graph.at_most(&term, value),
                ]
            };
            Indicator {
                node: term.summands()[0].0,
                atoms: [&zero, &one].map(bounds),
                range: [None, None],
            }
        })
    }

    /// 1 if the formula holds, and otherwise 0.
    pub(super) fn indicator(&mut self, formula: Formula) -> Linear {
        let positive = match formula.node == Formula::TRUE.node {
            true => Linear::number(1),
            false => Linear::node(self.indicator_of(formula.node).node),
        };
        match formula.negated {
            true => &Linear::number(1) - &positive,
            false => positive,
        }
    }

    /// Where the literal holds, the indicator of its node is at most, or at least, its value.
    fn value_bound(&mut self, literal: Formula, is_upper: bool) -> Proved {
        let indicator = self.indicator_of(literal.node);
        let atom = indicator.atoms[usize::from(!literal.negated)][usize::from(is_upper)];
        let node = indicator.node;
        self.definition(node, vec![!literal, atom])
    }

    /// Where the literal holds, its indicator is at least 1.
    pub(super) fn is_set(&mut self, literal: Formula) -> Fact {
        let term = &Linear::number(1) - &self.indicator(literal);
        if literal.node == Formula::TRUE.node {
            return self.evident(term);
        }
        let proved = self.value_bound(literal, literal.negated);
        self.fact(term, vec![literal], proved.lemma)
    }

    /// The formula's indicator is at least 0.
    pub(super) fn is_natural(&mut self, formula: Formula) -> Fact {
        let term = -&self.indicator(formula);
        if formula.node == Formula::TRUE.node {
            return self.evident(term);
        }
        let side = usize::from(formula.negated);
        if let Some(known) = &self.indicator_of(formula.node).range[side] {
            return known.clone();
        }
        let [tight, slack] = [!formula, formula].map(|it| self.value_bound(it, formula.negated));
        let (goal, stronger) = (tight.clause[1], slack.clause[1]);
        let clause = vec![(!stronger, 1.into()), (goal, 1.into())];
        let weakening = self.log.add(Lemma::Farkas { clause });
        let proved = self.resolution(vec![goal], vec![tight.lemma, slack.lemma, weakening]);
        let fact = self.fact(term, Vec::new(), proved.lemma);
        self.indicator_of(formula.node).range[side] = Some(fact.clone());
        fact
    }

    /// `constant + Σ factor · indicator ≤ 0` under the conditions, from the clauses of the pool.
    pub(super) fn inequality(
        &mut self,
        (summands, mut constant): (&[(Formula, i64)], i64),
        conditions: &[Formula],
        pool: &[Proved],
        inputs: &[Formula],
    ) -> Attempt<Fact> {
        let mut collected: Vec<(Formula, i64)> = Vec::new();
        for &(formula, factor) in summands {
            let positive = Formula::positive(formula.node);
            constant += if formula.negated { factor } else { 0 };
            let factor = if formula.negated { -factor } else { factor };
            match collected.iter_mut().find(|(known, _)| *known == positive) {
                _ if positive == Formula::TRUE => constant += factor,
                Some((_, sum)) => *sum += factor,
                None => collected.push((positive, factor)),
            }
        }
        collected.retain(|(_, factor)| *factor != 0);
        let nodes = collected.iter();
        let nodes = nodes.map(|(it, factor)| (self.indicator_of(it.node).node, (*factor).into()));
        let term = Linear::new(nodes.collect(), constant.into());
        let mut fact = self.fact(term, conditions.to_vec(), 0);
        if fact.atom != Formula::TRUE {
            let inequality = Inequality {
                summands: collected,
                constant,
                atom: fact.atom,
                scale: fact.scale.clone(),
            };
            fact.lemma = (self.by_cases(fact.clause(), pool, inputs, Some(&inequality))?).lemma;
        }
        Ok(fact)
    }

    /// Proves the clause by unit propagation in the pool, and by splitting on the inputs.
    /// If the clause has the atom of an inequality, a case also ends once that is sure to hold.
    pub(super) fn by_cases(
        &mut self,
        clause: Vec<Formula>,
        pool: &[Proved],
        inputs: &[Formula],
        inequality: Option<&Inequality>,
    ) -> Attempt<Proved> {
        self.budget.spend(20 + pool.len() as u64)?;
        let mut trail = Trail::refuting(&clause);
        loop {
            if let Some(hints) = trail.propagate(pool) {
                return Ok(self.resolution(clause, hints));
            }
            let closing = inequality.and_then(|it| self.evaluation(it, &trail));
            let more = match (closing, inputs.iter().find(|it| trail.is_open(**it))) {
                (Some(steps), _) => steps,
                (None, Some(input)) => {
                    let case = clause.iter().copied().chain([*input]).collect();
                    vec![self.by_cases(case, pool, inputs, inequality)?]
                }
                (None, None) => return Err(Stop::Fault("a gate has a wrong clause".into())),
            };
            if let Some(hints) = trail.propagate(&more) {
                return Ok(self.resolution(clause, hints));
            }
        }
    }

    /// The steps that give the inequality, if it holds whatever the open formulas are.
    fn evaluation(&mut self, inequality: &Inequality, trail: &Trail) -> Option<Vec<Proved>> {
        let greatest = |&(formula, factor): &(Formula, i64)| match trail.is_open(formula) {
            true => factor.max(0),
            false => factor * i64::from(trail.is_true(formula)),
        };
        if inequality.constant + inequality.summands.iter().map(greatest).sum::<i64>() > 0 {
            return None;
        }
        let mut steps = Vec::new();
        let mut weighted = vec![(inequality.atom, inequality.scale.clone())];
        for &(formula, factor) in &inequality.summands {
            let bound = if trail.is_open(formula) {
                self.is_natural(formula.negated_if(factor > 0)).proved()
            } else {
                self.value_bound(formula.negated_if(!trail.is_true(formula)), factor > 0)
            };
            let atom = bound.clause[bound.clause.len() - 1];
            weighted.push((!atom, BigInt::from(factor).abs()));
            steps.push(bound);
        }
        weighted.retain(|(literal, _)| *literal != Formula::FALSE);
        steps.push(Proved {
            clause: weighted.iter().map(|(literal, _)| *literal).collect(),
            lemma: self.log.add(Lemma::Farkas { clause: weighted }),
        });
        Some(steps)
    }
}

/// The true literals of one case, each with the clause that implied it.
struct Trail(Vec<(Formula, Option<Proved>)>);

impl Trail {
    fn refuting(clause: &[Formula]) -> Self {
        let literals = clause.iter().map(|literal| !*literal);
        Self(
            literals
                .chain([Formula::TRUE])
                .map(|it| (it, None))
                .collect(),
        )
    }

    fn is_true(&self, literal: Formula) -> bool {
        self.0.iter().any(|(known, _)| *known == literal)
    }

    fn is_open(&self, literal: Formula) -> bool {
        self.0.iter().all(|(known, _)| known.node != literal.node)
    }

    /// The hints that lead to a conflict, if there is one.
    fn propagate(&mut self, pool: &[Proved]) -> Option<Vec<usize>> {
        if self.0.iter().any(|(literal, _)| self.is_true(!*literal)) {
            return Some(Vec::new());
        }
        loop {
            let known = self.0.len();
            for proved in pool {
                let mut alive = proved.clause.iter().filter(|it| !self.is_true(!**it));
                let Some(&first) = alive.next() else {
                    return Some(self.hints(proved));
                };
                if alive.all(|other| *other == first) && !self.is_true(first) {
                    self.0.push((first, Some(proved.clone())));
                }
            }
            if self.0.len() == known {
                return None;
            }
        }
    }

    fn hints(&self, conflict: &Proved) -> Vec<usize> {
        let (mut needed, mut hints) = (conflict.clause.clone(), vec![conflict.lemma]);
        for (literal, reason) in self.0.iter().rev() {
            if let Some(reason) = reason.as_ref().filter(|_| needed.contains(&!*literal)) {
                needed.extend(&reason.clause);
                hints.push(reason.lemma);
            }
        }
        hints.reverse();
        hints
    }
}
