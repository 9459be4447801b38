//! From the text of a relation to its octagon.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role};
use flatcert_formats::machine::Model;
use flatcert_formats::read_relation;

use super::Error;
use crate::logic::GraphExt;
use crate::logic::print::{Names, Notation, infix};
use crate::loops::octagon::Relation;

pub struct Input {
    pub model: Model,
    pub old: Vec<NodeId>,
    pub new: Vec<NodeId>,
    pub relation: Relation,
}

impl Input {
    pub fn read(text: &str) -> Result<Self, Error> {
        let mut model = read_relation(text.as_bytes())?;
        let Model { graph, machine, .. } = &mut model;
        let declared = &machine.locations[0].variables;
        let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, declared));
        let names = Names::of_rule(Notation::Infix, machine, &machine.rules[0]);

        let conjuncts = graph.conjuncts(machine.rules[0].formula);
        let terms: Vec<Option<Linear>> = conjuncts.iter().map(|c| term(graph, *c)).collect();
        let relation = match terms.iter().position(Option::is_none) {
            Some(place) => Err(place),
            None => Relation::new(&old, &new, &Vec::from_iter(terms.into_iter().flatten())),
        };
        let relation = relation.map_err(|place| {
            let constraint = Expression::Bool(with_its_opposite(graph, &conjuncts, place));
            Error::NotOctagonal(infix(graph, &names, &constraint))
        })?;
        Ok(Self {
            model,
            old,
            new,
            relation,
        })
    }

    /// A scope with the relation's variables, and their spellings, old and then new.
    pub fn names(&self, notation: Notation) -> (Names<'static>, Vec<String>) {
        let machine = &self.model.machine;
        let mut names = Names::new(notation);
        let [old, new, _] = names.declare_rule(machine, &machine.rules[0]);
        (names, [old, new].concat())
    }
}

fn term(graph: &Graph, conjunct: Formula) -> Option<Linear> {
    match conjunct {
        Formula::FALSE => Some(Linear::number(1)),
        _ => graph.bounded_term(conjunct),
    }
}

/// One conjunct, or the equation of which it is a half.
fn with_its_opposite(graph: &mut Graph, conjuncts: &[Formula], place: usize) -> Formula {
    let opposite = graph.bounded_term(conjuncts[place]).map(|term| -&term);
    let is_opposite =
        |other: &Formula| opposite.is_some() && graph.bounded_term(*other) == opposite;
    let opposite = conjuncts.iter().copied().find(is_opposite);
    graph.and(opposite.into_iter().chain([conjuncts[place]]))
}
