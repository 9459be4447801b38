//! Standard SMT-LIB, of a size linear in the graph's.

use flatcert_formats::graph::{Expression, Graph, Sort};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::syntax::{Fragment, Operator, Syntax, SyntaxNode, write};
use super::{Names, printable};

/// Words that SMT-LIB or a common solver defines. Quoting does not make them free.
const RESERVED: &str = "! _ as let exists forall lambda match par BINARY DECIMAL HEXADECIMAL \
    NUMERAL STRING true false not and or xor => = distinct ite iff implies if + - * / ^ ~ < <= > >= \
    div mod rem abs divisible div0 mod0 to_real to_int is_int select store Int Bool Real \
    assert echo exit pop push reset";

/// A shared part with no more operators and operands than this is written out each time.
const SIZE_WORTH_REPEATING: usize = 4;

/// The expression on one line, with a `let` for each part that it uses twice.
pub fn smtlib(graph: &Graph, names: &Names, expression: &Expression) -> String {
    let syntax = Syntax::of(graph, names, expression);
    let levels = binding_levels(&syntax);
    let mut labels = vec![None; syntax.parts.len()];
    for (number, part) in levels.iter().flatten().enumerate() {
        labels[*part] = Some(format!("${}", number + 1));
    }
    let expand = |part: usize| match &labels[part] {
        Some(label) => vec![Fragment::Text(label.clone())],
        None => pieces(&syntax.parts[part]),
    };
    let spelled_out = |part: usize| write(pieces(&syntax.parts[part]), usize::MAX, expand);
    let mut text = String::new();
    for level in &levels {
        let binding = |part: &usize| {
            let label = write(expand(*part), usize::MAX, expand);
            format!("({label} {})", spelled_out(*part))
        };
        let bindings: Vec<String> = level.iter().map(binding).collect();
        text += &format!("(let ({}) ", bindings.join(" "));
    }
    text + &spelled_out(syntax.root) + &")".repeat(levels.len())
}

pub fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "Int",
        Sort::Bool => "Bool",
        Sort::Array => crate::base::not_linear(),
    }
}

/// A symbol that a solver accepts as a new name. Different names may give the same one.
pub(super) fn symbol(name: &str) -> String {
    let mut name = printable(name).replace(['|', '\\'], "_");
    if name.is_empty() || name.starts_with(['$', '.', '@']) {
        name.insert_str(0, "v_");
    }
    if RESERVED.split_whitespace().any(|word| word == name) {
        name.push('_');
    }
    quoted(&name)
}

/// The name as it is, between bars if it needs them.
pub fn quoted(name: &str) -> String {
    let is_simple = |letter: char| letter.is_ascii_alphanumeric() || "_.!$%@?".contains(letter);
    match name.chars().all(is_simple) && name.starts_with(|first: char| !first.is_ascii_digit()) {
        true => name.into(),
        false => format!("|{name}|"),
    }
}

/// The shared parts, grouped so that each refers to earlier groups only.
fn binding_levels(syntax: &Syntax) -> Vec<Vec<usize>> {
    let mut levels: Vec<Vec<usize>> = Vec::new();
    let mut levels_needed = vec![0; syntax.parts.len()];
    let mut sizes = vec![0; syntax.parts.len()];
    for (place, part) in syntax.parts.iter().enumerate() {
        let children = part.children();
        let needed = children.iter().map(|child| levels_needed[*child]).max();
        levels_needed[place] = needed.unwrap_or(0);
        sizes[place] = 1 + children.iter().map(|it| sizes[*it]).sum::<usize>();
        if syntax.uses[place] == 0 {
            sizes[place] = 1;
        } else if syntax.uses[place] > 1 && sizes[place] > SIZE_WORTH_REPEATING {
            if levels.len() == levels_needed[place] {
                levels.push(Vec::new());
            }
            levels[levels_needed[place]].push(place);
            levels_needed[place] += 1;
            sizes[place] = 1;
        }
    }
    levels
}

fn pieces(part: &SyntaxNode) -> Vec<Fragment> {
    match part {
        SyntaxNode::Word(word) => vec![Fragment::Text(word.clone())],
        SyntaxNode::Sum(summands, constant) => sum(summands, constant),
        SyntaxNode::Apply(operator, operands) => {
            let operands = operands
                .iter()
                .map(|operand| vec![Fragment::SyntaxNode(*operand)]);
            application(operator_name(*operator), operands.collect())
        }
    }
}

fn sum(summands: &[(usize, BigInt)], constant: &BigInt) -> Vec<Fragment> {
    let product = |(part, factor): &(usize, BigInt)| {
        let part = vec![Fragment::SyntaxNode(*part)];
        match factor {
            _ if factor.is_one() => part,
            _ if factor.magnitude().is_one() => application("-", vec![part]),
            _ => application("*", vec![numeral(factor), part]),
        }
    };
    let mut operands: Vec<Vec<Fragment>> = summands.iter().map(product).collect();
    if operands.is_empty() || !constant.is_zero() {
        operands.push(numeral(constant));
    }
    match operands.len() {
        1 => operands.remove(0),
        _ => application("+", operands),
    }
}

fn numeral(number: &BigInt) -> Vec<Fragment> {
    vec![Fragment::Text(match number.is_negative() {
        true => format!("(- {})", number.magnitude()),
        false => number.to_string(),
    })]
}

fn application(name: &str, operands: Vec<Vec<Fragment>>) -> Vec<Fragment> {
    let mut pieces = vec![Fragment::Text(format!("({name}"))];
    for operand in operands {
        pieces.push(Fragment::Text(" ".into()));
        pieces.extend(operand);
    }
    pieces.push(Fragment::Text(")".into()));
    pieces
}

fn operator_name(operator: Operator) -> &'static str {
    match operator {
        Operator::Not => "not",
        Operator::And => "and",
        Operator::Or => "or",
        Operator::Iff | Operator::Equal => "=",
        Operator::Unequal => "distinct",
        Operator::AtMost => "<=",
        Operator::Less => "<",
        Operator::AtLeast => ">=",
        Operator::Greater => ">",
        Operator::Ite => "ite",
        Operator::Div => "div",
        Operator::Mod => "mod",
    }
}
