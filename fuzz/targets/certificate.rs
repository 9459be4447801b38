#![no_main]

use flatcert_formats::certificate::Certificate;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(certificate) = Certificate::decode(bytes) {
        assert_eq!(certificate.encode(), bytes);
        // Either outcome will do, if it comes without a panic.
        let _ = flatcert_check::check(&certificate);
    }
});
