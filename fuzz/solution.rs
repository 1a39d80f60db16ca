//! No bytes make the solution reader panic, and what it accepts survives being written and read
//! again.

#![no_main]

use lorads::io::{read_solution, write_solution};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok((status, point)) = read_solution(bytes) {
        let mut written = Vec::new();
        write_solution(&mut written, status, &point).unwrap();
        assert_eq!(read_solution(&written[..]).unwrap(), (status, point));
    }
});
