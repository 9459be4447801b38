//! An interrupt handler that the user has named.

use std::fmt;
use std::str::FromStr;

/// Written `NAME[:PRIORITY][@LINE]`, or `NAME:never`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Handler {
    pub name: String,
    /// A lower number preempts a higher one. Without one, it may preempt any other, and the reverse.
    pub priority: Option<i16>,
    /// Its number in the NVIC. It then runs only while the program has that line enabled.
    pub line: Option<u8>,
    /// The user says that it never runs.
    pub is_waived: bool,
}

impl Handler {
    pub(crate) fn may_preempt(&self, other: &Self) -> bool {
        let priorities = self.priority.zip(other.priority);
        self.name != other.name && priorities.is_none_or(|(own, other)| own < other)
    }
}

impl FromStr for Handler {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let malformed = || {
            format!(
                "`--interrupt {word}` is not NAME, NAME:PRIORITY, NAME:PRIORITY@LINE, NAME:never or none"
            )
        };
        let (rest, line) = word
            .split_once('@')
            .map_or((word, None), |(rest, it)| (rest, Some(it)));
        let (name, priority) = rest
            .split_once(':')
            .map_or((rest, None), |(name, it)| (name, Some(it)));
        let is_waived = priority == Some("never");
        let priority = priority.filter(|_| !is_waived);
        Ok(Self {
            name: (!name.is_empty())
                .then(|| name.into())
                .ok_or_else(malformed)?,
            priority: priority
                .map(str::parse)
                .transpose()
                .map_err(|_| malformed())?,
            line: line.map(str::parse).transpose().map_err(|_| malformed())?,
            is_waived,
        })
    }
}

impl fmt::Display for Handler {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)?;
        match self.priority {
            Some(priority) => write!(f, ":{priority}")?,
            None if self.is_waived => f.write_str(":never")?,
            None => {}
        }
        self.line.map_or(Ok(()), |line| write!(f, "@{line}"))
    }
}
