//! Runs varisat on a circuit's clauses: incrementally, or once with a record of its reasoning.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use varisat::checker::{CheckedProofStep, CheckerData, ProofProcessor};
use varisat::{CnfFormula, ExtendFormula, Lit, ProofFormat, Solver};

use crate::base::budget::{Attempt, Budget, Stop};

const COST_OF_CLAUSE: u64 = 3;
const COST_OF_PROOF_BYTE: u64 = 1;
const COST_OF_HINT: u64 = 3;
/// A longer record would be over the checker's limits.
const MOST_HINTS: usize = 40_000_000;

/// The value of each variable, by its index.
pub struct Assignment(Vec<bool>);

impl Assignment {
    fn of(solver: &Solver) -> Option<Self> {
        let model = solver.model()?;
        let count = model.iter().map(|literal| literal.index() + 1).max();
        let mut values = vec![false; count.unwrap_or(0)];
        for literal in model {
            values[literal.index()] = literal.is_positive();
        }
        Some(Self(values))
    }

    pub fn holds(&self, literal: Lit) -> bool {
        (self.0.get(literal.index()) == Some(&true)) == literal.is_positive()
    }
}

/// Varisat has no way to be stopped but a failure to write its proof. So it writes one to this.
#[derive(Clone)]
struct Meter(Rc<RefCell<Budget>>);

impl io::Write for Meter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let cost = COST_OF_PROOF_BYTE * bytes.len() as u64;
        match self.0.borrow().spend(cost) {
            Ok(()) => Ok(bytes.len()),
            Err(_) => Err(io::Error::other("the budget is used up")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A solver that follows a growing list of clauses. It is spent once it has been interrupted.
pub struct Incremental {
    solver: Solver<'static>,
    meter: Meter,
    /// How many clauses of the list it has.
    loaded: usize,
}

impl Incremental {
    pub fn new(budget: &Budget) -> Self {
        let meter = Meter(Rc::new(RefCell::new(budget.clone())));
        let mut solver = Solver::new();
        solver.write_proof(meter.clone(), ProofFormat::Varisat);
        Self {
            solver,
            meter,
            loaded: 0,
        }
    }

    pub fn solve(
        &mut self,
        clauses: &CnfFormula,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Attempt<Option<Assignment>> {
        self.meter.0.replace(budget.clone());
        for clause in clauses.iter().skip(self.loaded) {
            self.solver.add_clause(clause);
            budget.spend(COST_OF_CLAUSE)?;
        }
        self.loaded = clauses.len();
        self.solver.assume(assumptions);
        self.solver.solve().map_err(|_| Stop::Exhausted)?;
        Ok(Assignment::of(&self.solver))
    }

    /// After a failure: assumptions that are likely to fail by themselves. Varisat may be wrong.
    pub fn suspects(&self) -> Vec<Lit> {
        self.solver.failed_core().unwrap_or_default().to_vec()
    }
}

/// A clause in a refutation, with the earlier ones that lead to it by unit propagation.
pub struct Inference {
    pub clause: Vec<Lit>,
    /// None for a clause of the problem.
    pub hints: Vec<usize>,
}

struct Recorder<'a> {
    inferences: Vec<Inference>,
    /// The place among the inferences of each of varisat's clause numbers.
    places: FxHashMap<u64, usize>,
    hint_count: usize,
    budget: &'a Budget,
}

impl ProofProcessor for Recorder<'_> {
    fn process_step(&mut self, step: &CheckedProofStep, data: CheckerData) -> anyhow::Result<()> {
        let (id, clause, hints) = match *step {
            CheckedProofStep::AddClause { id, clause } => (id, clause, &[][..]),
            CheckedProofStep::AtClause {
                id,
                clause,
                propagations,
                ..
            } => (id, clause, propagations),
            _ => return Ok(()),
        };
        let ours = |literal: &Lit| {
            let variable = data.user_from_proof_var(literal.var());
            (variable.expect("no variable is hidden")).lit(literal.is_positive())
        };
        let inference = Inference {
            clause: clause.iter().map(ours).collect(),
            hints: hints.iter().map(|hint| self.places[hint]).collect(),
        };
        self.places.insert(id, self.inferences.len());
        self.inferences.push(inference);
        self.hint_count += hints.len();
        let cost = 3 * COST_OF_CLAUSE + COST_OF_HINT * hints.len() as u64;
        let may_go_on = self.budget.spend(cost).is_ok() && self.hint_count <= MOST_HINTS;
        anyhow::ensure!(may_go_on, "the budget is used up");
        Ok(())
    }
}

/// A model of the clauses and the units, or else inferences that end in the empty clause.
///
/// The units are clauses and not assumptions, under which varisat's record can be wrong.
pub fn solve_with_record(
    clauses: &CnfFormula,
    units: &[Lit],
    budget: &Budget,
) -> Attempt<Result<Assignment, Vec<Inference>>> {
    let mut recorder = Recorder {
        inferences: Vec::new(),
        places: FxHashMap::default(),
        hint_count: 0,
        budget,
    };
    let mut solver = Solver::new();
    solver.add_proof_processor(&mut recorder);
    for clause in clauses.iter().chain(units.chunks(1)) {
        solver.add_clause(clause);
    }
    solver.solve().map_err(|_| Stop::Exhausted)?;
    if let Some(assignment) = Assignment::of(&solver) {
        return Ok(Ok(assignment));
    }
    drop(solver);
    let mut inferences = recorder.inferences;
    let end = inferences.iter().position(|it| it.clause.is_empty());
    inferences.truncate(end.ok_or(Stop::Exhausted)? + 1);
    Ok(Err(inferences))
}
