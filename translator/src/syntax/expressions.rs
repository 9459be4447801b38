//! Expressions, by precedence climbing.

use super::Parser;
use super::tree::{
    Arithmetic, Binary, Comparison, Designator, Expr, ExprKind, Operand, TypeName, Unary,
};
use crate::error::{Pos, Result};
use crate::preprocess::lexer::Kind;

impl Expr {
    pub fn new(kind: ExprKind, pos: Pos) -> Self {
        let kind = Box::new(kind);
        Self { kind, pos }
    }
}

/// With its precedence: a higher one binds more tightly.
fn binary(symbol: &str) -> Option<(Binary, u8)> {
    Some(match symbol {
        "||" => (Binary::Or, 1),
        "&&" => (Binary::And, 2),
        "|" => (Binary::Arithmetic(Arithmetic::Or), 3),
        "^" => (Binary::Arithmetic(Arithmetic::Xor), 4),
        "&" => (Binary::Arithmetic(Arithmetic::And), 5),
        "==" => (Binary::Comparison(Comparison::Equal), 6),
        "!=" => (Binary::Comparison(Comparison::Unequal), 6),
        "<" => (Binary::Comparison(Comparison::Less), 7),
        "<=" => (Binary::Comparison(Comparison::AtMost), 7),
        ">" => (Binary::Comparison(Comparison::Greater), 7),
        ">=" => (Binary::Comparison(Comparison::AtLeast), 7),
        "<<" => (Binary::Arithmetic(Arithmetic::ShiftLeft), 8),
        ">>" => (Binary::Arithmetic(Arithmetic::ShiftRight), 8),
        "+" => (Binary::Arithmetic(Arithmetic::Add), 9),
        "-" => (Binary::Arithmetic(Arithmetic::Subtract), 9),
        "*" => (Binary::Arithmetic(Arithmetic::Multiply), 10),
        "/" => (Binary::Arithmetic(Arithmetic::Divide), 10),
        "%" => (Binary::Arithmetic(Arithmetic::Remainder), 10),
        _ => return None,
    })
}

fn increment(symbol: &str) -> Option<Arithmetic> {
    match symbol {
        "++" => Some(Arithmetic::Add),
        "--" => Some(Arithmetic::Subtract),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.nested(|parser| {
            let mut left = parser.assignment()?;
            while parser.eat(",") {
                parser.deepen()?;
                let (pos, right) = (left.pos, parser.assignment()?);
                left = Expr::new(ExprKind::Binary(Binary::Comma, left, right), pos);
            }
            Ok(left)
        })
    }

    pub(super) fn assignment(&mut self) -> Result<Expr> {
        let (left, pos) = (self.conditional()?, self.pos());
        let operator = match self.peek(0).strip_suffix('=').map(|it| (it, binary(it))) {
            Some(("", _)) => None,
            Some((_, Some((Binary::Arithmetic(operator), _)))) => Some(operator),
            _ => return Ok(left),
        };
        self.next += 1;
        let right = self.nested(Self::assignment)?;
        Ok(Expr::new(ExprKind::Assign(operator, left, right), pos))
    }

    pub(super) fn conditional(&mut self) -> Result<Expr> {
        let (left, pos) = (self.nested(|parser| parser.binary(1))?, self.pos());
        if self.at_implication() {
            self.next += 2;
            let right = self.nested(Self::conditional)?;
            return Ok(Expr::new(
                ExprKind::Binary(Binary::Implies, left, right),
                pos,
            ));
        }
        if !self.eat("?") {
            return Ok(left);
        }
        let then = (!self.at(":")).then(|| self.expression()).transpose()?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(Expr::new(ExprKind::Conditional(left, then, otherwise), pos))
    }

    /// No C has these two tokens in a row.
    fn at_implication(&self) -> bool {
        (self.peek(0), self.peek(1)) == ("==", ">")
    }

    fn binary(&mut self, least: u8) -> Result<Expr> {
        let mut left = self.unary()?;
        while let Some((operator, precedence)) = binary(self.peek(0))
            && precedence >= least
            && !self.at_implication()
        {
            let pos = self.pos();
            self.next += 1;
            self.deepen()?;
            let right = self.nested(|parser| parser.binary(precedence + 1))?;
            left = Expr::new(ExprKind::Binary(operator, left, right), pos);
        }
        Ok(left)
    }

    /// Also a cast.
    fn unary(&mut self) -> Result<Expr> {
        let (word, pos) = (self.peek(0), self.pos());
        if word == "(" && self.at_type(1) {
            return match self.type_in_parentheses()? {
                Operand::Expr(literal) => Ok(literal),
                Operand::Type(ty) => {
                    let value = self.nested(Self::unary)?;
                    Ok(Expr::new(ExprKind::Cast(ty, value), pos))
                }
            };
        }
        let kind = match word {
            "+" => ExprKind::Unary(Unary::Plus, self.prefixed()?),
            "-" => ExprKind::Unary(Unary::Minus, self.prefixed()?),
            "~" => ExprKind::Unary(Unary::Complement, self.prefixed()?),
            "!" => ExprKind::Unary(Unary::Not, self.prefixed()?),
            "&" => ExprKind::Unary(Unary::Address, self.prefixed()?),
            "*" => ExprKind::Unary(Unary::Dereference, self.prefixed()?),
            "__extension__" => return self.prefixed(),
            "&&" => {
                self.prefixed()?;
                ExprKind::Unsupported("the address of a label is not supported: use a `switch`")
            }
            "__real__" | "__imag__" | "__real" | "__imag" => {
                self.prefixed()?;
                ExprKind::Unsupported("complex numbers are not supported: use two variables")
            }
            "sizeof" => ExprKind::SizeOf(self.measured()?),
            "_Alignof" | "__alignof" | "__alignof__" => ExprKind::AlignOf(self.measured()?),
            _ if let Some(operator) = increment(word) => ExprKind::Increment {
                operator,
                is_postfix: false,
                place: self.prefixed()?,
            },
            _ => {
                let primary = self.primary()?;
                return self.postfix(primary);
            }
        };
        Ok(Expr::new(kind, pos))
    }

    /// The operand of the prefix operator that comes next.
    fn prefixed(&mut self) -> Result<Expr> {
        self.next += 1;
        self.nested(Self::unary)
    }

    fn measured(&mut self) -> Result<Operand> {
        if self.peek(1) == "(" && self.at_type(2) {
            self.next += 1;
            return self.type_in_parentheses();
        }
        self.prefixed().map(Operand::Expr)
    }

    /// `(type)`, or the compound literal that starts so.
    fn type_in_parentheses(&mut self) -> Result<Operand> {
        let pos = self.pos();
        self.next += 1;
        let ty = self.type_name()?;
        self.expect(")")?;
        if !self.at("{") {
            return Ok(Operand::Type(ty));
        }
        let literal = Expr::new(ExprKind::CompoundLiteral(ty, self.initialiser()?), pos);
        self.postfix(literal).map(Operand::Expr)
    }

    fn postfix(&mut self, mut value: Expr) -> Result<Expr> {
        loop {
            let mut pos = self.pos();
            let kind = if self.eat("(") {
                pos = value.pos;
                ExprKind::Call(value, self.list(")", Self::assignment)?)
            } else if self.eat("[") {
                let index = self.expression()?;
                self.expect("]")?;
                ExprKind::Index(value, index)
            } else if self.eat(".") {
                ExprKind::Member(value, self.name()?)
            } else if self.eat("->") {
                let record = Expr::new(ExprKind::Unary(Unary::Dereference, value), pos);
                ExprKind::Member(record, self.name()?)
            } else if let Some(operator) = increment(self.peek(0)) {
                self.next += 1;
                ExprKind::Increment {
                    operator,
                    is_postfix: true,
                    place: value,
                }
            } else {
                return Ok(value);
            };
            self.deepen()?;
            value = Expr::new(kind, pos);
        }
    }

    fn primary(&mut self) -> Result<Expr> {
        let pos = self.pos();
        let kind = if let Some(text) = self.take(Kind::Number) {
            ExprKind::Number(text)
        } else if let Some(text) = self.take(Kind::Character) {
            ExprKind::Character(text)
        } else if self.kind(0) == Some(Kind::String) {
            ExprKind::String(std::iter::from_fn(|| self.take(Kind::String)).collect())
        } else if self.eat("(") {
            let inner = match self.at("{") {
                true => Expr::new(ExprKind::Statements(self.block()?.0), pos),
                false => self.expression()?,
            };
            self.expect(")")?;
            return Ok(inner);
        } else if let Some(form) = self.special_form()? {
            form
        } else if self.at_name(0) && !self.is_type(self.peek(0)) {
            ExprKind::Name(self.name()?)
        } else {
            return self.expected("an expression");
        };
        Ok(Expr::new(kind, pos))
    }

    /// What looks like a call, but takes a type or declares a name.
    fn special_form(&mut self) -> Result<Option<ExprKind>> {
        let parse: fn(&mut Self) -> Result<ExprKind> = match self.peek(0) {
            "_Generic" => Self::generic_selection,
            "__builtin_offsetof" => |parser| {
                let record = parser.type_and_comma()?;
                let mut path = vec![Designator::Member(parser.name()?)];
                path.extend(parser.designators()?);
                Ok(ExprKind::OffsetOf(record, path))
            },
            "__builtin_va_arg" => |parser| {
                let list = parser.assignment()?;
                parser.expect(",")?;
                Ok(ExprKind::NextArgument(list, parser.type_name()?))
            },
            "__builtin_types_compatible_p" => |parser| {
                let first = parser.type_and_comma()?;
                Ok(ExprKind::TypesCompatible(first, parser.type_name()?))
            },
            "__CPROVER_forall" | "__CPROVER_exists" => return self.quantifier().map(Some),
            _ => return Ok(None),
        };
        self.next += 1;
        self.expect("(")?;
        let form = self.nested(parse)?;
        self.expect(")")?;
        Ok(Some(form))
    }

    fn type_and_comma(&mut self) -> Result<TypeName> {
        let ty = self.type_name()?;
        self.expect(",")?;
        Ok(ty)
    }

    fn generic_selection(&mut self) -> Result<ExprKind> {
        let (controlling, mut associations) = (self.assignment()?, Vec::new());
        while self.eat(",") {
            let ty = (!self.eat("default"))
                .then(|| self.type_name())
                .transpose()?;
            self.expect(":")?;
            associations.push((ty, self.assignment()?));
        }
        Ok(ExprKind::Generic(controlling, associations))
    }

    fn quantifier(&mut self) -> Result<ExprKind> {
        let is_universal = self.at("__CPROVER_forall");
        self.next += 1;
        self.expect("{")?;
        self.scoped(|parser| {
            let (variable, body) = (parser.declaration()?, parser.expression()?);
            parser.expect("}")?;
            Ok(ExprKind::Quantifier {
                is_universal,
                variable,
                body,
            })
        })
    }
}
