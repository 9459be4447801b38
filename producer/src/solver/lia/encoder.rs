//! Turns formulas into clauses: only the nodes met, and only in the polarities met.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::boolean::{Lit, Var};
use super::form::{Column, Form, Inequality};
use super::proof::Step;
use super::search::Cdcl;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Valuation;

/// The graph, and which of its `And` nodes count as Bool variables.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub graph: &'a Graph,
    pub opaque: &'a dyn Fn(&Graph, NodeId) -> bool,
}

/// A node whose defining clauses are still to be added.
#[derive(Debug)]
enum Undefined {
    /// A conjunction, or a negated one.
    Junction(Formula),
    Term(NodeId),
}

#[derive(Debug, Default)]
pub struct Encoder {
    lits: FxHashMap<NodeId, Lit>,
    columns: FxHashMap<NodeId, Column>,
    /// For each variable that stands for a node, what its positive literal means.
    formulas: Vec<Option<Formula>>,
    nodes: Vec<Option<NodeId>>,
    bool_variables: Vec<(NodeId, Lit)>,
    int_variables: Vec<(NodeId, Column)>,
    junctions: FxHashSet<Formula>,
    undefined: Vec<Undefined>,
    /// New atoms, each with the condition of an `ite` that it mentions.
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

    /// A literal that implies the formula, once `define` has run. The formula is not constant.
    pub fn lit(&mut self, source: Source, formula: Formula, search: &mut Cdcl) -> Lit {
        let node = formula.node;
        let lit = match self.lits.get(&node) {
            Some(known) => *known,
            None => self.add_node(source, node, search),
        };
        if matches!(source.graph[node], Node::And(_))
            && self.junctions.insert(formula)
            && !(source.opaque)(source.graph, node)
        {
            self.undefined.push(Undefined::Junction(formula));
        }
        search.effort.add(3);
        lit.negated_if(formula.negated)
    }

    /// Adds the definitions of all nodes met so far.
    pub fn define(&mut self, source: Source, search: &mut Cdcl, budget: &Budget) -> Attempt<()> {
        loop {
            search.effort.settle(budget)?;
            if let Some((atom, condition)) = self.conditions.pop() {
                let condition = self.lit(source, condition, search);
                for trigger in [atom, !atom] {
                    search.require_one_of(Some(trigger), &[condition, !condition]);
                }
                continue;
            }
            match self.undefined.pop() {
                Some(Undefined::Junction(formula)) => self.define_junction(source, formula, search),
                Some(Undefined::Term(node)) => self.define_term(source, node, search),
                None => return Ok(()),
            }
        }
    }

    /// The values of the graph's variables, after the search has succeeded.
    pub fn valuation(&self, search: &mut Cdcl) -> Valuation {
        let mut valuation = Valuation::default();
        let mut values = vec![Int::ZERO; self.nodes.len()];
        for column in self.columns.values() {
            values[*column] = search.integers.value(*column, &search.simplex);
        }
        search.equalities.complete(&mut values);
        for (node, column) in &self.int_variables {
            if !values[*column].is_zero() {
                valuation.set_int(*node, (&values[*column]).into());
            }
        }
        for (node, lit) in &self.bool_variables {
            if search.trail.is_true(*lit) {
                valuation.set_bool(*node, true);
            }
        }
        let ticks = 8 * self.columns.len() + self.bool_variables.len() + values.len() / 4;
        search.effort.add(ticks);
        valuation
    }

    fn add_node(&mut self, source: Source, node: NodeId, search: &mut Cdcl) -> Lit {
        let lit = match &source.graph[node] {
            Node::Atom(term) => self.atom(source.graph, term, search),
            Node::Variable(_) => {
                let lit = search.add_switch();
                self.bool_variables.push((node, lit));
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
        let summands = term.summands().iter();
        let parts = summands.map(|(node, a)| (self.column(graph, *node, search), a.into()));
        let mut inequality = Inequality {
            form: Form::collect(parts.collect()),
            limit: -&Int::from(term.constant()),
        };
        inequality.tighten();
        let lit = search.atom(inequality);
        for node in term.nodes() {
            if let Node::Ite(condition, ..) = &graph[node] {
                self.conditions.push((lit, *condition));
            }
        }
        lit
    }

    fn column(&mut self, graph: &Graph, node: NodeId, search: &mut Cdcl) -> Column {
        *self.columns.entry(node).or_insert_with(|| {
            let column = search.simplex.add_unknown();
            put(&mut self.nodes, column, node);
            match graph[node] {
                Node::Variable(_) => self.int_variables.push((node, column)),
                _ => self.undefined.push(Undefined::Term(node)),
            }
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

    fn define_term(&mut self, source: Source, node: NodeId, search: &mut Cdcl) {
        let itself = Linear::node(node);
        match &source.graph[node] {
            Node::Ite(condition, then, otherwise) => {
                for (case, branch) in [(*condition, then), (!*condition, otherwise)] {
                    let case = self.lit(source, case, search);
                    let difference = &itself - branch;
                    for term in [-&difference, difference] {
                        let atom = self.atom(source.graph, &term, search);
                        add_definition(node, &[!case, atom], search);
                    }
                }
            }
            Node::Div(dividend, divisor) => {
                let remainder = dividend - &(&itself * divisor);
                let largest = Linear::number(divisor.abs() - BigInt::from(1));
                for term in [-&remainder, &remainder - &largest] {
                    let atom = self.atom(source.graph, &term, search);
                    add_definition(node, &[atom], search);
                }
            }
            _ => unreachable!("only ite and div define a term"),
        }
    }
}

fn add_definition(node: NodeId, clause: &[Lit], search: &mut Cdcl) {
    search.add_clause(clause, || Step::Definition {
        node,
        clause: clause.to_vec(),
    });
}
