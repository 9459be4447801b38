//! The longest repeat of some shape, by bisection.

use num_bigint::BigInt;

use crate::base::budget::Attempt;

/// Fewer rounds than this are written out.
const FEWEST_ROUNDS: u8 = 3;

/// The most rounds, from `fewest` to `most`, for which the attempt succeeds, with its result.
/// `likely` is a count that may be close.
pub fn longest<T>(
    fewest: BigInt,
    most: BigInt,
    likely: Option<&BigInt>,
    mut attempt: impl FnMut(&BigInt) -> Attempt<Option<T>>,
) -> Attempt<Option<(BigInt, T)>> {
    let fewest = fewest.max(FEWEST_ROUNDS.into());
    let (mut fits, mut fails): (BigInt, BigInt) = (&fewest - 1, &most + 1);
    let nearby = likely
        .into_iter()
        .flat_map(|at| [0, 1, -1, 2].map(|by| at + by));
    // Often only the last round differs.
    let mut guesses = [most.clone(), fewest]
        .into_iter()
        .chain(nearby)
        .chain([most - 1]);
    let mut best = None;
    while &fits + 1 < fails {
        let guess = guesses.find(|guess| fits < *guess && *guess < fails);
        let guess = guess.unwrap_or_else(|| BigInt::min((&fits + &fails) / 2, &fits * &fits));
        match attempt(&guess)? {
            Some(result) => (fits, best) = (guess, Some(result)),
            None => fails = guess,
        }
    }
    Ok(best.map(|result| (fits, result)))
}
