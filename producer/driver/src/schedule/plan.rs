//! Looks at the machine, to choose the method that starts and each method's share.

use flatcert_formats::graph::{Formula, Graph, Node, Sort};
use flatcert_formats::machine::{Machine, Rule};

use super::methods::{METHODS, Method};
use crate::Engine;
use crate::base::budget::Budget;
use crate::logic::{GraphExt, cone};
use crate::passes::reduce::has_wraps;
use crate::passes::unfold;

/// A loop with this many switches has too many paths to list.
const MANY_SWITCHES: usize = 5;
/// What the share of abstract interpretation is multiplied by where words wrap.
const WRAPS_FACTOR: u64 = 4;
/// The same for the lazy analysis, where Bools hold a program counter.
const COUNTER_FACTOR: u64 = 4;
/// What each rule adds to the head start, since rivals only slow a large flat machine down.
const HEAD_START_A_RULE: u64 = Budget::MILLISECOND / 2;

/// What the rules from a location to itself look like, at their most complicated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Loops {
    /// Conjunctions. If the machine is flat, closed forms are all that it needs.
    Straight,
    /// A few paths, which may be phases with a closed form each.
    Branching,
    /// A transition system, with its control in Bools and `ite`.
    Wide,
    /// Some rule has calls, so loops may be recursions.
    Calling,
}

pub struct Plan {
    /// With their weights. The first works alone for the head start.
    pub methods: Vec<(&'static Method, u64)>,
    /// It is counted in work, so that a small machine gets the same explanation
    /// however busy the computer is.
    pub head_start: u64,
}

impl Plan {
    pub fn of(graph: &Graph, machine: &Machine, engine: Engine) -> Self {
        let is_loop = |rule: &&Rule| rule.source.is_some() && rule.source == rule.target;
        let loops = machine.rules.iter().filter(is_loop);
        let kind = loops.map(|rule| Loops::of(graph, rule.formula)).max();
        let kind = match machine.has_calls() {
            true => Loops::Calling,
            false => kind.unwrap_or(Loops::Straight),
        };
        let is_chosen = |method: &&Method| method.is_chosen(engine);
        let weighted = |method: &'static Method| match kind {
            Loops::Straight | Loops::Branching => (method, method.weights[0]),
            Loops::Wide => (method, method.weights[1]),
            Loops::Calling => (method, method.weights[2]),
        };
        let mut methods = Vec::from_iter(METHODS.iter().filter(is_chosen).map(weighted));
        methods.retain(|(_, weight)| *weight > 0);
        methods.sort_by_key(|(_, weight)| std::cmp::Reverse(*weight));
        if has_wraps(graph, machine) {
            // It alone finds invariants modulo a word.
            methods
                .iter_mut()
                .filter(|it| it.0.key == "analysis")
                .for_each(|it| it.1 *= WRAPS_FACTOR);
        }
        let has_counter = !unfold::counter(graph, machine).is_empty();
        if has_counter {
            methods
                .iter_mut()
                .filter(|it| it.0.key == "lazy")
                .for_each(|it| it.1 *= COUNTER_FACTOR);
        }
        let milliseconds = match kind {
            Loops::Straight => 100,
            Loops::Branching => 15,
            Loops::Wide if has_counter => 4,
            Loops::Wide => 25,
            Loops::Calling => {
                return Self {
                    methods,
                    head_start: 0,
                };
            }
        };
        let rules = machine.rules.len() as u64;
        Self {
            methods,
            head_start: milliseconds * Budget::MILLISECOND + rules * HEAD_START_A_RULE,
        }
    }
}

impl Loops {
    fn of(graph: &Graph, formula: Formula) -> Self {
        let is_switch = |node: &&Node| match node {
            Node::Variable(variable) => variable.sort == Sort::Bool,
            other => matches!(other, Node::Ite(..)),
        };
        let nodes = cone(graph, [formula.node], |_| true);
        let switches = nodes.iter().map(|node| &graph[*node]).filter(is_switch);
        let is_choice = |part: &Formula| matches!(graph[part.node], Node::And(_));
        match switches.count() {
            MANY_SWITCHES.. => Self::Wide,
            0 if !graph.conjuncts(formula).iter().any(is_choice) => Self::Straight,
            _ => Self::Branching,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evidence::testing::{one_loop, reduced};

    fn plan(step: &str) -> Plan {
        let (graph, machine) = reduced(&one_loop("x, y", "x' = 0 and y' = 0", step, "x = y + 7"));
        Plan::of(&graph, &machine, Engine::Auto)
    }

    #[test]
    fn closed_forms_start_and_get_less_time_alone_if_the_loop_branches() {
        let straight = plan("x' = x + 1 and y' = y + 2");
        let branching = plan("x' = x + 1 and (y' = y + 2 or y' = y + x)");
        assert_eq!(straight.methods[0].0.name, "closed forms");
        assert_eq!(branching.methods[0].0.name, "closed forms");
        assert!(branching.head_start < straight.head_start);
    }

    #[test]
    fn pdr_starts_on_a_wide_system() {
        let text = "nts m; main { x : int; a, b, c : bool; initial s; error e; s -> l { x' = 0 }
            l -> l { (a' <-> x > 3) and (b' <-> a or c) and (c' <-> not b) and x' = x + 1 }
            l -> e { c and x = 9 } }";
        let (graph, machine) = reduced(text);
        let plan = Plan::of(&graph, &machine, Engine::Lia);
        assert_eq!(plan.methods[0].0.name, "property-directed reachability");
    }
}
