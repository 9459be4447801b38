//! From any invariant to a short one without ghosts, which excludes the same.
//!
//! Start from `true`. While some step leads out of the clauses so far, or is one to exclude, take
//! its first state: a counterexample to induction. The known invariant does not hold there, so a
//! clause that it implies separates the two. At the end, drop the clauses that no proof needs.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::Model;

use super::separate::Separator;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, Valuation};
use crate::model::{ControlFlow, Invariants, Premise, premises};
use crate::passes::Goal;
use crate::solver::lia::{Answer, Solver};

/// A clause, and the location at which it holds.
type Lemma = (usize, Formula);

/// Something to refute: a step that breaks a lemma, or what is excluded.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Obligation {
    Rule(usize),
    State(usize, Formula),
    Keeps(usize, Lemma),
}

pub fn short_invariants(
    graph: &mut Graph,
    model: &Model,
    flow: &ControlFlow,
    known: &Invariants,
    excluded: &Goal,
    budget: &Budget,
) -> Attempt<Invariants> {
    let rules = excluded.rules.iter().map(|rule| Obligation::Rule(*rule));
    let states = excluded.states.iter();
    let states = states.map(|(location, formula)| Obligation::State(*location, *formula));
    let roots = Vec::from_iter(rules.chain(states));
    let mut strengthening = Strengthening {
        clauses: vec![Vec::new(); known.locations.len()],
        separators: BTreeMap::new(),
        solvers: BTreeMap::new(),
        proofs: BTreeMap::new(),
        graph,
        model,
        flow,
        known,
        budget,
    };
    strengthening.prove(roots.clone())?;
    strengthening.minimise(&roots)?;
    let clauses = strengthening.clauses.into_iter();
    let locations = clauses.map(|clauses| merged(graph, clauses)).collect();
    Ok(Invariants::without_ghosts(
        locations,
        model.machine.rules.len(),
    ))
}

/// The conjunction, with `(c ∨ a) ∧ (c ∨ b)` as `c ∨ (a ∧ b)`, which often makes two bounds one equation.
fn merged(graph: &mut Graph, clauses: Vec<Formula>) -> Formula {
    // Each clause is kept as the conjuncts of its negation.
    let mut merged: Vec<Vec<Formula>> = Vec::new();
    for clause in clauses {
        let own = match &graph[clause.node] {
            Node::And(parts) if clause.negated => parts.clone(),
            _ => vec![!clause],
        };
        let apart = |other: &[Formula]| {
            let mut places = (0..other.len()).filter(|at| !own.contains(&other[*at]));
            let mut missing = own.iter().filter(|it| !other.contains(it));
            match (places.next(), places.next(), missing.next(), missing.next()) {
                (Some(place), None, Some(part), None) if own.len() > 1 => Some((place, *part)),
                _ => None,
            }
        };
        match merged
            .iter_mut()
            .find_map(|other| Some((apart(other)?, other)))
        {
            Some(((place, part), other)) => other[place] = graph.or([other[place], part]),
            None => merged.push(own),
        }
    }
    let clauses = Vec::from_iter(merged.into_iter().map(|parts| !graph.and(parts)));
    graph.and(clauses)
}

struct Strengthening<'a> {
    graph: &'a mut Graph,
    model: &'a Model,
    flow: &'a ControlFlow,
    known: &'a Invariants,
    budget: &'a Budget,
    /// By location.
    clauses: Vec<Vec<Formula>>,
    separators: BTreeMap<usize, Separator>,
    /// By rule, with its formula asserted.
    solvers: BTreeMap<Option<usize>, Solver>,
    /// The lemmas by which each obligation is refuted.
    proofs: BTreeMap<Obligation, Vec<Lemma>>,
}

impl Strengthening<'_> {
    fn prove(&mut self, mut pending: Vec<Obligation>) -> Attempt<()> {
        while let Some(obligation) = pending.pop() {
            if self.proofs.contains_key(&obligation) {
                continue;
            }
            let core = loop {
                match self.refute(obligation, None)? {
                    Ok(core) => break core,
                    Err(counterexample) => self.exclude(obligation, &counterexample)?,
                }
            };
            pending.extend(core.iter().flat_map(|lemma| self.consecution(*lemma)));
            self.proofs.insert(obligation, core);
        }
        Ok(())
    }

    /// That each rule into the lemma's location keeps it.
    fn consecution(&self, lemma: Lemma) -> impl Iterator<Item = Obligation> {
        let entering = self.flow.entering(Some(lemma.0)).iter();
        entering.map(move |rule| Obligation::Keeps(*rule, lemma))
    }

    /// The locations whose clauses may be used, each with the variables that hold its state.
    fn premises(&mut self, obligation: Obligation) -> Vec<Premise> {
        let machine = &self.model.machine;
        match obligation {
            Obligation::State(location, _) => {
                let variables = self
                    .graph
                    .declared(Role::Old, machine.variables(Some(location)));
                vec![Premise {
                    location,
                    variables,
                }]
            }
            Obligation::Rule(rule) | Obligation::Keeps(rule, _) => {
                premises(self.graph, machine, &machine.rules[rule])
            }
        }
    }

    /// Rewrites formulas about a location so that they are about these variables.
    fn renaming(&mut self, location: usize, variables: &[NodeId]) -> Rewriter {
        let declared = self.model.machine.variables(Some(location));
        let old = self.graph.declared(Role::Old, declared);
        let pairs = old
            .into_iter()
            .zip(variables)
            .filter(|(from, to)| from != *to);
        Rewriter::new(
            self.graph,
            pairs.map(|(from, to)| (from, self.graph.expression(*to))),
        )
    }

    /// The lemmas that refute the obligation, or values that show that none do.
    fn refute(
        &mut self,
        obligation: Obligation,
        without: Option<Lemma>,
    ) -> Attempt<Result<Vec<Lemma>, Valuation>> {
        let machine = &self.model.machine;
        let (rule, breach) = match obligation {
            Obligation::Rule(rule) => (Some(rule), Formula::TRUE),
            Obligation::State(_, formula) => (None, formula),
            Obligation::Keeps(rule, (_, clause)) => {
                let mut priming = Invariants::default().after(self.graph, machine, rule);
                (Some(rule), !priming.formula(self.graph, clause))
            }
        };
        let (mut assumptions, mut lemmas) = (vec![breach], Vec::new());
        for Premise {
            location,
            variables,
        } in self.premises(obligation)
        {
            let mut renaming = self.renaming(location, &variables);
            for clause in &self.clauses[location] {
                if without != Some((location, *clause)) {
                    assumptions.push(renaming.formula(self.graph, *clause));
                    lemmas.push((location, *clause));
                }
            }
        }
        self.budget.spend(10 * assumptions.len() as u64)?;
        let solver = self.solvers.entry(rule).or_insert_with(|| {
            let mut solver = Solver::default();
            rule.inspect(|rule| solver.assert(self.graph, machine.rules[*rule].formula));
            solver
        });
        Ok(match solver.check(self.graph, &assumptions, self.budget)? {
            Answer::Sat(counterexample) => Err(counterexample),
            Answer::Unsat(core) => {
                let used = lemmas.into_iter().zip(&assumptions[1..]);
                Ok(used
                    .filter(|(_, it)| core.contains(it))
                    .map(|(lemma, _)| lemma)
                    .collect())
            }
        })
    }

    /// Adds a clause against the first premise whose state the known invariant excludes.
    fn exclude(&mut self, obligation: Obligation, counterexample: &Valuation) -> Attempt<()> {
        for Premise {
            location,
            variables,
        } in self.premises(obligation)
        {
            let state = counterexample.state(self.graph, &variables);
            let separator = self.separators.entry(location).or_insert_with(|| {
                let known = self.known.locations[location];
                Separator::new(self.graph, &self.model.machine, self.flow, location, known)
            });
            if let Some(clause) = separator.clause(self.graph, &state, self.budget)? {
                self.clauses[location].push(clause);
                return Ok(());
            }
        }
        Err(Stop::Fault("an invariant is not inductive".into()))
    }

    /// Drops each clause, the latest first, without which all that used it can be proved again.
    fn minimise(&mut self, roots: &[Obligation]) -> Attempt<()> {
        self.keep_needed(roots);
        let located = self.clauses.iter().enumerate();
        let all = located.flat_map(|(at, clauses)| clauses.iter().map(move |it| (at, *it)));
        'lemmas: for lemma in Vec::from_iter(all).into_iter().rev() {
            let is_own = |it: &Obligation| matches!(it, Obligation::Keeps(_, own) if *own == lemma);
            let users = self.proofs.iter();
            let users = users.filter(|(it, core)| core.contains(&lemma) && !is_own(it));
            self.budget.spend(self.proofs.len() as u64)?;
            let mut again = Vec::new();
            for user in Vec::from_iter(users.map(|(user, _)| *user)) {
                match self.refute(user, Some(lemma))? {
                    Ok(core) => again.push((user, core)),
                    Err(_) => continue 'lemmas,
                }
            }
            self.proofs.extend(again);
            self.keep_needed(roots);
        }
        Ok(())
    }

    /// Keeps the clauses and the proofs on which the roots rest.
    fn keep_needed(&mut self, roots: &[Obligation]) {
        let (mut needed, mut proofs) = (BTreeSet::new(), BTreeMap::new());
        let mut pending = roots.to_vec();
        while let Some(obligation) = pending.pop() {
            let Some(core) = self.proofs.remove(&obligation) else {
                continue;
            };
            let fresh = core.iter().filter(|lemma| needed.insert(**lemma));
            pending.extend(fresh.flat_map(|lemma| self.consecution(*lemma)));
            proofs.insert(obligation, core);
        }
        self.proofs = proofs;
        for (location, clauses) in self.clauses.iter_mut().enumerate() {
            clauses.retain(|clause| needed.contains(&(location, *clause)));
        }
    }
}
