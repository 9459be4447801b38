//! A guess that no counter wraps: `x' = (x + 1) mod m` becomes `x' = x + 1`.
//!
//! Wraps cut a convex invariant into pieces. But if the invariant of the machine without them keeps
//! each counter in its range, it is one of the machine itself too. The caller has to check that.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine, Rule};
use num_integer::Integer;

use crate::logic::{Images, cone, wrap_of};

/// `None` if nothing wraps between two locations. The rules from the entry and into the error stay.
pub fn without_wraps(graph: &mut Graph, machine: &Machine) -> Option<Machine> {
    let (mut guess, mut has_wraps) = (machine.clone(), false);
    let is_inner = |rule: &&mut Rule| rule.source.is_some() && rule.target.is_some();
    for rule in guess.rules.iter_mut().filter(is_inner) {
        let nodes = cone(graph, [rule.formula.node], |_| true);
        let mut originals = nodes.iter();
        let images = Images::of(graph, &nodes, |graph, content| {
            let original = *originals.next()?;
            let unwrapped = match content {
                Node::Ite(_, then, otherwise) if wrap_of(graph, original).is_some() => {
                    let nearer =
                        std::cmp::min_by_key(then, otherwise, |it| it.constant().magnitude());
                    Expression::Int(nearer.clone())
                }
                Node::Ite(condition, then, otherwise) => {
                    let dividends = [then, otherwise].map(|term| dividend(graph, term));
                    let [then, otherwise] =
                        Some(dividends).filter(|[a, b]| a != then || b != otherwise)?;
                    Expression::Int(graph.ite(*condition, then, otherwise))
                }
                Node::Atom(term) if graph.mentions(original, Role::New) => {
                    let term = Some(dividend(graph, term)).filter(|it| it != term)?;
                    Expression::Bool(graph.atom(term))
                }
                // Tests of several remainders would give a path for each combination of residues.
                Node::Atom(term)
                    if term
                        .nodes()
                        .any(|node| matches!(graph[node], Node::Div(..))) =>
                {
                    return Some(free_choice(graph, rule));
                }
                _ => return None,
            };
            has_wraps = true;
            Some(unwrapped)
        });
        rule.formula = images.formula(rule.formula);
    }
    has_wraps.then_some(guess)
}

/// The term with t for each `t mod m`, which the graph spells `t − m·(t div m)`.
fn dividend(graph: &Graph, term: &Linear) -> Linear {
    let mut summands: Vec<(NodeId, _)> = term.summands().to_vec();
    summands.retain(
        |(node, factor)| !matches!(&graph[*node], Node::Div(_, m) if factor.is_multiple_of(m)),
    );
    Linear::new(summands, term.constant().clone())
}

fn free_choice(graph: &mut Graph, rule: &mut Rule) -> Expression {
    let choice = graph.variable(Role::Local, rule.locals.len(), Sort::Bool);
    rule.locals.push(Declaration {
        name: "choice".into(),
        sort: Sort::Bool,
        notes: None,
    });
    Expression::Bool(Formula::positive(choice))
}
