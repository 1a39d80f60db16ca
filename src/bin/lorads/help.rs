//! The text of `--help`.

use lorads::{SettingInfo, SettingKind, Settings};

use crate::arguments::{FLAGS, ORIGINAL_FLAGS};

const WIDTH: usize = 80;
/// The column at which a flag's help starts.
const INDENT: usize = 24;

const INTRODUCTION: &str = "\
Usage: lorads FILE [flags]

Solves the problem in FILE, which is SDPA or CBF, plain or gzip. A CBF file is
reported in its own terms. An SDPA file, sparse or dense, is

    minimise <C,X>  subject to  <A_i,X> = b_i,  X positive semidefinite

with C = -F_0, A_i = F_i and b the file's vector. So the objectives are the
NEGATIVES of those that SDPA and CSDP print, and \"primal\" is SDPA's dual.

A value follows its flag after a space or '='. A flag may be cut to a unique
prefix. As a file, '-' is standard input or output.
";

const EXIT_CODES: &str = "
Exit code: 0 if the solve ran to a status, optimal or not; 1 if input, output or
memory failed; 2 for a wrong command line; 130 after Ctrl-C and 143 after
SIGTERM, once the best point has been reported and written.
";

pub fn text() -> String {
    let (original, added) = Settings::TABLE.split_at(ORIGINAL_FLAGS);
    let flags: String = FLAGS.iter().map(|(name, value, help)| entry(name, value, help)).collect();
    let [original, added] = [original, added].map(|s| s.iter().map(setting).collect::<String>());
    format!(
        "{INTRODUCTION}\nFiles and output:\n{flags}\nSettings:\n{added}\n\
         Settings of the original LoRADS:\n{original}{EXIT_CODES}"
    )
}

/// A setting's value as a user would type it.
pub fn value_text(info: &SettingInfo, value: f64) -> String {
    match info.kind {
        SettingKind::Choice(names) => names[value as usize].into(),
        SettingKind::Real if value != 0.0 && !(1e-2..1e5).contains(&value) => format!("{value:e}"),
        _ => value.to_string(),
    }
}

fn setting(info: &SettingInfo) -> String {
    let value = match info.kind {
        SettingKind::Choice(_) => "NAME",
        SettingKind::Switch => "0|1",
        SettingKind::Integer => "N",
        _ => "X",
    };
    let default = value_text(info, info.default_value());
    entry(info.name, value, &format!("{} [{default}]", info.help))
}

/// One flag, with its help wrapped beside it.
fn entry(name: &str, value: &str, help: &str) -> String {
    let mut text = String::new();
    let mut line = format!("{:<1$}", format!("  --{name} {value}"), INDENT - 1);
    for word in help.split(' ') {
        if line.len() + 1 + word.len() > WIDTH {
            text += &(line + "\n");
            line = " ".repeat(INDENT - 1);
        }
        line += &format!(" {word}");
    }
    text + &line + "\n"
}
