//! Arrays by lemmas on demand (Brummayer and Biere), with lambdas (Preiner, Niemetz and Biere).
//!
//! The true equalities define most arrays from others. Each relevant read is followed down these
//! definitions, until it meets a stored value, another read of that cell, or an array that is
//! free, where it fixes the cell. Only a read that meets another value calls for lemmas: the
//! instances of `same` along its way, and the congruence of the two reads.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Operation, Role};
use rustc_hash::FxHashMap;

use super::candidate::Candidate;
use super::definitions::{Definitions, Dependencies, Equality};
use super::lemmas::Lemmas;
use super::tables::Tables;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Application, ArrayValue, Cells, Profiles, Valuation, cone, read};

/// Arrays that differ without end are compared from this index on, and their cells there become
/// their defaults. Any index would do, but one that no read is likely to have does at once.
const FAR: i64 = 1 << 40;
/// One round repairs at most this many differences of one equality.
const MOST_DIFFERENCES: usize = 16;

/// What lasts from one candidate to the next.
#[derive(Default)]
pub struct Arrays {
    /// For an array, and a read of another, the array's cell at the index of that read.
    cells: FxHashMap<(NodeId, NodeId), Linear>,
    dependencies: Dependencies,
    tables: Tables,
    /// For an equality that is no definition, the indices at which it has been found to fail.
    failures: FxHashMap<NodeId, Vec<Linear>>,
    far_indices: i64,
}

/// A read that a relevant one comes down to.
struct Visit {
    read: NodeId,
    value: Int,
    /// The `same` node that led here, and the visit before.
    before: Option<(NodeId, usize)>,
}

/// The work on one candidate.
pub struct Round<'a, 'b> {
    arrays: &'a mut Arrays,
    graph: &'a mut Graph,
    candidate: &'a mut Candidate<'b>,
    lemmas: &'a mut Lemmas,
    budget: &'a Budget,
    definitions: Definitions,
    visits: Vec<Visit>,
    /// For an array and an index, the first visit of that cell.
    by_cell: FxHashMap<(NodeId, Int), usize>,
}

impl Arrays {
    pub fn forget_instances(&mut self) {
        self.failures.clear();
    }

    /// Adds lemmas that the candidate breaks. If there are none, the solution has the arrays' values.
    pub fn refine(
        &mut self,
        graph: &mut Graph,
        candidate: &mut Candidate,
        lemmas: &mut Lemmas,
        budget: &Budget,
    ) -> Attempt<Solution> {
        let mut round = Round {
            arrays: self,
            graph,
            candidate,
            lemmas,
            budget,
            definitions: Definitions::default(),
            visits: Vec::new(),
            by_cell: FxHashMap::default(),
        };
        round.follow_all()?;
        Ok(round.solution())
    }

    /// Compares the two sides of each equality that is no definition, in the model.
    /// Where they differ, it is instantiated, and the next candidate reads both there.
    /// Whether there is a new such place.
    pub fn compare(
        &mut self,
        graph: &mut Graph,
        (solution, model): (&Solution, &Valuation),
        lemmas: &mut Lemmas,
        budget: &Budget,
    ) -> Attempt<bool> {
        let mut profiles = Profiles::new(graph, model);
        let mut failures = Vec::new();
        for &(same, arrays) in &solution.unsure {
            let differences = profiles.differences(arrays);
            budget.spend(10 * std::mem::take(&mut profiles.pieces))?;
            if differences.found.is_empty() && differences.is_partial {
                return Err(Stop::gave_up(None, "two arrays cannot be compared"));
            }
            let found = differences.found.into_iter().take(MOST_DIFFERENCES);
            failures.extend(found.map(|difference| (same, difference)));
        }
        let (far, mut is_new) = (Linear::number(FAR + self.far_indices), false);
        for (same, (index, is_endless)) in failures {
            let named = name_of(graph, same, &index, &solution.indices, model);
            let plain = || Linear::number(&index);
            let mut terms = vec![named.unwrap_or_else(plain)];
            if is_endless {
                self.far_indices += i64::from(far == Linear::number(FAR + self.far_indices));
                terms.push(far.clone());
            }
            for term in terms {
                is_new |= add_instance(graph, lemmas, same, &term, same, budget)?;
                let known = self.failures.entry(same).or_default();
                if !known.contains(&term) {
                    known.push(term);
                    is_new = true;
                }
            }
        }
        Ok(is_new)
    }
}

/// Values for the arrays under which the relevant reads have theirs.
#[derive(Default)]
pub struct Solution {
    pub arrays: FxHashMap<NodeId, ArrayValue>,
    /// The true equalities that these values may break.
    unsure: Vec<Equality>,
    /// For each cell that is read, a term for its index.
    indices: FxHashMap<Int, Linear>,
}

fn add_instance(
    graph: &mut Graph,
    lemmas: &mut Lemmas,
    same: NodeId,
    index: &Linear,
    subject: NodeId,
    budget: &Budget,
) -> Attempt<bool> {
    let operands = vec![graph.expression(same), Expression::Int(index.clone())];
    lemmas.add(graph, Axiom::Same, operands, Some(subject), budget)
}

/// A term that has this value: an index that the equality's lambdas test for, or that of a read.
fn name_of(
    graph: &mut Graph,
    same: NodeId,
    value: &Int,
    indices: &FxHashMap<Int, Linear>,
    model: &Valuation,
) -> Option<Linear> {
    let j = Linear::node(graph.bound());
    let is_open = |node: NodeId| graph.mentions(node, Role::Bound);
    let is_lambda = |node: NodeId| matches!(graph[node], Node::Apply(Operation::Lambda, _));
    let nodes = cone(graph, graph[same].children(), |it| {
        is_open(it) || is_lambda(it)
    });
    let tests = nodes.into_iter().filter_map(|node| match &graph[node] {
        Node::Atom(term) => Some([&j - term, &j + term]),
        _ => None,
    });
    let mut tested = tests.flatten().filter(|term| !term.nodes().any(is_open));
    let exact = tested
        .clone()
        .find(|term| model.number(graph, term) == *value);
    exact.or_else(|| indices.get(value).cloned()).or_else(|| {
        tested.find_map(|term| {
            let gap = value - &model.number(graph, &term);
            gap.is_unit().then(|| &term + &Linear::number(&gap))
        })
    })
}

impl Round<'_, '_> {
    /// Following a read can make another equality relevant, and then all begins again.
    fn follow_all(&mut self) -> Attempt<()> {
        let (mut equalities, mut examined) = (Vec::new(), 0);
        let (mut defined_by, mut followed) = (0, 0);
        loop {
            while let Some(&node) = self.candidate.applications.get(examined) {
                examined += 1;
                equalities.extend(self.examine(node)?);
            }
            if equalities.len() > defined_by {
                self.budget.spend(20 * equalities.len() as u64)?;
                let dependencies = &mut self.arrays.dependencies;
                self.definitions = Definitions::new(self.graph, &equalities, dependencies);
                (defined_by, followed) = (equalities.len(), 0);
                self.visits.clear();
                self.by_cell.clear();
                self.recall_failures();
            }
            while followed < examined {
                self.follow(self.candidate.applications[followed])?;
                followed += 1;
            }
            if examined == self.candidate.applications.len() {
                return Ok(());
            }
        }
    }

    /// The node, if it is an equality that holds. One that fails gets a witness.
    fn examine(&mut self, node: NodeId) -> Attempt<Option<Equality>> {
        match Application::of(&self.graph[node]) {
            Some(Application::Diff([a, b])) => {
                let same = self.graph.same_array(a, b);
                self.candidate.use_nodes(self.graph, [same.node]);
            }
            Some(Application::Same(arrays)) => {
                if self
                    .candidate
                    .values
                    .holds(self.graph, Formula::positive(node))
                {
                    return Ok(Some((node, arrays)));
                }
                let operands = vec![self.graph.expression(node)];
                (self.lemmas).add(
                    self.graph,
                    Axiom::Differ,
                    operands.clone(),
                    Some(node),
                    self.budget,
                )?;
                for clause in self
                    .lemmas
                    .clauses(Axiom::Differ, &operands)
                    .unwrap_or_default()
                {
                    self.candidate.justify(self.graph, clause);
                }
            }
            _ => {}
        }
        Ok(None)
    }

    /// Reads both sides of the equalities that are no definitions, where they have failed before.
    fn recall_failures(&mut self) {
        for (same, arrays) in &self.definitions.others {
            for index in self.arrays.failures.get(same).into_iter().flatten() {
                for array in arrays {
                    let cell = read(self.graph, *array, index);
                    self.candidate.use_term(self.graph, &cell);
                }
            }
        }
    }

    fn follow(&mut self, subject: NodeId) -> Attempt<()> {
        if !matches!(self.graph[subject], Node::Apply(Operation::Read, _)) {
            return Ok(());
        }
        let (mut node, mut before) = (subject, None);
        let mut value = self.candidate.value(self.graph, subject);
        loop {
            self.budget.spend(8)?;
            let (array, index) = operands(self.graph, node);
            let at = self.candidate.use_term(self.graph, index);
            let place = self.visits.len();
            let read = node;
            self.visits.push(Visit {
                read,
                value: value.clone(),
                before,
            });
            if let Node::Apply(Operation::Table(entries), _) = &self.graph[array] {
                if crate::logic::valuation::entry(entries, &at) != value {
                    self.instantiate(place, subject)?;
                    let cell = (&at, &value);
                    (self.arrays.tables).exclude(
                        self.graph,
                        node,
                        cell,
                        self.lemmas,
                        self.budget,
                    )?;
                }
                return Ok(());
            }
            let first = *self.by_cell.entry((array, at)).or_insert(place);
            if first != place {
                if self.visits[first].value != value {
                    self.instantiate(place, subject)?;
                    self.instantiate(first, subject)?;
                    let reads = [node, self.visits[first].read];
                    if reads[0] != reads[1] {
                        (self.lemmas).add_congruence(
                            self.graph,
                            reads,
                            Some(subject),
                            self.budget,
                        )?;
                    }
                }
                return Ok(());
            }
            let Some(&(same, source)) = self.definitions.of.get(&array) else {
                return Ok(());
            };
            let cell = self.cell(source, node)?;
            let (next, rest) = self.passed_on(cell);
            value = &value - &rest;
            before = Some((same, place));
            match next {
                Some(next) => node = next,
                None if value.is_zero() => return Ok(()),
                None => {
                    self.visits.push(Visit {
                        read,
                        value,
                        before,
                    });
                    return self.instantiate(place + 1, subject);
                }
            }
        }
    }

    /// The array at the index of a read.
    fn cell(&mut self, array: NodeId, at: NodeId) -> Attempt<Linear> {
        if let Some(known) = self.arrays.cells.get(&(array, at)) {
            return Ok(known.clone());
        }
        let (size, index) = (self.graph.cells(), operands(self.graph, at).1.clone());
        let cell = read(self.graph, array, &index);
        self.budget.spend(30 + 3 * (self.graph.cells() - size))?;
        self.arrays.cells.insert((array, at), cell.clone());
        Ok(cell)
    }

    /// In the candidate's case, the term as one read, if it is that, plus a number.
    fn passed_on(&mut self, mut term: Linear) -> (Option<NodeId>, Int) {
        let (graph, mut rest) = (&*self.graph, Int::ZERO);
        while let [(node, factor)] = term.summands()
            && *factor == 1.into()
        {
            let constant = &rest + &term.constant().into();
            match &graph[*node] {
                Node::Ite(condition, then, otherwise) => {
                    self.candidate.use_nodes(graph, [condition.node]);
                    let holds = self.candidate.values.holds(graph, *condition);
                    (term, rest) = (if holds { then } else { otherwise }.clone(), constant);
                }
                Node::Apply(Operation::Read, _) => return (Some(*node), constant),
                _ => break,
            }
        }
        (None, &rest + &self.candidate.use_term(graph, &term))
    }

    /// Adds the instances of `same` on the way to a visit.
    fn instantiate(&mut self, mut visit: usize, subject: NodeId) -> Attempt<()> {
        while let Some((same, before)) = self.visits[visit].before {
            let index = operands(self.graph, self.visits[before].read).1.clone();
            add_instance(self.graph, self.lemmas, same, &index, subject, self.budget)?;
            visit = before;
        }
        Ok(())
    }

    fn solution(self) -> Solution {
        let mut free: FxHashMap<NodeId, Cells> = FxHashMap::default();
        let mut indices = FxHashMap::default();
        let mut cells = Vec::from_iter(self.by_cell);
        cells.sort_unstable_by_key(|(_, visit)| *visit);
        for ((array, at), visit) in cells {
            let Visit { read, value, .. } = &self.visits[visit];
            if !self.definitions.others.is_empty() {
                (indices.entry(at.clone()))
                    .or_insert_with(|| operands(self.graph, *read).1.clone());
            }
            if !self.definitions.of.contains_key(&array) {
                free.entry(array)
                    .or_default()
                    .cells
                    .insert(at, value.clone());
            }
        }
        let far = Int::Small(FAR)..Int::Small(FAR + self.arrays.far_indices);
        let free = free.into_iter().map(|(array, mut it)| {
            let last = it.cells.range(far.clone()).next_back();
            it.default = last.map_or(Int::ZERO, |(_, value)| value.clone());
            it.cells.retain(|_, value| *value != it.default);
            (array, ArrayValue::Cells(it))
        });
        let defined = self.definitions.of.iter();
        let defined = defined.map(|(array, (_, source))| (*array, ArrayValue::Like(*source)));
        Solution {
            arrays: free.chain(defined).collect(),
            unsure: self.definitions.others,
            indices,
        }
    }
}

/// The array and the index of a read.
pub fn operands(graph: &Graph, read: NodeId) -> (NodeId, &Linear) {
    match Application::of(&graph[read]) {
        Some(Application::Read(array, index)) => (array, index),
        _ => unreachable!("it is a read"),
    }
}
