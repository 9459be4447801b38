//! Proves that a word has the value of its term, and what a comparison of it says.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Formula, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use varisat::Lit;

use super::super::circuit::Balance;
use super::super::word::{Comparison, Derivation, Word, power};

use super::facts::{Equation, Fact, half};
use super::{Proved, Prover};
use crate::base::budget::Attempt;
use crate::logic::{Application, Lemma, axioms, bit, bit_term, shifted};

type Weighted<T> = Vec<(BigInt, T)>;

fn borrowed<T>(parts: &[(BigInt, T)]) -> Weighted<&T> {
    parts.iter().map(|(a, it)| (a.clone(), it)).collect()
}

fn once<T>(part: T) -> (BigInt, T) {
    (BigInt::one(), part)
}

impl Prover<'_> {
    /// The lemma that the outcome of the comparison implies the conclusion, under the guard.
    pub(super) fn comparison(
        &mut self,
        comparison: &Comparison,
        holds: bool,
        conclusion: Formula,
    ) -> Attempt<usize> {
        let Comparison { word, carries, .. } = comparison;
        let mut parts = vec![once(self.equation(word)?[usize::from(!holds)].clone())];
        if carries.is_empty() {
            parts.extend(self.range(&word.digits, holds));
        }
        // 2·carry ≤ ¬digit + the bound's digit + the carry before ≤ 2·carry + 1.
        let bound = &comparison.bound - &word.offset;
        for (place, pair) in carries.windows(2).enumerate() {
            let inputs = [!word.digits[place], pair[0]];
            let sign = if holds { 1 } else { -1 };
            let summands = [(pair[1], 2 * sign), (inputs[0], -sign), (inputs[1], -sign)];
            let constant = -sign * i64::from(bound.bit(place as u64)) - i64::from(!holds);
            parts.push((
                power(place),
                self.local(&summands, constant, &inputs, None)?,
            ));
        }
        if let Some(last) = carries.last() {
            let outcome = self.formula(*last ^ !holds);
            parts.push((power(word.digits.len()), self.is_set(outcome)));
        }
        Ok(self
            .concluded(&borrowed(&parts), (conclusion, BigInt::one()))?
            .0)
    }

    /// An inequality between the inputs of some gates and their outputs.
    fn local(
        &mut self,
        summands: &[(Lit, i64)],
        constant: i64,
        inputs: &[Lit],
        condition: Option<Formula>,
    ) -> Attempt<Fact> {
        let literals = Vec::from_iter(summands.iter().map(|(literal, _)| *literal));
        let pool = self.definitions_between(inputs, &literals);
        let summands = Vec::from_iter(summands.iter().map(|(it, a)| (self.formula(*it), *a)));
        let inputs = self.clause(&[inputs, &literals].concat());
        self.inequality((&summands, constant), condition.as_slice(), &pool, &inputs)
    }

    fn local_equation(
        &mut self,
        summands: &[(Lit, i64)],
        inputs: &[Lit],
        condition: Option<Formula>,
    ) -> Attempt<Equation> {
        let negated = Vec::from_iter(summands.iter().map(|(literal, a)| (*literal, -a)));
        Ok([
            self.local(summands, 0, inputs, condition)?,
            self.local(&negated, 0, inputs, condition)?,
        ])
    }

    fn balances(&mut self, balances: &[Balance]) -> Attempt<Weighted<Equation>> {
        let equation = |balance: &Balance| {
            let inputs = balance.inputs.map(|input| (input, 1));
            let outputs = balance.outputs.map(|(output, worth)| (output, -worth));
            let summands = [&inputs[..], &outputs[..]].concat();
            Ok((
                balance.weight.clone(),
                self.local_equation(&summands, &balance.inputs, None)?,
            ))
        };
        balances.iter().map(equation).collect()
    }

    /// Facts whose sum says that the digits come to at most `2^n − 1`, or to at least 0.
    fn range(&mut self, digits: &[Lit], is_upper: bool) -> Weighted<Fact> {
        let bound = |(place, digit): (usize, &Lit)| {
            let formula = self.formula(*digit ^ is_upper);
            (power(place), self.is_natural(formula))
        };
        digits.iter().enumerate().map(bound).collect()
    }

    /// The word's term, minus its value in indicators, is zero wherever its guard holds.
    fn equation(&mut self, word: &Word) -> Attempt<Equation> {
        let derivations = self
            .circuit
            .derivations
            .as_ref()
            .expect("they were recorded");
        let mut pending = vec![word.id];
        while let Some(&id) = pending.last() {
            let (word, derivation) = &derivations[id];
            let premises = derivation.premises().into_iter().map(|premise| premise.id);
            let missing = Vec::from_iter(premises.filter(|id| !self.equations.contains_key(id)));
            if self.equations.contains_key(&id) {
                pending.pop();
            } else if missing.is_empty() {
                let guard = self.formula(word.guard);
                let equation = self.derive(word, derivation)?;
                let equation = equation.map(|fact| self.under(guard, fact));
                self.equations.insert(id, equation);
            }
            pending.extend(missing);
        }
        Ok(self.known(word))
    }

    fn known(&self, word: &Word) -> Equation {
        self.equations[&word.id].clone()
    }

    fn derive(&mut self, word: &Word, derivation: &Derivation) -> Attempt<Equation> {
        match derivation {
            Derivation::Unproved => unreachable!("a query makes no such word"),
            Derivation::Bits(node) => self.bits(&Linear::node(*node), word.digits.len()),
            Derivation::InRange(node, low) => self.in_range(*node, word, low),
            Derivation::Sum(parts, balances) => {
                let mut equations = self.balances(balances)?;
                equations.extend(parts.iter().map(|(a, part)| (a.clone(), self.known(part))));
                equations.retain(|(factor, _)| !factor.is_zero());
                match &equations[..] {
                    [(factor, only)] if factor.is_one() => Ok(only.clone()),
                    _ => self.combined(&borrowed(&equations)),
                }
            }
            Derivation::Remainder(term, width, sum) => {
                self.remainder(term, *width, &self.known(sum), &word.digits)
            }
            Derivation::Boxed(node, content) => {
                let Node::Div(term, _) = &self.graph[*node] else {
                    unreachable!("a box is a div");
                };
                let gap = &Linear::node(*node) - term;
                let defined = [gap.clone(), -&gap].map(|gap| self.defined(*node, gap, Vec::new()));
                self.combined(&[once(&defined), once(&self.known(content))])
            }
            Derivation::Quotient([dividend, remainder]) => {
                let (dividend, remainder) = (self.known(dividend), self.known(remainder));
                let scaled = self.combined(&[once(&dividend), ((-1).into(), &remainder)])?;
                Ok(scaled.map(Fact::rounded))
            }
            Derivation::Choice(node, selector, branches) => {
                self.choice(*node, *selector, word, branches)
            }
            Derivation::BitAnd(node, operands) => self.bit_and(*node, word, operands),
            Derivation::Product(factors, partials, balances) => {
                self.product(factors, partials, balances)
            }
        }
    }

    /// `0 ≤ term − 2^width · div(term, 2^width) ≤ 2^width − 1`, the lower bound first.
    fn division(&mut self, term: &Linear, width: usize) -> [Fact; 2] {
        let quotient = shifted(self.graph, term, width);
        let remainder = term - &(&quotient * &power(width));
        let bounds = [-&remainder, &remainder - &Linear::number(power(width) - 1)];
        bounds.map(|bound| match quotient.summands() {
            [(node, _)] if width > 0 => self.defined(*node, bound, Vec::new()),
            _ => self.evident(bound),
        })
    }

    /// `term mod 2^width` is the sum of the term's bits.
    fn bits(&mut self, term: &Linear, width: usize) -> Attempt<Equation> {
        let mut equations = Vec::new();
        for place in 0..width {
            let [own, next] = [place, place + 1].map(|shift| self.division(term, shift));
            // 0 ≤ div(t, 2^i) − 2·div(t, 2^(i+1)) ≤ 1.
            let natural = self.sum(&[once(&own[1]), once(&next[0])])?.rounded();
            let at_most_one = self.sum(&[once(&own[0]), once(&next[1])])?.rounded();
            let is_odd = bit(self.graph, term, place);
            let odd = self.supposed(&natural.term + &Linear::number(1));
            let even = self.complement(is_odd, -&natural.term);
            let digit = self.binary(is_odd, [&natural, &at_most_one], [&even, &odd])?;
            equations.push((power(place), digit));
        }
        self.combined(&borrowed(&equations))
    }

    /// That a term `b` is the atom's indicator: from `0 ≤ b` and `b ≤ 1`, and from `b ≤ 0` where
    /// the atom fails and `1 ≤ b` where it holds.
    fn binary(
        &mut self,
        atom: Formula,
        [natural, at_most_one]: [&Fact; 2],
        [if_false, if_true]: [&Fact; 2],
    ) -> Attempt<Equation> {
        let cases = [
            [
                (at_most_one, self.is_set(atom)),
                (if_false, self.is_natural(atom)),
            ],
            [
                (if_true, self.is_natural(!atom)),
                (natural, self.is_set(!atom)),
            ],
        ];
        let [above, below] = cases.map(|cases| {
            let [one, other] = cases.map(|(bound, value)| self.sum(&[once(bound), once(&value)]));
            Ok(self.either_way(atom, [one?, other?]))
        });
        Ok([above?, below?])
    }

    /// `term ≤ 0` wherever the atom fails, which says the same.
    fn complement(&mut self, atom: Formula, term: Linear) -> Fact {
        let mut fact = self.fact(term, vec![!atom], 0);
        let clause = vec![(atom, BigInt::one()), (fact.atom, BigInt::one())];
        fact.lemma = self.log.add(Lemma::Farkas { clause });
        fact
    }

    /// In range, the quotient above the low digits is 0, or else −1 as the sign says.
    fn in_range(&mut self, node: NodeId, word: &Word, low: &Word) -> Attempt<Equation> {
        let (term, width) = (Linear::node(node), low.digits.len());
        let [from_below, from_above] = self.division(&term, width);
        let least = self.supposed(&Linear::number(word.offset.clone()) - &term);
        let greatest = self.supposed(&term - &Linear::number(power(width) - 1));
        let mut high = [
            self.sum(&[once(&from_below), once(&greatest)])?.rounded(),
            self.sum(&[once(&from_above), once(&least)])?.rounded(),
        ];
        if word.offset.is_negative() {
            let is_natural = self.formula(word.digit(width));
            let natural = self.supposed(-&term);
            let negative = self.complement(is_natural, &term + &Linear::number(1));
            let at_least_zero = self.sum(&[once(&from_above), once(&natural)])?.rounded();
            let below_zero = self.sum(&[once(&from_below), once(&negative)])?.rounded();
            high = self.binary(
                is_natural,
                [&high[1], &high[0]],
                [&below_zero, &at_least_zero],
            )?;
        }
        self.combined(&[once(&self.known(low)), (power(width), &high)])
    }

    /// `term mod 2^width` is the digits, if the equation makes the term congruent to them.
    fn remainder(
        &mut self,
        term: &Linear,
        width: usize,
        equation: &Equation,
        digits: &[Lit],
    ) -> Attempt<Equation> {
        let division = self.division(term, width);
        self.congruent(&division, width, equation, digits)
    }

    /// A term with these bounds, 0 and `2^width − 1`, is the digits if it is congruent to them.
    fn congruent(
        &mut self,
        bounds: &[Fact; 2],
        width: usize,
        equation: &Equation,
        digits: &[Lit],
    ) -> Attempt<Equation> {
        let [above, below] = [0, 1].map(|side| {
            // The difference is a multiple of 2^width, and less than that.
            let mut parts = self.range(digits, side == 1);
            parts.extend([
                once(bounds[1 - side].clone()),
                once(equation[1 - side].clone()),
            ]);
            let mut multiple = self.sum(&borrowed(&parts))?;
            multiple.round_to(&power(width));
            self.sum(&[once(&multiple), once(&equation[side])])
        });
        Ok([above?, below?])
    }

    fn choice(
        &mut self,
        node: NodeId,
        selector: Lit,
        word: &Word,
        branches: &[Word; 2],
    ) -> Attempt<Equation> {
        let Node::Ite(condition, then, otherwise) = self.graph[node].clone() else {
            unreachable!("a choice is of an ite");
        };

        let mut cases = Vec::new();
        for (case, term, branch) in [
            (condition, then, &branches[0]),
            (!condition, otherwise, &branches[1]),
        ] {
            let gap = &Linear::node(node) - &term;
            let defined = [gap.clone(), -&gap].map(|gap| self.defined(node, gap, vec![case]));
            let mut equations = vec![once(defined), once(self.known(branch))];
            for place in 0..word.digits.len().max(branch.digits.len()) {
                let inputs = [selector, branches[0].digit(place), branches[1].digit(place)];
                let summands = [(branch.digit(place), 1), (word.digit(place), -1)];
                equations.push((
                    power(place),
                    self.local_equation(&summands, &inputs, Some(case))?,
                ));
            }
            cases.push(self.combined(&borrowed(&equations))?);
        }
        Ok([0, 1].map(|side| self.either_way(condition, [0, 1].map(|it| cases[it][side].clone()))))
    }

    fn bit_and(&mut self, node: NodeId, word: &Word, operands: &[Word; 2]) -> Attempt<Equation> {
        let content = self.graph[node].clone();
        let Some(Application::BitAnd(terms, width)) = Application::of(&content) else {
            unreachable!("it is a bitand")
        };
        let shorter = usize::from(operands[1].digits.len() < operands[0].digits.len());
        let length = operands[shorter].digits.len();
        let links = [
            self.bit_links(terms[0], &operands[0], length)?,
            self.bit_links(terms[1], &operands[1], length)?,
        ];
        let guards = operands
            .each_ref()
            .map(|operand| self.formula(operand.guard));
        let (mut gap, mut equations) = (Linear::node(node), Vec::new());
        for place in 0..width {
            let bits = terms.map(|term| bit(self.graph, term, place));
            let both = self.graph.and(bits);
            gap = &gap - &(&self.indicator(both) * &power(place));
            if place >= length {
                continue;
            }
            let inputs = operands.each_ref().map(|operand| operand.digit(place));
            let mut pool = self.definitions_between(&inputs, &[word.digit(place)]);
            pool.extend(self.and_definitions(&bits));
            pool.extend(links.iter().flat_map(|links| links[place].clone()));
            let (digit, inputs) = (self.formula(word.digit(place)), self.clause(&inputs));
            let [above, below] = [1, -1].map(|sign| {
                self.inequality(
                    (&[(both, sign), (digit, -sign)], 0),
                    &guards,
                    &pool,
                    &inputs,
                )
            });
            equations.push((power(place), [above?, below?]));
        }
        let lemmas = self.axioms_of(Axiom::Bits, node)?;
        let defined = [(gap.clone(), lemmas[0]), (-&gap, lemmas[1])];
        equations.push(once(
            defined.map(|(gap, lemma)| self.fact(gap, Vec::new(), lemma)),
        ));
        let equation = self.combined(&borrowed(&equations))?;
        if length == width {
            return Ok(equation);
        }
        // The node is at most its shorter operand, so its higher bits need no steps of their own.
        let (itself, lemmas) = (Linear::node(node), self.axioms_of(Axiom::BitBounds, node)?);
        let excess = &itself - &self.graph.modulo(terms[shorter], &power(width));
        let mut parts = self.range(&operands[shorter].digits, true);
        parts.push(once(self.fact(excess, Vec::new(), lemmas[1 + shorter])));
        parts.push(once(self.known(&operands[shorter])[0].clone()));
        let bounds = [
            self.fact(-&itself, Vec::new(), lemmas[0]),
            self.sum(&borrowed(&parts))?,
        ];
        self.congruent(&bounds, length, &equation, &word.digits)
    }

    fn axioms_of(&mut self, kind: Axiom, node: NodeId) -> Attempt<Vec<usize>> {
        let operands = vec![self.graph.expression(node)];
        let lemmas = axioms(self.graph, kind, operands)?.into_iter();
        Ok(lemmas.map(|lemma| self.log.add(lemma)).collect())
    }

    /// For each place below the width, clauses that make the term's bit there equivalent to the word's digit.
    fn bit_links(&mut self, term: &Linear, word: &Word, width: usize) -> Attempt<Vec<Vec<Proved>>> {
        let bits = Vec::from_iter((0..width).map(|place| bit(self.graph, term, place)));
        let digits = Vec::from_iter((0..width).map(|place| self.formula(word.digit(place))));
        let mut links = vec![Vec::new(); width];
        if bits == digits {
            return Ok(links);
        }
        let low = |width: usize| &word.digits[..width.min(word.digits.len())];
        let mut wider = self.remainder(term, width, &self.known(word), low(width))?;
        for place in (0..width).rev() {
            let narrower = self.remainder(term, place, &wider, low(place))?;
            // The two remainders differ by 2^place · (div(t, 2^i) − 2·div(t, 2^(i+1)) − digit).
            for side in [0, 1] {
                let sign = BigInt::from(if side == 0 { -1 } else { 1 });
                let case = digits[place].negated_if(side == 1);
                if case != Formula::FALSE {
                    let value = self.is_set(case);
                    let parts = [
                        half(&sign, &wider),
                        half(&-&sign, &narrower),
                        (power(place), &value),
                    ];
                    let goal = bits[place].negated_if(side == 1);
                    let term = bit_term(self.graph, term, place);
                    let scale = self.evident(term).scale << place;
                    let (lemma, conditions) = self.concluded(&parts, (goal, scale))?;
                    let clause = conditions.iter().map(|it| !*it).chain([goal]).collect();
                    links[place].push(Proved { lemma, clause });
                }
            }
            wider = narrower;
        }
        Ok(links)
    }

    /// With `x = X` and `y = Y`: `x·y − X·Y = (x − X)·y + (y − Y)·X`.
    fn product(
        &mut self,
        factors: &[Word; 2],
        partials: &[Lit],
        balances: &[Balance],
    ) -> Attempt<Equation> {
        let [first, second] = factors;
        let [of_first, of_second] = factors.each_ref().map(|factor| self.known(factor));
        let mut equations = self.balances(balances)?;
        let mut natural = self.range(&second.digits, false);
        natural.push(once(of_second[1].clone()));
        let second_is_above_offset = self.sum(&borrowed(&natural))?;
        equations.push(once(self.scaled(&of_first, &second_is_above_offset)?));
        equations.push((second.offset.clone(), of_first));
        equations.push((first.offset.clone(), of_second.clone()));
        for (row, a) in first.digits.iter().enumerate() {
            let formula = self.formula(*a);
            let natural = self.is_natural(formula);
            equations.push((power(row), self.scaled(&of_second, &natural)?));
            for (column, b) in second.digits.iter().enumerate() {
                let both = partials[row * second.digits.len() + column];
                if a.index() > 0 && b.index() > 0 {
                    equations.push((power(row + column), self.bit_product([*a, *b], both)?));
                }
            }
        }
        equations.retain(|(factor, _)| !factor.is_zero());
        self.combined(&borrowed(&equations))
    }

    /// The product of the indicators of two digits is that of their conjunction.
    fn bit_product(&mut self, inputs: [Lit; 2], both: Lit) -> Attempt<Equation> {
        let [a, b] = inputs.map(|input| self.formula(input));
        let natural = self.is_natural(b);
        let is_one = [self.is_natural(!a), self.is_set(a)];
        let is_zero = [self.is_set(!a), self.is_natural(a)];
        let mut cases = Vec::new();
        for (case, value, share) in [(a, is_one, 1), (!a, is_zero, 0)] {
            let product = self.scaled(&value, &natural)?;
            let gate =
                self.local_equation(&[(inputs[1], share), (both, -1)], &inputs, Some(case))?;
            cases.push(self.combined(&[once(&product), once(&gate)])?);
        }
        Ok([0, 1].map(|side| self.either_way(a, [0, 1].map(|it| cases[it][side].clone()))))
    }

    /// The equation times a term `n`, of which the fact says `−n ≤ 0`.
    fn scaled(&mut self, equation: &Equation, natural: &Fact) -> Attempt<Equation> {
        let [above, below] = equation
            .each_ref()
            .map(|half| self.multiplied([half, natural]));
        Ok([above?, below?])
    }
}
