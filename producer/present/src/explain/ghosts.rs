//! Names for ghost variables. A certificate has none, so each is named for how the rules set it.

use flatcert_formats::graph::{Expression, Graph, Linear, Node, NodeId, Role, Variable};
use flatcert_formats::machine::{Model, Rule};
use num_traits::{One, Zero};

use super::location_title;
use crate::logic::print::Names;
use crate::model::Invariants;

/// What one rule does to one ghost. Of several, the first kind listed names the ghost.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Update {
    /// Adds 1, perhaps under a condition on the rule's variables.
    Counts,
    /// Adds 1 under a condition on other ghosts.
    Carries,
    /// Counts modulo a period.
    Cycles,
    Saves(Variable),
    Other,
    SetsConstant,
}

/// Declares every ghost in `names`, then each call's copy of them, and returns their spellings.
pub fn name_ghosts(model: &Model, invariants: &Invariants, names: &mut Names) -> Vec<String> {
    let Model { graph, machine, .. } = model;
    let mut updates: Vec<Vec<(Update, &Rule)>> = vec![Vec::new(); invariants.ghosts.len()];
    for (rule, assignments) in machine.rules.iter().zip(&invariants.assignments) {
        for (ghost, value) in assignments {
            updates[*ghost].push((update(graph, *ghost, value), rule));
        }
    }
    let mut spellings = Vec::new();
    let most_calls = model
        .machine
        .rules
        .iter()
        .map(|it| it.calls.len())
        .max()
        .unwrap_or(0);
    for call in 0..=most_calls {
        for (ghost, sort) in invariants.ghosts.iter().enumerate() {
            let described = description(model, &updates[ghost]);
            let mut wanted = described.unwrap_or(format!("ghost {}", ghost + 1));
            if call > 0 {
                wanted += &format!(" in call {call}");
            }
            let (role, index, sort) = (Role::Ghost, spellings.len(), *sort);
            spellings.push(names.variable(Variable { role, index, sort }, &wanted));
        }
    }
    spellings
}

fn description(model: &Model, updates: &[(Update, &Rule)]) -> Option<String> {
    let machine = &model.machine;
    let (update, rule) = updates.iter().min_by_key(|(update, _)| *update)?;
    let name = |end: Option<usize>| Some(location_title(model, end?));
    // A loop is known by the location at which its counters start.
    let start = updates
        .iter()
        .find(|(update, _)| *update == Update::SetsConstant);
    let head = name(start.map_or(rule, |(_, rule)| rule).target)?;
    Some(match update {
        Update::Counts => format!("rounds of {head}"),
        Update::Carries => format!("periods of {head}"),
        Update::Cycles => format!("phase of {head}"),
        Update::Saves(Variable { role, index, .. }) => match role {
            Role::New if updates.iter().any(|(_, it)| it.source == it.target) => {
                format!(
                    "last {} in {head}",
                    machine.variables(rule.target)[*index].name
                )
            }
            Role::New => format!(
                "{} on entry to {head}",
                machine.variables(rule.target)[*index].name
            ),
            Role::Old => format!(
                "{} on leaving {}",
                machine.variables(rule.source)[*index].name,
                name(rule.source)?
            ),
            Role::Local => format!("{} in line {}", rule.locals[*index].name, rule.line),
            Role::Ghost | Role::Index | Role::Bound => return None,
        },
        Update::SetsConstant if updates.iter().any(|(_, it)| it.target != rule.target) => {
            "way taken".into()
        }
        Update::SetsConstant if updates.len() > 1 => format!("way into {head}"),
        Update::SetsConstant | Update::Other => return None,
    })
}

fn update(graph: &Graph, ghost: usize, value: &Expression) -> Update {
    let is_itself = |node: NodeId| match graph[node] {
        Node::Variable(variable) => variable.role == Role::Ghost && variable.index == ghost,
        _ => false,
    };
    let saved = |node: NodeId| match graph[node] {
        Node::Variable(variable) if variable.role != Role::Ghost => Update::Saves(variable),
        _ => Update::Other,
    };
    let mut term = match value {
        Expression::Bool(formula) if graph[formula.node] == Node::True => {
            return Update::SetsConstant;
        }
        Expression::Bool(formula) if formula.negated => return Update::Other,
        Expression::Bool(formula) => return saved(formula.node),
        Expression::Int(term) => term,
        Expression::Array(array) => return saved(*array),
    };
    // `if c then t else ghost` does what `t` does, in some rounds.
    while let Some(node) = term.as_node()
        && let Node::Ite(_, then, otherwise) = &graph[node]
        && otherwise.as_node().is_some_and(is_itself)
    {
        term = then;
    }
    match (term.summands().len(), term.nodes().any(is_itself)) {
        (0, _) => Update::SetsConstant,
        (1, true) if term.constant().is_one() && term.summands()[0].1.is_one() => Update::Counts,
        (2, true) if is_about_ghosts(graph, term) && term.constant().is_zero() => Update::Carries,
        (2, true) if is_about_ghosts(graph, term) && term.constant().is_one() => Update::Cycles,
        _ => term.as_node().map_or(Update::Other, saved),
    }
}

fn is_about_ghosts(graph: &Graph, term: &Linear) -> bool {
    term.nodes().all(|node| graph.rank(node) != Graph::TOP_RANK)
}
