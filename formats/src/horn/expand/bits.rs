//! Bit-vectors as integers that wrap. See "Bit-vectors" in `spec/horn.md`.
//!
//! A value is any integer that is congruent to it, and wraps only where that matters.

use super::Expander;
use crate::graph::Sort;
use crate::horn::datatype::{Type, width};
use crate::horn::sexp::Sexp;
use crate::limits::BIT_WIDTH;
use crate::syntax::Operator::{self, *};
use crate::syntax::{Kind, TermId, Word, two_to_the};
use crate::text::{At, Parsed, Quoted, refuse};
use num_bigint::BigInt;

/// The range that an integer is known to be in: `Word::Unsigned`, `Word::Signed`, or neither.
type Form = Option<Word>;
const UNSIGNED: Form = Some(Word::Unsigned);
const SIGNED: Form = Some(Word::Signed);

#[derive(Clone, Copy)]
pub struct Bits {
    pub integer: TermId,
    pub width: u32,
    pub form: Form,
}

impl Expander<'_, '_> {
    fn term(&mut self, operator: Operator, operands: &[TermId]) -> Parsed<TermId> {
        self.builder.spend(4, self.at)?;
        self.operation(operator, "", operands)
    }

    fn constant(&mut self, number: impl Into<BigInt>) -> Parsed<TermId> {
        let number = number.into();
        self.builder.keep_cells(number.bits() / 256, self.at)?;
        self.expanded.terms.number(number, self.at)
    }

    pub fn vector(&mut self, integer: TermId, width: u32, form: Form) -> Parsed<TermId> {
        BIT_WIDTH.check(width).at(self.at)?;
        self.push(Kind::Bits(width, form), &[integer], Sort::Int)
    }

    pub fn bits(&self, value: TermId) -> Option<Bits> {
        let term = &self.expanded.terms[value];
        let Kind::Bits(width, form) = term.kind else {
            return None;
        };
        let integer = term.operands[0];
        Some(Bits {
            integer,
            width,
            form,
        })
    }

    /// The value's integer in this form.
    pub fn view(&mut self, bits: Bits, form: Form) -> Parsed<TermId> {
        match form {
            Some(wrap) if form != bits.form => self.term(Word(wrap, bits.width), &[bits.integer]),
            _ => Ok(bits.integer),
        }
    }

    /// `#b101`, `#xff` or `(_ bv5 3)`, if it is one of these.
    pub fn literal(&mut self, sexp: Sexp) -> Parsed<Option<TermId>> {
        let items: Vec<Sexp> = sexp.items().take(4).collect();
        let word = items.get(1).unwrap_or(&sexp).word().unwrap_or_default();
        let (digits, base, bits) = match (word.split_at_checked(2), &items[..]) {
            (Some(("#b", digits)), []) => (digits, 2, digits.len() as u32),
            (Some(("#x", digits)), []) => (digits, 16, 4 * digits.len() as u32),
            (Some(("bv", digits)), [_, _, bits]) => (digits, 10, width(*bits)?),
            _ => return Ok(None),
        };
        if digits.is_empty() || !digits.chars().all(|it| it.is_digit(base)) {
            return refuse(self.at, format!("expected digits in base {base}"));
        }
        let number = self.numeral(digits, base)?;
        let signed = self.term(Word(Word::Signed, bits), &[number])?;
        self.vector(signed, bits, SIGNED).map(Some)
    }

    /// A function of bit-vectors that has no indices.
    pub fn on_bits(&mut self, name: &str, operands: &[Bits]) -> Parsed<TermId> {
        let (first, count) = (operands[0], operands.len());
        let are_alike = operands.iter().all(|it| it.width == first.width);
        let fits = match name {
            "bvneg" | "bvnot" | "bvnego" => count == 1,
            "bv2nat" | "bv2int" | "ubv_to_int" | "sbv_to_int" => count == 1,
            "bvadd" | "bvsub" | "bvmul" | "bvand" | "bvor" | "bvxor" => count >= 2 && are_alike,
            "concat" => count >= 2,
            _ => count == 2 && are_alike,
        };
        if !fits {
            let cause = "is unknown, or does not take this many bit-vectors of these widths";
            return refuse(self.at, format!("{} {cause}", Quoted(name)));
        }
        let mut result = first;
        match name {
            "bv2nat" | "bv2int" | "ubv_to_int" => return self.view(first, UNSIGNED),
            "sbv_to_int" => return self.view(first, SIGNED),
            "bvneg" => {
                (result.integer, result.form) = (self.term(Subtract, &[first.integer])?, None)
            }
            _ if let Some(test) = self.comparison(name, operands)? => return Ok(test),
            _ => {}
        }
        for right in &operands[1..] {
            result = self.binary(name, result, *right)?;
        }
        if matches!(name, "bvnot" | "bvnand" | "bvnor" | "bvxnor") {
            let ones = self.all_ones(result.form, result.width)?;
            result.integer = self.term(Subtract, &[ones, result.integer])?;
        }
        self.vector(result.integer, result.width, result.form)
    }

    /// An order, or a test for overflow.
    fn comparison(&mut self, name: &str, operands: &[Bits]) -> Parsed<Option<TermId>> {
        let operator = match name {
            "bvult" | "bvslt" => Less,
            "bvule" | "bvsle" => AtMost,
            "bvugt" | "bvsgt" => Greater,
            "bvuge" | "bvsge" => AtLeast,
            "bvuaddo" | "bvsaddo" => Add,
            "bvusubo" | "bvssubo" | "bvnego" => Subtract,
            "bvumulo" | "bvsmulo" => Multiply,
            "bvsdivo" => Quotient,
            _ => return Ok(None),
        };
        let form = match name.starts_with("bvu") {
            true => Word::Unsigned,
            false => Word::Signed,
        };
        let views = operands.iter().map(|it| self.view(*it, Some(form)));
        let views = views.collect::<Parsed<Vec<_>>>()?;
        let exact = self.term(operator, &views)?;
        if !name.ends_with('o') {
            return Ok(Some(exact));
        }
        let wrapped = self.term(Word(form, operands[0].width), &[exact])?;
        self.term(Distinct, &[exact, wrapped]).map(Some)
    }

    fn binary(&mut self, name: &str, left: Bits, right: Bits) -> Parsed<Bits> {
        // z3 writes `bvudiv_i` and the like where it has ruled out a divisor of zero.
        let name = match name {
            "bvudiv_i" | "bvurem_i" | "bvsdiv_i" | "bvsrem_i" | "bvsmod_i" => &name[..6],
            _ => name,
        };
        let (mut width, native) = (left.width, Some(self.types.form));
        let at_width = |word| Word(word, left.width);
        // The operator, the forms of its operands, and the form of its result.
        let (operator, forms, mut form) = match name {
            "bvadd" => (Add, [None; 2], None),
            "bvsub" => (Subtract, [None; 2], None),
            "bvmul" => (Multiply, [None; 2], None),
            "bvand" | "bvnand" => (at_width(Word::And), [None; 2], UNSIGNED),
            "bvor" | "bvnor" => (at_width(Word::Or), [None; 2], UNSIGNED),
            "bvxor" | "bvxnor" => (at_width(Word::Xor), [None; 2], UNSIGNED),
            "bvshl" => (at_width(Word::Left), [None, UNSIGNED], None),
            "bvlshr" => (at_width(Word::Right), [UNSIGNED; 2], UNSIGNED),
            "bvashr" => (at_width(Word::Right), [SIGNED, UNSIGNED], SIGNED),
            "bvudiv" => (Quotient, [UNSIGNED; 2], UNSIGNED),
            "bvurem" => (Remainder, [UNSIGNED; 2], UNSIGNED),
            "bvsdiv" => (Quotient, [SIGNED; 2], None),
            "bvsrem" | "bvsmod" => (Remainder, [SIGNED; 2], SIGNED),
            "bvcomp" => (Equal, [native; 2], UNSIGNED),
            "concat" => (Add, [None, UNSIGNED], left.form),
            _ => return refuse(self.at, format!("unknown symbol {}", Quoted(name))),
        };
        let (mut s, t) = (self.view(left, forms[0])?, self.view(right, forms[1])?);
        if name == "concat" {
            let factor = self.constant(two_to_the(right.width))?;
            (s, width) = (self.term(Multiply, &[s, factor])?, width + right.width);
            BIT_WIDTH.check(width).at(self.at)?;
        }
        let (zero, mut integer) = (self.constant(0)?, self.term(operator, &[s, t])?);
        if name == "bvcomp" {
            let one = self.constant(1)?;
            (integer, width) = (self.term(Ite, &[integer, one, zero])?, 1);
        }
        if matches!(name, "bvudiv" | "bvsdiv") {
            let ones = self.all_ones(form, width)?;
            integer = self.or_all_ones(integer, t, ones)?;
        }
        // The signed divisions mirror Euclid's, by the sign of one operand.
        if matches!(name, "bvsdiv" | "bvsrem" | "bvsmod") {
            let negated = self.term(Subtract, &[s])?;
            let mut mirrored = self.term(operator, &[negated, t])?;
            if name == "bvsdiv" {
                let ones = self.all_ones(form, width)?;
                mirrored = self.or_all_ones(mirrored, t, ones)?;
                form = SIGNED.filter(|_| self.is_positive_literal(right));
            }
            let mirrored = self.term(Subtract, &[mirrored])?;
            let is_natural = self.term(AtLeast, &[if name == "bvsmod" { t } else { s }, zero])?;
            integer = self.term(Ite, &[is_natural, integer, mirrored])?;
        }
        Ok(Bits {
            integer,
            width,
            form,
        })
    }

    fn all_ones(&mut self, form: Form, width: u32) -> Parsed<TermId> {
        match form {
            UNSIGNED => self.constant(two_to_the(width) - 1),
            _ => self.constant(-1),
        }
    }

    /// A quotient by zero has all bits set.
    fn or_all_ones(&mut self, quotient: TermId, divisor: TermId, ones: TermId) -> Parsed<TermId> {
        let zero = self.constant(0)?;
        let is_zero = self.term(Equal, &[divisor, zero])?;
        self.term(Ite, &[is_zero, ones, quotient])
    }

    fn is_positive_literal(&self, bits: Bits) -> bool {
        let terms = &self.expanded.terms;
        let term = &terms[bits.integer];
        matches!(term.kind, Kind::Operation(Word(Word::Signed, width)) if width == bits.width)
            && matches!(&terms[term.operands[0]].kind,
                Kind::Number(number) if (1..u64::from(bits.width)).contains(&number.bits()))
    }

    /// `((_ name index…) operand)`.
    pub fn indexed_bits(&mut self, name: &str, indices: &[u32], operand: TermId) -> Parsed<TermId> {
        let result = match (name, indices, self.bits(operand)) {
            ("int2bv" | "int_to_bv", &[width @ 1..=u32::MAX], _)
                if self.type_of(operand) == Type::Int =>
            {
                return self.vector(operand, width, None);
            }
            ("extract", &[high, low], Some(bits)) if low <= high && high < bits.width => {
                let form = bits.form.filter(|_| high + 1 == bits.width);
                (self.without_low(bits.integer, low)?, high + 1 - low, form)
            }
            // With a zero on top, it has both forms.
            ("zero_extend", &[more], Some(bits)) => {
                let native = Some(self.types.form).filter(|_| more > 0);
                let width = bits.width.saturating_add(more);
                (self.view(bits, UNSIGNED)?, width, native.or(UNSIGNED))
            }
            ("sign_extend", &[more], Some(bits)) => {
                let width = bits.width.saturating_add(more);
                (self.view(bits, SIGNED)?, width, SIGNED)
            }
            ("repeat", &[count @ 1..=u32::MAX], Some(bits)) => {
                let width = bits.width.saturating_mul(count);
                BIT_WIDTH.check(width).at(self.at)?;
                let ones = self.constant((two_to_the(width) - 1) / (two_to_the(bits.width) - 1))?;
                let unsigned = self.view(bits, UNSIGNED)?;
                (self.term(Multiply, &[unsigned, ones])?, width, UNSIGNED)
            }
            ("rotate_left" | "rotate_right", &[count], Some(bits)) => {
                let up = match name {
                    "rotate_left" => count % bits.width,
                    _ => bits.width - count % bits.width,
                };
                let unsigned = self.view(bits, UNSIGNED)?;
                let factor = self.constant(two_to_the(up))?;
                let high = self.term(Multiply, &[unsigned, factor])?;
                let low = self.without_low(unsigned, bits.width - up)?;
                (self.term(Add, &[high, low])?, bits.width, None)
            }
            _ => {
                let cause = "is unknown, or does not take these indices and this operand";
                return refuse(self.at, format!("{} {cause}", Quoted(name)));
            }
        };
        self.vector(result.0, result.1, result.2)
    }

    fn without_low(&mut self, integer: TermId, bits: u32) -> Parsed<TermId> {
        if bits == 0 {
            return Ok(integer);
        }
        let divisor = self.constant(two_to_the(bits))?;
        self.term(Div, &[integer, divisor])
    }
}
