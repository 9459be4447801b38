//! One power of a relation.

use std::fmt;

use num_bigint::{BigInt, BigUint};

use super::input::Input;
use super::text::Writer;
use super::{Error, MOST_WORK, too_large};
use crate::base::budget::{Attempt, Budget};
use crate::logic::print::Notation;
use crate::loops::octagon::{ClosedForm, Matrix, Relation};

/// For each bit of the exponent, the work that a closed form may take before squaring takes over.
const WORK_PER_BIT: u64 = Budget::MILLISECOND;

/// A relation composed with itself some number of times. It prints as a relation in NTS syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Power {
    constraints: Option<Vec<String>>,
}

impl Power {
    /// The constraints, of which none follows from the others.
    /// `None` if the loop cannot make so many rounds.
    pub fn constraints(&self) -> Option<&[String]> {
        self.constraints.as_deref()
    }
}

impl fmt::Display for Power {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.constraints() {
            None => formatter.write_str("false"),
            Some([]) => formatter.write_str("true"),
            Some(constraints) => formatter.write_str(&constraints.join(" and ")),
        }
    }
}

/// The relation between the values before and after `exponent` rounds.
///
/// ```
/// use flatcert::calculator::power;
///
/// let climb = "0 <= x and x' = x + 3 and x' <= 100";
/// let thirty = power(climb, 30u32)?;
/// assert_eq!(thirty.to_string(), "x >= 0 and x <= 10 and x' = x + 90");
/// assert_eq!(power(climb, 34u32)?.constraints(), None);
/// # Ok::<(), flatcert::calculator::Error>(())
/// ```
pub fn power(relation: &str, exponent: impl Into<BigUint>) -> Result<Power, Error> {
    let input = Input::read(relation)?;
    let budget = Budget::unlimited().share(MOST_WORK);
    let matrix = matrix(&input.relation, &exponent.into().into(), &budget).map_err(too_large)?;
    let writer = Writer::new(input.names(Notation::Infix));
    let constraints = matrix.map(|matrix| writer.matrix(&matrix, &budget));
    let constraints = constraints.transpose().map_err(too_large)?;
    Ok(Power { constraints })
}

fn matrix(relation: &Relation, exponent: &BigInt, budget: &Budget) -> Attempt<Option<Matrix>> {
    let share = WORK_PER_BIT.saturating_mul(1 + exponent.bits());
    if let Some(form) =
        budget.try_within(share.min(MOST_WORK / 2), |b| ClosedForm::of(relation, b))?
    {
        return form.at(exponent, budget);
    }
    relation.power(exponent, budget)
}
