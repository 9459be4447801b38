//! Moves evidence onto another model.

use std::collections::BTreeSet;

use flatcert_check::check_any;
use flatcert_formats::certificate::{AnyCertificate, Certificate, Entry};
use flatcert_formats::graph::{Expression, Graph, Node, NodeId, Variable};
use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, read_model_in};
use num_bigint::BigInt;

pub fn read(text: &[u8]) -> Model {
    read_model_in(text, Reading::Three).unwrap()
}

/// What the producer writes.
pub fn opened(certificate: AnyCertificate) -> Certificate {
    let AnyCertificate::V3(certificate) = certificate else {
        panic!("the certificate has another version");
    };
    certificate
}

/// The same claims with another text, and with that text's digests.
pub fn graft(certificate: &Certificate, text: &[u8]) -> Certificate {
    Certificate {
        table: certificate.table.clone(),
        proof: certificate.proof.clone(),
        claims: certificate.claims.clone(),
        ..Certificate::new(text, &read(text))
    }
}

/// Grafts an honest certificate, and moves the table's atoms as those of the rules have moved.
/// The proof is then about the new rules, and only its arithmetic can be wrong.
pub fn refit(honest: &Certificate, text: &[u8]) -> Certificate {
    let verified = check_any(&AnyCertificate::V3(honest.clone()), None).unwrap();
    let mut forgery = graft(honest, text);
    let new = &read(text);
    move_atoms(&mut forgery.table, &verified.table, [&verified.model, new]);
    forgery
}

/// `meanings` says what the entries denote in the old model's graph.
pub fn move_atoms(table: &mut [Entry], meanings: &[Expression], [old, new]: [&Model; 2]) {
    for rule in 0..old.machine.rules.len().min(new.machine.rules.len()) {
        let (before, after) = (atoms(old, rule), atoms(new, rule));
        for (entry, meaning) in table.iter_mut().zip(meanings) {
            if let Entry::Atom(term) = entry
                && let Some(atom) = Atom::of(&old.graph, meaning.nodes()[0])
                && before.contains(&atom)
                && !after.contains(&atom)
                && let Some(moved) = after
                    .difference(&before)
                    .find(|a| a.summands == atom.summands)
            {
                term.constant += &moved.constant - atom.constant;
            }
        }
    }
}

/// An atom over variables alone, in a form that means the same in any graph.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Atom {
    summands: BTreeSet<(Variable, BigInt)>,
    constant: BigInt,
}

impl Atom {
    fn of(graph: &Graph, node: NodeId) -> Option<Self> {
        let Node::Atom(term) = &graph[node] else {
            return None;
        };
        let summand = |(node, factor): &(NodeId, BigInt)| match graph[*node] {
            Node::Variable(variable) => Some((variable, factor.clone())),
            _ => None,
        };
        Some(Self {
            summands: term.summands().iter().map(summand).collect::<Option<_>>()?,
            constant: term.constant().clone(),
        })
    }
}

fn atoms(model: &Model, rule: usize) -> BTreeSet<Atom> {
    let root = model.machine.rules[rule].formula.node;
    let nodes = model.graph.below(vec![root], |_| true).into_iter();
    nodes
        .filter_map(|node| Atom::of(&model.graph, node))
        .collect()
}
