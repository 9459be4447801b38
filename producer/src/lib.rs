//! Decides whether a counter machine can reach an error, and certifies the verdict.
//!
//! [`prove`] decides a model, [`audit`] gives what a reviewer signs, and
//! [`calculator`] says what one loop does in n rounds.
//! The crate `flatcert-check` confirms a [`Certificate`] without any of this code.
//!
//! ```
//! use flatcert::{Options, Outcome, prove};
//!
//! let model = b"nts count; main {
//!     x : int; initial start; error failed;
//!     start -> counting { x' = 0 }
//!     counting -> counting { x < 1000000000 and x' = x + 2 }
//!     counting -> failed { x > 1000000000 }
//! }";
//! let mut options = Options::default();
//! options.timeout = std::time::Duration::from_secs(30);
//! let Outcome::Unreachable(proved) = prove(model, &options)? else {
//!     panic!("the counter stops in time");
//! };
//!
//! let bytes = proved.certificate.encode();
//! let certificate = flatcert::Certificate::decode(&bytes)?;
//! let verified = flatcert_check::check_against(&certificate, model)?;
//! assert_eq!(verified.verdict, flatcert_check::Verdict::Unreachable);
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
pub use driver::prove::{Engine, Options, Outcome, Progress, Proved, prove};
pub use driver::termination::{LoopEnding, terminates};
pub use flatcert_formats::ReadError;
pub use flatcert_formats::certificate::{AnyCertificate, Certificate};
pub use model::LoopNote;
pub use num_bigint::{BigInt, BigUint};
