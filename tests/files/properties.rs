//! Seeded random problems: round trips, harmless respellings, and damage.

use std::collections::BTreeMap;

use lorads::io::{read_solution, write_sdpa};
use lorads::{Block, Error, Problem};

use crate::cbf;
use crate::support::*;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |z: u64, shift: u32, by| (z ^ (z >> shift)).wrapping_mul(by);
        mix(mix(mix(self.0, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    }

    fn below(&mut self, end: usize) -> usize {
        (self.bits() % end as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A short decimal or any finite double, but not zero.
    fn value(&mut self) -> f64 {
        let short = (1 + self.below(99_999)) as f64 / self.pick(&[1.0, -1.0, 10.0, -1e3, 1e5]);
        let any = f64::from_bits(self.bits());
        if any.is_finite() && self.below(2) == 0 { any } else { short }
    }
}

struct Data {
    blocks: Vec<Block>,
    rhs: Vec<f64>,
    entries: Vec<Entry>,
}

impl Data {
    fn new(random: &mut Random) -> Self {
        let largest = random.pick(&[6, 6, 6, 40]);
        let kinds = [Block::Semidefinite, Block::Semidefinite, Block::Diagonal];
        let blocks: Vec<_> =
            (0..=random.below(3)).map(|_| random.pick(&kinds)(1 + random.below(largest))).collect();
        let rhs: Vec<_> = (0..random.below(8)).map(|_| random.value()).collect();
        let mut values = BTreeMap::new();
        for matrix in 0..=rhs.len() {
            for _ in 0..=random.below(largest * largest / 2) {
                let block = random.below(blocks.len());
                let row = random.below(blocks[block].size());
                let reach =
                    if blocks[block].is_diagonal() { 1 } else { blocks[block].size() - row };
                values.insert((matrix, block, row, row + random.below(reach)), random.value());
            }
        }
        let entries = values.into_iter().map(|((m, b, r, c), value)| (m, b, r, c, value)).collect();
        Self { blocks, rhs, entries }
    }

    fn problem(&self) -> Problem {
        build(&self.blocks, &self.rhs, &self.entries)
    }

    /// The numbers of each line of the file, with the entries in any order and either triangle.
    fn lines(&self, random: &mut Random) -> Vec<Vec<f64>> {
        let size = |b: &Block| if b.is_diagonal() { -(b.size() as f64) } else { b.size() as f64 };
        let mut lines = vec![vec![self.rhs.len() as f64], vec![self.blocks.len() as f64]];
        lines.extend([self.blocks.iter().map(size).collect(), self.rhs.clone()]);
        let (mut entries, by_matrix) = (self.entries.clone(), random.below(2));
        entries.sort_by_cached_key(|entry| (entry.0 * by_matrix, random.bits()));
        for (matrix, block, row, column, value) in entries {
            let (row, column) = random.pick(&[(row, column), (column, row)]);
            let indices = [matrix, block + 1, row + 1, column + 1].map(|index| index as f64);
            lines.push([&indices[..], &[if matrix == 0 { -value } else { value }]].concat());
        }
        lines
    }
}

fn spell(number: f64, random: &mut Random) -> String {
    match random.below(12) {
        0 => format!("{number:+e}"),
        1 => format!("{number:.17E}"),
        2 => format!("{number:.20e}").replace('e', "D"),
        3 => format!("{number:?}").replace('-', "\u{2212}"),
        _ => number.to_string(),
    }
}

fn respelled(data: &Data, random: &mut Random) -> Vec<u8> {
    let mut text =
        String::from(random.pick(&["", "\u{feff}", "A title, 2 lines\nlong\n", "\"3\"\r"]));
    for numbers in data.lines(random) {
        let (open, close) =
            random.pick(&[("", ""), ("", ""), ("  ", " "), ("{", "}"), ("(", " )")]);
        let separator = random.pick(&[" ", " ", "   ", "\t", ",", ", ", ";", "\u{a0}"]);
        let words: Vec<_> = numbers.iter().map(|&number| spell(number, random)).collect();
        text += &format!("{open}{}{close}", words.join(separator));
        text += random.pick(&["", "", "", " * 1 2", " = é", "\n", "\r# 0 1 1 1 1"]);
        text += random.pick(&["\n", "\n", "\r\n", "\r"]);
    }
    match random.below(6) {
        0 => utf16(&text, u16::to_le_bytes),
        1 => gzip(text),
        _ => text.into_bytes(),
    }
}

fn damaged(mut bytes: Vec<u8>, random: &mut Random) -> Vec<u8> {
    for _ in 0..=random.below(3) {
        let at = random.below(bytes.len() + 1);
        let end = bytes.len().min(at + random.below(4));
        let junk = [random.bits() as u8];
        let words: [&[u8]; 8] = [&junk, &junk, b"", b"\n", b"-", b"0", b"e999", b"99999999999"];
        bytes.splice(at..end, random.pick(&words).iter().copied());
    }
    bytes.truncate(random.below(4 * bytes.len() + 1));
    bytes
}

#[test]
fn writing_and_reading_gives_the_same_problem() {
    for seed in 0..300 {
        let problem = Data::new(&mut Random(seed)).problem();
        let mut text = Vec::new();
        write_sdpa(&mut text, &problem).unwrap();
        assert_reads_as(text, &problem);
    }
}

#[test]
fn any_mix_of_harmless_respellings_gives_the_same_problem() {
    for seed in 0..400 {
        let random = &mut Random(seed);
        let data = Data::new(random);
        assert_reads_as(respelled(&data, random), &data.problem());
    }
}

#[test]
fn damaged_bytes_give_a_problem_or_a_line_but_never_a_panic() {
    let mut refused = 0;
    for seed in 0..1500 {
        let random = &mut Random(seed);
        let problem = damaged(respelled(&Data::new(random), random), random);
        let versions =
            [include_str!("fixtures/version-1.sol"), include_str!("fixtures/version-3.sol")];
        let solution = damaged(versions[seed as usize % 2].into(), random);
        for error in [read(problem).err(), read_solution(&solution[..]).err()].into_iter().flatten()
        {
            assert!(matches!(error, Error::Format { line: 1.., .. }), "seed {seed}: {error}");
            refused += 1;
        }
    }
    assert!(refused > 1500, "only {refused} of 3000 damaged files were noticed");
}

/// Besides bytes, whole words and lines change, which gets past the scanner to the sizes and indices.
#[test]
fn a_damaged_cbf_file_gives_a_line_or_a_problem_that_can_be_written() {
    let files = [include_str!("fixtures/every-section.cbf"), include_str!("fixtures/powers.cbf")];
    let others = ["0", "1", "2", "3", "6", "-1", "1e308", "F", "L=", "Q", "SVECPSD", "INT", "CON"];
    let others = [&others[..], &["EXP", "EXP*", "@0:POW", "@0:POW*", "@1:POW", "1e-308"]].concat();
    let rewritten = |problem: &Problem| cbf::read(cbf::written(problem)).unwrap().problem;
    let mut accepted = 0;
    for seed in 0..6000 {
        let (random, file) = (&mut Random(seed), files[usize::from(seed % 3 == 0)]);
        let mut lines: Vec<Vec<&str>> = file.lines().map(|l| l.split(' ').collect()).collect();
        for _ in 0..=random.below(3) {
            let [a, b] = [(); 2].map(|()| random.below(lines.len()));
            let word = random.below(lines[a].len());
            match random.below(6) {
                0 => lines.swap(a, b),
                1 => lines[a] = lines[b].clone(),
                _ => lines[a][word] = random.pick(&others),
            }
        }
        let text = String::from_iter(lines.iter().map(|words| words.join(" ") + "\n"));
        let bytes = if seed % 4 == 0 { damaged(file.into(), random) } else { text.into_bytes() };
        match cbf::read(bytes) {
            Ok(loaded) => {
                // Once first, since the blocks may change their order.
                let problem = rewritten(&loaded.problem);
                assert_eq!(problem.nonzeros(), loaded.problem.nonzeros(), "seed {seed}");
                assert_eq!(rewritten(&problem), problem, "seed {seed}");
                accepted += 1;
            }
            Err(error) => {
                assert!(matches!(error, Error::Format { line: 1.., .. }), "seed {seed}: {error}")
            }
        }
    }
    assert!((200..3000).contains(&accepted), "{accepted} of 6000 damaged files were accepted");
}

#[test]
fn numbers_are_rounded_as_the_standard_library_rounds_them() {
    let random = &mut Random(1);
    let words: Vec<String> = (0..50_000)
        .map(|_| {
            let most = random.pick(&[4, 4, 25]);
            let mut digits =
                || (0..=random.below(most)).map(|_| random.below(10).to_string()).collect();
            let (whole, fraction): (String, String) = (digits(), digits());
            let power = random.pick(&["", "", "", "e-7", "e22", "e-290"]);
            format!("{}{whole}.{fraction}{power}", random.pick(&["", "-"]))
        })
        .collect();
    let text = format!("{}\n1\n1\n{}\n", words.len(), words.join(" "));
    for (word, value) in words.iter().zip(read(text).unwrap().problem.rhs()) {
        assert_eq!(value.to_bits(), word.parse::<f64>().unwrap().to_bits(), "{word}");
    }
}
