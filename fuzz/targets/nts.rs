#![no_main]

use flatcert_formats::{read_model, read_relation};
use flatcert_fuzz::check_reader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_reader(read_model, bytes);
    check_reader(read_relation, bytes);
});
