//! What a model or a certificate says, for people and for other tools.

pub mod convert;
pub mod diagnostics;
pub mod explain;
pub mod export;
pub mod report;
pub mod sarif;
pub mod warnings;

use flatcert_base as base;
use flatcert_driver as driver;
use flatcert_engines as engines;
use flatcert_logic as logic;
use flatcert_loops as loops;
use flatcert_model as model;
use flatcert_passes as passes;
use flatcert_solver as solver;
