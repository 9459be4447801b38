#![no_main]

use flatcert_formats::read_relation;
use flatcert_fuzz::{check_reader, check_readings};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_readings(bytes);
    let _ = check_reader(read_relation, bytes);
});
