//! Families of runs that take the same cases of the same rules.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::logic::{Constraint, GraphExt, Solution, as_sort, direction, settle};

/// One run for each integer point of a polyhedron. Every value in the run, and every count of
/// rounds, is a linear term over the point's coordinates. A Bool is true if its term is positive.
#[derive(Debug)]
pub struct Path {
    pub source: Option<usize>,
    pub target: Option<usize>,
    /// Terms that are at most zero.
    pub guard: Vec<Linear>,
    pub start: Vec<Linear>,
    pub end: Vec<Linear>,
    /// The steps in the run, counting those of a repeat once.
    pub length: usize,
    /// Whether no part is a guess, so that each point is a run of the machine.
    pub is_exact: bool,
    pub parameters: Vec<NodeId>,
    /// The parameters of the paths in `form`, in order, as terms over this path's own.
    pub(super) arguments: Vec<Linear>,
    pub(super) form: Structure,
}

/// A set of states, which the search that uses the paths has numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionId(pub usize);

/// One use of a rule, seen as a step from one of its premises to its target.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Way {
    pub rule: usize,
    /// The premise at which the step starts: 0 for the source, and 1 + j for call j.
    pub premise: usize,
    /// The regions in which the other premises lie, in order.
    pub others: Vec<RegionId>,
}

impl Way {
    /// By a rule without calls.
    pub fn by(rule: usize) -> Self {
        Self {
            rule,
            premise: 0,
            others: Vec::new(),
        }
    }
}

#[derive(Debug)]
pub(super) enum Structure {
    Step(Way),
    /// A relation that is believed to contain any number of rounds of some cycle.
    Guess,
    Sequence(Rc<Path>, Rc<Path>),
    /// Each round adds `drift` to the parameters of `round`. The last argument is the count.
    Repeat {
        round: Rc<Path>,
        drift: Vec<BigInt>,
    },
}

impl Path {
    /// A step or a guess, from a cube over old values, new values and any other nodes.
    pub(super) fn of_case(
        graph: &mut Graph,
        machine: &Machine,
        [source, target]: [Option<usize>; 2],
        form: Structure,
        case: &[Constraint],
    ) -> Option<Self> {
        let mut state = |role, place| -> Vec<Linear> {
            let indices = 0..machine.variables(place).len();
            let nodes = indices.map(|index| graph.variable(role, index, Sort::Int));
            nodes.map(Linear::node).collect()
        };
        let (start, end) = (state(Role::Old, source), state(Role::New, target));
        let (mut guard, mut equations) = (Vec::new(), Vec::new());
        for constraint in case {
            match constraint {
                Constraint::AtMost(term) => guard.push(term.clone()),
                Constraint::Zero(term) => equations.push(term.clone()),
                Constraint::Divides(modulus, term) => {
                    equations.push(term - &(&Linear::node(graph.fresh(Sort::Int)) * modulus));
                }
                Constraint::Literal(literal) => {
                    let slot = match &graph[literal.node] {
                        Node::Variable(flag) if flag.role == Role::Old => &start[flag.index],
                        Node::Variable(flag) if flag.role == Role::New => &end[flag.index],
                        _ => continue,
                    };
                    equations.push(slot - &Linear::number(u8::from(!literal.negated)));
                }
            }
        }
        let path = Self {
            source,
            target,
            guard,
            start,
            end,
            length: 1,
            is_exact: !matches!(form, Structure::Guess),
            parameters: Vec::new(),
            arguments: Vec::new(),
            form,
        };
        Some(path.settled(equations)?.renamed(graph))
    }

    /// This path, then the other. `None` if they plainly do not join.
    pub(super) fn then(self: &Rc<Self>, graph: &mut Graph, next: &Rc<Self>) -> Option<Self> {
        let copies = fresh_terms(graph, next.parameters.len());
        let copy = next.at(&copies);
        let joints = self.end.iter().zip(&next.start);
        let equations = joints.map(|(end, start)| end - &copy.term(start)).collect();
        let path = Self {
            source: self.source,
            target: next.target,
            guard: [self.guard.clone(), copy.terms(&next.guard)].concat(),
            start: self.start.clone(),
            end: copy.terms(&next.end),
            length: self.length + next.length,
            is_exact: self.is_exact && next.is_exact,
            parameters: Vec::new(),
            arguments: [self.parameter_terms(), copies].concat(),
            form: Structure::Sequence(Rc::clone(self), Rc::clone(next)),
        };
        path.settled(equations)
    }

    /// One or more rounds of this cycle, each with parameters `drift` beyond the one before.
    /// The guard is convex, so it holds in all rounds if it does in the first and the last.
    pub(super) fn repeated(self: &Rc<Self>, graph: &mut Graph, drift: &[BigInt]) -> Option<Self> {
        let count = Linear::node(graph.fresh(Sort::Int));
        let last = &count - &Linear::number(1);
        let numbers: Vec<Linear> = drift.iter().cloned().map(Linear::number).collect();
        let drifted = self.at(&numbers);
        let slope = |term: &Linear| drifted.term(&direction(term)).constant().clone();
        let after = |term: &Linear, rounds: &Linear| term + &(rounds * &slope(term));

        let mut guard = self.guard.clone();
        guard.extend(self.guard.iter().map(|term| after(term, &last)));
        guard.push(-&last);
        let joints = self.start.iter().zip(&self.end);
        let equations = joints.map(|(start, end)| &after(start, &Linear::number(1)) - end);
        let path = Self {
            source: self.source,
            target: self.target,
            guard,
            start: self.start.clone(),
            end: self.start.iter().map(|term| after(term, &count)).collect(),
            length: self.length,
            is_exact: self.is_exact,
            parameters: Vec::new(),
            arguments: [self.parameter_terms(), vec![count]].concat(),
            form: Structure::Repeat {
                round: Rc::clone(self),
                drift: drift.to_vec(),
            },
        };
        path.settled(equations.collect())
    }

    /// Over the source's old values, the target's new values and the parameters.
    pub fn relation(&self, graph: &mut Graph, machine: &Machine) -> Formula {
        self.relating(graph, machine, &self.guard, [&self.start, &self.end])
    }

    /// Says that the guard holds, and that the old and the new values equal their terms.
    pub(super) fn relating(
        &self,
        graph: &mut Graph,
        machine: &Machine,
        guard: &[Linear],
        [start, end]: [&[Linear]; 2],
    ) -> Formula {
        let mut parts: Vec<Formula> = guard.iter().map(|term| graph.atom(term.clone())).collect();
        let ends = [
            (Role::Old, self.source, start),
            (Role::New, self.target, end),
        ];
        for (role, place, terms) in ends {
            let variables = graph.declared(role, machine.variables(place));
            for (node, term) in variables.into_iter().zip(terms) {
                let value = as_sort(graph, term, graph.sort(node));
                parts.push(graph.same(&graph.expression(node), &value));
            }
        }
        graph.and(parts)
    }

    /// The size of the path's terms: the unit of work.
    pub(super) fn words(&self) -> u64 {
        self.terms().map(Linear::words).sum()
    }

    pub(super) fn parameter_terms(&self) -> Vec<Linear> {
        self.parameters.iter().copied().map(Linear::node).collect()
    }

    /// Substitutes the terms for the parameters.
    pub(super) fn at(&self, terms: &[Linear]) -> Solution {
        let parameters = self.parameters.iter().copied();
        parameters.zip(terms.iter().cloned()).collect()
    }

    fn terms(&self) -> impl Iterator<Item = &Linear> {
        [&self.guard, &self.start, &self.end, &self.arguments]
            .into_iter()
            .flatten()
    }

    fn settled(mut self, equations: Vec<Linear>) -> Option<Self> {
        let mut terms = [&mut self.start, &mut self.end, &mut self.arguments];
        self.guard = settle(equations, self.guard, &mut terms)?;
        self.parameters = self.terms().flat_map(Linear::nodes).collect();
        self.parameters.sort_unstable();
        self.parameters.dedup();
        Some(self)
    }

    /// The same path over parameters that are neither a rule's variables nor `div` nodes.
    fn renamed(mut self, graph: &mut Graph) -> Self {
        let copies = fresh_terms(graph, self.parameters.len());
        let copy = self.at(&copies);
        for list in [&mut self.guard, &mut self.start, &mut self.end] {
            *list = copy.terms(list);
        }
        self.parameters = copies.iter().flat_map(Linear::nodes).collect();
        self
    }
}

pub(super) fn fresh_terms(graph: &mut Graph, count: usize) -> Vec<Linear> {
    let nodes = (0..count).map(|_| graph.fresh(Sort::Int));
    nodes.map(Linear::node).collect()
}
