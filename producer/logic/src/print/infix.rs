//! Infix text for people.

use flatcert_formats::graph::{Expression, Graph};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::Names;
use super::recover::recover;
use super::syntax::{Fragment, Operator, Syntax, SyntaxNode, write};

/// `infix` cuts its text off after this many bytes.
const LONGEST_LINE: usize = 240;
/// `infix_lines` breaks a conjunction or a disjunction that has more bytes than this.
const WIDTH: usize = 88;
/// A shared part with more bytes than this is given a name.
const LONGEST_REPEATED: usize = 60;
const DEEPEST_INDENT: usize = 10;

/// The expression on one line, cut off with `…` if it is long.
pub fn infix(graph: &Graph, names: &Names, expression: &Expression) -> String {
    let printer = Printer::new(recover(graph, names, expression));
    let mut text = printer.line(printer.syntax.root, LONGEST_LINE);
    if text.len() > LONGEST_LINE {
        text.truncate(text.floor_char_boundary(LONGEST_LINE));
        text.push('…');
    }
    text
}

/// The whole expression, broken into lines. Long shared parts are defined after it as
/// `where $1 = …`. Past `most_lines`, a last line says that the rest is left out.
pub fn infix_lines(
    graph: &Graph,
    names: &Names,
    expression: &Expression,
    most_lines: usize,
) -> Vec<String> {
    let mut printer = Printer::new(recover(graph, names, expression));
    let shared = printer.label_shared_parts();
    let mut lines = printer.block(printer.syntax.root, 0);
    for (number, part) in shared.into_iter().enumerate() {
        let heading = format!("where ${} =", number + 1);
        match &printer.block(part, 1)[..] {
            [only] => lines.push(format!("{heading} {}", only.trim_start())),
            block => lines.extend([&[heading], block].concat()),
        }
    }
    if lines.len() > most_lines.saturating_add(1) {
        let left_out = lines.len() - most_lines;
        lines.truncate(most_lines);
        lines.push(format!("… and {left_out} more lines"));
    }
    lines
}

struct Printer {
    syntax: Syntax,
    /// The number by which a part is referred to, if it is not written out in place.
    labels: Vec<Option<usize>>,
}

/// What remains to be written of a block, each with its indentation.
enum Pending {
    Operand(&'static str, usize, usize),
    Close(usize),
}

impl Printer {
    fn new(syntax: Syntax) -> Self {
        let labels = vec![None; syntax.parts.len()];
        Self { syntax, labels }
    }

    /// Returns the labelled parts, in the order of their numbers: outermost first.
    fn label_shared_parts(&mut self) -> Vec<usize> {
        let is_worth_a_label = |part: &usize| {
            self.syntax.uses[*part] > 1
                && !self.syntax.parts[*part].children().is_empty()
                && self.line(*part, LONGEST_REPEATED).len() > LONGEST_REPEATED
        };
        let parts = (0..self.syntax.parts.len()).rev();
        let shared: Vec<usize> = parts.filter(is_worth_a_label).collect();
        for (number, part) in shared.iter().enumerate() {
            self.labels[*part] = Some(number + 1);
        }
        shared
    }

    fn block(&self, root: usize, indent: usize) -> Vec<String> {
        let margin = |indent: usize| "    ".repeat(indent.min(DEEPEST_INDENT));
        let Some(mut pending) = self.broken(root, indent) else {
            return vec![margin(indent) + &self.line(root, usize::MAX)];
        };
        let mut lines = Vec::new();
        while let Some(task) = pending.pop() {
            lines.push(match task {
                Pending::Close(indent) => margin(indent) + ")",
                Pending::Operand(word, part, indent) => {
                    let inner = self.labels[part].map_or(self.broken(part, indent + 1), |_| None);
                    let text = match inner {
                        Some(inner) => {
                            pending.push(Pending::Close(indent));
                            pending.extend(inner);
                            "(".into()
                        }
                        None => self.text(self.operand(part, Binding::Not), usize::MAX),
                    };
                    margin(indent) + word + &text
                }
            });
        }
        lines
    }

    /// The operands of a conjunction or a disjunction too long for a line, last first.
    fn broken(&self, part: usize, indent: usize) -> Option<Vec<Pending>> {
        let (operator, word) = match self.syntax.parts[part] {
            SyntaxNode::Apply(Operator::And, _) => (Operator::And, "and "),
            SyntaxNode::Apply(Operator::Or, _) => (Operator::Or, "or "),
            _ => return None,
        };
        if self.line(part, WIDTH).len() <= WIDTH {
            return None;
        }
        let operands = self.flattened(part, operator).into_iter().enumerate().rev();
        let task =
            |(place, part)| Pending::Operand(if place == 0 { "" } else { word }, part, indent);
        Some(operands.map(task).collect())
    }

    /// The operands of `a and (b and c)` are `a`, `b` and `c`.
    fn flattened(&self, part: usize, operator: Operator) -> Vec<usize> {
        let mut operands = Vec::new();
        let mut pending = vec![part];
        while let Some(next) = pending.pop() {
            match &self.syntax.parts[next] {
                SyntaxNode::Apply(inner, children)
                    if *inner == operator && (next == part || self.syntax.uses[next] == 1) =>
                {
                    pending.extend(children.iter().rev());
                }
                _ => operands.push(next),
            }
        }
        operands
    }

    fn line(&self, part: usize, limit: usize) -> String {
        self.text(self.pieces(part), limit)
    }

    fn text(&self, pieces: Vec<Fragment>, limit: usize) -> String {
        write(pieces, limit, |part| match self.labels[part] {
            Some(number) => vec![Fragment::Text(format!("${number}"))],
            None => self.pieces(part),
        })
    }

    fn pieces(&self, part: usize) -> Vec<Fragment> {
        let (operator, operands) = match &self.syntax.parts[part] {
            SyntaxNode::Word(word) | SyntaxNode::Index(word) => {
                return vec![Fragment::Text(word.clone())];
            }
            SyntaxNode::Sum(summands, constant) => return self.sum(summands, constant),
            SyntaxNode::Apply(operator @ (Operator::And | Operator::Or), _) => {
                (*operator, self.flattened(part, *operator))
            }
            SyntaxNode::Apply(operator, operands) => (*operator, operands.clone()),
        };
        let Spelling {
            words,
            operands_bind,
            ..
        } = Spelling::of(operator);
        let mut pieces = Vec::new();
        match operator {
            Operator::BitAnd(width) => pieces.push(Fragment::Text(format!("bitand<{width}>("))),
            Operator::Table => pieces.push(Fragment::Text("[".into())),
            _ => {}
        }
        for (place, operand) in operands.into_iter().enumerate() {
            pieces.push(Fragment::Text(words[place.min(words.len() - 1)].into()));
            let is_array = place == 0 && matches!(operator, Operator::Select | Operator::Store);
            pieces.extend(self.operand(
                operand,
                if is_array {
                    Binding::Word
                } else {
                    operands_bind
                },
            ));
        }
        let closing = match operator {
            Operator::Select
            | Operator::Store
            | Operator::Lambda
            | Operator::Constant
            | Operator::Table => "]",
            Operator::BitAnd(_) | Operator::Diff => ")",
            _ => "",
        };
        pieces.push(Fragment::Text(closing.into()));
        pieces
    }

    fn sum(&self, summands: &[(usize, BigInt)], constant: &BigInt) -> Vec<Fragment> {
        let mut pieces = Vec::new();
        let leads = constant.is_positive() && summands.iter().all(|(_, it)| it.is_negative());
        if leads || summands.is_empty() {
            pieces.push(Fragment::Text(constant.to_string()));
        }
        for (part, factor) in summands {
            let sign = sign(factor, pieces.is_empty());
            pieces.push(Fragment::Text(match factor.magnitude() {
                magnitude if magnitude.is_one() => sign.into(),
                magnitude => format!("{sign}{magnitude}*"),
            }));
            pieces.extend(self.operand(*part, Binding::Product));
        }
        if !leads && !summands.is_empty() && !constant.is_zero() {
            let text = format!("{}{}", sign(constant, false), constant.magnitude());
            pieces.push(Fragment::Text(text));
        }
        pieces
    }

    /// The part, in brackets unless it binds at least as tightly as `needed`.
    fn operand(&self, part: usize, needed: Binding) -> Vec<Fragment> {
        let binding = match &self.syntax.parts[part] {
            _ if self.labels[part].is_some() => Binding::Word,
            SyntaxNode::Word(_) | SyntaxNode::Index(_) => Binding::Word,
            SyntaxNode::Sum(summands, number) if summands.is_empty() && !number.is_negative() => {
                Binding::Word
            }
            SyntaxNode::Sum(..) => Binding::Sum,
            SyntaxNode::Apply(operator, _) => Spelling::of(*operator).binds,
        };
        let bracket = |text: &str| Fragment::Text(text.into());
        match binding >= needed {
            true => vec![Fragment::SyntaxNode(part)],
            false => vec![bracket("("), Fragment::SyntaxNode(part), bracket(")")],
        }
    }
}

/// What stands before the magnitude of a summand.
pub(super) fn sign(number: &BigInt, is_first: bool) -> &'static str {
    match (number.is_negative(), is_first) {
        (true, true) => "-",
        (true, false) => " - ",
        (false, true) => "",
        (false, false) => " + ",
    }
}

/// From loose to tight. `and` and `or` are not ranked, so that mixing them takes brackets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Choice,
    Junction,
    Not,
    Sum,
    Product,
    Word,
}

struct Spelling {
    /// The text before each operand. The last one serves for all that follow.
    words: &'static [&'static str],
    binds: Binding,
    operands_bind: Binding,
}

impl Spelling {
    fn of(operator: Operator) -> Self {
        use Binding::{Choice, Junction, Not, Product, Sum, Word};
        let (words, binds, operands_bind): (&[&str], _, _) = match operator {
            Operator::Ite => (&["if ", " then ", " else "], Choice, Junction),
            Operator::And => (&["", " and "], Junction, Not),
            Operator::Or => (&["", " or "], Junction, Not),
            Operator::Iff => (&["", " iff "], Junction, Not),
            Operator::Not => (&["not "], Not, Word),
            Operator::Equal => (&["", " = "], Not, Sum),
            Operator::Unequal => (&["", " ≠ "], Not, Sum),
            Operator::AtMost => (&["", " ≤ "], Not, Sum),
            Operator::Less => (&["", " < "], Not, Sum),
            Operator::AtLeast => (&["", " ≥ "], Not, Sum),
            Operator::Greater => (&["", " > "], Not, Sum),
            Operator::Div | Operator::Quotient => (&["", " div "], Sum, Word),
            Operator::Mod => (&["", " mod "], Sum, Word),
            Operator::Product => (&["", "*"], Product, Word),
            Operator::BitAnd(_) | Operator::Table => (&["", ", "], Word, Choice),
            Operator::Diff => (&["diff(", ", "], Word, Choice),
            Operator::Select | Operator::Store => (&["", "[", " := "], Word, Choice),
            Operator::Lambda | Operator::Constant => (&["[", " : "], Word, Choice),
        };
        Self {
            words,
            binds,
            operands_bind,
        }
    }
}
