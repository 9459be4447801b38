//! The machine of a certificate in plain words, for a checker without a reader. See `spec/listing.md`.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use flatcert_check::CheckError;
use flatcert_check::audit::resumptions;
use flatcert_check::shell::hex;
use flatcert_formats::certificate::{outline_digest, source_digest};
use flatcert_formats::graph::{Expression, Formula, Linear, Node, NodeId, Operation};
use flatcert_formats::machine::{Call, Declaration, Language, Location, Model};

use crate::outcome::Failure;
use crate::subject::Subject;

/// Reads the embedded text as a check would, and checks nothing.
pub fn of(path: &Path) -> Result<String, Failure> {
    let certificate = Subject::read(path, None)?.certificate;
    let source = certificate.source();
    let model = certificate.read(source);
    let model = model.map_err(|error| Failure::error(CheckError::EmbeddedModel(error)))?;

    let mut lines = vec!["flatcert-listing".to_owned()];
    lines.push(format!("source {}", hex(&source_digest(source))));
    let has_outline = certificate.version() >= 2;
    if has_outline {
        lines.push(format!("outline {}", hex(&outline_digest(&model.outline))));
    }
    lines.extend(machine(&model, certificate.version()));
    if has_outline {
        lines.extend(outline(&model));
    }
    Ok(lines.join("\n") + "\nend\n")
}

/// All that an audit asks of the text.
fn outline(model: &Model) -> Vec<String> {
    let outline = &model.outline;
    let quote = |words: &String| format!("x{}", hex(words.as_bytes()));
    let mut lines = vec![
        format!("nts {}", model.language == Language::Nts),
        format!("translation {}", list(&outline.translation, quote)),
        format!("translator {}", outline.translator.is_some()),
        format!("unforeseen {}", plain(outline.unforeseen)),
        format!("assumptions {}", list(&outline.assumptions, quote)),
        format!("resumptions {}", plain(resumptions(model))),
        format!("entering {}", plain(&model.entering_rules)),
        format!("cancelled {}", model.cancelled_updates.len()),
    ];
    for (index, it) in outline.properties.iter().enumerate() {
        let (label, is_implicit) = (list(&it.label, quote), it.is_implicit);
        let rules = plain(&it.rules);
        lines.push(format!("property {index} {label} {rules} {is_implicit}"));
    }
    for (index, it) in outline.transitions.iter().enumerate() {
        lines.push(format!("transition {index} {}", plain(&it.rules)));
    }
    for (index, it) in outline.states.iter().enumerate() {
        let (copies, is_final) = (plain(&it.locations), it.is_final);
        lines.push(format!("state {index} {copies} {is_final} {}", it.is_error));
    }
    for (index, it) in outline.waivers.iter().enumerate() {
        let (kind, reason) = (it.finding.word(), quote(&it.reason));
        lines.push(format!("waiver {index} {kind} {} {reason}", it.place));
    }
    for (index, it) in outline.passages.iter().enumerate() {
        let behind = plain(&it.behind);
        lines.push(format!("passage {index} {} {behind}", it.before));
    }
    lines
}

fn machine(model: &Model, version: u32) -> Vec<String> {
    let rules = &model.machine.rules;
    let roots = rules.iter().map(|rule| rule.formula.node).collect();
    let nodes = Nodes(model.graph.below(roots, |_| true));
    let mut lines = Vec::new();
    for (index, node) in nodes.0.iter().enumerate() {
        let content = nodes.content(&model.graph[*node]);
        lines.push(format!("node {index} {content}"));
    }
    // By the address of a list of variables, the first location that has it.
    let mut firsts = HashMap::new();
    for (index, Location { variables, .. }) in model.machine.locations.iter().enumerate() {
        let first = *firsts.entry(variables.as_ptr_range()).or_insert(index);
        lines.push(match version >= 3 && first < index {
            true => format!("location {index} as {first}"),
            false => format!("location {index} {}", sorts(variables)),
        });
    }
    let call = |call: &Call| format!("{} {}", call.location, plain(&call.arguments));
    for (index, rule) in rules.iter().enumerate() {
        let source = rule.source.map_or("entry".to_owned(), |at| at.to_string());
        let target = rule.target.map_or("error".to_owned(), |at| at.to_string());
        let (locals, formula) = (sorts(&rule.locals), nodes.formula(rule.formula));
        let calls = list(&rule.calls, call);
        let mut line = format!("rule {index} {source} {target} {locals} {formula} {calls}");
        if version >= 3 {
            line += &format!(" {}", plain(model.machine.listed(rule).map(|it| it.0)));
        }
        lines.push(line);
    }
    lines
}

/// The nodes under the rules, in order, so children first. Each is named by its place here.
struct Nodes(Vec<NodeId>);

impl Nodes {
    fn number(&self, node: NodeId) -> usize {
        self.0.partition_point(|earlier| *earlier < node)
    }

    fn content(&self, node: &Node) -> String {
        match node {
            Node::True => "and [ ]".to_owned(),
            Node::Variable(it) => {
                format!("{:?} {} {:?}", it.role, it.index, it.sort).to_lowercase()
            }
            Node::Atom(term) => format!("atom {}", self.term(term)),
            Node::And(parts) => format!("and {}", list(parts, |part| self.formula(*part))),
            Node::Ite(condition, then, otherwise) => {
                let (then, otherwise) = (self.term(then), self.term(otherwise));
                format!("ite {} {then} {otherwise}", self.formula(*condition))
            }
            Node::Div(dividend, divisor) => format!("div {} {divisor}", self.term(dividend)),
            Node::Apply(Operation::Table(entries), _) => format!("table {}", plain(&**entries)),
            Node::Apply(Operation::Product, _) => {
                format!("product {}", list(node.children(), |it| self.number(it)))
            }
            Node::Apply(operation, operands) => {
                let mut words = vec![match operation {
                    Operation::BitAnd(width) => format!("bitand {width}"),
                    _ => format!("{operation:?}").to_lowercase(),
                }];
                words.extend(operands.iter().map(|operand| match operand {
                    Expression::Int(term) => self.term(term),
                    Expression::Bool(formula) => self.formula(*formula),
                    Expression::Array(array) => self.number(*array).to_string(),
                }));
                words.join(" ")
            }
        }
    }

    fn formula(&self, formula: Formula) -> String {
        let sign = if formula.negated { "!" } else { "" };
        format!("{sign}{}", self.number(formula.node))
    }

    fn term(&self, term: &Linear) -> String {
        let summands = list(term.summands(), |(node, coefficient)| {
            format!("{coefficient} {}", self.number(*node))
        });
        format!("{summands} {}", term.constant())
    }
}

fn sorts(variables: &[Declaration]) -> String {
    list(variables, |it| format!("{:?}", it.sort)).to_lowercase()
}

fn plain(items: impl IntoIterator<Item: Display>) -> String {
    list(items, |item| item)
}

fn list<T, W: Display>(items: impl IntoIterator<Item = T>, word: impl Fn(T) -> W) -> String {
    let words = items.into_iter().map(|item| format!("{} ", word(item)));
    format!("[ {}]", String::from_iter(words))
}
