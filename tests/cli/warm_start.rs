//! `--solFile` and `--warmStart` together.

use crate::support::*;

#[test]
fn a_solve_from_its_own_solution_has_next_to_nothing_to_do() {
    let folder = Folder::new();
    for method in ["auto", "lowrank", "paper", "interior"] {
        folder.solve(&format!("p --method {method} --solFile solution"));
        let warm = folder.solve(&format!("p --method {method} --warmStart solution"));
        assert_optimal(&warm, -4.0);
        assert!(warm["iterations"].as_u64().unwrap() <= 2, "{warm}");
    }
    let piped = folder.shell("lorads p --solFile - | lorads p --warmStart - --jsonFile -");
    assert_optimal(&piped.json(), -4.0);
}

#[test]
fn a_start_far_from_the_optimum_still_leads_there() {
    let folder = Folder::new();
    for (y, factor) in
        [("0", "psd 10 0\n".into()), ("1e9", format!("psd 10 12\n{}", "3 ".repeat(120)))]
    {
        let y = format!("{y}\n").repeat(16);
        folder.write("start", format!("lorads-solution 1\nstatus optimal\ny 16\n{y}{factor}"));
        for method in ["auto", "lowrank"] {
            assert_optimal(&folder.solve(&format!("p --method {method} --warmStart start")), -4.0);
        }
    }
}

#[test]
fn a_start_that_cannot_be_used_says_why() {
    let folder = Folder::new();
    folder.solve("p --solFile good");
    let good = folder.read("good");
    for (start, part) in [
        (include_str!("../files/fixtures/version-1.sol"), "3 multipliers for 16 constraints"),
        (&format!("{good}diag 1\n1\n"), "2 blocks, not 1"),
        (&good[..good.len() / 2], "cut short"),
        (&good.replace("psd", "pzd"), "damaged"),
        (&good.replace("solution 1", "solution 4"), "format version 4"),
        (PETERSEN, "not a solution file"),
    ] {
        folder.write("start", start);
        folder.run("p --warmStart start").expect(1, "--warmStart start: ").expect(1, part);
    }
    folder.run("p --warmStart missing").expect(1, &not_found("missing"));
}

#[test]
fn the_same_seed_gives_the_same_bits() {
    let folder = Folder::new();
    let solution = |seed| folder.run(&format!("p --method alm --seed {seed} --solFile -")).stdout;
    assert_eq!(solution(5), solution(5));
    assert_ne!(solution(5), solution(6));
}
