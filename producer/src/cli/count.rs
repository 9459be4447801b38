//! A count on the command line: digits, or a power such as `10^300`.

use num_bigint::BigUint;

/// A count with more bits could not be printed in a useful time.
const MOST_BITS: u64 = 1 << 20;

pub fn parse_count(text: &str) -> Result<BigUint, String> {
    let number = |digits: &str| {
        let is_plain = digits.bytes().all(|digit| digit.is_ascii_digit());
        let number = digits.parse::<BigUint>().ok().filter(|_| is_plain);
        number.ok_or("expected a number that is not negative, such as 12 or 10^300")
    };
    let Some((base, power)) = text.split_once('^') else {
        return Ok(number(text)?);
    };
    let base = number(base)?;
    let power = u32::try_from(number(power)?).ok();
    let fits = |power: &u32| base.bits() * u64::from(*power) <= MOST_BITS;
    let too_large = || format!("over the limit of {MOST_BITS} bits");
    Ok(base.pow(power.filter(fits).ok_or_else(too_large)?))
}
