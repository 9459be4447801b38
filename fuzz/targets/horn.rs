#![no_main]

use flatcert_fuzz::check_readings;

// The first line keeps every input with the Horn reader.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check_readings(&[b";\n", bytes].concat()));
