//! Formulas from text, such as `o0 <= 2*g0 + 1 and !G1`.
//!
//! A variable is the initial of its role and its index, in capitals if it is a Bool.
//! A summand may be `#7`, for node 7. There are no brackets, and `and` binds before `or`.

use flatcert_formats::graph::{Expression, Formula, Linear, NodeId, Role, Sort};
use num_bigint::BigInt;

use super::Draft;

impl Draft {
    pub fn expression(&mut self, text: &str) -> Expression {
        if text.contains(['<', '>', '=', 'O', 'N', 'L', 'G']) || text.ends_with('e') {
            Expression::Bool(self.formula(text))
        } else {
            Expression::Int(self.term(text))
        }
    }

    pub fn formula(&mut self, text: &str) -> Formula {
        if text.contains(" or ") {
            let parts = self.formulas(text.split(" or "));
            self.model.graph.or(parts)
        } else if text.contains(" and ") {
            let parts = self.formulas(text.split(" and "));
            self.model.graph.and(parts)
        } else if let Some(negated) = text.strip_prefix('!') {
            !self.formula(negated)
        } else if let Some((left, right)) = text.split_once(" <= ") {
            let (left, right) = (self.term(left), self.term(right));
            self.model.graph.at_most(&left, &right)
        } else if let Some((left, right)) = text.split_once(" = ") {
            let (left, right) = (self.term(left), self.term(right));
            self.model.graph.equal(&left, &right)
        } else if let Ok(truth) = text.parse() {
            Formula::constant(truth)
        } else {
            Formula::positive(self.node(text))
        }
    }

    pub fn formulas<'a>(&mut self, texts: impl IntoIterator<Item = &'a str>) -> Vec<Formula> {
        texts.into_iter().map(|text| self.formula(text)).collect()
    }

    pub fn term(&mut self, text: &str) -> Linear {
        let mut sum = Linear::default();
        for summand in text.split(" + ") {
            let (factor, name) = summand.split_once('*').unwrap_or(("1", summand));
            let part = match name.parse::<BigInt>() {
                Ok(number) => Linear::number(number),
                Err(_) => Linear::node(self.node(name)),
            };
            sum = &sum + &(&part * &factor.parse().expect(text));
        }
        sum
    }

    fn node(&mut self, name: &str) -> NodeId {
        let (initial, index) = name.split_at(1);
        let index = index.parse().expect(name);
        let role = match initial {
            "#" => return self.model.graph.nodes().nth(index).expect(name),
            "o" | "O" => Role::Old,
            "n" | "N" => Role::New,
            "l" | "L" => Role::Local,
            _ => Role::Ghost,
        };
        let is_bool = name.starts_with(char::is_uppercase);
        let sort = if is_bool { Sort::Bool } else { Sort::Int };
        self.model.graph.variable(role, index, sort)
    }
}
