//! What a caller and its callee must agree on, or else they look in different registers.

use super::Sort;

#[derive(Clone, Debug, Default)]
pub struct Convention {
    /// Without the variable arguments.
    pub parameters: Vec<Passed>,
    pub is_variadic: bool,
    pub result: Passed,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Passed {
    #[default]
    Nothing,
    /// An integer or a pointer.
    Plain(Sort),
    Float {
        bytes: u64,
    },
    Record {
        bytes: u64,
        spelling: String,
    },
}

impl Convention {
    /// Whether a call that is made this way works with the callee. It may give arguments to spare,
    /// and ignore a scalar result.
    pub fn suits(&self, callee: &Self) -> bool {
        let has_hidden_parameter =
            callee.is_variadic || matches!(callee.result, Passed::Record { .. });
        let ignores_result =
            self.result == Passed::Nothing && !matches!(callee.result, Passed::Record { .. });
        self.is_variadic == callee.is_variadic
            && self.parameters.starts_with(&callee.parameters)
            && (self.parameters.len() == callee.parameters.len() || !has_hidden_parameter)
            && (self.result == callee.result || ignores_result)
    }
}
