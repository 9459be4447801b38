//! The machine of a certificate in plain words, for a checker without a reader. See `spec/listing.md`.

use std::collections::HashMap;
use std::path::Path;

use flatcert_check::CheckError;
use flatcert_check::audit::resumptions;
use flatcert_check::shell::hex;
use flatcert_formats::certificate::{outline_digest, source_digest};
use flatcert_formats::graph::{Expression, Formula, Linear, Node, NodeId, Operation};
use flatcert_formats::machine::{Call, Declaration, Language, Model};

use crate::outcome::Failure;
use crate::subject::Subject;

/// Reads the embedded text as a check would, and checks nothing.
pub fn of(path: &Path) -> Result<String, Failure> {
    let certificate = Subject::read(path, None)?.certificate;
    let source = certificate.source();
    let model = certificate.read(source);
    let model = model.map_err(|error| Failure::error(CheckError::EmbeddedModel(error)))?;

    let mut text = format!("flatcert-listing\nsource {}\n", hex(&source_digest(source)));
    if certificate.version() >= 2 {
        text += &format!("outline {}\n", hex(&outline_digest(&model.outline)));
    }
    text += &machine(&model, certificate.version());
    if certificate.version() >= 2 {
        text += &outline(&model);
    }
    Ok(text + "end\n")
}

/// All that an audit asks of the text.
fn outline(model: &Model) -> String {
    let outline = &model.outline;
    let quote = |words: &String| format!("x{}", hex(words.as_bytes()));
    let mut lines = vec![
        format!("nts {}", model.language == Language::Nts),
        format!(
            "translation {}",
            list(outline.translation.as_slice(), quote)
        ),
        format!("translator {}", outline.translator.is_some()),
        format!("unforeseen {}", indices(outline.unforeseen.as_slice())),
        format!("assumptions {}", list(&outline.assumptions, quote)),
        format!(
            "resumptions {}",
            indices(&Vec::from_iter(resumptions(model)))
        ),
        format!("entering {}", indices(&model.entering_rules)),
        format!("cancelled {}", model.cancelled_updates.len()),
    ];
    for (index, it) in outline.properties.iter().enumerate() {
        let (label, rules) = (list(it.label.as_slice(), quote), indices(&it.rules));
        lines.push(format!(
            "property {index} {label} {rules} {}",
            it.is_implicit
        ));
    }
    for (index, it) in outline.transitions.iter().enumerate() {
        lines.push(format!("transition {index} {}", indices(&it.rules)));
    }
    for (index, it) in outline.states.iter().enumerate() {
        let (copies, is_final) = (indices(&it.locations), it.is_final);
        lines.push(format!("state {index} {copies} {is_final} {}", it.is_error));
    }
    for (index, it) in outline.waivers.iter().enumerate() {
        let (kind, reason) = (it.finding.word(), quote(&it.reason));
        lines.push(format!("waiver {index} {kind} {} {reason}", it.place));
    }
    for (index, it) in outline.passages.iter().enumerate() {
        let behind = indices(&it.behind);
        lines.push(format!("passage {index} {} {behind}", it.before));
    }
    lines.join("\n") + "\n"
}

fn machine(model: &Model, version: u32) -> String {
    let rules = &model.machine.rules;
    let roots = rules.iter().map(|rule| rule.formula.node).collect();
    let nodes = Nodes(model.graph.below(roots, |_| true));
    let mut text = String::new();
    for (index, node) in nodes.0.iter().enumerate() {
        text += &format!("node {index} {}\n", nodes.content(&model.graph[*node]));
    }
    // By the address of a list of variables, the first location that has it.
    let mut firsts = HashMap::new();
    for (index, location) in model.machine.locations.iter().enumerate() {
        let first = *firsts
            .entry(location.variables.as_ptr_range())
            .or_insert(index);
        text += &match version >= 3 && first < index {
            true => format!("location {index} as {first}\n"),
            false => format!("location {index} {}\n", sorts(&location.variables)),
        };
    }
    for (index, rule) in rules.iter().enumerate() {
        let source = rule.source.map_or("entry".to_owned(), |at| at.to_string());
        let target = rule.target.map_or("error".to_owned(), |at| at.to_string());
        let (locals, formula) = (sorts(&rule.locals), nodes.formula(rule.formula));
        let calls = list(&rule.calls, call);
        text += &format!("rule {index} {source} {target} {locals} {formula} {calls}");
        if version >= 3 {
            let listed = Vec::from_iter(model.machine.listed(rule));
            text += &format!(" {}", list(&listed, |(index, _)| index.to_string()));
        }
        text += "\n";
    }
    text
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
            Node::Apply(Operation::Table(entries), _) => {
                format!("table {}", list(entries, ToString::to_string))
            }
            Node::Apply(Operation::Product, _) => {
                let factor = |factor: &NodeId| self.number(*factor).to_string();
                format!("product {}", list(&node.children(), factor))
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

fn call(call: &Call) -> String {
    format!("{} {}", call.location, indices(&call.arguments))
}

fn indices(items: &[usize]) -> String {
    list(items, usize::to_string)
}

fn list<T>(items: &[T], word: impl Fn(&T) -> String) -> String {
    let words: String = items.iter().map(|item| word(item) + " ").collect();
    format!("[ {words}]")
}
