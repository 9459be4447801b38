//! What a program may demand of the translator. `docs/c.md` lists these.

use flatcert_formats::limits::Limit;

use crate::error::{Pos, Refusal, Result};

pub const SOURCE_BYTES: Limit = Limit::new("bytes of source, with every inclusion", 32 << 20);
pub const TOKENS: Limit = Limit::new("tokens", 4 << 20);
pub const INCLUDE_DEPTH: Limit = Limit::new("nested includes", 200);
pub const INCLUDES: Limit = Limit::new("includes", 50_000);
pub const MACRO_WORK: Limit = Limit::new("bytes produced by macros", 16 << 20);
pub const MACRO_DEPTH: Limit = Limit::new("macro calls within arguments", 200);
pub const MACRO_PARAMETERS: Limit = Limit::new("parameters of a macro", 256);
pub const MEMBERS: Limit = Limit::new("members in a struct, with those of its members", 100_000);
pub const NESTING: Limit = Limit::new("nested or chained operators and statements", 4_000);
pub const INITIALISER_PARTS: Limit = Limit::new("values in one initialiser", 4 << 20);
pub const INITIALISED_BYTES: Limit = Limit::new("initialised bytes in one object", 64 << 20);
pub const ADDRESSES: Limit = Limit::new("objects whose addresses matter", 300);
pub const STEPS: Limit = Limit::new("operations, with functions inlined", 2_000_000);

/// Enough for `NESTING` in every stage. Only what is used is paid for.
pub const STACK_BYTES: usize = 256 << 20;

pub fn check(limit: Limit, amount: impl TryInto<u64>, pos: Pos) -> Result<()> {
    limit.check(amount).map_err(|over| Refusal {
        pos,
        message: over.to_string(),
        is_fatal: true,
    })
}
