//! The states in which rules arrive at a location.

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::Machine;

use super::ghosts::Ghosts;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter, solve_equalities};

/// A longer sum gets a ghost of its own, so that values do not grow along a path.
const LONGEST_VALUE: usize = 6;

/// A set of states of one location: the `values`, for all ghosts that meet the `condition`.
#[derive(Clone, Debug)]
pub struct States {
    pub condition: Formula,
    pub values: Vec<Expression>,
}

impl States {
    pub fn at_entry() -> Self {
        Self {
            condition: Formula::TRUE,
            values: Vec::new(),
        }
    }

    /// Says that the variables hold one of the states.
    pub fn held_by(&self, graph: &mut Graph, variables: &[NodeId]) -> Formula {
        let mut parts = vec![self.condition];
        for (variable, value) in variables.iter().zip(&self.values) {
            parts.push(graph.same(&graph.expression(*variable), value));
        }
        graph.and(parts)
    }
}

/// One way into a location.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub rule: usize,
    /// Over ghosts: the run has come along this rule.
    pub condition: Formula,
}

/// The strongest postcondition of some states. Of the rule's variables, only new values are left in it.
pub struct Image {
    rule: usize,
    upstream: Formula,
    guard: Formula,
    values: Vec<Expression>,
}

impl Image {
    /// `None` if the rule plainly cannot fire.
    pub fn of(
        graph: &mut Graph,
        machine: &Machine,
        rule: usize,
        source: &States,
        ghosts: &mut Ghosts,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let written = &machine.rules[rule];
        let old = graph.declared(Role::Old, machine.variables(written.source));
        let known = old.into_iter().zip(source.values.iter().cloned());
        let formula = Rewriter::new(graph, known).formula(graph, written.formula);
        let solved = solve_equalities(graph, formula, &is_of_rule, budget)?;
        if solved.rest == Formula::FALSE {
            return Ok(None);
        }
        let new = graph.declared(Role::New, machine.variables(written.target));
        let mut image = Self {
            rule,
            upstream: source.condition,
            guard: solved.rest,
            values: solved.values(graph, &new),
        };
        let locals = image.variables(graph, Role::Local);
        let mut saving = saving(graph, &locals, &[rule], ghosts);
        image.rewrite(graph, &mut saving);
        Ok(Some(image))
    }

    fn variables(&self, graph: &Graph, role: Role) -> Vec<NodeId> {
        let roots = self.values.iter().flat_map(Expression::nodes);
        let roots = roots.chain([self.guard.node]).collect();
        let mut nodes = graph.below(roots, |node| is_of_rule(graph, node));
        nodes.retain(|node| graph.has_role(*node, role));
        nodes
    }

    fn rewrite(&mut self, graph: &mut Graph, rewriter: &mut Rewriter) {
        self.guard = rewriter.formula(graph, self.guard);
        for value in &mut self.values {
            *value = rewriter.expression(graph, value);
        }
    }

    /// Moves the value at one place into the guard, and leaves the variable in its stead.
    fn name_value(&mut self, graph: &mut Graph, place: usize, variable: NodeId) {
        let name = graph.expression(variable);
        if name != self.values[place] {
            let naming = graph.same(&name, &self.values[place]);
            self.guard = graph.and([self.guard, naming]);
            self.values[place] = name;
        }
    }

    /// Whether the guard is more than a conjunction of bounds and Bools.
    pub fn forks(&self, graph: &Graph) -> bool {
        let is_choice = |node: NodeId| matches!(graph[node], Node::And(_) | Node::Ite(..));
        let mut conjuncts = graph.conjuncts(self.guard).into_iter();
        conjuncts.any(|part| {
            is_choice(part.node) || graph[part.node].children().into_iter().any(is_choice)
        })
    }

    pub fn arrival(&self, graph: &mut Graph) -> Arrival {
        Arrival {
            rule: self.rule,
            condition: graph.and([self.upstream, self.guard]),
        }
    }
}

/// The union of at least one image, all at the location with these `new` values.
pub fn join(
    graph: &mut Graph,
    mut images: Vec<Image>,
    new: &[NodeId],
    ghosts: &mut Ghosts,
) -> (States, Vec<Arrival>) {
    for (place, variable) in new.iter().enumerate() {
        let first = &images[0].values[place];
        if !is_plain(graph, first) || images.iter().any(|image| image.values[place] != *first) {
            for image in &mut images {
                image.name_value(graph, place, *variable);
            }
        }
    }
    let used = images.iter().flat_map(|i| i.variables(graph, Role::New));
    let mut used: Vec<NodeId> = used.collect();
    used.sort_unstable();
    used.dedup();
    let rules: Vec<usize> = images.iter().map(|image| image.rule).collect();
    let mut saving = saving(graph, &used, &rules, ghosts);
    let mut arrivals = Vec::new();
    for image in &mut images {
        image.rewrite(graph, &mut saving);
        arrivals.push(image.arrival(graph));
    }
    let states = States {
        condition: graph.or(arrivals.iter().map(|arrival| arrival.condition)),
        values: images.swap_remove(0).values,
    };
    (states, arrivals)
}

/// Replaces each variable by a new ghost in which the rules store it.
pub fn saving(
    graph: &mut Graph,
    variables: &[NodeId],
    rules: &[usize],
    ghosts: &mut Ghosts,
) -> Rewriter {
    let mut copies = Vec::new();
    for variable in variables {
        copies.push(ghosts.storing(graph, &graph.expression(*variable), rules));
    }
    Rewriter::renaming(graph, variables, &copies)
}

/// Whether the node mentions anything but ghosts.
fn is_of_rule(graph: &Graph, node: NodeId) -> bool {
    graph.rank(node) == Graph::TOP_RANK
}

fn is_plain(graph: &Graph, value: &Expression) -> bool {
    let nodes = value.nodes();
    let is_leaf = |node: &NodeId| matches!(graph[*node], Node::Variable(_) | Node::True);
    nodes.len() <= LONGEST_VALUE && nodes.iter().all(is_leaf)
}
