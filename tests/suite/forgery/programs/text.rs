//! A program as NTS.

use std::fmt::{Display, Formatter, Result};

use super::{
    ARRAYS, Array, CALLEE, CELLS, ERRORS, INPUTS, Operator, Program, SCALARS, Term, Test,
    Transition, WIDTH,
};

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(items.into_iter().map(|it| it.to_string())).join(", ")
}

impl Program {
    /// The line on which a transition stands. Those of the procedure come first.
    pub(super) fn line(&self, transition: usize) -> usize {
        let is_in_main = self.transitions[transition].source < CALLEE;
        6 + transition + usize::from(is_in_main)
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let (scalars, cells) = self.start.split_at(SCALARS);
        let scalars = scalars.iter().enumerate();
        let scalars = scalars.map(|(index, value)| format!("x{index} = {value}"));
        let arrays = cells.chunks(CELLS).enumerate();
        let arrays = arrays.map(|(index, cells)| format!("a{index} = [{}]", list(cells)));
        writeln!(out, "nts small;\nconst T = [{}];", list(&self.table))?;
        let (names, count) = match self.has_arrays {
            true => (", a0[], a1[]", ARRAYS),
            false => ("", 0),
        };
        writeln!(out, "x0, x1, x2{names} : int;")?;
        let start = Vec::from_iter(scalars.chain(arrays.take(count))).join(" and ");
        writeln!(out, "init {start};")?;
        writeln!(
            out,
            "shared f {{ initial at{CALLEE}; final at{};",
            CALLEE + 1
        )?;
        let transitions = self.transitions.iter();
        let (callee, main): (Vec<_>, Vec<_>) = transitions.partition(|it| it.source >= CALLEE);
        callee.iter().try_for_each(|it| writeln!(out, "{it}"))?;
        write!(out, "}} main {{ initial at0;")?;
        for check in main.iter().filter(|it| it.target >= ERRORS) {
            write!(out, " error at{};", check.target)?;
        }
        main.iter().try_for_each(|it| write!(out, "\n{it}"))?;
        writeln!(out, "\n}}")
    }
}

impl Display for Transition {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "at{} -> at{} ", self.source, self.target)?;
        if self.is_call {
            return write!(out, "{{ f() }}");
        }
        let scalars = self.scalars.iter();
        let scalars = scalars.map(|(index, term)| (format!("x{index}"), term.to_string()));
        let arrays = self.arrays.iter();
        let arrays = arrays.map(|(index, array)| (format!("a{index}"), array.to_string()));
        let updates = Vec::from_iter(scalars.chain(arrays));
        let mut parts = Vec::from_iter(self.guard.iter().map(Test::to_string));
        parts.extend(updates.iter().map(|(name, it)| format!("{name}' = {it}")));
        parts.push(format!("havoc({})", list(updates.iter().map(|it| &it.0))));
        match parts.join(" and ") {
            body if body.contains("input") => {
                let last = INPUTS - 1;
                write!(out, "{{ exists input : int [0, {last}] . ({body}) }}")
            }
            body => write!(out, "{{ {body} }}"),
        }
    }
}

impl Display for Test {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::AtMost(left, right) => write!(out, "{left} <= {right}"),
            Self::Equal(left, right) => write!(out, "{left} = {right}"),
            Self::Same(true, variable, array) => write!(out, "a{variable} = {array}"),
            Self::Same(false, variable, array) => write!(out, "a{variable} != {array}"),
        }
    }
}

impl Display for Array {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let below = |length| format!("0 <= k and k < {CELLS} and k < {length}");
        match self {
            Self::Variable(it) => write!(out, "a{it}"),
            Self::Store(it, index, value) => write!(out, "a{it}[{index} % {CELLS} := {value}]"),
            Self::Fill(it, length, value) => {
                write!(out, "[k : {} ? {value} : a{it}[k]]", below(length))
            }
            Self::Copy(it, length, offset) => {
                let (other, test) = (1 - it, below(length));
                write!(out, "[k : {test} ? a{other}[k + ({offset})] : a{it}[k]]")
            }
        }
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let (operator, [left, right]) = match self {
            Self::Number(number) => return write!(out, "({number})"),
            Self::Scalar(index) => return write!(out, "x{index}"),
            Self::Input => return write!(out, "input"),
            Self::Cell(array, index) => return write!(out, "a{array}[{index}]"),
            Self::Entry(index) => return write!(out, "T[{index}]"),
            Self::Unsigned(term) => return write!(out, "unsigned<{WIDTH}>({term})"),
            Self::Signed(term) => return write!(out, "signed<{WIDTH}>({term})"),
            Self::Apply(operator, operands) => (operator, &**operands),
        };
        let name = match operator {
            Operator::Plus => "+",
            Operator::Minus => "-",
            Operator::Times => "*",
            Operator::Quotient => "/",
            Operator::Remainder => "%",
            Operator::And => "bitand",
            Operator::Or => "bitor",
            Operator::Xor => "bitxor",
            Operator::Left => "shl",
            Operator::Right => "shr",
        };
        match name.len() {
            1 => write!(out, "({left} {name} {right})"),
            _ => write!(out, "{name}<{WIDTH}>({left}, {right})"),
        }
    }
}
