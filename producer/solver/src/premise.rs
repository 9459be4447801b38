//! What follows from a formula.

use flatcert_formats::graph::{Formula, Graph};

use crate::base::budget::{Attempt, Budget};
use crate::lia::{Answer, Solver};
use crate::logic::{Constraint, Valuation, simplified};

/// A solver with one formula asserted, to be asked many questions.
pub struct Premise(Solver);

impl Premise {
    pub fn new(graph: &Graph, formula: Formula) -> Self {
        let mut solver = Solver::default();
        solver.assert(graph, formula);
        Self(solver)
    }

    pub fn allows(
        &mut self,
        graph: &Graph,
        formulas: &[Formula],
        budget: &Budget,
    ) -> Attempt<bool> {
        Ok(self.witness(graph, formulas, budget)?.is_some())
    }

    /// Values under which the premise and the formulas hold.
    pub fn witness(
        &mut self,
        graph: &Graph,
        formulas: &[Formula],
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        self.0.model(graph, formulas, budget)
    }

    /// The guesses whose `claim` follows from the premise.
    pub fn implied<T>(
        &mut self,
        graph: &mut Graph,
        guesses: Vec<T>,
        claim: impl Fn(&T) -> Formula,
        budget: &Budget,
    ) -> Attempt<Vec<T>> {
        self.implied_given(graph, guesses, |_| Formula::TRUE, claim, budget)
    }

    /// Houdini: the most guesses whose claims follow from the premise and what they `grant` together.
    pub fn implied_given<T>(
        &mut self,
        graph: &mut Graph,
        mut guesses: Vec<T>,
        grant: impl Fn(&T) -> Formula,
        claim: impl Fn(&T) -> Formula,
        budget: &Budget,
    ) -> Attempt<Vec<T>> {
        loop {
            budget.spend(5 * guesses.len() as u64)?;
            let granted = graph.and(guesses.iter().map(&grant));
            let claimed = graph.and(guesses.iter().map(&claim));
            match self.0.check(graph, &[granted, !claimed], budget)? {
                Answer::Sat(witness) => guesses.retain(|guess| witness.holds(graph, claim(guess))),
                Answer::Unsat(_) => return Ok(guesses),
            }
        }
    }
}

/// The constraints of some cubes that hold in all of them. An equation counts as two bounds.
pub fn envelope(
    graph: &mut Graph,
    cubes: &[&[Constraint]],
    union: &mut Premise,
    budget: &Budget,
) -> Attempt<Vec<Constraint>> {
    let mut guesses = Vec::new();
    for constraint in cubes.iter().copied().flatten() {
        match constraint {
            Constraint::Zero(term) => guesses.extend([-term, term.clone()].map(Constraint::AtMost)),
            other => guesses.push(other.clone()),
        }
    }
    guesses.sort_unstable();
    guesses.dedup();
    let with_formula = |guess: Constraint| (guess.formula(graph), guess);
    let guesses = guesses.into_iter().map(with_formula).collect();
    let implied = union.implied(graph, guesses, |(formula, _)| *formula, budget)?;
    let implied = implied.into_iter().map(|(_, guess)| guess);
    Ok(simplified(implied.collect()))
}
