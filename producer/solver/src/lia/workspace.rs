//! A graph of the solver's own, since lemmas need new nodes and a check only reads the caller's.

use flatcert_formats::graph::{Formula, Graph, NodeId};
use rustc_hash::FxHashMap;

use super::theories::Theories;
use crate::logic::{ArrayValue, Images, Valuation, cone};

#[derive(Default)]
pub struct Workspace {
    pub graph: Graph,
    pub theories: Theories,
    copies: Images,
    /// For each node that is a copy, the caller's.
    originals: FxHashMap<NodeId, NodeId>,
}

impl Workspace {
    /// The copies of the caller's formulas.
    pub fn import(&mut self, from: &Graph, formulas: &[Formula]) -> Vec<Formula> {
        let roots = formulas.iter().map(|formula| formula.node);
        for node in cone(from, roots, |node| !self.copies.has(node)) {
            let copy = self.copies.copy(from, node, &mut self.graph);
            if let [only] = copy.nodes()[..] {
                self.originals.entry(only).or_insert(node);
            }
        }
        self.known(formulas)
    }

    /// The copies of formulas that have been imported.
    pub fn known(&self, formulas: &[Formula]) -> Vec<Formula> {
        formulas.iter().map(|it| self.copies.formula(*it)).collect()
    }

    /// The model in the caller's nodes. An array is only ever defined by one of those.
    pub fn export(&self, model: &Valuation) -> Valuation {
        let original =
            |(node, value): (NodeId, &_)| Some((*self.originals.get(&node)?, Clone::clone(value)));
        let mut exported = Valuation::from_iter(model.scalars().filter_map(original));
        for (variable, value) in model.arrays() {
            let value = match value {
                ArrayValue::Like(array) => ArrayValue::Like(self.originals[array]),
                cells => cells.clone(),
            };
            exported.set_array(self.originals[&variable], value);
        }
        exported
    }
}
