//! An expression as a person would write it: what both printers start from.

use num_bigint::BigInt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Not,
    And,
    Or,
    Iff,
    Equal,
    Unequal,
    AtMost,
    Less,
    AtLeast,
    Greater,
    Ite,
    Div,
    Mod,
    /// `Div` by a term, which gives 0 for 0.
    Quotient,
    Product,
    BitAnd(u32),
    Select,
    Store,
    /// The operands are the index and the body.
    Lambda,
    /// A `Lambda` whose body does not mention its index.
    Constant,
    Table,
    Diff,
}

/// Parts refer to earlier parts by their index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SyntaxNode {
    Word(String),
    /// The index that lambdas bind.
    Index(String),
    /// Multiples of parts, plus a constant.
    Sum(Vec<(usize, BigInt)>, BigInt),
    Apply(Operator, Vec<usize>),
}

impl SyntaxNode {
    pub fn children(&self) -> Vec<usize> {
        match self {
            Self::Word(_) | Self::Index(_) => Vec::new(),
            Self::Sum(summands, _) => summands.iter().map(|(part, _)| *part).collect(),
            Self::Apply(_, operands) => operands.clone(),
        }
    }
}

/// What a printer writes for a part: text, and the places where other parts go.
pub enum Fragment {
    Text(String),
    SyntaxNode(usize),
}

/// One expression as a person would write it, with negations pushed inwards.
pub struct Syntax {
    pub parts: Vec<SyntaxNode>,
    /// How often each part is referred to. Zero for a part that the root does not lead to.
    pub uses: Vec<usize>,
    pub root: usize,
}

impl Syntax {
    pub fn new(parts: Vec<SyntaxNode>, root: usize) -> Self {
        let mut uses = vec![0; parts.len()];
        uses[root] = 1;
        for (place, part) in parts.iter().enumerate().rev() {
            if uses[place] > 0 {
                part.children().iter().for_each(|child| uses[*child] += 1);
            }
        }
        Self { parts, uses, root }
    }
}

/// Joins the pieces, expanding parts, and stops once the text has more than `limit` bytes.
pub fn write(
    pieces: Vec<Fragment>,
    limit: usize,
    expand: impl Fn(usize) -> Vec<Fragment>,
) -> String {
    let mut text = String::new();
    let mut pending: Vec<Fragment> = pieces.into_iter().rev().collect();
    while let Some(piece) = pending.pop()
        && text.len() <= limit
    {
        match piece {
            Fragment::Text(piece) => text.push_str(&piece),
            Fragment::SyntaxNode(part) => pending.extend(expand(part).into_iter().rev()),
        }
    }
    text
}
