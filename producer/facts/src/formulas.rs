//! States as formulas.

use flatcert_formats::graph::{Formula, Graph, Linear, Role, Sort};

use crate::base::budget::{Attempt, Budget};
use crate::content::Content;
use crate::hints::Relation;
use crate::logic::read;
use crate::map::Conjunctions;
use crate::problem::Problem;
use crate::state::State;
use crate::value::{Value, is_finite};

/// It knows branches by their addresses, so it borrows all the states that it is given.
pub struct Writer<'a> {
    graph: &'a mut Graph,
    problem: &'a Problem<'a>,
    /// A branch is shared only by locations that keep its variables, so their sorts agree.
    known: Conjunctions<Content>,
}

pub fn relation_term(graph: &mut Graph, relation: &Relation) -> Linear {
    let summands = relation
        .map(|(index, factor)| (graph.variable(Role::Old, index, Sort::Int), factor.into()));
    Linear::new(summands.into(), 0.into())
}

/// The atoms that keep the term between the value's ends.
pub fn in_range(graph: &mut Graph, term: &Linear, value: &Value) -> Vec<Formula> {
    let least = is_finite(value.least).then(|| graph.at_most(&Linear::number(value.least), term));
    let greatest =
        is_finite(value.greatest).then(|| graph.at_most(term, &Linear::number(value.greatest)));
    least.into_iter().chain(greatest).collect()
}

impl<'a> Writer<'a> {
    pub fn new(graph: &'a mut Graph, problem: &'a Problem<'a>) -> Self {
        let known = Conjunctions::default();
        Self {
            graph,
            problem,
            known,
        }
    }

    pub fn formula(
        &mut self,
        location: usize,
        state: &'a State,
        budget: &Budget,
    ) -> Attempt<Formula> {
        let (problem, size) = (self.problem, self.graph.node_count());
        let declared = &problem.machine.locations[location].variables;
        let mut leaf = |graph: &mut Graph, index: usize, content: &Content| {
            leaf(graph, index, declared[index].sort, content)
        };
        let values = state
            .values
            .conjunction(self.graph, &mut self.known, &mut leaf);
        let mut relations = Vec::new();
        for (relation, range) in state
            .relations
            .iter()
            .filter(|it| state.is_telling(&problem.live, it))
        {
            let term = relation_term(self.graph, relation);
            relations.extend(in_range(self.graph, &term, range));
        }
        budget.spend(20 + 15 * (self.graph.node_count() - size + relations.len()) as u64)?;
        let relations = self.graph.and(relations);
        Ok(self.graph.and([values, relations]))
    }
}

fn leaf(graph: &mut Graph, index: usize, sort: Sort, content: &Content) -> Formula {
    let value = &content.first;
    let node = graph.variable(Role::Old, index, sort);
    match sort {
        Sort::Bool => value.as_number().map_or(Formula::TRUE, |it| {
            Formula::positive(node).negated_if(it == 0)
        }),
        Sort::Int => membership(graph, &Linear::node(node), value),
        Sort::Array => {
            let any = Linear::node(graph.variable(Role::Index, 0, Sort::Int));
            let cell = read(graph, node, &any);
            segments(graph, [&any, &cell], value, content.later())
        }
    }
}

/// A search tree over the index.
fn segments(
    graph: &mut Graph,
    [index, cell]: [&Linear; 2],
    first: &Value,
    later: &[(i128, Value)],
) -> Formula {
    // The roundest cut is the root, so that arrays that differ little share most of their nodes.
    let roundest = (0..later.len()).max_by_key(|it| later[*it].0.trailing_zeros());
    let Some(middle) = roundest else {
        return membership(graph, cell, first);
    };
    let (cut, second) = &later[middle];
    let is_low = graph.less(index, &Linear::number(*cut));
    let low = segments(graph, [index, cell], first, &later[..middle]);
    let high = segments(graph, [index, cell], second, &later[middle + 1..]);
    graph.choose(is_low, low, high)
}

fn membership(graph: &mut Graph, term: &Linear, value: &Value) -> Formula {
    let mut parts = in_range(graph, term, value);
    if let Some(members) = value.listed() {
        for gap in members.windows(2).filter(|pair| pair[0] + 1 < pair[1]) {
            let sides = [
                graph.at_most(term, &Linear::number(gap[0])),
                graph.at_most(&Linear::number(gap[1]), term),
            ];
            parts.push(graph.or(sides));
        }
    } else if value.modulus > 1 {
        let excess = graph.modulo(
            &(term - &Linear::number(value.residue)),
            &value.modulus.into(),
        );
        parts.push(graph.atom(excess));
    }
    graph.and(parts)
}
