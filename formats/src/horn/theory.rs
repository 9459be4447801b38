//! The sorts and functions of SMT-LIB: those that are read, and those that are refused by name.

use super::sexp::Sexp;
use crate::syntax::{FOR_REALS, Operator};
use crate::text::{Fault, Quoted};

pub const OPERATORS: [(&str, Operator); 20] = [
    ("true", Operator::True),
    ("false", Operator::False),
    ("not", Operator::Not),
    ("and", Operator::And),
    ("or", Operator::Or),
    ("=>", Operator::Implies),
    ("xor", Operator::Xor),
    ("=", Operator::Equal),
    ("distinct", Operator::Distinct),
    ("<", Operator::Less),
    ("<=", Operator::AtMost),
    (">", Operator::Greater),
    (">=", Operator::AtLeast),
    ("ite", Operator::Ite),
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("div", Operator::Div),
    ("mod", Operator::Mod),
    ("abs", Operator::Abs),
];

pub fn operator(name: &str) -> Option<Operator> {
    let found = OPERATORS.iter().find(|(spelling, _)| *spelling == name);
    found.map(|(_, operator)| *operator)
}

/// Whether a person takes this word for a value, whatever it is bound to.
pub fn looks_like_a_literal(word: &str) -> bool {
    let digits = word.strip_prefix(['-', '+', '.']).unwrap_or_default();
    matches!(word, "true" | "false") || digits.split('.').all(is_numeral)
}

pub fn is_numeral(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// A numeral that indexes a sort or a function.
pub fn index(sexp: Sexp) -> Option<u32> {
    sexp.word().filter(|word| is_numeral(word))?.parse().ok()
}

/// Refuses a sort, a function or a literal, and names its theory where it has one.
pub fn unknown(kind: &str, sexp: Sexp) -> Fault {
    let mut names = sexp.items().take(2).filter_map(Sexp::word);
    let inner = names.find(|word| *word != "_");
    let Some(name) = sexp.symbol().or(sexp.word()).or(inner) else {
        return Fault::new(sexp.at(), format!("expected a {kind}"));
    };
    let cause = match foreign_theory(name) {
        Some((theory, advice)) => {
            format!("{theory} are not supported ({}): {advice}", Quoted(name))
        }
        None => format!("unknown {kind} {}", Quoted(name)),
    };
    Fault::new(sexp.at(), cause)
}

/// The theory that a name belongs to, and what to write in its place.
fn foreign_theory(name: &str) -> Option<(&'static str, &'static str)> {
    let whole_part = name.trim_start_matches('-').split_once('.');
    Some(match name {
        "/" => ("reals", "`div` divides integers"),
        "Real" | "to_real" | "to_int" | "is_int" => ("reals", FOR_REALS),
        "String" => ("strings", "keep an array of integers and a length"),
        "match" => ("patterns", "write `ite` with `(_ is C)` and selectors"),
        _ if whole_part.is_some_and(|(whole, _)| is_numeral(whole)) => ("reals", FOR_REALS),
        _ if name.starts_with("Float") || name.starts_with("fp.") => {
            ("floating-point numbers", FOR_REALS)
        }
        _ => return None,
    })
}

pub fn instead_of_command(keyword: &str) -> &'static str {
    match keyword {
        "declare-sort" => ": write `(define-sort name () Int)`, or an enumeration",
        "define-const" => ": write `(define-fun name () sort term)`",
        "define-fun-rec" | "define-funs-rec" => {
            ": write a predicate of the arguments and the result"
        }
        "check-sat-assuming" => ": assert the query between `push` and `pop`",
        "reset" | "reset-assertions" => ": give each problem its own file",
        _ => "",
    }
}
