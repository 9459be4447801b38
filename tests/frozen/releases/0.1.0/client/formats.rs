//! `flatcert_formats`, apart from its certificates.

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Index, Not};
use std::sync::Arc;

use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Variable,
};
use flatcert_formats::limits::{self, Limit, OverLimit};
use flatcert_formats::machine::{Declaration, Language, Location, Machine, Model, Rule};
use flatcert_formats::{ReadError, model_text, read_model, read_relation};
use num_bigint::BigInt;
use serde::Serialize;
use serde::de::DeserializeOwned;

whole_struct!(ReadError { line: usize, column: usize, cause: String });
implements!(ReadError, OverLimit => Clone + Eq + Error);
const _: [fn(&[u8]) -> Result<Model, ReadError>; 2] = [read_model, read_relation];
const _: fn(&[u8]) -> Result<String, ReadError> = model_text;

has_fields!(Model { language: Language, graph: Graph, machine: Machine });
const _: [Language; 3] = [Language::Horn, Language::Nts, Language::Relation];
whole_struct!(Machine { locations: Vec<Location>, rules: Vec<Rule> });
whole_struct!(Location { name: String, variables: Arc<[Declaration]>, line: usize });
whole_struct!(Declaration { name: String, sort: Sort });
whole_struct!(Rule {
    source: Option<usize>,
    target: Option<usize>,
    locals: Vec<Declaration>,
    formula: Formula,
    label: Option<String>,
    line: usize
});
const _: fn(&Machine, Option<usize>) -> &[Declaration] = Machine::variables;
implements!(Model, Machine, Location, Declaration, Rule, Graph => Clone + Debug);
implements!(Machine, Graph, Linear => Default);
implements!(Language, Limit => Copy + Debug + Eq);

whole_struct!(Limit { what: &'static str, most: u64 });
whole_struct!(OverLimit { what: &'static str, limit: u64 });
const _: [Limit; 17] = [
    Limit::new("in a constant", 1u64),
    limits::MODEL_BYTES,
    limits::MODEL_TOKENS,
    limits::NESTING,
    limits::NUMERAL_DIGITS,
    limits::NUMBER_BITS,
    limits::VARIABLES,
    limits::RULE_TERMS,
    limits::INLINED_CALLS,
    limits::MODEL_SIZE,
    limits::READING_WORK,
    limits::CERTIFICATE_BYTES,
    limits::DECODED_BYTES,
    limits::DECODED_INTEGERS,
    limits::CHECKER_FORMULAS,
    limits::CHECKER_OPERATIONS,
    limits::HELD_WORDS,
];

whole_enum!(Sort { Int, Bool });
whole_enum!(Role { Old, New, Local, Ghost });
whole_struct!(Variable { role: Role, index: usize, sort: Sort });
whole_struct!(Formula { node: NodeId, negated: bool });
whole_enum!(Expression { Int(term: Linear), Bool(formula: Formula) });
whole_enum!(Node {
    True,
    Variable(variable: Variable),
    Atom(term: Linear),
    And(conjuncts: Vec<Formula>),
    Ite(condition: Formula, then: Linear, otherwise: Linear),
    Div(dividend: Linear, divisor: BigInt)
});
implements!(Sort, Role, Variable => Serialize + DeserializeOwned);
implements!(Sort, Role, Variable, NodeId, Formula => Copy + Debug + Ord + Hash);
implements!(Expression, Node => Clone + Debug + Eq + Hash);
implements!(Linear => Clone + Debug + Ord + Hash);
implements!(Formula => Not<Output = Formula>);
implements!(Graph => Index<NodeId, Output = Node>);

const _: fn(NodeId) -> usize = NodeId::index;
const _: [Formula; 3] = [Formula::TRUE, Formula::FALSE, Formula::positive(Formula::TRUE.node)];
const _: fn(bool) -> Formula = Formula::constant;
const _: fn(Formula, bool) -> Formula = Formula::negated_if;
const _: fn(&Expression) -> Sort = Expression::sort;
const _: fn(&Expression) -> Vec<NodeId> = Expression::nodes;
const _: fn(&Node) -> Vec<NodeId> = Node::children;

const _: fn(Vec<(NodeId, BigInt)>, BigInt) -> Linear = Linear::new;
const _: fn(NodeId) -> Linear = Linear::node;
const _: fn(&Linear) -> &[(NodeId, BigInt)] = Linear::summands;
const _: fn(&Linear) -> &BigInt = Linear::constant;
const _: fn(&Linear) -> Option<&BigInt> = Linear::as_number;
const _: fn(Linear) -> Linear = Linear::tightened;
const _: fn(&Linear, &BigInt) -> [Linear; 4] = |a, factor| [a + a, a - a, -a, a * factor];

const _: fn(&Graph) -> usize = Graph::node_count;
const _: fn(&Graph, NodeId) -> Expression = Graph::expression;
const _: fn(&mut Graph, Role, usize, Sort) -> NodeId = Graph::variable;
const _: fn(&mut Graph, Linear) -> Formula = Graph::atom;
const _: fn(&mut Graph, Formula, Linear, Linear) -> Linear = Graph::ite;
const _: fn(&mut Graph, Linear, &BigInt) -> Linear = Graph::div;
const _: fn(&mut Graph, &Linear, &BigInt) -> Linear = Graph::modulo;
const _: fn(&mut Graph, Formula, Formula, Formula) -> Formula = Graph::choose;
const _: [fn(&mut Graph, Formula, Formula) -> Formula; 2] = [Graph::implies, Graph::iff];
const _: [fn(&mut Graph, &Linear, &Linear) -> Formula; 3] =
    [Graph::at_most, Graph::less, Graph::equal];

/// The generic functions, called with nothing but their bounds.
mod generic {
    use super::*;

    fn check(limit: Limit, amount: impl TryInto<u64>) -> Result<(), OverLimit> {
        limit.check(amount)
    }

    fn number(value: impl Into<BigInt>) -> Linear {
        Linear::number(value)
    }

    fn combination<'a>(pairs: impl IntoIterator<Item = (&'a BigInt, &'a Linear)>) -> Linear {
        Linear::combination(pairs)
    }

    fn summed(term: &Linear) -> impl Iterator<Item = NodeId> + '_ {
        term.nodes()
    }

    fn nodes(graph: &Graph) -> impl Iterator<Item = NodeId> + use<> {
        graph.nodes()
    }

    fn below(graph: &Graph, roots: Vec<NodeId>, enter: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        graph.below(roots, enter)
    }

    fn and(graph: &mut Graph, parts: impl IntoIterator<Item = Formula>) -> Formula {
        graph.and(parts)
    }

    fn or(graph: &mut Graph, parts: impl IntoIterator<Item = Formula>) -> Formula {
        graph.or(parts)
    }
}

#[test]
fn a_model_is_read_as_the_same_machine() {
    let model = read_model(include_bytes!("../files/safe.nts")).unwrap();
    let Model { language, mut graph, machine, .. } = model;
    assert_eq!(language, Language::Nts);
    let names = Vec::from_iter(machine.locations.iter().map(|it| it.name.as_str()));
    assert_eq!(names, ["start", "failed", "counting"]);
    let tick = machine.rules.iter().find(|it| it.label.as_deref() == Some("tick")).unwrap();
    assert_eq!((tick.source, tick.target, tick.line), (Some(2), Some(2), 7));

    let [old, new] = [Role::Old, Role::New].map(|it| graph.variable(it, 0, Sort::Int));
    let (old, new) = (Linear::node(old), Linear::node(new));
    let guard = graph.less(&old, &Linear::number(1000));
    let update = graph.equal(&new, &(&old + &Linear::number(2)));
    assert_eq!(tick.formula, graph.and([guard, update]));
}

#[test]
fn what_was_refused_is_refused() {
    let two_premises = "(declare-fun P (Int) Bool)
        (assert (forall ((x Int) (y Int)) (=> (and (P x) (P y)) (P (+ x y))))) (check-sat)";
    assert_eq!(read_model(two_premises.as_bytes()).unwrap_err().line, 2);
    let hexadecimal = b"nts m; main { x : int; initial s; s -> s { x' = 0xFF } }";
    assert_eq!(read_model(hexadecimal).unwrap_err().line, 1);
    assert_eq!(model_text(b"a\r\nb\r").unwrap(), "a\nb\n");
}
