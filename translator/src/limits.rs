//! What a program may demand of the translator. `docs/c.md` lists these.

use flatcert_formats::limits::Limit;

use crate::error::{Pos, Refusal, Result};

pub const SOURCE_BYTES: Limit = Limit::new("bytes of source, with every inclusion", 32 << 20);
pub const TOKENS: Limit = Limit::new("tokens", 2 << 20);
pub const INCLUDE_DEPTH: Limit = Limit::new("nested includes", 200);
pub const INCLUDES: Limit = Limit::new("includes", 50_000);
pub const MACRO_WORK: Limit = Limit::new("bytes produced by macros", 8 << 20);
pub const MACRO_DEPTH: Limit = Limit::new("macro calls within arguments", 200);
pub const BRACKETS: Limit = Limit::new("nested brackets", 256);
pub const NESTING: Limit = Limit::new("nested or chained operators and statements", 4_000);
pub const PARSING_WORK: Limit = Limit::new("steps to parse nested calls and types", 8 << 20);
pub const TYPE_DEPTH: Limit = Limit::new("levels in one type", 64);
pub const MEMBERS: Limit = Limit::new("scalar members in one type", 20_000);
pub const CELLS: Limit = Limit::new("elements in one object", 1 << 40);
pub const DEPTH: Limit = Limit::new("levels of nesting, with functions inlined", 10_000);
pub const STEPS: Limit = Limit::new("operations, with functions inlined", 2_000_000);
pub const PASSES: Limit = Limit::new("passes to find the targets of pointers", 40);

/// Enough for `NESTING` in the parser and `DEPTH` in the lowering. Only what is used is paid for.
pub const STACK_BYTES: usize = 256 << 20;

pub fn check(limit: Limit, amount: impl TryInto<u64>, pos: Pos) -> Result<()> {
    limit.check(amount).map_err(|over| Refusal {
        pos,
        message: over.to_string(),
        is_fatal: true,
    })
}
