//! SMT-LIB, of a size linear in the graph's, unless several lambdas share a body.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Expression, Graph, Sort};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::Names;
use super::recover::recover;
use super::syntax::{Fragment, Operator, Syntax, SyntaxNode, write};

const CONSTANT: &str = "(as const (Array Int Int))";

/// A shared part with no more operators and operands than this is written out each time.
const SIZE_WORTH_REPEATING: usize = 4;

/// The expression on one line, with a `let` for each part that it uses twice.
pub fn smtlib(graph: &Graph, names: &Names, expression: &Expression) -> String {
    let syntax = recover(graph, names, expression);
    let (is_open, is_shared) = (open_parts(&syntax), shared_parts(&syntax));
    let closed = (0..syntax.parts.len()).map(|part| (part, !is_open[part]));
    let outermost = binding_levels(&syntax, &is_shared, closed);
    let open = (0..syntax.parts.len()).filter(|part| is_open[*part] && is_shared[*part]);
    let labelled = outermost.iter().flatten().copied().chain(open);
    let labels: FxHashMap<usize, usize> = labelled.zip(1..).collect();
    let with_lets = |levels: &[Vec<usize>], body: usize, spell: &dyn Fn(usize) -> Vec<Fragment>| {
        let mut pieces = Vec::new();
        for level in levels {
            for (place, part) in level.iter().enumerate() {
                let before = if place == 0 { "(let (" } else { " " };
                pieces.push(Fragment::Text(format!("{before}(${} ", labels[part])));
                pieces.extend(spell(*part));
                pieces.push(Fragment::Text(")".into()));
            }
            pieces.push(Fragment::Text(") ".into()));
        }
        pieces.extend([
            Fragment::SyntaxNode(body),
            Fragment::Text(")".repeat(levels.len())),
        ]);
        pieces
    };
    // A part that mentions the index of a lambda is bound inside that lambda.
    let spell = |part: usize| match &syntax.parts[part] {
        SyntaxNode::Apply(Operator::Lambda, operands) => {
            let inner = open_below(&syntax, &is_open, operands[1]).into_iter();
            let levels = binding_levels(&syntax, &is_shared, inner.map(|it| (it, true)));
            let mut lambda = text("(lambda ((");
            lambda.extend([
                Fragment::SyntaxNode(operands[0]),
                Fragment::Text(" Int)) ".into()),
            ]);
            lambda.extend(with_lets(&levels, operands[1], &|it| {
                pieces(&syntax.parts[it])
            }));
            lambda.extend(text(")"));
            lambda
        }
        other => pieces(other),
    };
    let expand = |part: usize| match labels.get(&part) {
        Some(label) => text(&format!("${label}")),
        None => spell(part),
    };
    write(
        with_lets(&outermost, syntax.root, &spell),
        usize::MAX,
        expand,
    )
}

pub fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "Int",
        Sort::Bool => "Bool",
        Sort::Array => "(Array Int Int)",
    }
}

/// By part, whether the index of lambdas is free in it.
fn open_parts(syntax: &Syntax) -> Vec<bool> {
    let mut is_open: Vec<bool> = Vec::new();
    for part in &syntax.parts {
        is_open.push(match part {
            SyntaxNode::Index(_) => true,
            SyntaxNode::Apply(Operator::Lambda | Operator::Constant, _) => false,
            _ => part.children().iter().any(|child| is_open[*child]),
        });
    }
    is_open
}

/// The open parts that a body leads to outside any further lambda, in order.
fn open_below(syntax: &Syntax, is_open: &[bool], body: usize) -> BTreeSet<usize> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![body]);
    while let Some(part) = pending.pop() {
        if is_open[part] && found.insert(part) {
            pending.extend(syntax.parts[part].children());
        }
    }
    found
}

/// By part, whether it gets a `let`.
fn shared_parts(syntax: &Syntax) -> Vec<bool> {
    let (mut is_shared, mut sizes) = (Vec::new(), Vec::new());
    for (part, uses) in syntax.parts.iter().zip(&syntax.uses) {
        let size = 1 + part.children().iter().map(|it| sizes[*it]).sum::<usize>();
        let is_worth_a_name = *uses > 1 && size > SIZE_WORTH_REPEATING;
        is_shared.push(is_worth_a_name);
        sizes.push(if is_worth_a_name || *uses == 0 {
            1
        } else {
            size
        });
    }
    is_shared
}

/// The shared parts that one scope binds, grouped so that each refers to earlier groups only.
/// `parts` has all that the scope leads to, in order, and whether the scope may bind it.
fn binding_levels(
    syntax: &Syntax,
    is_shared: &[bool],
    parts: impl IntoIterator<Item = (usize, bool)>,
) -> Vec<Vec<usize>> {
    let mut levels: Vec<Vec<usize>> = Vec::new();
    let mut levels_needed: FxHashMap<usize, usize> = FxHashMap::default();
    for (part, is_in_scope) in parts {
        let children = syntax.parts[part].children();
        let needed = children
            .iter()
            .filter_map(|child| levels_needed.get(child))
            .max();
        let mut needed = needed.copied().unwrap_or(0);
        if is_in_scope && is_shared[part] {
            levels.resize(levels.len().max(needed + 1), Vec::new());
            levels[needed].push(part);
            needed += 1;
        }
        levels_needed.insert(part, needed);
    }
    levels
}

fn text(text: &str) -> Vec<Fragment> {
    vec![Fragment::Text(text.into())]
}

fn pieces(part: &SyntaxNode) -> Vec<Fragment> {
    let (operator, operands) = match part {
        SyntaxNode::Word(word) | SyntaxNode::Index(word) => return text(word),
        SyntaxNode::Sum(summands, constant) => return sum(summands, constant),
        SyntaxNode::Apply(operator, operands) => (*operator, operands),
    };
    let operand = |place: usize| vec![Fragment::SyntaxNode(operands[place])];
    let all = || Vec::from_iter((0..operands.len()).map(operand));
    let name = match operator {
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
        Operator::Product => "*",
        Operator::Select => "select",
        Operator::Store => "store",
        // This one is z3's. No rule has it.
        Operator::Diff => "array-ext",
        Operator::Lambda => unreachable!("a lambda is written with its own `let`s"),
        Operator::Constant => return application(CONSTANT, vec![operand(1)]),
        Operator::Quotient => {
            let mut pieces = text("(let (($u ");
            pieces.extend(
                operand(1)
                    .into_iter()
                    .chain(text(")) (ite (= $u 0) 0 (div ")),
            );
            pieces.extend(operand(0).into_iter().chain(text(" $u)))")));
            return pieces;
        }
        Operator::BitAnd(width) => {
            let vector = |it| application(&format!("(_ int2bv {width})"), vec![it]);
            let both = application("bvand", all().into_iter().map(vector).collect());
            return application("bv2nat", vec![both]);
        }
        Operator::Table => {
            let mut pieces = text(&format!(
                "{}({CONSTANT} 0)",
                "(store ".repeat(operands.len())
            ));
            for (index, entry) in all().into_iter().enumerate() {
                pieces.extend(
                    text(&format!(" {index} "))
                        .into_iter()
                        .chain(entry)
                        .chain(text(")")),
                );
            }
            return pieces;
        }
    };
    application(name, all())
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
