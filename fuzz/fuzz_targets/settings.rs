#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| prilog_fuzz::settings(data));
