//! The library's entry, as the other tests call it.

use flatcert::{Decision, Options, prove_any};

pub use flatcert_check::Answer::{Reachable, Unreachable};

/// Panics if the model is refused, or if any method meets a fault.
#[track_caller]
pub fn prove(model: &str, options: &Options) -> Decision {
    let decision = prove_any(model.as_bytes(), options);
    let decision = decision.unwrap_or_else(|error| panic!("{error}\n{model}"));
    assert!(decision.faults.is_empty(), "{:?}\n{model}", decision.faults);
    decision
}

/// The bytes of the certificate. Panics if there is none.
#[track_caller]
pub fn certificate(decision: &Decision) -> Vec<u8> {
    let certificate = decision.certificate.as_ref();
    certificate
        .unwrap_or_else(|| panic!("{:?}", decision.obstacles))
        .encode()
}
