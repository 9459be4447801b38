//! Reachable facts: cubes of which every state is reached, each with the way to derive it.
//!
//! See Komuravelli, Gurfinkel and Chaki, "SMT-based Model Checking for Recursive Programs".
//! From facts F₁ … Fₙ for its premises, a rule gives a projection of  rule ∧ F₁ ∧ … ∧ Fₙ.

mod acceleration;
mod cycle;
mod derivation;

use flatcert_formats::graph::{Formula, Role};

use super::system::{Site, System};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Valuation, cube_formula, project_formula};
use crate::model;
use acceleration::{Link, Translation};

pub struct Reachable {
    /// A fact rests on earlier ones only.
    facts: Vec<Fact>,
    /// By location, its facts and their union.
    facts_at: Vec<Vec<usize>>,
    unions: Vec<Formula>,
    /// By location, the number of its strongly connected component.
    components: Vec<usize>,
}

struct Fact {
    location: usize,
    /// A cube over old values.
    formula: Formula,
    origin: Origin,
}

enum Origin {
    Step(Way, Option<Link>),
    Rounds(Translation),
}

/// A rule, with a fact for each of its premises.
#[derive(Clone)]
pub struct Way {
    rule: usize,
    premises: Vec<usize>,
}

impl Reachable {
    pub fn new(system: &System) -> Self {
        let mut components = vec![0; system.locations.len()];
        for (number, members) in model::components(system.machine).iter().enumerate() {
            members.iter().for_each(|at| components[*at] = number);
        }
        Self {
            components,
            facts: Vec::new(),
            facts_at: vec![Vec::new(); system.locations.len()],
            unions: vec![Formula::FALSE; system.locations.len()],
        }
    }

    /// The number of facts, and so the index of the next.
    pub fn count(&self) -> usize {
        self.facts.len()
    }

    pub fn formula(&self, fact: usize) -> Formula {
        self.facts[fact].formula
    }

    /// All states of a location that are known to be reached.
    pub fn union(&self, location: usize) -> Formula {
        self.unions[location]
    }

    /// The latest fact that contains a state.
    pub fn around(&self, system: &System, location: usize, state: &Valuation) -> Option<usize> {
        let mut facts = self.facts_at[location].iter().rev().copied();
        facts.find(|fact| state.holds(system.graph, self.formula(*fact)))
    }

    /// The way that a step takes, if all its premises are known to be reached.
    pub fn way(&self, system: &System, rule: usize, step: &Valuation) -> Option<Way> {
        let fact = |site: Site| self.around(system, site.location, &system.state_at(site, step));
        let premises = system.premises(rule).map(fact);
        let premises = premises.collect::<Option<_>>()?;
        Some(Way { rule, premises })
    }

    /// Adds the states around the end of a step that takes this way to a location,
    /// and those that more rounds lead to, if the way closes a cycle.
    pub fn add(
        &mut self,
        system: &mut System,
        way: Way,
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<()> {
        let target = system.machine.rules[way.rule].target;
        let location = target.expect("the error has no facts");
        let formula = self.steps(system, &way, None);
        let link = self.link(system, &way, step, budget)?;
        self.push(
            system,
            location,
            Origin::Step(way, link),
            formula,
            step,
            budget,
        )?;
        if let Some((rounds, values)) = self.more_rounds(system, self.count() - 1, budget)? {
            let formula = rounds.condition;
            self.push(
                system,
                location,
                Origin::Rounds(rounds),
                formula,
                &values,
                budget,
            )?;
        }
        Ok(())
    }

    /// The rule, with each premise but the one at `except` in its fact.
    fn steps(&self, system: &mut System, way: &Way, except: Option<usize>) -> Formula {
        let mut parts = vec![system.machine.rules[way.rule].formula];
        for (site, fact) in system.premises(way.rule).zip(&way.premises) {
            if except != Some(site.position) {
                parts.push(system.said_of(site, self.formula(*fact)));
            }
        }
        system.graph.and(parts)
    }

    /// Makes a fact of the new values that the formula allows around the given ones.
    fn push(
        &mut self,
        system: &mut System,
        location: usize,
        origin: Origin,
        formula: Formula,
        values: &Valuation,
        budget: &Budget,
    ) -> Attempt<()> {
        let is_new = |node| system.has_role(node, Role::New);
        let cube = project_formula(system.graph, formula, &is_new, values, budget)?;
        let cube = system.unprimed(&cube);
        budget.spend(3 * self.facts_at[location].len() as u64)?;
        let formula = cube_formula(system.graph, &cube);
        self.unions[location] = system.graph.or([self.unions[location], formula]);
        self.facts_at[location].push(self.facts.len());
        self.facts.push(Fact {
            location,
            formula,
            origin,
        });
        Ok(())
    }
}
