//! No bytes make the CBF reader panic, and what it accepts survives being written and read again.

#![no_main]

use lorads::Block;
use lorads::io::{Duplicates, ProblemReader, write_cbf};

/// A few bytes can declare a valid problem of a million rows, which is too slow to fuzz.
fn is_small(bytes: &[u8]) -> bool {
    let words = bytes.split(|byte| byte.is_ascii_whitespace());
    bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r'))
        && words.into_iter().all(|word| {
            let has_exponent = word.iter().any(|byte| b"eEdDqQ^".contains(byte));
            let digits = word.iter().filter(|byte| byte.is_ascii_digit()).count();
            let whole = word.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max();
            digits == 0 || !has_exponent && whole <= Some(2) && !word.contains(&b'+')
        })
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !is_small(bytes) {
        return;
    }
    let duplicates = [Duplicates::Refuse, Duplicates::Sum, Duplicates::Last][bytes.len() % 3];
    let read = |bytes: &[u8]| ProblemReader::new().threads(1).duplicates(duplicates).read(bytes);
    let rewritten = |problem| {
        let mut written = Vec::new();
        write_cbf(&mut written, &problem).unwrap();
        read(&written).unwrap().problem
    };
    // The reader also takes SDPA files, and CBF has no place for their Hermitian blocks.
    if let Ok(loaded) = read(bytes)
        && !loaded.problem.blocks().any(|block| matches!(block, Block::Hermitian(_)))
    {
        // Once, since the blocks may change their order. So may the side, where terms have cancelled.
        let (nonzeros, side) = (loaded.problem.nonzeros(), loaded.problem.is_stated_as_dual());
        let problem = rewritten(loaded.problem);
        assert!(problem.nonzeros() == nonzeros || problem.is_stated_as_dual() != side);
        assert_eq!(rewritten(problem.clone()), problem);
    }
});
