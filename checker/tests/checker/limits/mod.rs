//! Large certificates are accepted, and demanding ones are refused.

mod claims;
mod demanding;
mod ordinary;
mod theories;
mod wide;

use std::fs;
use std::path::Path;

use flatcert_check::{CheckError, check_any};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::DecodeError;
use flatcert_formats::limits::{
    CERTIFICATE_BYTES, CHECKER_FORMULAS, CHECKER_OPERATIONS, DECODED_BYTES, DECODED_INTEGERS,
    HELD_WORDS,
};

use crate::builder::values::power_of_ten;
use crate::builder::{Encode, check};
use demanding::*;
use ordinary::{chain_of_loops, long_proof, rotation};

#[test]
fn large_ordinary_certificates_are_accepted() {
    check(&long_proof(20_000)).unwrap();
    check(&rotation(3, power_of_ten(300), true)).unwrap();
    check(&rotation(43, 30_030.into(), false)).unwrap();
}

/// Walking each location's whole invariant would take 8,000² / 2 nodes, which is over the limits.
#[test]
fn a_chain_of_loops_costs_linear_work() {
    check(&chain_of_loops(8000)).unwrap();
}

/// Closing the whole matrix would be over the limits.
#[test]
fn a_closure_stops_at_the_first_negative_cycle() {
    check(&negative_cycles()).unwrap();
}

#[test]
fn a_demanding_certificate_is_refused_before_the_work() {
    for (certificate, limit) in [
        (long_gcd(), CHECKER_FORMULAS),
        (long_product(), CHECKER_OPERATIONS),
        (long_end(), CHECKER_OPERATIONS),
        (wide_matrix(), HELD_WORDS),
        (long_bounds(), HELD_WORDS),
        (many_rows(), HELD_WORDS),
        (many_quotients(), HELD_WORDS),
        (many_long_values(), HELD_WORDS),
    ] {
        let error = check(&certificate).unwrap_err();
        assert!(
            matches!(&error, CheckError::OverLimit(over) if over.what == limit.what),
            "{error}"
        );
    }
}

#[test]
fn the_states_that_facts_keep_are_bounded() {
    let error = check_any(&claims::many_facts(), None).unwrap_err();
    assert!(matches!(&error, CheckError::OverLimit(over) if over.what == HELD_WORDS.what));
    check_any(&claims::deep_loops(100), None).unwrap();
}

#[test]
fn the_long_indices_of_a_shifted_array_are_paid_for_as_they_are_made() {
    let certificate = theories::far_cells(20_000, "FAR + 1");
    let error = check_any(&AnyCertificate::V3(certificate), None).unwrap_err();
    assert!(matches!(&error, CheckError::OverLimit(over) if over.what == CHECKER_OPERATIONS.what));
}

#[test]
fn the_decoder_bounds_the_file_and_its_memory() {
    let limit = |bytes: Vec<u8>| match AnyCertificate::decode(&bytes) {
        Err(DecodeError::OverLimit(over)) => over.what,
        _ => "",
    };
    assert_eq!(
        limit(long_file(CERTIFICATE_BYTES.most + 1)),
        CERTIFICATE_BYTES.what
    );
    assert_eq!(limit(long_file(CERTIFICATE_BYTES.most)), "");
    assert_eq!(limit(many_items(10_000_000)), DECODED_BYTES.what);
    assert_eq!(limit(many_items(100_000)), "");
}

#[test]
#[ignore = "decodes 50 million digits: run it with --release"]
fn the_decoder_bounds_the_digits_of_numbers() {
    let most = DECODED_INTEGERS.most as u32 / 4;
    assert!(AnyCertificate::decode(&many_digits(most - 1000)).is_ok());
    let error = AnyCertificate::decode(&many_digits(most)).unwrap_err();
    assert!(error.to_string().contains(DECODED_INTEGERS.what));
}

#[test]
#[ignore = "writes the files that docs/assurance.md times"]
fn write_demanding_certificates() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("demanding");
    fs::create_dir_all(&folder).unwrap();
    let write = |name: &str, bytes| fs::write(folder.join(format!("{name}.cert")), bytes).unwrap();
    write("long-proof", long_proof(1_000_000).encode());
    write("chain-of-loops", chain_of_loops(1000).encode());
    write(
        "sparse-power",
        rotation(43, power_of_ten(300), false).encode(),
    );
    write("dense-power", rotation(43, 30_030.into(), true).encode());
    write(
        "dense-long-power",
        rotation(43, power_of_ten(300), true).encode(),
    );
    write("long-file", long_file(CERTIFICATE_BYTES.most + 1));
    write("many-items", many_items(100_000_000));
    write("long-gcd", long_gcd().encode());
    write("long-product", long_product().encode());
    write("wide-matrix", wide_matrix().encode());
    write("many-substitutions", many_substitutions().encode());
    write("many-hints", many_hints().encode());
    write("many-digits", many_digits(100_000_000));
    write("many-rows", many_rows().encode());
    write("many-quotients", many_quotients().encode());
    write("many-long-values", many_long_values().encode());
    write("many-facts", claims::many_facts().encode());
    write("many-moves", claims::many_moves().encode());
    write("many-ranks", claims::many_ranks().encode());
    write("many-calls", claims::many_calls().encode());
    write("deep-loops", claims::deep_loops(100_000).encode());
    write("everything", everything().encode());
    for (name, certificate) in [
        ("far-sum", theories::far_cells(100_000, "FAR + 1")),
        ("far-test", theories::far_cells(100_000, "k <= FAR ? 1 : 0")),
        ("far-index", theories::far_cells(100_000, "p[FAR]")),
        ("many-profiles", theories::many_profiles(0)),
        (
            "many-profiles-and-items",
            theories::many_profiles(3_000_000),
        ),
        ("many-versions", theories::many_versions(1)),
        ("many-changed-versions", theories::many_versions(8)),
        ("many-steps", theories::many_steps()),
        ("many-forks", theories::many_forks()),
        ("many-bits", theories::many_bits()),
        ("many-slices", theories::many_slices()),
        ("wide-product", theories::wide_product()),
        ("many-instances", theories::many_instances()),
    ] {
        write(name, AnyCertificate::V3(certificate).encode());
    }
}
