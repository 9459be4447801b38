//! Turns formulas into clauses: only the nodes met, and only in the polarities met.

mod beyond;
mod terms;

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::boolean::{Lit, Var};
use super::form::{Column, Form, Inequality};
use super::proof::Step;
use super::search::Cdcl;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Valuation;

pub use beyond::Beyond;
use terms::Difference;

/// The graph, and which of its `And` nodes count as Bool variables.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub graph: &'a Graph,
    pub opaque: &'a dyn Fn(&Graph, NodeId) -> bool,
}

#[derive(Debug, Default)]
pub struct Encoder {
    pub beyond: Beyond,
    lits: FxHashMap<NodeId, Lit>,
    columns: FxHashMap<NodeId, Column>,
    /// For each variable that stands for a node, what its positive literal means.
    formulas: Vec<Option<Formula>>,
    nodes: Vec<Option<NodeId>>,
    bool_variables: Vec<(NodeId, Lit)>,
    int_variables: Vec<(NodeId, Column)>,
    /// The other nodes that are taken for variables.
    abstract_formulas: Vec<(NodeId, Lit)>,
    abstract_terms: Vec<(NodeId, Column)>,
    junctions: FxHashSet<Formula>,
    /// The conjunctions, or negated ones, whose clauses are still to be added.
    undefined: Vec<Formula>,
    /// The `ite` and `div` nodes that have a definition of their own, or will get one.
    demanded: FxHashSet<NodeId>,
    /// The terms still to be defined. The latest goes first, so that all its uses are known.
    terms: BTreeMap<NodeId, Vec<Difference>>,
    /// New literals, each with the condition of an `ite` that it mentions.
    conditions: Vec<(Lit, Formula)>,
}

fn put<T: Clone>(table: &mut Vec<Option<T>>, place: usize, value: T) {
    if table.len() <= place {
        table.resize(place + 1, None);
    }
    table[place] = Some(value);
}

impl Encoder {
    pub fn formula(&self, var: Var) -> Option<Formula> {
        self.formulas.get(var).copied().flatten()
    }

    pub fn node(&self, column: Column) -> NodeId {
        self.nodes[column].expect("an unknown stands for a node")
    }

    pub fn knows(&self, node: NodeId) -> bool {
        self.lits.contains_key(&node) || self.columns.contains_key(&node)
    }

    pub fn known_lit(&self, formula: Formula) -> Option<Lit> {
        Some(self.lits.get(&formula.node)?.negated_if(formula.negated))
    }

    /// A literal that implies the formula, once `define` has run. The formula is not constant.
    pub fn lit(&mut self, source: Source, formula: Formula, search: &mut Cdcl) -> Lit {
        let node = formula.node;
        let lit = match self.lits.get(&node) {
            Some(known) => *known,
            None => self.add_node(source, node, search),
        };
        if matches!(source.graph[node], Node::And(_)) && self.junctions.insert(formula) {
            match (source.opaque)(source.graph, node) {
                true => self.abstract_formulas.push((node, lit)),
                false => self.undefined.push(formula),
            }
        }
        search.effort.add(3);
        lit.negated_if(formula.negated)
    }

    /// Adds the definitions of all nodes met so far.
    pub fn define(&mut self, source: Source, search: &mut Cdcl, budget: &Budget) -> Attempt<()> {
        loop {
            search.effort.settle(budget)?;
            if let Some((trigger, condition)) = self.conditions.pop() {
                let condition = self.lit(source, condition, search);
                search.require_one_of(Some(trigger), &[condition, !condition]);
            } else if let Some(formula) = self.undefined.pop() {
                self.define_junction(source, formula, search);
            } else if let Some((node, differences)) = self.terms.pop_last() {
                self.define_term(source, node, &differences, search);
            } else {
                return Ok(());
            }
        }
    }

    pub fn unknown_count(&self) -> usize {
        self.columns.len()
    }

    /// For each variable of another solver, the literal that says the same here, if any does.
    pub fn counterparts(&self, other: &Self, theirs: &Cdcl, ours: &Cdcl) -> Vec<Option<Lit>> {
        let counterpart = |var: Var| {
            if let Some(formula) = other.formula(var) {
                return self.known_lit(formula);
            }
            let lit = Some(Lit::positive(var)).filter(|lit| theirs.atoms.is_atom(*lit))?;
            let Inequality { form, limit } = theirs.atoms.inequality(lit);
            let moved = |(column, a)| Some((*self.columns.get(&other.node(column))?, a));
            let form = Form::collect(form.0.into_iter().map(moved).collect::<Option<_>>()?);
            let inequality = Inequality { form, limit };
            let positive = ours.atoms.find(&inequality);
            positive.or_else(|| Some(!ours.atoms.find(&inequality.negated())?))
        };
        (0..theirs.trail.var_count()).map(counterpart).collect()
    }

    /// The values of the graph's variables, after the search has succeeded.
    pub fn valuation(&self, search: &mut Cdcl) -> Valuation {
        let mut values = self.values(search);
        let ints = self.int_variables.iter();
        let ints = ints.map(|(node, column)| (*node, std::mem::take(&mut values[*column])));
        let bools = self.bool_variables.iter();
        let bools = bools.filter(|(_, lit)| search.trail.is_true(*lit));
        ints.chain(bools.map(|(node, _)| (*node, Int::ONE)))
            .collect()
    }

    /// Like `valuation`, but with all the nodes that are taken for variables.
    pub fn candidate(&self, search: &mut Cdcl) -> Valuation {
        let mut values = self.values(search);
        let ints = self.int_variables.iter().chain(&self.abstract_terms);
        let ints = ints.map(|(node, column)| (*node, std::mem::take(&mut values[*column])));
        let truth =
            |(node, lit): &(NodeId, Lit)| (*node, Int::Small(search.trail.is_true(*lit).into()));
        let bools = self.bool_variables.iter().chain(&self.abstract_formulas);
        Valuation::supposing(ints.chain(bools.map(truth)))
    }

    /// By column.
    fn values(&self, search: &mut Cdcl) -> Vec<Int> {
        let mut values = vec![Int::ZERO; self.nodes.len()];
        for column in self.columns.values() {
            values[*column] = search.integers.value(*column, &search.simplex);
        }
        search.equalities.complete(&mut values);
        let ticks = 5 * self.columns.len() + self.bool_variables.len() + values.len() / 4;
        search.effort.add(ticks);
        values
    }

    fn add_node(&mut self, source: Source, node: NodeId, search: &mut Cdcl) -> Lit {
        let lit = match &source.graph[node] {
            Node::Atom(term) => self.atom(source.graph, term, search),
            Node::Variable(_) => {
                let lit = search.add_switch();
                self.bool_variables.push((node, lit));
                lit
            }
            same @ Node::Apply(..) => {
                let lit = search.add_switch();
                self.abstract_formulas.push((node, lit));
                self.beyond.note(same);
                lit
            }
            _ => search.add_var(),
        };
        self.lits.insert(node, lit);
        let meaning = Formula::positive(node).negated_if(lit.is_negated());
        put(&mut self.formulas, lit.var(), meaning);
        lit
    }

    /// The literal of `term ≤ 0`.
    fn atom(&mut self, graph: &Graph, term: &Linear, search: &mut Cdcl) -> Lit {
        let inequality = self.inequality(graph, term, search);
        let lit = search.atom(inequality);
        for node in term.nodes() {
            if let Node::Ite(condition, ..) = &graph[node] {
                self.conditions
                    .extend([(lit, *condition), (!lit, *condition)]);
            }
            if is_defined(&graph[node]) {
                self.demand(node);
            }
        }
        lit
    }

    fn inequality(&mut self, graph: &Graph, term: &Linear, search: &mut Cdcl) -> Inequality {
        let summands = term.summands().iter();
        let parts = summands.map(|(node, a)| (self.column(graph, *node, search), a.into()));
        let mut inequality = Inequality {
            form: Form::collect(parts.collect()),
            limit: -&Int::from(term.constant()),
        };
        inequality.tighten();
        inequality
    }

    fn column(&mut self, graph: &Graph, node: NodeId, search: &mut Cdcl) -> Column {
        *self.columns.entry(node).or_insert_with(|| {
            let column = search.simplex.add_unknown();
            put(&mut self.nodes, column, node);
            match graph[node] {
                Node::Variable(_) => self.int_variables.push((node, column)),
                Node::Apply(..) => self.abstract_terms.push((node, column)),
                _ => {}
            }
            self.beyond.note(&graph[node]);
            search.effort.add(20);
            column
        })
    }

    fn define_junction(&mut self, source: Source, formula: Formula, search: &mut Cdcl) {
        let Node::And(parts) = &source.graph[formula.node] else {
            unreachable!("a junction is an And node");
        };
        let whole = self.lit(source, formula, search);
        if formula.negated {
            let mut clause = vec![!whole];
            clause.extend(parts.iter().map(|part| self.lit(source, !*part, search)));
            if let [_, first, second] = clause[..]
                && search.add_weaker_option(formula.node, whole, [first, second])
            {
                return;
            }
            add_definition(formula.node, &clause, search);
            search.require_one_of(Some(whole), &clause[1..]);
        } else {
            for part in parts {
                let part = self.lit(source, *part, search);
                add_definition(formula.node, &[!whole, part], search);
                search.suggest_probe(part);
            }
        }
    }
}

/// Whether the integer node has defining clauses.
fn is_defined(node: &Node) -> bool {
    matches!(node, Node::Ite(..) | Node::Div(..))
}

fn add_definition(node: NodeId, clause: &[Lit], search: &mut Cdcl) {
    search.add_clause(clause, || Step::Definition {
        node,
        clause: clause.to_vec(),
    });
}
