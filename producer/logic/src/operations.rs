//! Building and taking apart arrays, bits and products, without the checker's count of work.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Operation, Role};
use flatcert_formats::limits::Work;
use num_bigint::BigInt;
use num_traits::One;
use rustc_hash::FxHashSet;

use super::{children, cone};

/// `read_indices` follows equalities of arrays until it has found this many reads.
const MOST_READS: usize = 2_000;

pub(crate) fn unmetered() -> Work {
    Work::new("steps of work", u64::MAX)
}

/// The operation on operands of the sorts that it takes.
///
/// Where multiplying out would pass the highest degree, each operand becomes one node, `t div 1`.
pub fn applied(graph: &mut Graph, operation: Operation, operands: Vec<Expression>) -> Expression {
    let plain = graph.apply(operation.clone(), operands.clone(), &mut unmetered());
    let result = plain.or_else(|_| {
        let whole = |operand| match operand {
            Expression::Int(term) => Expression::Int(graph.div(term, &BigInt::one())),
            other => other,
        };
        let operands = operands.into_iter().map(whole).collect();
        graph.apply(operation, operands, &mut unmetered())
    });
    (result.ok().flatten()).expect("the operands are those of such a node")
}

/// `None` if that passes the highest degree.
pub fn product(graph: &mut Graph, left: &Linear, right: &Linear) -> Option<Linear> {
    graph.times(left, right, &mut unmetered()).ok()
}

pub fn read(graph: &mut Graph, array: NodeId, index: &Linear) -> Linear {
    let operands = vec![Expression::Array(array), Expression::Int(index.clone())];
    match applied(graph, Operation::Read, operands) {
        Expression::Int(cell) => cell,
        _ => unreachable!("a cell is an integer"),
    }
}

/// `term div 2^places`.
pub fn shifted(graph: &mut Graph, term: &Linear, places: usize) -> Linear {
    match places {
        0 => term.clone(),
        _ => graph.div(term.clone(), &(BigInt::one() << places)),
    }
}

/// What is at most zero exactly if the term has this bit.
pub fn bit_term(graph: &mut Graph, term: &Linear, place: usize) -> Linear {
    let even = &shifted(graph, term, place + 1) * &BigInt::from(2);
    &(&even + &Linear::number(1)) - &shifted(graph, term, place)
}

/// Whether the term has this bit, as the kernel spells it.
pub fn bit(graph: &mut Graph, term: &Linear, place: usize) -> Formula {
    let term = bit_term(graph, term, place);
    graph.atom(term)
}

/// A node with its operands by name.
#[derive(Clone, Copy)]
pub enum Application<'a> {
    Table(&'a [BigInt]),
    Lambda(&'a Linear),
    Read(NodeId, &'a Linear),
    Same([NodeId; 2]),
    Diff([NodeId; 2]),
    BitAnd([&'a Linear; 2], usize),
    /// See `Graph::factors`.
    Product,
    Quotient([&'a Linear; 2]),
}

impl<'a> Application<'a> {
    pub fn of(node: &'a Node) -> Option<Self> {
        use Expression::{Array, Int};
        let Node::Apply(operation, operands) = node else {
            return None;
        };
        Some(match (operation, &operands[..]) {
            (Operation::Table(entries), _) => Self::Table(entries),
            (Operation::Lambda, [Int(body)]) => Self::Lambda(body),
            (Operation::Read, [Array(array), Int(index)]) => Self::Read(*array, index),
            (Operation::Same, [Array(a), Array(b)]) => Self::Same([*a, *b]),
            (Operation::Diff, [Array(a), Array(b)]) => Self::Diff([*a, *b]),
            (Operation::BitAnd(width), [Int(t), Int(u)]) => Self::BitAnd([t, u], *width as usize),
            (Operation::Product, _) => Self::Product,
            (Operation::Quotient, [Int(t), Int(u)]) => Self::Quotient([t, u]),
            _ => unreachable!("the graph makes no such node"),
        })
    }
}

/// For each array variable or table, the terms at which the formulas read it: directly, or by
/// reading an array that they compare with it or with a lambda over it.
///
/// So `b = store(a, i, 0) ∧ b[k] > 0` reads both `b` and `a` at `k`.
pub fn read_indices(graph: &mut Graph, formulas: &[Formula]) -> BTreeMap<NodeId, BTreeSet<Linear>> {
    let mut pending = cone(graph, formulas.iter().map(|it| it.node), |_| true);
    let mut partners: BTreeMap<NodeId, Vec<NodeId>> = BTreeMap::new();
    for node in &pending {
        if let Some(Application::Same([a, b])) = Application::of(&graph[*node]) {
            partners.entry(a).or_default().push(b);
            partners.entry(b).or_default().push(a);
        }
    }
    let mut indices: BTreeMap<NodeId, BTreeSet<Linear>> = BTreeMap::new();
    let (mut next, mut count) = (0, 0);
    while let Some(&node) = pending.get(next) {
        next += 1;
        if let Some(Application::Read(array, index)) = Application::of(&graph[node])
            && !graph.mentions(node, Role::Bound)
            && indices.entry(array).or_default().insert(index.clone())
        {
            count += 1;
            let (index, partners) = (index.clone(), partners.get(&array));
            for partner in partners
                .into_iter()
                .flatten()
                .filter(|_| count < MOST_READS)
            {
                let cell = read(graph, *partner, &index);
                pending.extend(cone(graph, cell.nodes(), |_| true));
            }
        }
    }
    indices
}

/// The formulas, with a comparison of cells for each comparison of arrays that they may need to
/// be false: at the index where those arrays differ, which is given too.
pub fn with_differences(
    graph: &mut Graph,
    formulas: &[Formula],
) -> (Vec<Formula>, BTreeMap<NodeId, Linear>) {
    let (mut seeds, mut differences) = (formulas.to_vec(), BTreeMap::new());
    // A node, and whether it stands negated. Under anything but `and` it stands both ways.
    let mut pending = Vec::from_iter(formulas.iter().map(|it| (it.node, it.negated)));
    let mut seen = FxHashSet::default();
    while let Some((node, is_negated)) = pending.pop() {
        if !seen.insert((node, is_negated)) {
            continue;
        }
        match &graph[node] {
            Node::And(parts) => {
                pending.extend(parts.iter().map(|it| (it.node, it.negated != is_negated)))
            }
            other => pending.extend(children(other).flat_map(|it| [(it, false), (it, true)])),
        }
        if let (Some(Application::Same(sides)), true) = (Application::of(&graph[node]), is_negated)
        {
            let index = graph.diff(sides[0], sides[1]);
            let [left, right] = sides.map(|it| read(graph, it, &index));
            seeds.push(graph.equal(&left, &right));
            differences.insert(node, index);
        }
    }
    (seeds, differences)
}
