//! The variables that some failures depend on, in the order of their distance.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use flatcert_formats::graph::{Expression, Graph, Node, Role, Variable};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::problem::Problem;

/// So many of the guards that dominate a rule count as controlling it.
const MOST_GUARDS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// What the checks test, and all that flows into it.
    Data,
    /// Also what decides whether a check, or an assignment to those variables, is reached.
    Control,
    All,
}

#[derive(Default)]
pub struct Focus {
    /// By the index of a tracked variable, the least reach that has it.
    reaches: BTreeMap<usize, Reach>,
    /// The variables whose constants keep no states apart.
    pub data: Rc<FxHashSet<usize>>,
}

impl Focus {
    pub fn reach(&self, index: usize) -> Option<Reach> {
        self.reaches.get(&index).copied()
    }

    pub fn variables(&self) -> Vec<usize> {
        self.reaches.keys().copied().collect()
    }
}

pub struct Dependences {
    /// By the index of a variable, the rules that list it where it is live.
    writers: FxHashMap<usize, Vec<usize>>,
    /// By location, its immediate dominator.
    dominators: Vec<Option<usize>>,
    tested: BTreeSet<usize>,
    /// By rule into the error, the variables that its checks test.
    checked: FxHashMap<usize, BTreeSet<usize>>,
}

fn old(variables: &[Variable]) -> impl Iterator<Item = usize> {
    variables
        .iter()
        .filter(|it| it.role == Role::Old)
        .map(|it| it.index)
}

impl Dependences {
    pub fn of(problem: &Problem) -> Self {
        let (machine, count) = (problem.machine, problem.machine.locations.len());
        let mut flow = DiGraph::<(), ()>::new();
        (0..=count).for_each(|_| _ = flow.add_node(()));
        let (mut writers, mut tested) = (FxHashMap::<_, Vec<_>>::default(), BTreeSet::new());
        for (number, (rule, outline)) in machine.rules.iter().zip(&problem.outlines).enumerate() {
            tested.extend(old(&outline.tested));
            for index in outline
                .listed
                .iter()
                .filter(|it| problem.live.has(rule.target, **it))
            {
                writers.entry(*index).or_default().push(number);
            }
            if let Some(target) = rule.target {
                let [source, target] = [rule.source.unwrap_or(count), target].map(NodeIndex::new);
                flow.add_edge(source, target, ());
            }
        }
        let tree = simple_fast(&flow, NodeIndex::new(count));
        let dominator = |location| {
            let found = tree.immediate_dominator(NodeIndex::new(location))?;
            Some(found.index()).filter(|it| *it < count)
        };
        let failures = (0..machine.rules.len()).filter(|it| machine.rules[*it].target.is_none());
        let checked = |goal| {
            checks(problem, goal)
                .flat_map(|it| old(&problem.outlines[it].tested))
                .collect()
        };
        Self {
            checked: failures.map(|goal| (goal, checked(goal))).collect(),
            writers,
            dominators: (0..count).map(dominator).collect(),
            tested,
        }
    }

    pub fn focus(&self, problem: &Problem, goals: &[usize], reach: Reach) -> Focus {
        let checks = Vec::from_iter(goals.iter().flat_map(|it| checks(problem, *it)));
        let tested = |rule: usize| old(&problem.outlines[rule].tested);
        let mut focus = Focus::default();
        let seeds = checks.iter().copied().flat_map(tested).collect();
        self.add(problem, &mut focus, seeds, Reach::Data);
        if reach >= Reach::Control {
            let writers = focus
                .reaches
                .keys()
                .filter_map(|it| self.writers.get(it))
                .flatten();
            let rules = writers
                .chain(&checks)
                .flat_map(|it| self.controlling(problem, *it));
            let seeds = rules.flat_map(tested).collect();
            self.add(problem, &mut focus, seeds, Reach::Control);
        }
        if reach == Reach::All {
            self.add(
                problem,
                &mut focus,
                self.tested.iter().copied().collect(),
                Reach::All,
            );
        }
        focus
    }

    /// Whether the focus has all that the failure's checks test.
    pub fn is_covered(&self, goal: usize, focus: &Focus) -> bool {
        self.checked[&goal]
            .iter()
            .all(|index| focus.reach(*index).is_some())
    }

    /// Adds the variables, and all that flows into them.
    fn add(&self, problem: &Problem, focus: &mut Focus, mut pending: Vec<usize>, reach: Reach) {
        while let Some(index) = pending.pop() {
            if focus.reach(index).is_none() {
                focus.reaches.insert(index, reach);
                for rule in self.writers.get(&index).into_iter().flatten() {
                    let outline = &problem.outlines[*rule];
                    pending.extend(old(outline.sources.get(&index).unwrap_or(&outline.tested)));
                }
            }
        }
    }

    /// The rule itself, and the nearest ones that every run to it takes.
    fn controlling(&self, problem: &Problem, rule: usize) -> impl Iterator<Item = usize> {
        let above = std::iter::successors(problem.machine.rules[rule].source, |it| {
            self.dominators[*it]
        });
        let only_rule = |location: usize| match problem.order.entering[location][..] {
            [only] => Some(only),
            _ => None,
        };
        let guards = above
            .take(4 * MOST_GUARDS)
            .filter_map(only_rule)
            .take(MOST_GUARDS);
        [rule].into_iter().chain(guards)
    }
}

/// A rule into the error, and those into its source if that is an error state.
fn checks(problem: &Problem, goal: usize) -> impl Iterator<Item = usize> {
    let order = &problem.order;
    let source = problem.machine.rules[goal].source;
    let error_state = source.filter(|it| order.users[*it].len() == 1);
    let entering = error_state.into_iter().flat_map(|it| &order.entering[it]);
    entering.copied().chain([goal])
}

/// The variables that outlast a round of a loop, and are not *modes*. A mode only ever gets constants and other modes, as the state
/// of a protocol or the object of a pointer does.
pub fn data_variables(graph: &Graph, problem: &Problem) -> FxHashSet<usize> {
    let (mut pending, mut copies) = (Vec::new(), FxHashMap::<usize, Vec<usize>>::default());
    for (rule, outline) in problem.machine.rules.iter().zip(&problem.outlines) {
        for &index in outline
            .listed
            .iter()
            .filter(|it| problem.live.has(rule.target, **it))
        {
            let mut terms = Vec::new();
            match outline.definitions.get(&index) {
                Some(Expression::Int(term)) => terms.push(term),
                // A variable that is declared without a value is given one before it is read.
                None if !outline
                    .tested
                    .iter()
                    .any(|it| it.role == Role::New && it.index == index) => {}
                _ => pending.push(index),
            }
            let mut seen = FxHashSet::default();
            while let Some(term) = terms.pop() {
                match term.as_node().map(|it| (it, &graph[it])) {
                    None if term.as_number().is_some() => {}
                    Some((node, _)) if !seen.insert(node) => {}
                    Some((_, Node::Ite(_, then, otherwise))) => terms.extend([then, otherwise]),
                    Some((_, Node::Variable(it))) if it.role == Role::Old => {
                        copies.entry(it.index).or_default().push(index)
                    }
                    _ => pending.push(index),
                }
            }
        }
    }
    let mut data = FxHashSet::default();
    while let Some(index) = pending.pop() {
        if data.insert(index) {
            pending.extend(copies.remove(&index).unwrap_or_default());
        }
    }
    let order = &problem.order;
    let heads = Vec::from_iter(
        order
            .loops
            .iter()
            .map(|it| order.locations[it.stretch.start]),
    );
    data.retain(|index| {
        heads
            .iter()
            .any(|head| problem.live.has(Some(*head), *index))
    });
    data
}
