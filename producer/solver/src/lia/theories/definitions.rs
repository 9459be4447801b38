//! Reads the true equalities of arrays as definitions, as far as that makes no cycle.

use flatcert_formats::graph::{Graph, Node, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Application, cone};

/// A `same` node, and its two arrays.
pub type Equality = (NodeId, [NodeId; 2]);

#[derive(Default)]
pub struct Definitions {
    /// For a variable, the `same` node that defines it, and the array that it then is.
    pub of: FxHashMap<NodeId, (NodeId, NodeId)>,
    /// The equalities that the definitions may not imply.
    pub others: Vec<Equality>,
}

/// Remembers the array variables under each lambda.
#[derive(Default)]
pub struct Dependencies(FxHashMap<NodeId, Vec<NodeId>>);

impl Dependencies {
    fn of(&mut self, graph: &Graph, array: NodeId) -> &[NodeId] {
        self.0.entry(array).or_insert_with(|| {
            let operands = |node: NodeId| match Application::of(&graph[node]) {
                Some(Application::Read(array, _)) => vec![array],
                Some(Application::Same(arrays) | Application::Diff(arrays)) => arrays.into(),
                _ => Vec::new(),
            };
            let mut arrays = Vec::from_iter(
                cone(graph, [array], |_| true)
                    .into_iter()
                    .flat_map(operands),
            );
            arrays.retain(|array| is_variable(graph, *array));
            arrays.sort_unstable();
            arrays.dedup();
            arrays
        })
    }
}

fn is_variable(graph: &Graph, array: NodeId) -> bool {
    matches!(graph[array], Node::Variable(_))
}

impl Definitions {
    /// Variables that equalities link are one class. A class is defined by one lambda or table,
    /// once all that this reads is settled. Where no class is ready, one stays without definition.
    pub fn new(graph: &Graph, equalities: &[Equality], dependencies: &mut Dependencies) -> Self {
        let mut links: FxHashMap<NodeId, Vec<(NodeId, NodeId)>> = FxHashMap::default();
        let mut offers = Vec::new();
        let mut definitions = Self::default();
        for &(same, [a, b]) in equalities {
            match [a, b].map(|array| is_variable(graph, array)) {
                [true, true] => {
                    links.entry(a).or_default().push((same, b));
                    links.entry(b).or_default().push((same, a));
                }
                [true, false] => offers.push((same, a, b)),
                [false, true] => offers.push((same, b, a)),
                [false, false] => definitions.others.push((same, [a, b])),
            }
        }
        offers.sort_unstable();
        let mut planner = Planner {
            links,
            settled: FxHashSet::default(),
            definitions,
        };
        let mut offered = FxHashSet::default();
        for (_, variable, _) in &offers {
            planner.class(*variable, &mut offered);
        }
        // Each offer waits for the variables that it reads and that may still get a definition.
        let mut waiting: FxHashMap<NodeId, Vec<usize>> = FxHashMap::default();
        let mut missing = Vec::new();
        for (place, (_, _, array)) in offers.iter().enumerate() {
            let read = dependencies
                .of(graph, *array)
                .iter()
                .filter(|it| offered.contains(it));
            missing.push(
                read.map(|it| waiting.entry(*it).or_default().push(place))
                    .count(),
            );
        }
        let mut ready = Vec::from_iter((0..offers.len()).rev().filter(|it| missing[*it] == 0));
        let mut stuck = 0..offers.len();
        while let Some(place) = ready.pop().or_else(|| stuck.next()) {
            let (same, variable, array) = offers[place];
            if missing[place] == 0 && !planner.settled.contains(&variable) {
                planner.definitions.of.insert(variable, (same, array));
            }
            for settled in planner.settle(variable) {
                for &waiter in waiting.get(&settled).into_iter().flatten() {
                    missing[waiter] -= 1;
                    ready.extend((missing[waiter] == 0).then_some(waiter));
                }
            }
        }
        for (same, variable, array) in offers {
            if planner.definitions.of.get(&variable) != Some(&(same, array)) {
                planner.definitions.others.push((same, [variable, array]));
            }
        }
        let mut linked = Vec::from_iter(planner.links.keys().copied());
        linked.sort_unstable();
        linked
            .into_iter()
            .for_each(|variable| drop(planner.settle(variable)));
        planner.definitions
    }
}

struct Planner {
    /// For a variable, the `same` nodes that link it to others, each with the other.
    links: FxHashMap<NodeId, Vec<(NodeId, NodeId)>>,
    settled: FxHashSet<NodeId>,
    definitions: Definitions,
}

impl Planner {
    /// Adds the root's class to `seen`. Gives the links by which it reached each other variable.
    fn class(&self, root: NodeId, seen: &mut FxHashSet<NodeId>) -> Vec<(NodeId, (NodeId, NodeId))> {
        let mut pending = Vec::from_iter(seen.insert(root).then_some(root));
        let mut tree = Vec::new();
        while let Some(from) = pending.pop() {
            for &(same, to) in self.links.get(&from).into_iter().flatten() {
                if seen.insert(to) {
                    tree.push((to, (same, from)));
                    pending.push(to);
                }
            }
        }
        tree
    }

    /// Defines the rest of the class by its links to the root. The variables that this settles.
    fn settle(&mut self, root: NodeId) -> Vec<NodeId> {
        if self.settled.contains(&root) {
            return Vec::new();
        }
        let mut settled = std::mem::take(&mut self.settled);
        let tree = self.class(root, &mut settled);
        self.settled = settled;
        self.definitions.of.extend(tree.iter().copied());
        tree.iter().map(|(it, _)| *it).chain([root]).collect()
    }
}
