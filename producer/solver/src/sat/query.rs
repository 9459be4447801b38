//! Any formula as a circuit, such that a refutation of the circuit is one of the formula.
//!
//! Each unknown gets the digits of a guessed range. An atom is tied to its comparator only where
//! the unknowns under it are in range, and is free elsewhere. So the clauses are valid, whatever
//! the guess, and the caller assumes those of the range atoms that it can prove.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Operation, Sort};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use varisat::Lit;

use super::blast::{Blaster, shift_of};
use super::circuit::Circuit;
use super::proof::{Meanings, Reason, export};
use super::search::{Assignment, solve_with_record};
use super::shapes::{Shape, Shapes};
use super::word::Derivation;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, ProofLog, Valuation, bit, children};

/// An integer node that has digits of its own.
pub struct Unknown {
    pub node: NodeId,
    pub shape: Shape,
    /// The atoms that bound it from below and from above.
    pub range: [Formula; 2],
    /// Whether a valuation must be told its value. It computes that of a `div`.
    is_free: bool,
}

pub enum Verdict {
    /// Values of the variables, reads and the like. They may be wrong where a range was not assumed.
    Candidate(Valuation),
    /// A clause that negates assumptions, with its lemma if there is a log.
    Conflict(Vec<Formula>, Option<usize>),
}

pub struct Query {
    circuit: Circuit,
    blaster: Blaster,
    /// It has the reasons only if a proof may be wanted.
    meanings: Meanings,
    pub unknowns: Vec<Unknown>,
    /// The place of each node among the unknowns.
    places: FxHashMap<NodeId, usize>,
    /// The Boolean nodes that the circuit does not look into.
    flags: Vec<NodeId>,
}

/// Whether a node's value is not computed from those of its children.
fn is_unknown(node: &Node) -> bool {
    use Operation::{BitAnd, Product};
    match node {
        Node::Variable(_) => true,
        Node::Apply(operation, _) => !matches!(operation, BitAnd(_) | Product),
        _ => false,
    }
}

impl Query {
    pub fn new(wants_proof: bool, budget: &Budget) -> Self {
        let mut circuit = Circuit::new(budget);
        circuit.derivations = wants_proof.then(Vec::new);
        let mut blaster = Blaster::default();
        blaster.literals.insert(Formula::TRUE.node, circuit.truth());
        Self {
            circuit,
            blaster,
            meanings: Meanings::default(),
            unknowns: Vec::new(),
            places: FxHashMap::default(),
            flags: Vec::new(),
        }
    }

    pub fn clause_count(&self) -> u64 {
        self.circuit.clauses()
    }

    /// Builds the circuits of the formulas. It can be interrupted, and called again.
    pub fn include(
        &mut self,
        graph: &mut Graph,
        formulas: impl Iterator<Item = Formula>,
        opaque: &dyn Fn(&Graph, NodeId) -> bool,
        shapes: &mut Shapes,
        budget: &Budget,
    ) -> Attempt<()> {
        self.circuit.charge_to(budget);
        let is_opaque = |graph: &Graph, node| match &graph[node] {
            Node::And(_) => opaque(graph, node),
            other => is_unknown(other),
        };
        let mut nodes = std::collections::BTreeSet::new();
        let mut pending = Vec::from_iter(formulas.map(|formula| formula.node));
        while let Some(node) = pending.pop() {
            if !self.has(node) && nodes.insert(node) && !is_opaque(graph, node) {
                pending.extend(children(&graph[node]));
            }
        }
        let nodes = Vec::from_iter(nodes);
        shapes.study(graph, &nodes);
        for node in nodes {
            budget.spend(20)?;
            match graph[node].clone() {
                _ if self.has(node) => {}
                content if is_opaque(graph, node) => match content.sort() {
                    Sort::Int => self.add_unknown(graph, node, shapes.of(node)),
                    _ => {
                        self.name(Formula::positive(node));
                        self.flags.push(node);
                    }
                },
                Node::Atom(_) => self.add_atom(graph, Formula::positive(node)),
                Node::And(parts) => self.add_conjunction(node, &parts),
                Node::Div(dividend, divisor)
                    if shift_of(&divisor).is_none() && !divisor.is_one() =>
                {
                    self.add_quotient(graph, node, &dividend, &divisor);
                }
                _ => self.blaster.build_integer(graph, &mut self.circuit, node)?,
            }
        }
        Ok(())
    }

    /// Adds a clause of included formulas. A proof needs its lemma.
    pub fn require(&mut self, clause: &[Formula], lemma: Option<usize>) {
        let literals = self.literals(clause);
        match lemma {
            Some(lemma) => self.add_clause(literals, || Reason::Lemma(lemma)),
            None => self.circuit.require(&literals),
        }
    }

    /// The assumptions are included. What the solver learns serves the next check.
    pub fn check(&mut self, assumptions: &[Formula], budget: &Budget) -> Attempt<Verdict> {
        self.circuit.charge_to(budget);
        let literals = self.literals(assumptions);
        if let Some(assignment) = self.circuit.solve(&literals)? {
            return Ok(Verdict::Candidate(self.valuation(&assignment)));
        }
        let core = self.circuit.core(&literals)?;
        let used = assumptions
            .iter()
            .zip(literals)
            .filter(|(_, it)| core.contains(it));
        Ok(Verdict::Conflict(used.map(|(it, _)| !*it).collect(), None))
    }

    /// Like `check`, but with a fresh solver and a proof.
    pub fn refute(
        &mut self,
        graph: &mut Graph,
        assumptions: &[Formula],
        log: &mut ProofLog,
        [for_search, for_proof]: [&Budget; 2],
    ) -> Attempt<Verdict> {
        let units = self.literals(assumptions);
        match solve_with_record(&self.circuit.clauses, &units, for_search)? {
            Ok(assignment) => Ok(Verdict::Candidate(self.valuation(&assignment))),
            Err(inferences) => {
                let assumed = units.into_iter().zip(assumptions.iter().copied()).collect();
                let source = (&self.circuit, &self.meanings);
                let (lemma, clause) = export(&inferences, &assumed, source, graph, log, for_proof)?;
                Ok(Verdict::Conflict(clause, Some(lemma)))
            }
        }
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.blaster.literals.contains_key(&node) || self.blaster.words.contains_key(&node)
    }

    fn literals(&self, formulas: &[Formula]) -> Vec<Lit> {
        formulas
            .iter()
            .map(|it| self.blaster.literal(*it))
            .collect()
    }

    fn valuation(&self, assignment: &Assignment) -> Valuation {
        let value = |node: NodeId| Int::from(&self.blaster.words[&node].value(assignment));
        let free = self.unknowns.iter().filter(|it| it.is_free);
        let integers = free.map(|it| (it.node, value(it.node)));
        let flags = self.flags.iter().map(|node| {
            let holds = assignment.holds(self.blaster.literals[node]);
            (*node, if holds { Int::ONE } else { Int::ZERO })
        });
        Valuation::supposing(integers.chain(flags))
    }

    /// An input of the circuit that stands for the formula.
    fn input(&mut self, meaning: Formula) -> Lit {
        let literal = self.circuit.input();
        self.meanings.inputs.insert(literal.var(), meaning);
        literal
    }

    fn name(&mut self, formula: Formula) -> Lit {
        let literal = self.input(formula);
        self.blaster.literals.insert(formula.node, literal);
        literal
    }

    fn add_clause(&mut self, mut clause: Vec<Lit>, reason: impl FnOnce() -> Reason) {
        if clause.contains(&self.circuit.truth()) {
            return;
        }
        clause.sort_unstable();
        clause.dedup();
        self.circuit.require(&clause);
        if self.circuit.derivations.is_some() {
            self.meanings.reasons.insert(clause, reason());
        }
    }

    fn add_unknown(&mut self, graph: &mut Graph, node: NodeId, shape: Shape) {
        let term = Linear::node(node);
        let [least, greatest] = shape.ends();
        let range = [
            graph.at_most(&Linear::number(least.clone()), &term),
            graph.at_most(&term, &Linear::number(greatest)),
        ];
        let in_range = range.map(|atom| self.name(atom));
        let wants_proof = self.circuit.derivations.is_some();
        let mut digit = |place| match wants_proof {
            true => self.input(bit(graph, &term, place)),
            false => self.circuit.input(),
        };
        let mut digits = Vec::from_iter((0..shape.width).map(&mut digit));
        let low = (self.circuit).word(BigInt::zero(), digits.clone(), Derivation::Bits(node));
        if shape.is_signed {
            digits.push(!self.input(!graph.atom(-&term)));
        }
        let derivation = Derivation::InRange(node, low.clone());
        let word = (self.circuit).guarded_word(least, digits, &in_range, derivation);
        self.blaster.words.insert(node, word);
        self.blaster.low_digits.insert(node, low);
        self.places.insert(node, self.unknowns.len());
        let is_free = is_unknown(&graph[node]);
        self.unknowns.push(Unknown {
            node,
            shape,
            range,
            is_free,
        });
    }

    /// A quotient by no power of two is an unknown, with the two atoms that define it.
    fn add_quotient(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        dividend: &Linear,
        divisor: &BigInt,
    ) {
        let word = self.blaster.term(graph, &mut self.circuit, dividend);
        let interval = word.interval().divided_by(divisor);
        let (least, greatest) = interval.ends().expect("words are bounded");
        self.add_unknown(graph, node, Shape::covering(least, greatest));
        let remainder = dividend - &(&Linear::node(node) * divisor);
        for term in [-&remainder, &remainder - &Linear::number(divisor.abs() - 1)] {
            let atom = graph.atom(term);
            if !self.has(atom.node) {
                self.add_atom(graph, atom);
            }
            self.add_clause(self.literals(&[atom]), || Reason::Definition(node));
        }
    }

    fn add_conjunction(&mut self, node: NodeId, parts: &[Formula]) {
        let (parts, whole) = (self.literals(parts), self.name(Formula::positive(node)));
        let converse = parts.iter().map(|part| !*part).chain([whole]).collect();
        for clause in parts
            .iter()
            .map(|part| vec![!whole, *part])
            .chain([converse])
        {
            self.add_clause(clause, || Reason::Definition(node));
        }
    }

    fn add_atom(&mut self, graph: &Graph, atom: Formula) {
        let term = graph.bounded_term(atom).expect("it is an atom");
        let (comparison, is_reversed) = self.blaster.comparison(graph, &mut self.circuit, &term);
        self.name(atom);
        for holds in [false, true] {
            let conclusion = atom.negated_if(holds == is_reversed);
            let clause = vec![
                !comparison.word.guard,
                comparison.holds ^ holds,
                self.blaster.literal(conclusion),
            ];
            self.add_clause(clause, || {
                Reason::Comparison(comparison.clone(), holds, conclusion)
            });
        }
        // A bound that the formula states itself puts its unknown in range.
        let [(node, _)] = term.summands() else { return };
        let range = self.places.get(node).map(|it| self.unknowns[*it].range);
        for end in range.into_iter().flatten() {
            let terms = |it: Formula| graph.bounded_term(it).expect("it is an atom");
            for (stronger, weaker) in [(atom, end), (!atom, end), (end, atom), (end, !atom)] {
                let excess = &terms(stronger) - &terms(weaker);
                if excess.as_number().is_some_and(|it| !it.is_negative()) {
                    let clause = self.literals(&[!stronger, weaker]);
                    self.add_clause(clause, || Reason::Weaker([stronger, weaker]));
                }
            }
        }
    }
}
