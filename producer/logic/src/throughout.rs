//! Values that are affine in the rounds, with unknown coefficients, and the condition
//! on those under which the checker finds that a rule holds in every round.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::{Corners, GraphExt, Valuation};
use crate::base::budget::{Attempt, Budget};

#[derive(Clone, Debug)]
pub enum Symbolic {
    /// The constant, then a slope for each round number.
    Int(Vec<Linear>),
    Bool(Formula),
}

impl Symbolic {
    pub fn known(value: &Value) -> Self {
        match value {
            Value::Array(_) => crate::base::not_linear(),
            Value::Bool(value) => Self::Bool(Formula::constant(*value)),
            Value::Int(Affine { constant, slopes }) => {
                let coefficients = [constant].into_iter().chain(slopes);
                Self::Int(coefficients.cloned().map(Linear::number).collect())
            }
        }
    }

    pub fn unknown(graph: &mut Graph, sort: Sort, depth: usize) -> Self {
        match sort {
            Sort::Bool => Self::Bool(Formula::positive(graph.fresh(sort))),
            Sort::Int => Self::Int(
                (0..=depth)
                    .map(|_| Linear::node(graph.fresh(sort)))
                    .collect(),
            ),
            Sort::Array => crate::base::not_linear(),
        }
    }

    /// The same value inside one more repeat, in which it moves at an unknown rate.
    pub fn with_unknown_slope(&self, graph: &mut Graph) -> Self {
        let mut moving = self.clone();
        if let Self::Int(coefficients) = &mut moving {
            coefficients.push(Linear::node(graph.fresh(Sort::Int)));
        }
        moving
    }

    /// The value one innermost round later.
    pub fn a_round_later(&self) -> Self {
        let mut later = self.clone();
        if let Self::Int(coefficients) = &mut later
            && let [constant, .., slope] = &mut coefficients[..]
        {
            *constant = &*constant + slope;
        }
        later
    }

    /// The value at one innermost round, which is affine in the outer ones.
    pub fn at_round(&self, round: &Affine) -> Self {
        let mut fixed = self.clone();
        if let Self::Int(coefficients) = &mut fixed
            && let Some(slope) = coefficients.pop()
        {
            let factors = [&round.constant].into_iter().chain(&round.slopes);
            for (coefficient, factor) in coefficients.iter_mut().zip(factors) {
                *coefficient = &*coefficient + &(&slope * factor);
            }
        }
        fixed
    }

    pub fn equals(&self, graph: &mut Graph, other: &Self) -> Formula {
        match (self, other) {
            (Self::Bool(left), Self::Bool(right)) => graph.iff(*left, *right),
            (Self::Int(left), Self::Int(right)) => {
                let pairs = left.iter().zip(right);
                let equal: Vec<Formula> = pairs.map(|(l, r)| graph.equal(l, r)).collect();
                graph.and(equal)
            }
            _ => Formula::FALSE,
        }
    }

    pub fn value(&self, graph: &Graph, valuation: &Valuation) -> Value {
        match self {
            Self::Bool(formula) => Value::Bool(valuation.holds(graph, *formula)),
            Self::Int(coefficients) => {
                let mut numbers = coefficients.iter().map(|term| valuation.term(graph, term));
                Value::Int(Affine {
                    constant: numbers.next().unwrap_or_default(),
                    slopes: numbers.collect(),
                })
            }
        }
    }
}

/// The condition under which a rule is true in all rounds.
pub fn throughout(
    graph: &mut Graph,
    machine: &Machine,
    rule: usize,
    [old, locals, new]: [&[Symbolic]; 3],
    corners: &Corners,
    budget: &Budget,
) -> Attempt<Formula> {
    let rule = &machine.rules[rule];
    let mut variables = graph.declared(Role::Old, machine.variables(rule.source));
    variables.extend(graph.declared(Role::Local, &rule.locals));
    variables.extend(graph.declared(Role::New, machine.variables(rule.target)));
    let values = variables
        .into_iter()
        .zip(old.iter().chain(locals).chain(new));
    formula_throughout(graph, rule.formula, values, corners, budget)
}

/// Whether a rule is true in all rounds, with these old values, locals and new values.
pub fn holds_throughout(
    graph: &mut Graph,
    machine: &Machine,
    rule: usize,
    values: [&[Value]; 3],
    corners: &Corners,
    budget: &Budget,
) -> Attempt<bool> {
    let known = values.map(|list| Vec::from_iter(list.iter().map(Symbolic::known)));
    let values = known.each_ref().map(Vec::as_slice);
    Ok(throughout(graph, machine, rule, values, corners, budget)? == Formula::TRUE)
}

/// The condition under which a formula is true in all rounds. Each of its variables has a value.
pub fn formula_throughout<'a>(
    graph: &mut Graph,
    formula: Formula,
    values: impl IntoIterator<Item = (NodeId, &'a Symbolic)>,
    corners: &Corners,
    budget: &Budget,
) -> Attempt<Formula> {
    let size = graph.node_count();
    let mut evaluation = Evaluation {
        corners,
        terms: FxHashMap::default(),
        truths: FxHashMap::default(),
    };
    for (node, value) in values {
        match value {
            Symbolic::Bool(value) => evaluation.decide(node, *value, !*value),
            Symbolic::Int(coefficients) => {
                let term = Term {
                    coefficients: coefficients.clone(),
                    is_affine: Formula::TRUE,
                };
                evaluation.terms.insert(node, term);
            }
        }
    }
    let nodes = graph.below(vec![formula.node], |_| true);
    let evaluations = nodes.len() << corners.depth();
    for node in nodes {
        evaluation.evaluate(graph, node);
    }
    budget.spend((50 + 2 * evaluations + 20 * (graph.node_count() - size)) as u64)?;
    Ok(evaluation.truths[&formula])
}

struct Term {
    coefficients: Vec<Linear>,
    /// The coefficients mean nothing unless this holds.
    is_affine: Formula,
}

struct Evaluation<'a> {
    corners: &'a Corners,
    terms: FxHashMap<NodeId, Term>,
    /// For each formula and its negation, when it is true throughout.
    truths: FxHashMap<Formula, Formula>,
}

impl Evaluation<'_> {
    fn decide(&mut self, node: NodeId, always: Formula, never: Formula) {
        self.truths.insert(Formula::positive(node), always);
        self.truths.insert(!Formula::positive(node), never);
    }

    fn evaluate(&mut self, graph: &mut Graph, node: NodeId) {
        match graph[node].clone() {
            Node::Variable(_) => {}
            Node::True => self.decide(node, Formula::TRUE, Formula::FALSE),
            Node::Atom(term) => {
                let term = self.term(graph, &term);
                let extremes = self.extremes(&term).into_iter();
                let holds: Vec<Formula> = extremes.map(|value| graph.atom(value)).collect();
                let always = graph.and(holds.iter().copied().chain([term.is_affine]));
                let never = graph.and(holds.iter().map(|at| !*at).chain([term.is_affine]));
                self.decide(node, always, never);
            }
            Node::And(parts) => {
                let always = graph.and(parts.iter().map(|part| self.truths[part]));
                let never = graph.or(parts.iter().map(|part| self.truths[&!*part]));
                self.decide(node, always, never);
            }
            Node::Ite(condition, then, otherwise) => {
                let term = self.ite(graph, condition, &then, &otherwise);
                self.terms.insert(node, term);
            }
            Node::Div(dividend, divisor) => {
                let term = self.quotient(graph, &dividend, &divisor);
                self.terms.insert(node, term);
            }
            Node::Apply(..) => crate::base::not_linear(),
        }
    }

    fn term(&self, graph: &mut Graph, term: &Linear) -> Term {
        let coefficient = |place: usize| {
            let summands = term.summands().iter();
            Linear::combination(
                summands.map(|(node, a)| (a, &self.terms[node].coefficients[place])),
            )
        };
        let mut coefficients: Vec<Linear> = (0..=self.corners.depth()).map(coefficient).collect();
        coefficients[0] = &coefficients[0] + &Linear::number(term.constant().clone());
        Term {
            coefficients,
            is_affine: graph.and(term.nodes().map(|node| self.terms[&node].is_affine)),
        }
    }

    /// The term's value at each corner.
    fn extremes(&self, term: &Term) -> Vec<Linear> {
        let one = BigInt::one();
        let at = |rounds: &[BigInt]| {
            Linear::combination([&one].into_iter().chain(rounds).zip(&term.coefficients))
        };
        self.corners.iter().map(at).collect()
    }

    fn ite(
        &self,
        graph: &mut Graph,
        condition: Formula,
        then: &Linear,
        otherwise: &Linear,
    ) -> Term {
        let (always, never) = (self.truths[&condition], self.truths[&!condition]);
        let (then, otherwise) = (self.term(graph, then), self.term(graph, otherwise));
        let first = graph.and([always, then.is_affine]);
        let second = graph.and([never, otherwise.is_affine]);
        let pairs = then.coefficients.into_iter().zip(otherwise.coefficients);
        let choose = |(a, b): (Linear, Linear)| if a == b { a } else { graph.ite(always, a, b) };
        Term {
            coefficients: pairs.map(choose).collect(),
            is_affine: if first == !second {
                Formula::TRUE
            } else {
                graph.or([first, second])
            },
        }
    }

    /// Affine if every round changes it as the first does.
    fn quotient(&self, graph: &mut Graph, dividend: &Linear, divisor: &BigInt) -> Term {
        let dividend = self.term(graph, dividend);
        let (first, slopes) = (&dividend.coefficients[0], &dividend.coefficients[1..]);
        let constant = graph.div(first.clone(), divisor);
        let mut coefficients = vec![constant.clone()];
        for slope in slopes {
            coefficients.push(&graph.div(first + slope, divisor) - &constant);
        }
        let mut quotient = Term {
            coefficients,
            is_affine: dividend.is_affine,
        };
        let mut demands = vec![dividend.is_affine];
        let corners = self.extremes(&dividend).into_iter();
        for (corner, supposed) in corners.zip(self.extremes(&quotient)) {
            let remainder = &corner - &(&supposed * divisor);
            demands.push(graph.atom(-&remainder));
            demands.push(graph.less(&remainder, &Linear::number(divisor.abs())));
        }
        quotient.is_affine = graph.and(demands);
        quotient
    }
}
