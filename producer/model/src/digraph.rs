//! Directed graphs whose vertices are numbered from 0.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

pub struct Digraph(DiGraph<(), ()>);

impl Digraph {
    pub fn new(vertices: usize, arcs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut graph = DiGraph::with_capacity(vertices, 0);
        (0..vertices).for_each(|_| _ = graph.add_node(()));
        for [from, to] in arcs {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
        Self(graph)
    }

    /// The strongly connected components. No arc leads to an earlier one.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let numbers = |members: Vec<NodeIndex>| members.into_iter().map(NodeIndex::index).collect();
        kosaraju_scc(&self.0)
            .into_iter()
            .rev()
            .map(numbers)
            .collect()
    }

    /// By vertex, the position of its component.
    pub fn stages(&self) -> Vec<usize> {
        let mut stages = vec![0; self.0.node_count()];
        for (stage, members) in self.components().into_iter().enumerate() {
            members.into_iter().for_each(|it| stages[it] = stage);
        }
        stages
    }

    /// By vertex, its position in reverse postorder, in which only the arcs that close cycles go back.
    /// What only a later root leads to comes later, and what no root leads to has no position.
    pub fn order(&self, roots: impl IntoIterator<Item = usize>) -> Vec<Option<usize>> {
        let (mut search, mut count) = (DfsPostOrder::empty(&self.0), 0);
        let mut order = vec![None; self.0.node_count()];
        for root in roots {
            search.move_to(NodeIndex::new(root));
            let finished = Vec::from_iter(std::iter::from_fn(|| search.next(&self.0)));
            for vertex in finished.into_iter().rev() {
                order[vertex.index()] = Some(count);
                count += 1;
            }
        }
        order
    }
}
