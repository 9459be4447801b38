//! Every clause of every axiom is true, under seeded values and a plain evaluation.

use fastrand::Rng;
use flatcert_check::axiom_clauses;
use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::Expression::{self, Array, Bool, Int};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Operation, Role, Sort};

use crate::builder::latest::unlimited;

/// The arrays of this test differ within these indices, or nowhere.
const INDICES: std::ops::RangeInclusive<i64> = -40..=40;

struct Values {
    integers: [i64; 3],
    /// The cells from index 0. The others are 0.
    arrays: [[i64; 2]; 2],
}

impl Values {
    fn term(&self, graph: &Graph, term: &Linear, j: i64) -> i64 {
        let small = |number| i64::try_from(number).unwrap();
        let summands = term.summands().iter();
        let products = summands.map(|(node, factor)| small(factor) * self.node(graph, *node, j));
        products.sum::<i64>() + small(term.constant())
    }

    fn holds(&self, graph: &Graph, formula: Formula, j: i64) -> bool {
        (self.node(graph, formula.node, j) == 1) != formula.negated
    }

    /// A formula is 1 or 0, and an array gives its cell j.
    fn node(&self, graph: &Graph, node: NodeId, j: i64) -> i64 {
        let term = |term| self.term(graph, term, j);
        let differs = |a, b| {
            INDICES
                .into_iter()
                .find(|at| self.node(graph, a, *at) != self.node(graph, b, *at))
        };
        match &graph[node] {
            Node::True => 1,
            Node::Variable(it) if it.role == Role::Bound => j,
            Node::Variable(it) if it.sort == Sort::Int => self.integers[it.index],
            Node::Variable(it) => self.arrays[it.index]
                .get(j as usize)
                .map_or(0, |cell| *cell),
            Node::Atom(sum) => (term(sum) <= 0).into(),
            Node::And(parts) => parts.iter().all(|part| self.holds(graph, *part, j)).into(),
            Node::Ite(test, then, _) if self.holds(graph, *test, j) => term(then),
            Node::Ite(_, _, otherwise) => term(otherwise),
            Node::Div(dividend, divisor) => term(dividend).div_euclid(divisor.try_into().unwrap()),
            Node::Apply(operation, operands) => match (operation, &operands[..]) {
                (Operation::Table(entries), _) => entries
                    .get(j as usize)
                    .map_or(0, |it| it.try_into().unwrap()),
                (Operation::Lambda, [Int(body)]) => term(body),
                (Operation::Read, [Array(array), Int(index)]) => {
                    self.node(graph, *array, term(index))
                }
                (Operation::Same, [Array(a), Array(b)]) => differs(*a, *b).is_none().into(),
                (Operation::Diff, [Array(a), Array(b)]) => differs(*a, *b).unwrap_or(0),
                (Operation::BitAnd(width), [Int(t), Int(u)]) => {
                    term(t) & term(u) & ((1 << width) - 1)
                }
                (Operation::Quotient, [Int(t), Int(u)]) => {
                    term(t).checked_div_euclid(term(u)).unwrap_or(0)
                }
                _ => graph[node]
                    .children()
                    .iter()
                    .map(|it| self.node(graph, *it, j))
                    .product(),
            },
        }
    }
}

struct Drawing {
    graph: Graph,
    rng: Rng,
}

impl Drawing {
    fn number(&mut self) -> Linear {
        Linear::number(self.rng.i64(-3..=5))
    }

    fn term(&mut self) -> Linear {
        let variable = self
            .graph
            .variable(Role::Old, self.rng.usize(..3), Sort::Int);
        let factor = self.rng.choice([1, 1, -1, 2]).unwrap();
        &(&Linear::node(variable) * &factor.into()) + &self.number()
    }

    fn table(&mut self) -> NodeId {
        let entries = (0..self.rng.usize(..4)).map(|_| self.rng.i64(-2..=2).into());
        let entries = entries.collect();
        self.graph.table(entries)
    }

    fn plain_array(&mut self) -> NodeId {
        match self.rng.usize(..3) {
            2 => self.table(),
            index => self.graph.variable(Role::Old, index, Sort::Array),
        }
    }

    fn array(&mut self) -> NodeId {
        let (array, index, value) = (self.plain_array(), self.term(), self.term());
        match self.rng.bool() {
            true => array,
            false => self
                .graph
                .store(array, &index, value, &mut unlimited())
                .unwrap(),
        }
    }

    fn apply(&mut self, operation: Operation) -> Expression {
        let operands = match operation {
            Operation::Read => vec![Array(self.plain_array()), Int(self.term())],
            Operation::Same | Operation::Diff => vec![Array(self.array()), Array(self.array())],
            _ => vec![Int(self.term()), Int(self.term())],
        };
        let applied = self.graph.apply(operation, operands, &mut unlimited());
        applied.unwrap().unwrap()
    }

    fn operands(&mut self, kind: Axiom) -> Vec<Expression> {
        let bit_and = Operation::BitAnd(self.rng.u32(..5));
        match kind {
            Axiom::Congruence => {
                let operations = [
                    Operation::Read,
                    Operation::Diff,
                    Operation::Quotient,
                    bit_and,
                ];
                let operation = self.rng.choice(operations).unwrap();
                vec![self.apply(operation.clone()), self.apply(operation)]
            }
            Axiom::Same => vec![self.apply(Operation::Same), Int(self.term())],
            Axiom::Differ => vec![self.apply(Operation::Same)],
            Axiom::Slice => {
                let (table, index) = (self.table(), self.term());
                let read = self.graph.read(table, &index, &mut unlimited()).unwrap();
                vec![Int(read), Int(self.number()), Int(self.number())]
            }
            Axiom::BitBounds | Axiom::Bits => vec![self.apply(bit_and)],
            Axiom::Product => vec![Int(self.term()), Int(self.term())],
            Axiom::Quotient => vec![self.apply(Operation::Quotient)],
        }
    }
}

#[test]
fn every_clause_is_true() {
    use Axiom::*;
    for kind in [
        Congruence, Same, Differ, Slice, BitBounds, Bits, Product, Quotient,
    ] {
        let mut drawing = Drawing {
            graph: Graph::default(),
            rng: Rng::with_seed(kind as u64),
        };
        let mut instances = 0;
        for _ in 0..150 {
            let operands = drawing.operands(kind);
            let Drawing { graph, rng } = &mut drawing;
            if operands[0] == Bool(Formula::TRUE) {
                continue;
            }
            let Ok(clauses) = axiom_clauses(kind, &operands, graph, &mut unlimited()) else {
                continue;
            };
            instances += 1;
            for _ in 0..40 {
                let values = Values {
                    integers: [(); 3].map(|()| rng.i64(-4..=4)),
                    arrays: [(); 2].map(|()| [rng.i64(0..=1), rng.i64(0..=1)]),
                };
                for (position, clause) in clauses.iter().enumerate() {
                    let is_true = clause
                        .iter()
                        .any(|literal| values.holds(graph, *literal, 0));
                    assert!(
                        is_true,
                        "{kind:?} {position} on {operands:?}, at {:?}",
                        values.integers
                    );
                }
            }
        }
        assert!(instances > 40, "{kind:?} has {instances} instances");
    }
}
