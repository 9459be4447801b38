#![no_main]

// The bytes are a header that is read twice, and whose macros a small program then uses.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let main = "#include \"a.h\"\n#include \"a.h\"\n#if A(1, B) + B\n#endif\n\
        #define TEXT(...) #__VA_ARGS__\n#define EXPANDED(...) TEXT(__VA_ARGS__)\n\
        int main(void) { return sizeof EXPANDED(A(B, (1, 2)) B); }";
    flatcert_fuzz::check_preprocessor(main, bytes);
});
