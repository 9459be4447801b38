//! Decides whether a counter machine can reach an error, and certifies the verdict.
//!
//! [`prove_any`] decides a model, [`audit`] gives what a reviewer signs, and
//! [`calculator`] says what one loop does in n rounds.
//! The crate `flatcert-check` confirms an [`AnyCertificate`] without any of this code.
//!
//! ```
//! use flatcert::{AnyCertificate, Options, prove_any};
//! use flatcert_check::{Answer, check_any};
//!
//! let model = b"nts count; main {
//!     x : int; initial start; error failed;
//!     start -> counting { x' = 0 }
//!     counting -> counting { x < 1000000000 and x' = x + 2 }
//!     counting -> failed { x > 1000000000 }
//! }";
//! let mut options = Options::default();
//! options.timeout = std::time::Duration::from_secs(30);
//! let decision = prove_any(model, &options)?;
//! assert_eq!(decision.answer, Some(Answer::Unreachable));
//!
//! let bytes = decision.certificate.unwrap().encode();
//! let checked = check_any(&AnyCertificate::decode(&bytes)?, Some(model))?;
//! assert_eq!(checked.answer, Answer::Unreachable);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod cli;

use flatcert_base as base;
use flatcert_driver as driver;
use flatcert_evidence as evidence;
use flatcert_logic as logic;
use flatcert_model as model;
use flatcert_present as present;

pub use base::Obstacle;
#[doc(hidden)]
pub use cli::command_line;
pub use driver::calculator;
pub use driver::decision::{Decision, audit, prove_any};
pub use driver::options::{Engine, Options, Progress};
pub use driver::termination::{LoopEnding, terminates};
pub use flatcert_formats::ReadError;
pub use flatcert_formats::certificate::AnyCertificate;
pub use model::LoopNote;
pub use num_bigint::{BigInt, BigUint};
