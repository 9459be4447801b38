//! Formulas from text, such as `o0 <= 2*g0 + 1 and !G1`.
//!
//! A variable is the initial of its role and its index, in capitals if it is a Bool.
//! `k0` is a universal index, `j0` the index of a lambda, `o0[k0]` a cell and `o0.o1` a product.
//! A summand may be `#7`, for node 7. There are no brackets, and `and` binds before `or`.

use flatcert_formats::graph::{Expression, Formula, Linear, NodeId, Role, Sort};
use flatcert_formats::limits::Work;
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
                Err(_) => self.summand(name),
            };
            sum = &sum + &(&part * &factor.parse().expect(text));
        }
        sum
    }

    fn summand(&mut self, name: &str) -> Linear {
        let work = &mut Work::new("words", u64::MAX);
        if let Some((array, index)) = name.strip_suffix(']').and_then(|it| it.split_once('[')) {
            let (array, index) = (self.array(array), self.term(index));
            self.model.graph.read(array, &index, work).unwrap()
        } else if let Some((left, right)) = name.split_once('.') {
            let (left, right) = (self.term(left), self.term(right));
            self.model.graph.times(&left, &right, work).unwrap()
        } else {
            Linear::node(self.node(name))
        }
    }

    /// The array variable of that name, or a node.
    pub fn array(&mut self, name: &str) -> NodeId {
        self.of_sort(name, Sort::Array)
    }

    fn node(&mut self, name: &str) -> NodeId {
        let is_bool = name.starts_with(char::is_uppercase);
        self.of_sort(name, if is_bool { Sort::Bool } else { Sort::Int })
    }

    fn of_sort(&mut self, name: &str, sort: Sort) -> NodeId {
        let (initial, index) = name.split_at(1);
        let index = index.parse().expect(name);
        let role = match initial {
            "#" => return self.model.graph.nodes().nth(index).expect(name),
            "o" | "O" => Role::Old,
            "n" | "N" => Role::New,
            "l" | "L" => Role::Local,
            "k" => Role::Index,
            "j" => Role::Bound,
            _ => Role::Ghost,
        };
        self.model.graph.variable(role, index, sort)
    }
}
