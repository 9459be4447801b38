//! What the encoder has met beyond plain linear arithmetic, and how much a circuit may help with it.

use flatcert_formats::graph::{Node, Operation};

use crate::sat::shift_of;

/// With so many different powers of two as divisors, a formula masks and shifts.
const FEWEST_SHIFTS: u32 = 3;
/// A quotient by 2 to this power, or a higher one, may be the wrap of a word.
const NARROWEST_WORD: u32 = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Beyond {
    /// Some node was taken for a variable.
    pub is_abstract: bool,
    has_bit_and: bool,
    has_product: bool,
    /// Bit k is set if some divisor is `2^k`. The last stands for all higher ones too.
    shifts: u128,
}

impl Beyond {
    /// How many times as much work words get as a circuit does. `None` if a circuit gets none.
    pub fn lead_of_words(self) -> Option<u64> {
        if self.has_bit_and {
            Some(1)
        } else if self.has_product || self.shifts.count_ones() >= FEWEST_SHIFTS {
            Some(2)
        } else {
            // Sums that wrap are what a circuit does worst.
            (self.shifts >> NARROWEST_WORD != 0).then_some(8)
        }
    }

    pub(super) fn note(&mut self, node: &Node) {
        match node {
            Node::Div(_, divisor) => {
                self.shifts |= shift_of(divisor).map_or(0, |shift| 1 << shift.min(127));
            }
            Node::Apply(operation, _) => {
                self.is_abstract = true;
                self.has_bit_and |= matches!(operation, Operation::BitAnd(_));
                self.has_product |= matches!(operation, Operation::Product | Operation::Quotient);
            }
            _ => {}
        }
    }
}
