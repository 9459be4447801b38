//! Invariants with universal indices, in words: `k < 0 or k ≥ n or a[k] = 0` reads
//! `for all k below n: a[k] = 0`.

use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Variable,
};
use num_traits::{One, Zero};

use crate::logic::print::{Names, infix, infix_lines};
use crate::logic::{GraphExt, cone};

/// The indices that a conjunct is about.
#[derive(PartialEq, Eq)]
struct Range {
    indices: Vec<NodeId>,
    /// For a single index, its least value and the first that is too large.
    start: Option<Linear>,
    end: Option<Linear>,
}

/// The universal indices under the formulas.
pub fn indices(graph: &Graph, formulas: impl IntoIterator<Item = Formula>) -> Vec<NodeId> {
    let roots = formulas.into_iter().map(|formula| formula.node);
    let mut nodes = cone(graph, roots, |node| graph.mentions(node, Role::Index));
    nodes.retain(|node| matches!(graph[*node], Node::Variable(_)));
    nodes.sort_by_key(|node| number(graph, *node));
    nodes
}

/// Which of k₀, k₁, … an index is.
pub fn number(graph: &Graph, index: NodeId) -> usize {
    match graph[index] {
        Node::Variable(variable) => variable.index,
        _ => unreachable!("an index is a variable"),
    }
}

/// Calls them `k`, `k_2` and so on, and returns these spellings.
pub fn name_indices(graph: &Graph, indices: &[NodeId], names: &mut Names) -> Vec<String> {
    let name = |node: &NodeId| {
        let (role, index, sort) = (Role::Index, number(graph, *node), Sort::Int);
        names.variable(Variable { role, index, sort }, "k")
    };
    indices.iter().map(name).collect()
}

/// As `infix_lines`, with a line of its own for each range of the indices.
pub fn quantified_lines(
    graph: &mut Graph,
    outer: &Names,
    formula: Formula,
    most_lines: usize,
) -> Vec<String> {
    let lines_of = |graph: &Graph, names: &Names, formula| {
        infix_lines(graph, names, &Expression::Bool(formula), most_lines)
    };
    if !graph.mentions(formula.node, Role::Index) {
        return lines_of(graph, outer, formula);
    }
    let mut names = Names::within(outer);
    name_indices(graph, &indices(graph, [formula]), &mut names);
    let (mut plain, mut cases) = (Vec::new(), Vec::<(Range, Vec<Formula>)>::new());
    for conjunct in graph.conjuncts(formula) {
        if !graph.mentions(conjunct.node, Role::Index) {
            plain.push(conjunct);
            continue;
        }
        let (range, body) = split(graph, conjunct);
        match cases.iter_mut().find(|(known, _)| *known == range) {
            Some((_, bodies)) => bodies.extend(graph.conjuncts(body)),
            None => cases.push((range, graph.conjuncts(body))),
        }
    }
    let mut lines = match graph.and(plain) {
        Formula::TRUE => Vec::new(),
        plain => lines_of(graph, &names, plain),
    };
    for (range, bodies) in cases {
        let body = graph.and(bodies);
        let heading = format!("for all {}:", range.words(graph, &names));
        lines.extend(headed(&heading, &lines_of(graph, &names, body)));
    }
    lines
}

/// One line after the heading, or several beneath it.
pub fn headed(heading: &str, text: &[String]) -> Vec<String> {
    if let [only] = text {
        return vec![format!("{heading} {only}")];
    }
    let indented = text.iter().map(|line| format!("    {line}"));
    [heading.to_owned()].into_iter().chain(indented).collect()
}

/// Takes a lower and an upper bound on the only index out of a disjunction.
fn split(graph: &mut Graph, clause: Formula) -> (Range, Formula) {
    let mut range = Range {
        indices: indices(graph, [clause]),
        start: None,
        end: None,
    };
    let mut premises = graph.conjuncts(!clause);
    if let [index] = range.indices[..] {
        let is_about_cells = |it: &Formula| {
            graph
                .bounded_term(*it)
                .is_none_or(|it| bound(graph, &it, index).is_none())
        };
        if premises.iter().any(is_about_cells) {
            premises.retain(|premise| {
                let term = graph.bounded_term(*premise);
                match term.and_then(|term| bound(graph, &term, index)) {
                    Some((true, end)) if range.end.is_none() => range.end = Some(end),
                    Some((false, start)) if range.start.is_none() => range.start = Some(start),
                    _ => return true,
                }
                false
            });
        }
    }
    (range, !graph.and(premises))
}

/// What `term ≤ 0` says of the index: that it is below a term (true), or at least that (false).
fn bound(graph: &Graph, term: &Linear, index: NodeId) -> Option<(bool, Linear)> {
    let (_, factor) = term.summands().iter().find(|(node, _)| *node == index)?;
    let mut others = term.summands().to_vec();
    others.retain(|(node, _)| *node != index);
    if !factor.magnitude().is_one()
        || others
            .iter()
            .any(|(it, _)| graph.mentions(*it, Role::Index))
    {
        return None;
    }
    Some(match factor.is_one() {
        true => (true, -&Linear::new(others, term.constant() - 1)),
        false => (false, Linear::new(others, term.constant().clone())),
    })
}

impl Range {
    fn words(&self, graph: &Graph, names: &Names) -> String {
        let text = |term: &Linear| infix(graph, names, &Expression::Int(term.clone()));
        let indices = Vec::from_iter(self.indices.iter().map(|it| text(&Linear::node(*it))));
        let k = indices.join(", ");
        match (&self.start, &self.end) {
            (Some(start), Some(end)) if start.as_number().is_some_and(Zero::is_zero) => {
                format!("{k} below {}", text(end))
            }
            (Some(start), Some(end)) => format!("{k} from {} to below {}", text(start), text(end)),
            (Some(start), None) => format!("{k} ≥ {}", text(start)),
            (None, Some(end)) => format!("{k} < {}", text(end)),
            (None, None) => k,
        }
    }
}
