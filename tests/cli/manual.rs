//! The manual's pages on the command line, the files and the settings stay true.

use std::fmt::Write;
use std::fs;

use lorads::{SettingKind, Settings};

use crate::support::*;

const COMMAND_LINE: &str = include_str!("../../docs/command-line.md");
const FILE_FORMATS: &str = include_str!("../../docs/file-formats.md");

const SETTINGS_INTRODUCTION: &str = "\
# Settings

<!-- Generated from Settings::TABLE: UPDATE_DOCS=1 cargo test --test cli settings_page -->

A setting has the same name as a flag (`--phase2Tol 1e-6`), in C, in MATLAB and in Rust's
`Settings::set`. A value outside its range is an error. The first 21 are those of the original
LoRADS; `maxIter` is an older name of `maxADMMIter`.

Most runs need only `phase2Tol`, `timeSecLimit`, `method` and `threads`. The methods `auto` and
`lowrank` may adapt a schedule setting that is at its default, and follow any other value.

| Name | Default | Values | Meaning |
|---|---|---|---|
";

/// The code blocks of `page` in `language`.
fn samples<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let blocks = page.split("```").skip(1).step_by(2);
    blocks.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn settings_page_is_current() {
    let mut page = String::from(SETTINGS_INTRODUCTION);
    for info in Settings::TABLE {
        let default = match (info.kind, info.default_value()) {
            (SettingKind::Choice(names), index) => names[index as usize].into(),
            (_, value) if value.to_string().len() > 5 => format!("{value:e}"),
            (_, value) => value.to_string(),
        };
        writeln!(page, "| `{}` | {default} | {} | {} |", info.name, info.range_text(), info.help)
            .unwrap();
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/settings.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page,
        "docs/settings.md is stale; see its comment"
    );
}

#[test]
#[cfg(unix)]
fn every_command_runs() {
    let folder = Folder::new();
    fs::create_dir(folder.path("examples")).unwrap();
    folder.write("examples/petersen-theta.dat-s", PETERSEN);
    folder.write("examples/portfolio.cbf", crate::cbf::PORTFOLIO);
    let ran = samples(COMMAND_LINE, "sh").map(|script| folder.shell(script).expect(0, "").code);
    assert!(ran.count() >= 3);
}

#[test]
fn every_flag_and_json_key_is_described() {
    let folder = Folder::new();
    let help = folder.run("--help").stdout;
    for flag in help.lines().filter_map(|line| line.strip_prefix("  --")?.split(' ').next()) {
        let is_setting = Settings::TABLE.iter().any(|info| info.name == flag);
        assert!(is_setting || COMMAND_LINE.contains(&format!("`--{flag}")), "--{flag}");
    }
    for key in folder.solve("p").as_object().unwrap().keys() {
        assert!(FILE_FORMATS.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn the_sample_files_are_one_problem_and_its_solution() {
    let folder = Folder::new();
    folder.write("solution", samples(FILE_FORMATS, "solution").next().unwrap());
    assert_eq!(samples(FILE_FORMATS, "sdpa").count(), 2);
    for problem in samples(FILE_FORMATS, "sdpa") {
        folder.write("problem", problem);
        let summary = folder.solve("problem --warmStart solution");
        assert_optimal(&summary, -12.0);
        assert_eq!(summary["iterations"], 0);
    }
}
