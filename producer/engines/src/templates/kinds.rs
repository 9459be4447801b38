//! Dimension inference: variables that the rules compare, add or copy are of one kind.
//! Only those are worth comparing in an invariant.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Graph, Linear, Node, NodeId, Role};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::One;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::logic::{Application, cone, equation};

/// A greater constant is taken for the end of a type.
const LONGEST_CONSTANT: u64 = 15;

/// Of an array, the kind of its cells. That of its indices is the next number.
pub type Kind = usize;

pub struct Kinds {
    sets: UnionFind<Kind>,
    /// By location, the kind of its first variable.
    firsts: Vec<Kind>,
    /// Each c for which some rule tests x ≤ c or x > c, with the kind of x.
    cuts: Vec<(Kind, BigInt)>,
    /// Each c for which some rule says x = c, likewise.
    values: Vec<(Kind, BigInt)>,
    tables: BTreeMap<NodeId, Kind>,
    /// The names of the variables at which some array is read, and whether only after a remainder.
    pub readers: BTreeSet<(String, bool)>,
}

impl Kinds {
    pub fn of(graph: &Graph, machine: &Machine) -> Self {
        let mut kinds = Self {
            sets: UnionFind::new(0),
            firsts: Vec::new(),
            cuts: Vec::new(),
            values: Vec::new(),
            tables: BTreeMap::new(),
            readers: BTreeSet::new(),
        };
        for location in &machine.locations {
            kinds.firsts.push(kinds.sets.len());
            location.variables.iter().for_each(|_| _ = kinds.add());
        }
        for rule in &machine.rules {
            let mut known = FxHashMap::default();
            for node in cone(graph, [rule.formula.node], |_| true) {
                let kind = match graph[node] {
                    Node::Variable(it) => match (it.role, rule.source, rule.target) {
                        (Role::Old, Some(at), _) | (Role::New, _, Some(at)) => {
                            kinds.firsts[at] + 2 * it.index
                        }
                        _ => kinds.add(),
                    },
                    _ => kinds.of_node(graph, node, &known),
                };
                known.insert(node, kind);
                if let Some(Application::Read(_, index)) = Application::of(&graph[node]) {
                    let is_remainder = index.nodes().any(|it| matches!(graph[it], Node::Div(..)));
                    for summand in index.nodes() {
                        if let Node::Variable(it) = graph[summand]
                            && it.role == Role::Old
                        {
                            let name = machine.variables(rule.source)[it.index].name.clone();
                            kinds.readers.insert((name, is_remainder));
                        }
                    }
                }
            }
        }
        kinds
    }

    fn add(&mut self) -> Kind {
        [self.sets.new_set(), self.sets.new_set()][0]
    }

    fn of_node(&mut self, graph: &Graph, node: NodeId, known: &FxHashMap<NodeId, Kind>) -> Kind {
        let own = self.add();
        let mut unite = |kind: Kind, term: &Linear| {
            term.nodes()
                .for_each(|it| _ = self.sets.union(kind, known[&it]));
        };
        match (&graph[node], Application::of(&graph[node])) {
            (Node::Atom(term), _) => {
                unite(own, term);
                match term.summands() {
                    [(_, factor)] if factor.is_one() => self.cuts.push((own, -term.constant())),
                    [_] => self.cuts.push((own, term.constant() - 1)),
                    _ => {}
                }
            }
            (Node::And(_), _) => {
                let term = equation(graph, node).filter(|it| it.summands().len() == 1);
                let value = |it: &Linear| {
                    (
                        known[&it.summands()[0].0],
                        -it.constant() * &it.summands()[0].1,
                    )
                };
                self.values.extend(term.map(value));
            }
            (Node::Div(term, _), _) => unite(own, term),
            (Node::Ite(_, then, otherwise), _) => {
                [then, otherwise].into_iter().for_each(|it| unite(own, it))
            }
            (_, Some(Application::Read(array, index))) => {
                unite(known[&array] + 1, index);
                self.sets.union(own, known[&array]);
            }
            (_, Some(Application::Lambda(body))) => {
                unite(own, body);
                let bound = known.iter().find(
                    |it| matches!(graph[*it.0], Node::Variable(it) if it.role == Role::Bound),
                );
                bound
                    .into_iter()
                    .for_each(|it| _ = self.sets.union(own + 1, *it.1));
            }
            (_, Some(Application::Table(_))) => return *self.tables.entry(node).or_insert(own),
            (_, Some(Application::Same([a, b]))) => {
                self.sets.union(known[&a], known[&b]);
                self.sets.union(known[&a] + 1, known[&b] + 1);
            }
            _ => {}
        }
        own
    }

    /// That of a variable or its cells, and that of its indices.
    pub fn of_variable(&self, location: usize, index: usize) -> [Kind; 2] {
        [0, 1].map(|it| self.sets.find(self.firsts[location] + 2 * index + it))
    }

    /// The tables whose indices are of this kind, each with the kind of its entries.
    pub fn tables(&self, indices: Kind) -> impl Iterator<Item = (NodeId, Kind)> {
        let own = self
            .tables
            .iter()
            .filter(move |it| self.sets.find(it.1 + 1) == indices);
        own.map(|(table, kind)| (*table, self.sets.find(*kind)))
    }

    /// The smallest first.
    pub fn cuts(&self, kind: Kind) -> Vec<BigInt> {
        let mut cuts = self.constants(&self.cuts, kind);
        cuts.extend([0, -1].map(BigInt::from));
        let mut cuts = Vec::from_iter(cuts);
        cuts.sort_by_key(|it| it.magnitude().clone());
        cuts
    }

    /// None, unless there are several.
    pub fn values(&self, kind: Kind) -> BTreeSet<BigInt> {
        let values = self.constants(&self.values, kind);
        if values.len() > 1 {
            values
        } else {
            BTreeSet::new()
        }
    }

    fn constants(&self, all: &[(Kind, BigInt)], kind: Kind) -> BTreeSet<BigInt> {
        let is_own =
            |it: &&(Kind, BigInt)| self.sets.find(it.0) == kind && it.1.bits() <= LONGEST_CONSTANT;
        all.iter().filter(is_own).map(|it| it.1.clone()).collect()
    }
}
