//! When to bit-blast, and what: one case that words cannot settle, or the whole problem.
//!
//! The circuit is solved under assumptions that its unknowns are in range. Its refutation is a
//! clause for the search, which so is left to prove the ranges, or to find a case beyond them.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::encoder::Beyond;
use super::{Case, Finding, Task, Theories};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Valuation, cone};
use crate::sat::{Query, Shapes, Verdict, shift_of};

/// With its solver, a circuit of this size takes about 200 MB.
const MOST_CLAUSES: u64 = 2_000_000;

/// A circuit, and how much of the problem it has.
struct Blasted {
    query: Query,
    assertions: usize,
    lemmas: usize,
}

#[derive(Default)]
pub struct Bits {
    blasted: Option<Blasted>,
    shapes: Shapes,
    /// How many assertions the shapes have taken note of.
    studied: usize,
    /// In this check: the unknowns that the search has seen out of range.
    loose: FxHashSet<NodeId>,
    /// In this check: the refutations of the whole circuit.
    conflicts: FxHashSet<Vec<Formula>>,
    /// In this check, the whole circuit has nothing more to say.
    is_spent: bool,
}

impl Bits {
    pub fn start_check(&mut self) {
        self.loose.clear();
        self.conflicts.clear();
        self.is_spent = false;
    }

    pub fn forget_circuit(&mut self) {
        (self.blasted, self.studied) = (None, 0);
    }

    /// The work for the whole circuit after a turn of this length on words, if it gets any.
    pub fn share_of(&self, turn: u64, beyond: &Beyond) -> Option<u64> {
        let size = self
            .blasted
            .as_ref()
            .map_or(0, |it| it.query.clause_count());
        let lead = beyond.lead_of_words();
        lead.filter(|_| !self.is_spent && size < MOST_CLAUSES)
            .map(|lead| turn / lead)
    }
}

/// What the case says of the remainders by powers of two, whose digits a circuit has even where
/// their dividends are loose: which equal each other, or a variable. This is model-based theory
/// combination (de Moura and Bjørner).
fn coincidences(graph: &mut Graph, case: &Case) -> Vec<Formula> {
    let (mut remainders, mut variables) = (Vec::new(), Vec::new());
    for node in &case.arithmetic {
        match &graph[*node] {
            Node::Div(dividend, divisor) if shift_of(divisor).is_some() => {
                remainders.push(dividend - &(&Linear::node(*node) * divisor));
            }
            other => variables.extend(other.children()),
        }
    }
    variables.retain(|node| matches!(graph[*node], Node::Variable(it) if it.sort == Sort::Int));
    let (mut firsts, mut literals) = (FxHashMap::default(), Vec::new());
    let terms = remainders.into_iter().map(|term| (term, true));
    for (term, is_remainder) in
        terms.chain(variables.into_iter().map(|it| (Linear::node(it), false)))
    {
        let value = case.values.number(graph, &term);
        if let Some(first) = firsts.get(&value) {
            literals.extend([graph.at_most(first, &term), graph.at_most(&term, first)]);
        } else if is_remainder {
            firsts.insert(value, term);
        }
    }
    literals
}

impl Theories {
    /// Refutes the case, or finds a model in it. `Spurious` if a circuit can do neither.
    pub(super) fn blast_case(
        &mut self,
        task: &mut Task,
        case: &Case,
        budget: &Budget,
    ) -> Attempt<Finding> {
        let is_out = |task: &Task, range: &[Formula]| {
            range.iter().any(|it| !case.values.holds(task.graph, *it))
        };
        self.load(task, &case.implicant, false, budget)?;
        let Bits {
            blasted,
            shapes,
            loose,
            ..
        } = &mut self.bits;
        let (mut outside, mut has_widened) = (FxHashSet::default(), false);
        for unknown in blasted.iter().flat_map(|it| &it.query.unknowns) {
            if is_out(task, &unknown.range) {
                let value = case.values.int(task.graph, unknown.node);
                has_widened |= shapes.widen(unknown.node, unknown.shape, &value);
                outside.insert(unknown.node);
            }
        }
        if has_widened {
            *blasted = None;
            return self.blast_case(task, case, budget);
        }
        loose.extend(&outside);
        let known = self.lemmas.all.len();
        let (finding, _) = self.blast(task, &case.implicant, false, &outside, budget)?;
        if !matches!(finding, Finding::Spurious) {
            return Ok(finding);
        }
        // Within the ranges there may still be a model, but their refutation spares this case.
        let (finding, _) =
            self.blast(task, &case.implicant, false, &FxHashSet::default(), budget)?;
        if let Finding::Model(_) = finding {
            return Ok(finding);
        }
        let narrower = [case.implicant.clone(), coincidences(task.graph, case)].concat();
        Ok(
            match self.blast(task, &narrower, false, &outside, budget)? {
                (Finding::Spurious, _) if self.lemmas.all.len() > known => Finding::Refined,
                (finding, _) => finding,
            },
        )
    }

    /// Gives a model, or leaves the search a clause if it can.
    pub(super) fn blast_all(
        &mut self,
        task: &mut Task,
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        let Bits { blasted, loose, .. } = &mut self.bits;
        for unknown in blasted.iter().flat_map(|it| &it.query.unknowns) {
            let is_out = unknown.range.iter().any(|it| task.core.is_true(!*it));
            loose.extend(is_out.then_some(unknown.node));
        }
        let loose = loose.clone();
        match self.blast(task, task.given, true, &loose, budget)? {
            (Finding::Model(model), _) => return Ok(Some(model)),
            (Finding::Refined, clause) => {
                // The ranges go first, before the search loses itself in the rest again.
                self.wishes = Vec::from_iter(
                    clause
                        .iter()
                        .filter(|it| !task.given.contains(&!**it))
                        .copied(),
                );
                self.bits.is_spent = !self.bits.conflicts.insert(clause);
            }
            _ => self.bits.is_spent = true,
        }
        Ok(None)
    }

    /// Solves the circuit under the formulas, and the ranges of all unknowns but the loose ones.
    /// With `Refined` comes the clause that the search has been given.
    fn blast(
        &mut self,
        task: &mut Task,
        formulas: &[Formula],
        is_whole: bool,
        loose: &FxHashSet<NodeId>,
        budget: &Budget,
    ) -> Attempt<(Finding, Vec<Formula>)> {
        loop {
            let query = self.load(task, formulas, is_whole, budget)?;
            let bounded = query.unknowns.iter().filter(|it| !loose.contains(&it.node));
            let ranges = bounded.flat_map(|unknown| unknown.range);
            let assumptions = Vec::from_iter(ranges.chain(formulas.iter().copied()));
            let verdict = match &mut task.log {
                Some(log) => query.refute(task.graph, &assumptions, log, [budget, task.budget])?,
                None => query.check(&assumptions, budget)?,
            };
            match verdict {
                Verdict::Conflict(clause, lemma) => {
                    task.add_lemma(&clause, lemma);
                    return Ok((Finding::Refined, clause));
                }
                Verdict::Candidate(values) => match self.inspect(task, values, budget)? {
                    Finding::Refined => {}
                    other => return Ok((other, Vec::new())),
                },
            }
        }
    }

    /// Gives the circuit the formulas and the lemmas, and for the whole problem the assertions.
    fn load(
        &mut self,
        task: &mut Task,
        formulas: &[Formula],
        is_whole: bool,
        budget: &Budget,
    ) -> Attempt<&mut Query> {
        let (bits, ledger) = (&mut self.bits, &task.core.ledger);
        let wants_proof = task.log.is_some();
        if bits.blasted.is_none() || bits.studied < ledger.len() {
            let unstudied = ledger
                .clauses_from(bits.studied)
                .map(|it| task.graph.or(it.iter().copied()));
            let mut sure = Vec::from_iter(unstudied);
            sure.extend(task.given.iter().filter(|_| wants_proof));
            let roots = sure.iter().chain(task.given).map(|formula| formula.node);
            let nodes = cone(task.graph, roots, |it| !(task.opaque)(task.graph, it));
            bits.shapes.study(task.graph, &nodes);
            let sure = task.graph.and(sure);
            bits.shapes.assume(task.graph, sure, task.budget)?;
            bits.studied = ledger.len();
        }
        let Blasted {
            query,
            assertions,
            lemmas,
        } = bits.blasted.get_or_insert_with(|| Blasted {
            query: Query::new(wants_proof, budget),
            assertions: 0,
            lemmas: 0,
        });
        let needed = self.lemmas.all[*lemmas..]
            .iter()
            .filter(|it| it.is_for_circuits);
        let needed = Vec::from_iter(needed.map(|it| (it.lemma.clause(), &it.lemma)));
        let asserted = || ledger.clauses_from(*assertions).filter(|_| is_whole);
        let clauses = needed
            .iter()
            .map(|(clause, _)| &clause[..])
            .chain(asserted());
        let all = clauses.flatten().chain(formulas).copied();
        query.include(task.graph, all, task.opaque, &mut bits.shapes, budget)?;
        asserted().for_each(|clause| query.require(clause, None));
        for (clause, lemma) in needed {
            query.require(&clause, task.log.as_mut().map(|log| log.add(lemma.clone())));
        }
        *lemmas = self.lemmas.all.len();
        *assertions = if is_whole { ledger.len() } else { *assertions };
        Ok(query)
    }
}
