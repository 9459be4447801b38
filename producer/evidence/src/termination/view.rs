//! The machine on which termination is studied: linear, without calls, and with explicit frames.
//!
//! It has every step of the user's machine, under the same numbers. So its invariants and ranks
//! hold there. It may have more, so an endless run of it is only a hint.

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine, Rule};

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Rewriter, cone};
use crate::model::{Invariants, StateSet};
use crate::passes::Pass;
use crate::passes::frames::Frames;

pub struct View {
    /// The user's machine, with a new local for each read, product and the like, and for each call's result.
    forgetful: Machine,
    /// By rule, its new locals, each with what it stands for.
    forgotten: Vec<Vec<(NodeId, Expression)>>,
    frames: Frames,
}

impl View {
    pub fn of(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Self> {
        let mut forgetful = machine.clone();
        let forgotten = Vec::from_iter(forgetful.rules.iter_mut().map(|rule| forget(graph, rule)));
        Ok(Self {
            frames: Frames::of(graph, &forgetful, budget)?,
            forgetful,
            forgotten,
        })
    }

    pub fn machine(&self) -> &Machine {
        self.frames.machine()
    }

    /// Restates what is said of a location's variables about the user's.
    pub fn state_back(&self, graph: &mut Graph, location: usize) -> Rewriter {
        self.frames.state_back(graph, location)
    }

    pub fn set_back(&self, graph: &mut Graph, set: &StateSet) -> StateSet {
        let restated = |(at, states): (&usize, &Formula)| {
            (*at, self.state_back(graph, *at).formula(graph, *states))
        };
        set.iter().map(restated).collect()
    }

    pub fn invariants_back(
        &self,
        graph: &mut Graph,
        invariants: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants> {
        let mut invariants =
            self.frames
                .invariants_back(graph, &self.forgetful, invariants, budget)?;
        for (assignments, forgotten) in invariants.assignments.iter_mut().zip(&self.forgotten) {
            let mut meaning = Rewriter::new(graph, forgotten.iter().cloned());
            for (_, value) in assignments {
                *value = meaning.expression(graph, value);
            }
        }
        Ok(invariants)
    }
}

/// Drops the calls, and puts a local in the place of each outermost node beyond linear arithmetic.
fn forget(graph: &mut Graph, rule: &mut Rule) -> Vec<(NodeId, Expression)> {
    rule.calls.clear();
    let is_foreign = |node: NodeId| matches!(graph[node], Node::Apply(..));
    let linear = cone(graph, [rule.formula.node], |node| !is_foreign(node));
    let below = linear.iter().flat_map(|node| graph[*node].children());
    let mut outermost = Vec::from_iter(
        below
            .chain([rule.formula.node])
            .filter(|it| is_foreign(*it)),
    );
    outermost.sort_unstable();
    outermost.dedup();

    for local in rule.locals.iter_mut().filter(|it| it.sort == Sort::Array) {
        local.sort = Sort::Bool;
    }
    let (mut locals, mut meanings) = (Vec::new(), Vec::new());
    for node in outermost {
        let sort = graph[node].sort();
        let local = graph.variable(Role::Local, rule.locals.len(), sort);
        let (name, notes) = ("unknown".into(), None);
        rule.locals.push(Declaration { name, sort, notes });
        locals.push((node, graph.expression(local)));
        meanings.push((local, graph.expression(node)));
    }
    rule.formula = Rewriter::new(graph, locals).formula(graph, rule.formula);
    meanings
}
