//! Adds facts to a draft, and keeps track of where they end and what they fire.

use flatcert_formats::certificate::claims::Fact;
use flatcert_formats::graph::{Formula, Node, NodeId, Role, Sort};

use super::Draft;
use crate::logic::{GraphExt, Rewriter, value_expression};
use crate::model::{Cursor, State};

impl Draft {
    pub fn end(&self, fact: usize) -> &State {
        &self.ends[fact]
    }

    pub fn facts_at(&self, location: usize) -> &[usize] {
        &self.facts_at[location]
    }

    /// The formula with the fact's Ints and Bools as its old values. Arrays stay variables.
    pub fn in_state(&mut self, fact: usize, formula: Formula) -> Formula {
        let value = |node: NodeId| match self.graph[node] {
            Node::Variable(it) if it.role == Role::Old && it.sort != Sort::Array => {
                Some((node, value_expression(&self.ends[fact].values[it.index])))
            }
            _ => None,
        };
        let values = self.graph.variables(formula).into_iter().filter_map(value);
        Rewriter::new(&self.graph, values).formula(&mut self.graph, formula)
    }

    pub fn add_fact(&mut self, fact: Fact) -> usize {
        let index = self.claims.facts.len();
        let mut cursor = Cursor::new(&self.model.machine, &self.ends, fact.from);
        for item in &fact.items {
            for rule in cursor.follow(item) {
                self.established.fired[rule].get_or_insert(index);
            }
        }
        if let Some(location) = cursor.state.location {
            self.facts_at[location].push(index);
        }
        self.continuations.entry(fact.from).or_default().push(index);
        self.ends.push(cursor.state);
        self.claims.facts.push(fact);
        index
    }
}
