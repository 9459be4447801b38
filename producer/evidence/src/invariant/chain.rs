//! One resolution step that takes wide invariants apart and puts them together, without a solver.
//!
//! Each hint is a clause that makes one more formula true by unit propagation.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Attempt, Stop};
use crate::logic::{Application, Lemma, ProofLog, axioms};

/// One value of the ghost that numbers a location's states. By default there is no such ghost.
#[derive(Clone, Default)]
pub struct Case {
    /// Its index.
    ghost: Option<usize>,
    pub number: i64,
    /// That the ghost is at least, and at most, that number. Beyond the states only one is given.
    pub bounds: Vec<Formula>,
    /// What else holds, where the state is split by a value.
    pub guards: Vec<Formula>,
    pub next: Option<Next>,
    /// Whether the state is an unwinding's, and the option by which its history goes on.
    pub has_history: bool,
    pub option: Option<Formula>,
}

/// The ghost's next number, where that does not follow from its present one alone.
#[derive(Clone)]
pub struct Next {
    pub node: NodeId,
    pub number: usize,
    /// That the node is at least, and at most, that number. Each has its lemma.
    pub bounds: Vec<(Formula, usize)>,
}

impl Case {
    /// In ascending order, from below the states to above them.
    pub fn all(graph: &mut Graph, index: usize, count: usize) -> Vec<Self> {
        let ghost = Linear::node(graph.variable(Role::Ghost, index, Sort::Int));
        let is_below =
            Vec::from_iter((0..=count).map(|it| graph.less(&ghost, &Linear::number(it))));
        let case = |number: i64| {
            let at = |place: i64| {
                usize::try_from(place)
                    .ok()
                    .and_then(|it| is_below.get(it))
                    .copied()
            };
            let bounds = at(number)
                .map(|it| !it)
                .into_iter()
                .chain(at(number + 1))
                .collect();
            Self {
                ghost: Some(index),
                number,
                bounds,
                ..Self::default()
            }
        };
        (-1..=count as i64).map(case).collect()
    }
}

/// That a node is at most a limit, or at least.
struct Bound {
    node: NodeId,
    is_upper: bool,
    limit: i128,
}

impl Bound {
    fn of(graph: &Graph, literal: Formula) -> Option<Self> {
        let Node::Atom(term) = &graph[literal.node] else {
            return None;
        };
        let [(node, factor)] = term.summands() else {
            return None;
        };
        let sign = if factor.is_positive() { 1 } else { -1 };
        let limit = term.constant().to_i128()?.checked_mul(-sign)?;
        Some(Self {
            node: *node,
            is_upper: factor.is_positive() != literal.negated,
            limit: limit.checked_add(if literal.negated { sign } else { 0 })?,
        })
    }

    fn admits(&self, value: i128) -> bool {
        if self.is_upper {
            value <= self.limit
        } else {
            value >= self.limit
        }
    }

    fn implies(&self, other: &Self) -> bool {
        self.node == other.node && self.is_upper == other.is_upper && other.admits(self.limit)
    }
}

/// For a formula under a hypothesis, the one above it that it follows from.
pub type Parents = FxHashMap<Formula, Formula>;

pub struct Chain<'a> {
    pub graph: &'a mut Graph,
    pub log: &'a mut ProofLog,
    pub case: &'a Case,
    hints: Vec<usize>,
    parents: Parents,
    /// Those that all cases share.
    inherited: Rc<Parents>,
    derived: FxHashSet<Formula>,
    /// The hints that lead from the goal's leaves up to the goal, the last first.
    closing: Vec<usize>,
}

impl<'a> Chain<'a> {
    pub fn new(graph: &'a mut Graph, log: &'a mut ProofLog, case: &'a Case) -> Self {
        Self {
            graph,
            log,
            case,
            hints: Vec::new(),
            parents: FxHashMap::default(),
            inherited: Rc::default(),
            derived: FxHashSet::default(),
            closing: Vec::new(),
        }
    }

    pub fn inherit(&mut self, parents: Rc<Parents>) {
        self.inherited = parents;
    }

    pub fn push(&mut self, hint: usize) {
        self.hints.push(hint);
    }

    /// The lemma that the formulas cannot all hold in this case.
    pub fn finish(mut self, formulas: impl Iterator<Item = Formula>) -> usize {
        self.hints.extend(self.closing.into_iter().rev());
        if let ([only], None) = (&self.hints[..], self.case.ghost) {
            return *only;
        }
        let own = self.case.bounds.iter().chain(&self.case.guards);
        let clause = formulas.chain(own.copied()).map(|it| !it).collect();
        self.log.add(Lemma::Resolution {
            clause,
            hints: self.hints,
        })
    }

    /// The parts of a conjunction that follows from a hypothesis, which then follow too.
    pub fn open(&mut self, formula: Formula) -> Option<Vec<Formula>> {
        let parts = conjuncts(self.graph, formula)
            .filter(|_| !self.is_history(formula))?
            .to_vec();
        for part in &parts {
            self.parents.entry(*part).or_insert(formula);
        }
        Some(parts)
    }

    /// Whether the formula is about the ghosts of an unwinding alone.
    pub fn is_history(&self, formula: Formula) -> bool {
        self.case.has_history && self.graph.rank(formula.node) < Graph::TOP_RANK
    }

    /// Opens a conjunction and all under it, but for what is open already.
    pub fn open_all(&mut self, formula: Formula) {
        let mut pending = vec![formula];
        while let Some(next) = pending.pop() {
            for part in conjuncts(self.graph, next).unwrap_or_default() {
                if let Entry::Vacant(entry) = self.parents.entry(*part) {
                    entry.insert(next);
                    pending.push(*part);
                }
            }
        }
    }

    /// The parts of a conjunction that is wanted, which are then wanted in its place.
    pub fn reduce(&mut self, formula: Formula) -> Option<Vec<Formula>> {
        let is_among = |option: &Formula| {
            conjuncts(self.graph, !formula).is_some_and(|it| it.contains(&!*option))
        };
        if let Some(option) = self.case.option.filter(is_among) {
            let hint = self.definition(formula, vec![formula, !option]);
            self.closing.push(hint);
            return Some(vec![option]);
        }
        let parts = conjuncts(self.graph, formula)?.to_vec();
        let clause = parts.iter().map(|it| !*it).chain([formula]).collect();
        let hint = self.definition(formula, clause);
        self.closing.push(hint);
        Some(parts)
    }

    /// Adds the hints from a conjunction that has been derived to its parts.
    pub fn spread(&mut self, formula: Formula) {
        for part in conjuncts(self.graph, formula).unwrap_or_default().to_vec() {
            let hint = self.definition(formula, vec![!formula, part]);
            self.hints.push(hint);
        }
    }

    /// Adds the hints from a hypothesis down to a formula under it.
    pub fn derive(&mut self, formula: Formula) -> Attempt<()> {
        let parent = self.inherited.get(&formula).or(self.parents.get(&formula));
        let Some(&parent) = parent.filter(|_| self.derived.insert(formula)) else {
            return Ok(());
        };
        self.derive(parent)?;
        let clause = match conjuncts(self.graph, !parent) {
            None => vec![!parent, formula],
            Some(parts) => Vec::from_iter(parts.iter().map(|it| !*it).chain([!parent])),
        };
        for other in clause
            .iter()
            .filter(|it| parent.negated && ![!parent, formula].contains(it))
        {
            self.derive_of_ghost(!*other)?;
        }
        let hint = self.definition(parent, clause);
        self.hints.push(hint);
        Ok(())
    }

    /// Derives a bound from a tighter one among the leaves, if there is one.
    pub fn weaken(&mut self, leaves: &[Formula], wanted: Formula) -> Attempt<bool> {
        let Some(leaf) = self.tighter(leaves, wanted) else {
            return Ok(false);
        };
        self.derive(leaf)?;
        self.link(leaf, wanted);
        Ok(true)
    }

    pub fn tighter(&self, leaves: &[Formula], wanted: Formula) -> Option<Formula> {
        let wanted = Bound::of(self.graph, wanted)?;
        let is_about_it = |leaf: &Formula| match &self.graph[leaf.node] {
            Node::Atom(term) => matches!(term.summands(), [(node, _)] if *node == wanted.node),
            _ => false,
        };
        let implies =
            |leaf: &Formula| Bound::of(self.graph, *leaf).is_some_and(|it| it.implies(&wanted));
        leaves.iter().copied().filter(is_about_it).find(implies)
    }

    fn link(&mut self, tighter: Formula, wanted: Formula) {
        if tighter != wanted {
            let clause = vec![(!tighter, BigInt::one()), (wanted, BigInt::one())];
            self.hints.push(self.log.add(Lemma::Farkas { clause }));
        }
    }

    fn definition(&mut self, of: Formula, clause: Vec<Formula>) -> usize {
        self.log.add(Lemma::Definition {
            node: of.node,
            clause,
        })
    }

    /// What a hypothesis says in this case, without the ghost. `None` if it excludes the case.
    pub fn chosen(&mut self, hypothesis: Formula) -> Attempt<Option<Vec<Formula>>> {
        let (mut pending, mut found) = (vec![hypothesis], Vec::new());
        while let Some(next) = pending.pop() {
            if !self.has_ghost(next) {
                found.push(next);
            } else if self.truth(next) == Some(false) {
                self.derive(next)?;
                return self.derive_of_ghost(!next).map(|()| None);
            } else if let Some(parts) = self.open(next) {
                pending.extend(parts);
            } else if let Some(option) = self.option(next).filter(|it| self.truth(*it).is_none()) {
                self.parents.entry(option).or_insert(next);
                pending.push(option);
            }
        }
        Ok(Some(found))
    }

    /// What the goal asks for in this case, without the ghost.
    pub fn wanted(&mut self, goal: Formula) -> Attempt<Vec<Formula>> {
        let (mut pending, mut found) = (vec![goal], Vec::new());
        while let Some(next) = pending.pop() {
            if !self.has_ghost(next) {
                found.push(next);
            } else if let Some(parts) = self.reduce(next) {
                pending.extend(parts);
            } else if let Some(option) = self.option(next) {
                let hint = self.definition(next, vec![next, !option]);
                self.closing.push(hint);
                pending.push(option);
            } else {
                self.derive_of_ghost(next)?;
            }
        }
        Ok(found)
    }

    /// Of a disjunction: an option that the ghost makes true, or else one that it leaves open.
    fn option(&self, formula: Formula) -> Option<Formula> {
        let options = conjuncts(self.graph, !formula)?.iter().map(|it| !*it);
        let with = |truth| options.clone().find(|it| self.truth(*it) == truth);
        with(Some(true)).or_else(|| with(None))
    }

    /// Whether the ghost that numbers the states is under the formula.
    fn has_ghost(&self, formula: Formula) -> bool {
        match self
            .case
            .ghost
            .filter(|_| self.graph.mentions(formula.node, Role::Ghost))
        {
            None => false,
            Some(0) => true,
            // Each fork of the search tree has a bound on it within two levels.
            Some(ghost) => has_bound_on(self.graph, formula, ghost, 2),
        }
    }

    /// Of a bound on the ghost, or on a table's entry at the ghost.
    fn truth(&self, literal: Formula) -> Option<bool> {
        let Case { number, next, .. } = self.has_ghost(literal).then_some(self.case)?;
        let (number, bound) = (*number, Bound::of(self.graph, literal)?);
        if let Some(next) = next.as_ref().filter(|it| it.node == bound.node) {
            return Some(bound.admits(next.number as i128));
        }
        Some(match Application::of(&self.graph[bound.node]) {
            Some(Application::Read(table, _)) => match Application::of(&self.graph[table])? {
                Application::Table(entries) => {
                    bound.admits(entries.get(usize::try_from(number).ok()?)?.to_i128()?)
                }
                _ => return None,
            },
            _ => bound.admits(number.into()),
        })
    }

    fn derive_of_ghost(&mut self, literal: Formula) -> Attempt<()> {
        let fault = || Stop::Fault("a state's number does not decide a bound on it".into());
        let (case, bound) = (self.case, Bound::of(self.graph, literal).ok_or_else(fault)?);
        if !self.derived.insert(literal) {
            return Ok(());
        }
        let mut known = case.bounds.clone();
        if let Some(next) = case.next.as_ref().filter(|it| it.node == bound.node) {
            let (own, lemma) = next.bounds[usize::from(bound.is_upper)];
            if own == literal || self.derived.insert(own) {
                self.hints.push(lemma);
            }
            known = vec![own];
        } else if !matches!(self.graph[bound.node], Node::Variable(_)) {
            let ends = [case.number, case.number + 1].map(Linear::number);
            let operands = [Linear::node(bound.node)]
                .into_iter()
                .chain(ends)
                .map(Expression::Int);
            let mut lemmas = axioms(self.graph, Axiom::Slice, operands.collect())?;
            let lemma = lemmas.swap_remove(usize::from(bound.is_upper));
            known = lemma.clause();
            for condition in known[..2].iter().filter(|it| **it != Formula::FALSE) {
                self.derive_of_ghost(!*condition)?;
            }
            self.hints.push(self.log.add(lemma));
        }
        let tighter = self.tighter(&known, literal).ok_or_else(fault)?;
        self.link(tighter, literal);
        Ok(())
    }
}

pub fn conjuncts(graph: &Graph, formula: Formula) -> Option<&[Formula]> {
    match &graph[formula.node] {
        Node::And(parts) if !formula.negated => Some(parts),
        _ => None,
    }
}

/// The ghost is the last.
fn has_bound_on(graph: &Graph, formula: Formula, ghost: usize, depth: usize) -> bool {
    match &graph[formula.node] {
        Node::And(parts) => {
            depth > 0
                && parts
                    .iter()
                    .any(|it| has_bound_on(graph, *it, ghost, depth - 1))
        }
        _ => graph.rank(formula.node) == ghost,
    }
}
