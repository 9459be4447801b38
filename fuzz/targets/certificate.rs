#![no_main]

use flatcert_formats::certificate::AnyCertificate;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(certificate) = AnyCertificate::decode(bytes) {
        assert_eq!(certificate.encode(), bytes);
        // Either outcome will do, if it comes without a panic.
        let _ = flatcert_check::check_any(&certificate, None);
    }
});
