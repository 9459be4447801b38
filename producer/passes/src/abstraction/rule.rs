//! The abstraction of one rule.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Call, Declaration, Machine, Rule};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::cells::{Added, Layout, Slot, integer, without_array};
use super::{Precision, bases, lemmas};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{
    Application, GraphExt, Images, cone, product, read, read_indices, with_differences,
};
use crate::model::{Premise, premises};

/// A premise is called at no more tuples of indices than this.
const MOST_INSTANCES: usize = 4;
/// Of one function, no more applications than this are compared pair by pair.
const MOST_COMPARED: usize = 48;

/// A `bitand` as narrow as this is always spelled out: it joins truth values.
const MOST_PLAIN_BITS: usize = 2;

/// Values for the universal indices, by their numbers.
type Tuple = BTreeMap<usize, Linear>;

struct Builder<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    rule: &'a Rule,
    layout: &'a Layout,
    precision: Precision,
    locals: Vec<Declaration>,
    calls: Vec<Call>,
    /// They may still have nodes beyond linear arithmetic.
    conjuncts: Vec<Formula>,
    meanings: Vec<(NodeId, Expression)>,
}

/// The rule with this formula, and what the variables that it gains stand for.
pub fn abstracted(
    graph: &mut Graph,
    machine: &Machine,
    index: usize,
    formula: Formula,
    layout: &Layout,
    precision: Precision,
    budget: &Budget,
) -> Attempt<(Rule, Vec<(NodeId, Expression)>)> {
    let (rule, before) = (&machine.rules[index], graph.node_count());
    let mut builder = Builder {
        graph,
        machine,
        rule,
        layout,
        precision,
        locals: rule.locals.iter().map(without_array).collect(),
        calls: Vec::new(),
        conjuncts: vec![formula],
        meanings: Vec::new(),
    };
    builder.keep_cells();
    let formula = builder.graph.and(builder.conjuncts.iter().copied());
    let formula = without_comparisons(builder.graph, formula);
    let formula = builder.linearised(formula);
    budget.spend(20 + 10 * (builder.graph.node_count() - before) as u64)?;
    let abstracted = Rule {
        locals: builder.locals,
        calls: builder.calls,
        formula,
        ..rule.clone()
    };
    Ok((abstracted, builder.meanings))
}

/// Two arrays are compared only where they are read. For that to be exact, they are also read
/// where they differ, if the formula may need them to.
fn without_comparisons(graph: &mut Graph, formula: Formula) -> Formula {
    let nodes = cone(graph, [formula.node], |_| true);
    if !nodes.iter().any(|it| graph.sort(*it) == Sort::Array) {
        return formula;
    }
    let (seeds, differences) = with_differences(graph, &[formula]);
    let indices = read_indices(graph, &seeds);
    let mut comparisons = FxHashMap::default();
    for node in &nodes {
        if let Some(Application::Same(sides)) = Application::of(&graph[*node]) {
            let read_at = sides.iter().filter_map(|it| indices.get(it)).flatten();
            let places = BTreeSet::from_iter(read_at.chain(differences.get(node)).cloned());
            let agree = Vec::from_iter(places.iter().map(|at| {
                let [left, right] = sides.map(|it| read(graph, it, at));
                graph.equal(&left, &right)
            }));
            comparisons.insert(*node, graph.and(agree));
        }
    }
    // A comparison may stand in the condition of another's cells.
    let mut formula = formula;
    loop {
        let nodes = cone(graph, [formula.node], |it| {
            graph.sort(it) != Sort::Array && !is_difference(graph, it)
        });
        let mut originals = nodes.iter();
        let images = Images::of(graph, &nodes, |_, _| {
            comparisons
                .get(originals.next()?)
                .copied()
                .map(Expression::Bool)
        });
        if images.is_identity() {
            return formula;
        }
        formula = images.formula(formula);
    }
}

fn is_difference(graph: &Graph, node: NodeId) -> bool {
    matches!(Application::of(&graph[node]), Some(Application::Diff(_)))
}

impl Builder<'_> {
    fn local(&mut self, sort: Sort) -> NodeId {
        self.locals.push(integer("value", sort));
        self.graph
            .variable(Role::Local, self.locals.len() - 1, sort)
    }

    fn define(&mut self, variable: NodeId, value: Expression) {
        self.conjuncts
            .push(self.graph.same(&self.graph.expression(variable), &value));
        self.meanings.push((variable, value));
    }

    /// Where an array's universal indices count from. `variables` are its location's.
    fn base(&mut self, location: usize, array: usize, variables: &[NodeId]) -> Linear {
        let Some(&index) = self.layout.bases.get(&(location, array)) else {
            return Linear::default();
        };
        // A base that the rule hands on is one term at both ends.
        let old = self
            .graph
            .has_role(variables[index], Role::New)
            .then(|| bases::copies(self.graph, self.rule).remove(&index));
        Linear::node(old.flatten().map_or(variables[index], |it| {
            self.graph.variable(Role::Old, it, Sort::Int)
        }))
    }

    /// What the variables that a location has gained hold at these indices, given its own.
    fn added_values(
        &mut self,
        location: usize,
        variables: &[NodeId],
        tuple: &Tuple,
    ) -> Vec<Expression> {
        let layout = self.layout;
        let value = |added: &Added| match added {
            Added::Index(number) => tuple[number].clone(),
            Added::Cell(array, Slot::Universal(number)) => {
                let index = &tuple[number] + &self.base(location, *array, variables);
                read(self.graph, variables[*array], &index)
            }
            Added::Cell(array, Slot::Fixed(index)) => read(self.graph, variables[*array], index),
        };
        layout.added[location]
            .iter()
            .map(value)
            .map(Expression::Int)
            .collect()
    }

    fn define_added(&mut self, location: usize, role: Role, tuple: &Tuple) {
        let variables = self
            .graph
            .declared(role, self.machine.variables(Some(location)));
        for (value, index) in self
            .added_values(location, &variables, tuple)
            .into_iter()
            .zip(variables.len()..)
        {
            let variable = self.graph.variable(role, index, Sort::Int);
            if value != self.graph.expression(variable) {
                self.define(variable, value);
            }
        }
    }

    fn keep_cells(&mut self) {
        let has_cells = |location: usize| !self.layout.added[location].is_empty();
        if !self.rule.premises().chain(self.rule.target).any(has_cells) {
            return self.calls.clone_from(&self.rule.calls);
        }
        // The target's invariant is to be shown at its own indices, which are any.
        let mut own = Tuple::new();
        if let Some(target) = self.rule.target {
            let first = self.machine.variables(Some(target)).len();
            for (added, index) in self.layout.added[target].iter().zip(first..) {
                if let Added::Index(number) = added {
                    own.insert(
                        *number,
                        Linear::node(self.graph.variable(Role::New, index, Sort::Int)),
                    );
                }
            }
            self.define_added(target, Role::New, &own);
        }
        let (seeds, _) = with_differences(self.graph, &self.conjuncts);
        let indices = read_indices(self.graph, &seeds);
        let mut further = Vec::new();
        for (position, premise) in premises(self.graph, self.machine, self.rule)
            .into_iter()
            .enumerate()
        {
            let mut tuples = self.tuples(&premise, &own, &indices).into_iter();
            let first = tuples.next().unwrap_or_default();
            match position {
                0 => self.define_added(premise.location, Role::Old, &first),
                _ => self.call(&premise, &first),
            }
            further.extend(
                tuples
                    .filter(|_| self.precision.reads_call)
                    .map(|it| (premise.clone(), it)),
            );
        }
        for (premise, tuple) in further {
            self.call(&premise, &tuple);
        }
    }

    /// The indices at which a premise's invariant is used: first the target's, then those of the reads.
    fn tuples(
        &mut self,
        premise: &Premise,
        own: &Tuple,
        indices: &BTreeMap<NodeId, BTreeSet<Linear>>,
    ) -> Vec<Tuple> {
        // For each universal index, the other places at which its arrays are read.
        let mut places: BTreeMap<usize, BTreeSet<Linear>> = BTreeMap::new();
        for added in &self.layout.added[premise.location] {
            if let Added::Cell(array, Slot::Universal(number)) = added {
                let read_at = indices
                    .get(&premise.variables[*array])
                    .into_iter()
                    .flatten();
                let base = self.base(premise.location, *array, &premise.variables);
                let read_at = read_at.map(|it| it - &base);
                let is_other = |at: &Linear| own.values().all(|it| it != at);
                places
                    .entry(*number)
                    .or_default()
                    .extend(read_at.filter(is_other));
            }
        }
        let is_pair = self.precision.cells == super::Cells::Two;
        let mut options = BTreeMap::new();
        for (number, places) in places {
            let mut list = Vec::from_iter(own.get(&number).cloned().into_iter().chain(places));
            if list.is_empty() {
                list.push(Linear::node(self.local(Sort::Int)));
            }
            options.insert(number, list);
        }
        let mut tuples = Vec::new();
        match (is_pair, options.get(&0), options.get(&1)) {
            (true, Some(first), Some(second)) => {
                let pairs = first
                    .iter()
                    .flat_map(|left| second.iter().map(move |right| (left, right)));
                let distinct = pairs.filter(|(left, right)| left != right || first.len() == 1);
                tuples.extend(
                    distinct
                        .map(|(left, right)| Tuple::from([(0, left.clone()), (1, right.clone())])),
                );
            }
            _ => {
                let nth = |at: usize| {
                    options
                        .iter()
                        .map(|(number, it)| (*number, it.get(at).unwrap_or(&it[0]).clone()))
                        .collect()
                };
                tuples.extend((0..options.values().map(Vec::len).max().unwrap_or(1)).map(nth));
            }
        }
        tuples.truncate(1 + MOST_INSTANCES);
        tuples
    }

    fn call(&mut self, premise: &Premise, tuple: &Tuple) {
        let mut arguments = Vec::new();
        let scalars = premise
            .variables
            .iter()
            .map(|it| self.graph.expression(*it));
        let mut values = Vec::from_iter(scalars);
        values.extend(self.added_values(premise.location, &premise.variables, tuple));
        for value in values {
            arguments.push(self.locals.len());
            match value.sort() {
                Sort::Array => _ = self.local(Sort::Bool),
                sort => {
                    let argument = self.local(sort);
                    self.define(argument, value);
                }
            }
        }
        let location = premise.location;
        self.calls.push(Call {
            location,
            arguments,
        });
    }

    /// Replaces each application by a local, and adds what is known of those.
    fn linearised(&mut self, formula: Formula) -> Formula {
        let graph = &*self.graph;
        let mut nodes = cone(graph, [formula.node], |it| graph.sort(it) != Sort::Array);
        if !nodes.iter().any(|it| matches!(graph[*it], Node::Apply(..))) {
            return formula;
        }
        nodes.retain(|it| !matches!(graph[*it], Node::Variable(_)));
        let (mut images, mut known) = (Images::default(), Known::default());
        for node in nodes {
            let image = match self.graph[node] {
                Node::Apply(..) => self.application(node, &images, &mut known),
                _ => images.rebuilt(self.graph, node),
            };
            images.insert(node, image);
        }
        for (quotient, operands) in std::mem::take(&mut known.quotients) {
            let divisor = self.divisor(quotient);
            let multiple = product(self.graph, &Linear::node(quotient), &divisor);
            let multiple = multiple.filter(|it| it.nodes().all(|node| images.has(node)));
            let (value, multiple) = (
                images.term(&Linear::node(quotient)),
                multiple.map(|it| images.term(&it)),
            );
            known.lemmas.push(lemmas::of_quotient(
                self.graph,
                &value,
                [&operands[0], &operands[1]],
                multiple,
            ));
        }
        self.graph
            .and(known.lemmas.into_iter().chain([images.formula(formula)]))
    }

    fn divisor(&self, quotient: NodeId) -> Linear {
        match Application::of(&self.graph[quotient]) {
            Some(Application::Quotient([_, divisor])) => divisor.clone(),
            _ => Linear::default(),
        }
    }

    fn application(&mut self, node: NodeId, images: &Images, known: &mut Known) -> Expression {
        let content = self.graph[node].clone();
        let (function, operands) = match Application::of(&content) {
            Some(Application::Read(array, index)) => {
                (Function::Read(array), vec![images.term(index)])
            }
            Some(Application::BitAnd(both, width)) => (
                Function::BitAnd(width),
                both.map(|it| images.term(it)).into(),
            ),
            Some(Application::Quotient(both)) => {
                (Function::Quotient, both.map(|it| images.term(it)).into())
            }
            Some(Application::Product) => {
                return Expression::Int(self.product(node, images, known));
            }
            _ => {
                let unknown = self.local(content.sort());
                self.meanings.push((unknown, self.graph.expression(node)));
                return self.graph.expression(unknown);
            }
        };
        let table = match function {
            Function::Read(array) => self.graph[array].clone(),
            _ => Node::True,
        };
        let exact = match (function, Application::of(&table)) {
            (_, Some(Application::Table(entries))) => {
                lemmas::entry(self.graph, entries, &operands[0])
            }
            (Function::BitAnd(width), _)
                if self.precision.exact_bits || width <= MOST_PLAIN_BITS =>
            {
                Some(lemmas::bit_by_bit(
                    self.graph,
                    [&operands[0], &operands[1]],
                    width,
                ))
            }
            _ => None,
        };
        if let Some(value) = exact {
            return Expression::Int(value);
        }
        let value = self.unknown(function, &operands, Linear::node(node), known);
        match (function, Application::of(&table), &operands[..]) {
            (_, Some(Application::Table(entries)), [index]) => known
                .lemmas
                .push(lemmas::of_entry(self.graph, &value, entries, index)),
            (Function::BitAnd(width), _, [left, right]) => {
                known
                    .lemmas
                    .push(lemmas::of_bit_and(self.graph, &value, [left, right], width))
            }
            (Function::Quotient, ..) => known.quotients.push((node, operands)),
            _ => {}
        }
        Expression::Int(value)
    }

    /// Factor by factor.
    fn product(&mut self, node: NodeId, images: &Images, known: &mut Known) -> Linear {
        let factors = self.graph.factors(node);
        let mut meaning = Linear::node(factors[0]);
        let (mut value, mut corners) = (images.term(&meaning), self.range(factors[0]));
        for &factor in &factors[1..] {
            meaning = product(self.graph, &meaning, &Linear::node(factor)).unwrap_or_default();
            let operands = [value, images.term(&Linear::node(factor))];
            value = self.unknown(Function::Product, &operands, meaning.clone(), known);
            let ranges = [std::mem::take(&mut corners), self.range(factor)];
            known.lemmas.push(lemmas::of_product(
                self.graph,
                &value,
                [&operands[0], &operands[1]],
                ranges,
            ));
        }
        value
    }

    /// The ends of a variable's declared range.
    fn range(&self, node: NodeId) -> Vec<BigInt> {
        let Node::Variable(variable) = self.graph[node] else {
            return Vec::new();
        };
        let declared = match variable.role {
            Role::Old => self.machine.variables(self.rule.source),
            Role::New => self.machine.variables(self.rule.target),
            _ => &self.rule.locals,
        };
        let range = declared
            .get(variable.index)
            .and_then(|it| it.notes.as_ref()?.range.clone());
        range.map_or(Vec::new(), |it| vec![it.start().clone(), it.end().clone()])
    }

    /// A local for an application, with Ackermann's constraints: equal operands give equal values.
    fn unknown(
        &mut self,
        function: Function,
        operands: &[Linear],
        meaning: Linear,
        known: &mut Known,
    ) -> Linear {
        let local = self.local(Sort::Int);
        self.meanings.push((local, Expression::Int(meaning)));
        let (value, earlier) = (
            Linear::node(local),
            known.applications.entry(function).or_default(),
        );
        for (others, other) in earlier.iter().rev().take(MOST_COMPARED) {
            let agree = Vec::from_iter(
                operands
                    .iter()
                    .zip(others)
                    .map(|(left, right)| self.graph.equal(left, right)),
            );
            let (agree, is_equal) = (self.graph.and(agree), self.graph.equal(&value, other));
            known.lemmas.push(self.graph.implies(agree, is_equal));
        }
        earlier.push((operands.to_vec(), value.clone()));
        value
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Function {
    Read(NodeId),
    BitAnd(usize),
    Product,
    Quotient,
}

/// What has been found out about a rule's applications.
#[derive(Default)]
struct Known {
    lemmas: Vec<Formula>,
    /// For each function, the operands and the value of each application.
    applications: BTreeMap<Function, Vec<(Vec<Linear>, Linear)>>,
    /// Each with its operands. Their lemmas wait for the products.
    quotients: Vec<(NodeId, Vec<Linear>)>,
}
