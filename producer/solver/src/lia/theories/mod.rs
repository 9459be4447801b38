//! Arrays, products and bits, by refining a linear abstraction. See `docs/internals/lia.md`.
//!
//! The search takes a read, a product or a `bitand` for a variable. Each solution that it finds
//! is a candidate: either it is a model, or some instance of the kernel's axioms rules it out.

mod arrays;
mod bits;
mod bounds;
mod candidate;
mod definitions;
mod lemmas;
mod products;
mod tables;
mod words;

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Operation};

use super::boolean::Lit;
use super::encoder::Source;
use super::search::Outcome;
use super::{Core, transparent};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{ProofLog, Valuation};
use arrays::Arrays;
use bits::Bits;
use candidate::Candidate;
use lemmas::Lemmas;
use products::{Products, wrong_products};

/// Reasoning on words and bit-blasting the whole problem take turns, which double from this.
const FIRST_TURN: u64 = 8 * Budget::MILLISECOND;

/// One check.
pub struct Task<'a> {
    pub core: &'a mut Core,
    pub graph: &'a mut Graph,
    pub opaque: &'a dyn Fn(&Graph, NodeId) -> bool,
    /// The formulas that must hold beside the core's assertions.
    pub given: &'a [Formula],
    /// Their literals, unless the core has them for facts.
    pub assumptions: &'a [Lit],
    pub log: Option<&'a mut ProofLog>,
    /// That of the whole check, of which each turn has a share.
    pub budget: &'a Budget,
}

pub enum Decision {
    Model(Valuation),
    /// These assumptions cannot all hold.
    Refuted(Vec<Lit>),
}

/// What is to be said of a candidate.
enum Finding {
    Model(Valuation),
    /// There are new lemmas against it.
    Refined,
    /// Only single bits can tell what is wrong with these `bitand` nodes.
    NeedsBits(Vec<NodeId>, Case),
    /// It is no model, and no lemma is new. A circuit's may be so, where an unknown is loose.
    Spurious,
}

/// A candidate, with literals that hold in it and imply the problem.
struct Case {
    values: Valuation,
    implicant: Vec<Formula>,
    /// The relevant atoms, `ite` nodes and `div` nodes.
    arithmetic: Vec<NodeId>,
}

#[derive(Default)]
pub struct Theories {
    lemmas: Lemmas,
    /// How many of the lemmas the core has.
    delivered: usize,
    arrays: Arrays,
    bits: Bits,
    /// In this check, how often products were refined.
    product_rounds: u64,
    /// Formulas that the next search tries to make true.
    wishes: Vec<Formula>,
}

/// Runs the task on a share of the budget. `None` if it uses that up.
pub fn within<T>(
    budget: &Budget,
    units: u64,
    task: impl FnOnce(&Budget) -> Attempt<T>,
) -> Attempt<Option<T>> {
    match task(&budget.share(units)) {
        Err(Stop::Exhausted) => budget.spend(0).map(|()| None),
        result => result.map(Some),
    }
}

impl Task<'_> {
    /// Adds a clause that is valid, or that the assertions imply. A proof needs its lemma.
    fn add_lemma(&mut self, clause: &[Formula], lemma: Option<usize>) {
        let (graph, opaque) = (&*self.graph, self.opaque);
        self.core.add_lemma(Source { graph, opaque }, clause, lemma);
    }
}

impl Theories {
    pub fn decide(&mut self, task: &mut Task) -> Attempt<Decision> {
        self.product_rounds = 0;
        self.wishes.clear();
        self.bits.start_check();
        let (budget, mut turn) = (task.budget, FIRST_TURN);
        while let Some(share) = self.bits.share_of(turn, &task.core.encoder.beyond) {
            if let Some(decision) = within(budget, turn, |it| self.by_words(task, it))? {
                return Ok(decision);
            }
            if let Some(Some(model)) = within(budget, share, |it| self.blast_all(task, it))? {
                return Ok(Decision::Model(model));
            }
            turn = turn.saturating_mul(2);
        }
        self.by_words(task, budget)
    }

    /// Gives a core that has just been encoded afresh the lemmas about the nodes that it has.
    pub fn restore(&mut self, graph: &Graph, core: &mut Core) {
        self.lemmas.retain(|instance| {
            let is_kept = instance.subject.is_some_and(|it| core.encoder.knows(it));
            if is_kept {
                core.add_lemma(transparent(graph), &instance.lemma.clause(), None);
            }
            is_kept
        });
        self.delivered = self.lemmas.all.len();
        self.arrays.forget_instances();
        self.bits.forget_circuit();
    }

    fn by_words(&mut self, task: &mut Task, budget: &Budget) -> Attempt<Decision> {
        loop {
            for instance in &self.lemmas.all[self.delivered..] {
                let lemma = task.log.as_mut().map(|log| log.add(instance.lemma.clone()));
                task.add_lemma(&instance.lemma.clause(), lemma);
            }
            self.delivered = self.lemmas.all.len();
            let (graph, opaque) = (&*task.graph, task.opaque);
            let (source, core) = (Source { graph, opaque }, &mut *task.core);
            core.search.backtrack(0);
            core.search.wishes = core.lits(source, std::mem::take(&mut self.wishes).iter());
            let outcome = core.solve(source, task.assumptions, budget);
            core.search.wishes.clear();
            if let Outcome::Refuted(failed) = outcome? {
                return Ok(Decision::Refuted(failed));
            }
            let values = core.encoder.candidate(&mut core.search);
            match self.inspect(task, values, budget)? {
                Finding::Model(model) => return Ok(Decision::Model(model)),
                Finding::Refined => {}
                Finding::NeedsBits(wrong, case) => match self.blast_case(task, &case, budget)? {
                    Finding::Model(model) => return Ok(Decision::Model(model)),
                    Finding::Refined => {}
                    _ => self.define_bits(task.graph, &wrong, budget)?,
                },
                Finding::Spurious => return Err(stuck()),
            }
        }
    }

    /// The last resort, where a circuit does not help: the search itself looks at each bit.
    fn define_bits(&mut self, graph: &mut Graph, nodes: &[NodeId], budget: &Budget) -> Attempt<()> {
        let mut is_new = false;
        for node in nodes {
            let operands = vec![graph.expression(*node)];
            is_new |= (self.lemmas).add(graph, Axiom::Bits, operands, Some(*node), budget)?;
        }
        is_new.then_some(()).ok_or_else(stuck)
    }

    fn inspect(&mut self, task: &mut Task, values: Valuation, budget: &Budget) -> Attempt<Finding> {
        let (core, graph, lemmas) = (&*task.core, &mut *task.graph, &mut self.lemmas);
        let is_assigned = |formula| core.is_true(formula);
        let mut candidate = Candidate::new(values, task.opaque, &is_assigned);
        let mut clauses = core.ledger.clauses().chain(task.given.chunks(1));
        if !clauses.all(|clause| candidate.justify(graph, clause)) {
            return Ok(Finding::Spurious);
        }
        let (before, proper) = (lemmas.all.len(), candidate.implicant.len());
        let solution = self.arrays.refine(graph, &mut candidate, lemmas, budget)?;
        words::define_quotients(graph, &mut candidate, lemmas, budget)?;
        let wrong_bits = words::bound_bit_ands(graph, &candidate, lemmas, budget)?;
        words::add_congruences(graph, &candidate, lemmas, budget)?;
        budget.spend(30 + 4 * candidate.size() + core.ledger.len() as u64)?;
        if lemmas.all.len() > before {
            return Ok(Finding::Refined);
        }
        let wrong = wrong_products(graph, &candidate);
        if !wrong.is_empty() {
            self.product_rounds += 1;
            let mut products = Products::new(graph, &candidate, lemmas, budget);
            self.wishes = products.refine(&wrong, self.product_rounds)?;
            return (lemmas.all.len() > before)
                .then_some(Finding::Refined)
                .ok_or_else(stuck);
        }
        if !wrong_bits.is_empty() {
            let Candidate {
                values,
                implicant,
                arithmetic,
                ..
            } = candidate;
            return Ok(Finding::NeedsBits(
                wrong_bits,
                Case {
                    values,
                    implicant,
                    arithmetic,
                },
            ));
        }

        let mut model = variables_of(graph, &candidate);
        for (variable, value) in &solution.arrays {
            model.set_array(*variable, value.clone());
        }
        for (node, value) in candidate.values.scalars() {
            if matches!(graph[node], Node::And(_)) {
                model.suppose(node, value.clone());
            }
        }
        if (self.arrays).compare(graph, (&solution, &model), lemmas, budget)? {
            return Ok(Finding::Refined);
        }
        let holds = |literal: &Formula| model.holds(graph, *literal);
        Ok(match candidate.implicant[..proper].iter().all(holds) {
            true => Finding::Model(model),
            false => Finding::Spurious,
        })
    }
}

fn stuck() -> Stop {
    Stop::gave_up(None, "the solver finds neither a model nor a lemma")
}

/// The candidate's integers and Bools, with its choices for `diff`.
fn variables_of(graph: &Graph, candidate: &Candidate) -> Valuation {
    let variables = candidate.values.scalars();
    let variables = variables.filter(|(node, _)| matches!(graph[*node], Node::Variable(_)));
    let choices = candidate.applications.iter();
    let choices = choices.filter(|it| matches!(graph[**it], Node::Apply(Operation::Diff, _)));
    (variables.map(|(node, value)| (node, value.clone())))
        .chain(choices.map(|node| (*node, candidate.value(graph, *node))))
        .collect()
}
