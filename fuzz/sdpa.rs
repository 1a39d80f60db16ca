//! No bytes make the SDPA reader panic, and what it accepts survives being written and read again.

#![no_main]

use lorads::io::{Duplicates, SdpaReader, write_sdpa};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let duplicates = [Duplicates::Refuse, Duplicates::Sum, Duplicates::Last][bytes.len() % 3];
    let read = |bytes: &[u8]| SdpaReader::new().threads(1).duplicates(duplicates).read(bytes);
    let problem = read(bytes).ok().map(|loaded| loaded.problem);
    if let Some(problem) = &problem {
        let mut written = Vec::new();
        write_sdpa(&mut written, problem).unwrap();
        assert_eq!(&read(&written).unwrap().problem, problem);
    }
    // Lone carriage returns keep every entry off the fast path, which must change nothing.
    if bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\n')) {
        let untidy: Vec<u8> = bytes.iter().map(|&b| if b == b'\n' { b'\r' } else { b }).collect();
        assert_eq!(read(&untidy).ok().map(|loaded| loaded.problem), problem);
    }
});
