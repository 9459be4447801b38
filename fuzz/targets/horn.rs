#![no_main]

use flatcert_formats::read_model;
use flatcert_fuzz::check_reader;

// The first line keeps every input with the Horn reader.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check_reader(read_model, &[b";\n", bytes].concat()));
