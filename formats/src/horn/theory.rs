//! The sorts and functions of SMT-LIB: those that are read, and those that are refused by name.

use super::sexp::Sexp;
use crate::graph::Sort;
use crate::syntax::Operator;
use crate::text::{Fault, Parsed, Quoted};

pub fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "true" => Operator::True,
        "false" => Operator::False,
        "not" => Operator::Not,
        "and" => Operator::And,
        "or" => Operator::Or,
        "=>" => Operator::Implies,
        "xor" => Operator::Xor,
        "=" => Operator::Equal,
        "distinct" => Operator::Distinct,
        "<" => Operator::Less,
        "<=" => Operator::AtMost,
        ">" => Operator::Greater,
        ">=" => Operator::AtLeast,
        "ite" => Operator::Ite,
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "div" => Operator::Div,
        "mod" => Operator::Mod,
        "abs" => Operator::Abs,
        _ => return None,
    })
}

pub fn sort(sexp: Sexp) -> Parsed<Sort> {
    match sexp.symbol() {
        Some("Int") => Ok(Sort::Int),
        Some("Bool") => Ok(Sort::Bool),
        _ => Err(unknown("sort", sexp)),
    }
}

pub fn is_numeral(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Refuses a sort, a function or a literal, and names its theory where it has one.
pub fn unknown(kind: &str, sexp: Sexp) -> Fault {
    let mut names = sexp.items().take(2).filter_map(Sexp::word);
    let inner = names.find(|word| *word != "_");
    let Some(name) = sexp.symbol().or(sexp.word()).or(inner) else {
        return Fault::new(sexp.at(), format!("expected a {kind}"));
    };
    let cause = match foreign_theory(name) {
        Some(theory) => format!("{theory} are not supported ({})", Quoted(name)),
        None => format!("unknown {kind} {}", Quoted(name)),
    };
    Fault::new(sexp.at(), cause)
}

fn foreign_theory(name: &str) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let whole_part = name.trim_start_matches('-').split_once('.');
    match name {
        "Real" | "/" | "to_real" | "to_int" | "is_int" => Some("reals"),
        "Array" | "select" | "store" => Some("arrays"),
        "BitVec" | "concat" | "extract" | "int2bv" => Some("bit-vectors"),
        "String" => Some("strings"),
        _ if whole_part.is_some_and(|(whole, _)| is_numeral(whole)) => Some("reals"),
        _ if starts(&["bv", "#b", "#x"]) => Some("bit-vectors"),
        _ if starts(&["Float", "fp."]) => Some("floating-point numbers"),
        _ => None,
    }
}
