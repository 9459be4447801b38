//! Theorems: clauses that hold for all values of all variables.

use flatcert_formats::certificate::{Axiom, Literal, Operand, ProofStep};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;

use super::axiom::axiom_clauses;
use super::table::Table;
use crate::allowance::{Allowance, Held, words};
use crate::error::{Brief, Result, reject, require, within};

/// A set of literals: in order, each once, and without `false`.
struct Clause(Box<[Formula]>);

impl Clause {
    fn new(mut literals: Vec<Formula>) -> Self {
        literals.retain(|literal| *literal != Formula::FALSE);
        literals.sort_unstable();
        literals.dedup();
        Self(literals.into())
    }

    fn has(&self, literal: Formula) -> bool {
        self.0.binary_search(&literal).is_ok()
    }
}

/// The clauses of a checked proof, by step.
pub struct Theorems(Vec<Clause>);

impl Theorems {
    /// Whether a step proves the disjunction: each literal of its clause is a disjunct.
    pub fn proves(&self, step: usize, disjuncts: Vec<Formula>) -> bool {
        let disjuncts = Clause::new(disjuncts);
        let clause = self.0.get(step);
        clause.is_some_and(|clause| clause.0.iter().all(|literal| disjuncts.has(*literal)))
    }
}

pub fn check(
    proof: &[ProofStep],
    table: &Table,
    graph: &mut Graph,
    allowance: &mut Allowance,
) -> Result<Theorems> {
    let mut kernel = Kernel {
        proved: Vec::new(),
        refuted: Refuted::new(graph),
        table,
        graph,
        allowance,
    };
    for (index, step) in proof.iter().enumerate() {
        let clause = kernel.step(step).map_err(within("proof step", index))?;
        kernel.proved.push(clause);
    }
    Ok(Theorems(kernel.proved))
}

struct Kernel<'a> {
    proved: Vec<Clause>,
    refuted: Refuted,
    table: &'a Table,
    graph: &'a mut Graph,
    allowance: &'a mut Allowance,
}

impl Kernel<'_> {
    fn step(&mut self, step: &ProofStep) -> Result<Clause> {
        match step {
            ProofStep::Definition { entry, clause } => self.definition(*entry, clause),
            ProofStep::Farkas { clause } => self.farkas(clause),
            ProofStep::Resolution { clause, hints } => self.resolution(clause, hints),
            ProofStep::Axiom {
                kind,
                operands,
                clause,
            } => self.axiom(*kind, operands, *clause),
        }
    }

    fn axiom(&mut self, kind: Axiom, operands: &[Operand], position: usize) -> Result<Clause> {
        let work = &mut self.allowance.formulas;
        let operands = self.table.operands(operands, work)?;
        let clauses = axiom_clauses(kind, &operands, self.graph, work)?;
        let Some(clause) = clauses.into_iter().nth(position) else {
            reject!("axiom.clause", "{kind:?} has no clause {position}");
        };
        self.refuted.make_room(self.graph);
        Ok(Clause::new(clause))
    }

    fn clause(&mut self, literals: &[Literal]) -> Result<Clause> {
        let cost = 1 + literals.len() as u64 / 3;
        self.allowance.formulas.spend(cost)?;
        Ok(Clause::new(self.table.formulas(literals)?))
    }

    fn definition(&mut self, entry: usize, literals: &[Literal]) -> Result<Clause> {
        let clause = self.clause(literals)?;
        require(
            self.defines(self.table.node(entry)?, &clause)?,
            "definition.clause",
            format_args!("the clause contains no defining clause of entry {entry}"),
        )?;
        Ok(clause)
    }

    /// Whether the clause contains one of the node's defining clauses.
    fn defines(&mut self, node: NodeId, clause: &Clause) -> Result<bool> {
        // Each bound is a clause {guard, term ≤ 0}.
        let itself = Linear::node(node);
        let bounds = match &self.graph[node] {
            Node::True | Node::Variable(_) | Node::Atom(_) | Node::Apply(..) => Vec::new(),
            Node::And(parts) => {
                let whole = Formula::positive(node);
                let is_part = |literal| parts.binary_search(literal).is_ok();
                let gives_part = clause.has(!whole) && clause.0.iter().any(is_part);
                let gives_whole = clause.has(whole) && parts.iter().all(|part| clause.has(!*part));
                return Ok(gives_part || gives_whole);
            }
            Node::Ite(condition, then, otherwise) => vec![
                (!*condition, &itself - then),
                (!*condition, then - &itself),
                (*condition, &itself - otherwise),
                (*condition, otherwise - &itself),
            ],
            Node::Div(dividend, divisor) => {
                let remainder = dividend - &(&itself * divisor);
                let largest = Linear::number(divisor.abs() - 1);
                vec![
                    (Formula::FALSE, -&remainder),
                    (Formula::FALSE, &remainder - &largest),
                ]
            }
        };
        let mut found = false;
        for (guard, term) in bounds {
            self.allowance.formulas.spend(term.words())?;
            if !found && (guard == Formula::FALSE || clause.has(guard)) {
                let cost = Node::COST + term.atom_cost();
                self.allowance.formulas.spend(cost)?;
                found = clause.has(self.graph.atom(term));
            }
        }
        Ok(found)
    }

    fn farkas(&mut self, weighted: &[(Literal, BigInt)]) -> Result<Clause> {
        let literals: Vec<Literal> = weighted.iter().map(|(literal, _)| *literal).collect();
        let clause = self.clause(&literals)?;
        let sum = self.sum_of_negations(weighted)?;
        if let Some((_, coefficient)) = sum.summands().first() {
            reject!(
                "farkas.cancel",
                "the sum keeps a term with coefficient {}",
                Brief(coefficient)
            );
        }
        require(
            sum.constant().is_positive(),
            "farkas.sum",
            format_args!(
                "the sum is {} ≤ 0, which is no contradiction",
                Brief(sum.constant())
            ),
        )?;
        Ok(clause)
    }

    /// A term that is at most zero whenever all the literals are false.
    fn sum_of_negations(&mut self, weighted: &[(Literal, BigInt)]) -> Result<Linear> {
        let (zero, one) = (Linear::default(), Linear::number(1));
        let factors = words(weighted.iter().map(|(_, multiplier)| multiplier));
        Held::default().add(2 * weighted.len(), factors)?;
        let mut rows = Vec::with_capacity(2 * weighted.len());
        for (literal, multiplier) in weighted {
            require(
                !multiplier.is_negative(),
                "farkas.multiplier",
                format_args!("the multiplier {} is negative", Brief(multiplier)),
            )?;
            let formula = self.table.formula(*literal)?;
            let term = match &self.graph[formula.node] {
                Node::Atom(term) => term,
                Node::True => &zero,
                _ => reject!("farkas.atom", "entry {} is not an atom", literal.0 / 2),
            };
            if formula.negated {
                rows.push((multiplier.clone(), term));
            } else {
                // Over the integers, ¬(t ≤ 0) is 1 − t ≤ 0.
                rows.extend([(multiplier.clone(), &one), (-multiplier, term)]);
            }
            self.allowance.operations.spend(term.words())?;
        }
        let count = rows.iter().map(|(_, term)| term.summands().len() + 1).sum();
        let longest = rows.iter().map(|(_, term)| term.longest()).max();
        self.allowance
            .products(count, factors, longest.unwrap_or(1))?;
        Ok(Linear::combination(
            rows.iter().map(|(factor, term)| (factor, *term)),
        ))
    }

    fn resolution(&mut self, literals: &[Literal], hints: &[usize]) -> Result<Clause> {
        let clause = self.clause(literals)?;
        if let Some(hint) = hints.iter().find(|hint| **hint >= self.proved.len()) {
            reject!("resolution.hint", "hint {hint} is not an earlier step");
        }
        require(
            self.propagation_conflicts(&clause, hints)?,
            "resolution.conflict",
            "the hints end without a conflict",
        )?;
        Ok(clause)
    }

    /// Supposes every literal of the clause false, and follows the hints to a contradiction.
    fn propagation_conflicts(&mut self, clause: &Clause, hints: &[usize]) -> Result<bool> {
        let refuted = &mut self.refuted;
        refuted.clear();
        refuted.insert(Formula::FALSE);
        for literal in &clause.0 {
            if refuted.has(!*literal) {
                return Ok(true);
            }
            refuted.insert(*literal);
        }
        for hint in hints {
            let literals = &self.proved[*hint].0;
            let cost = 2 + literals.len() as u64 / 2;
            self.allowance.operations.spend(cost)?;
            if literals.iter().any(|literal| refuted.has(!*literal)) {
                continue;
            }
            let mut open = literals.iter().filter(|literal| !refuted.has(**literal));
            match (open.next(), open.next()) {
                (None, _) => return Ok(true),
                (Some(unit), None) => refuted.insert(!*unit),
                _ => reject!("resolution.unit", "hint {hint} has two open literals"),
            }
        }
        Ok(false)
    }
}

/// The literals that are false in the current step: a set that is emptied in constant time.
struct Refuted {
    /// For each node and sign, the last generation that held the literal.
    marks: Vec<[usize; 2]>,
    generation: usize,
}

impl Refuted {
    /// Has room for the graph's present nodes, among which are all the table's.
    fn new(graph: &Graph) -> Self {
        Self {
            marks: vec![[0; 2]; graph.node_count()],
            generation: 1,
        }
    }

    /// For the nodes that an axiom has added.
    fn make_room(&mut self, graph: &Graph) {
        self.marks.resize(graph.node_count(), [0; 2]);
    }

    fn clear(&mut self) {
        self.generation += 1;
    }

    fn insert(&mut self, literal: Formula) {
        self.marks[literal.node.index()][usize::from(literal.negated)] = self.generation;
    }

    fn has(&self, literal: Formula) -> bool {
        self.marks[literal.node.index()][usize::from(literal.negated)] == self.generation
    }
}
