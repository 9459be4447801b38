#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| flatcert_fuzz::check_translator(bytes));
