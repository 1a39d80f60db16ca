//! The one table of settings. The command line, the C API and the manual all read it.

use super::{Error, Result};

/// Which algorithm solves the problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Whatever proves an answer soonest.
    Auto,
    /// The same, among the methods that hold X only as a factor.
    LowRank,
    /// The two phases of arXiv 2403.09133, without presolve.
    Paper,
    /// The augmented Lagrangian phase alone.
    Alm,
    /// The ADMM phase alone.
    Admm,
    /// The primal-dual interior-point method.
    Interior,
    /// The splitting method on eigenvalue projections.
    Splitting,
}

const METHODS: [Method; 7] = [
    Method::Auto,
    Method::LowRank,
    Method::Paper,
    Method::Alm,
    Method::Admm,
    Method::Interior,
    Method::Splitting,
];
const METHOD_NAMES: [&str; 7] =
    ["auto", "lowrank", "paper", "alm", "admm", "interior", "splitting"];

impl Method {
    /// The name on the command line.
    pub fn name(self) -> &'static str {
        METHOD_NAMES[self as usize]
    }
}

/// The values that a setting takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SettingKind {
    /// A number.
    Real,
    /// A whole number.
    Integer,
    /// 0 for off, any other whole number for on.
    Switch,
    /// One of these names, or its index.
    Choice(&'static [&'static str]),
}

/// One row of the table of settings.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SettingInfo {
    /// The name, as the flag spells it.
    pub name: &'static str,
    /// The values that it takes.
    pub kind: SettingKind,
    /// The least value.
    pub min: f64,
    /// The greatest value, possibly infinite.
    pub max: f64,
    /// What it does.
    pub help: &'static str,
    read: fn(&Settings) -> f64,
    write: fn(&mut Settings, f64),
}

/// A field's type, as a number.
trait Value {
    const KIND: SettingKind;
    fn to_number(self) -> f64;
    fn from_number(number: f64) -> Self;
}

macro_rules! value {
    ($type:ty, $kind:expr, $to:expr, $from:expr) => {
        impl Value for $type {
            const KIND: SettingKind = $kind;
            fn to_number(self) -> f64 {
                $to(self)
            }
            fn from_number(number: f64) -> Self {
                $from(number)
            }
        }
    };
}

value!(f64, SettingKind::Real, |v| v, |n| n);
value!(u64, SettingKind::Integer, |v| v as f64, |n| n as u64);
value!(bool, SettingKind::Switch, f64::from, |n| n != 0.0);
value!(Method, SettingKind::Choice(&METHOD_NAMES), |v| f64::from(v as u8), |n| METHODS[n as usize]);

macro_rules! settings {
    ($($name:literal $field:ident: $type:ty = $default:expr, [$min:expr, $max:expr], $help:literal;)*) => {
        /// What steers a solve. Start from [`Settings::default`] and assign to fields, or use
        /// [`set`](Self::set) with a flag's name.
        ///
        /// [`Method::Auto`] and [`Method::LowRank`] may adapt a schedule setting that is at its
        /// default; any other value is followed.
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub struct Settings {
            $(#[doc = concat!("`", $name, "`: ", $help)] pub $field: $type,)*
        }

        impl Settings {
            pub(crate) const DEFAULT: Self = Self { $($field: $default,)* };

            /// Every setting. The first 21 are the original's, in its order.
            pub const TABLE: &'static [SettingInfo] = &[$(SettingInfo {
                name: $name,
                kind: <$type>::KIND,
                min: $min,
                max: $max,
                help: $help,
                read: |settings| settings.$field.to_number(),
                write: |settings, number| settings.$field = <$type>::from_number(number),
            },)*];
        }
    };
}

/// Penalties and factors outside [TINY, HUGE] would overflow when squared with the data.
const TINY: f64 = 1e-30;
const HUGE: f64 = 1e30;
/// 2⁵³, up to which a double holds every whole number.
const WHOLE: f64 = 9_007_199_254_740_992.0;

settings! {
    "initRho" initial_rho: f64 = 0.0, [0.0, HUGE],
        "First penalty; 0 chooses the one that weighs the objective and the constraints alike.";
    "rhoMax" rho_max: f64 = 5000.0, [TINY, HUGE],
        "Soft cap on the ADMM penalty, lifted when feasibility stalls.";
    "rhoCellingALM" rho_ceiling_alm: f64 = 1e8, [TINY, HUGE],
        "Hard cap on the ALM penalty.";
    "rhoCellingADMM" rho_ceiling_admm: f64 = 1e6, [TINY, HUGE],
        "Hard cap on the ADMM penalty.";
    "maxALMIter" max_alm_iterations: u64 = 200, [0.0, WHOLE],
        "Limit on the outer iterations of the ALM.";
    "maxADMMIter" max_admm_iterations: u64 = 10_000, [0.0, WHOLE],
        "Limit on the iterations of the ADMM.";
    "timesLogRank" times_log_rank: f64 = 2.0, [0.0, 1e9],
        "A block of side n starts at this times ln n columns; 0 starts at the rank that always suffices.";
    "rhoFreq" rho_frequency: u64 = 5, [1.0, WHOLE],
        "The ADMM raises its penalty once in this many iterations.";
    "rhoFactor" rho_factor: f64 = 1.2, [1.0, 1e6],
        "The factor of that raise.";
    "ALMRhoFactor" alm_rho_factor: f64 = 2.0, [1.0, 1e6],
        "The factor by which the ALM raises its penalty.";
    "phase1Tol" phase1_tolerance: f64 = 1e-3, [TINY, HUGE],
        "The primal error at which the ALM hands over to the ADMM.";
    "phase2Tol" tolerance: f64 = 1e-5, [TINY, 1.0],
        "The tolerance that all four errors must meet. Under 1e-14, and down to 1e-28, in double-double.";
    "timeSecLimit" time_limit: f64 = 3600.0, [0.0, f64::INFINITY],
        "Limit on wall seconds, counted from the end of reading.";
    "heuristicFactor" heuristic_factor: f64 = 1.0, [TINY, HUGE],
        "The ADMM starts at the ALM's last penalty times this.";
    "lbfgsListLength" lbfgs_pairs: u64 = 2, [1.0, 1000.0],
        "Correction pairs that L-BFGS keeps.";
    "endTauTol" least_step: f64 = 1e-16, [0.0, HUGE],
        "A line-search step shorter than this ends an ALM subproblem.";
    "endALMSubTol" least_gradient: f64 = 1e-10, [0.0, HUGE],
        "A scaled gradient smaller than this ends an ALM subproblem.";
    "l2Rescaling" l2_rescaling: bool = false, [-WHOLE, WHOLE],
        "Accepted and unused, as in the original: the data is always equilibrated.";
    "reoptLevel" restart_level: u64 = 2, [0.0, 2.0],
        "0: stop at the first feasible point; 1: restart once; 2: go on until there is a proof.";
    "dyrankLevel" rank_growth: u64 = 2, [0.0, 3.0],
        "Eagerness to grow ranks; 0 keeps the first rank.";
    "highAccMode" high_accuracy: bool = false, [-WHOLE, WHOLE],
        "The ALM hands over only when the gap, too, is within phase1Tol.";
    "method" method: Method = Method::Auto, [0.0, 6.0],
        "The algorithm: auto, lowrank, paper, alm, admm, interior or splitting.";
    "threads" threads: u64 = 0, [0.0, 1024.0],
        "Threads to use at most; 0 means all available cores.";
    "seed" seed: u64 = 0, [0.0, WHOLE],
        "Seed of the random start.";
    "checkpointSec" checkpoint_seconds: f64 = 0.0, [0.0, f64::INFINITY],
        "Seconds between checkpoints of the current point; 0 means none.";
    "presolve" presolve: bool = true, [-WHOLE, WHOLE],
        "Simplify the problem before a method sees it; 0 turns that off.";
    "ignoreRoundingRows" ignore_rounding_rows: bool = false, [-WHOLE, WHOLE],
        "Ignore rows of pure rounding, such as 1e-17 x = 0. The interfaces to modelling tools set it.";
    "verify" verify: bool = false, [-WHOLE, WHOLE],
        "After the solve, prove bounds on the optimum with all rounding accounted for.";
}

impl Default for Settings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// A name is a misspelling of a setting if it needs at most one edit for this many letters.
const LETTERS_PER_SLIP: usize = 4;
/// Parts of the names that other solvers use, and what does their job here.
const TOPICS: [(&[&str], &str); 4] = [
    (&["eps", "tol", "accura", "precis"], "the tolerance is 'phase2Tol'"),
    (&["time", "sec"], "the limit on time is 'timeSecLimit'"),
    (&["iter"], "the limits on iterations are 'maxALMIter' and 'maxADMMIter'"),
    (&["thread", "core"], "the limit on threads is 'threads'"),
];

/// What the user of an unknown `name` may have meant. A far-fetched guess would mislead.
fn hint(name: &str) -> String {
    let name = name.to_lowercase().replace(['_', '-'], "");
    let distance = |known: &&str| strsim::osa_distance(&known.to_lowercase(), &name);
    let nearest = Settings::TABLE.iter().map(|info| info.name).min_by_key(distance);
    if let Some(known) = nearest.filter(|known| distance(known) * LETTERS_PER_SLIP <= name.len()) {
        return format!("the nearest is '{known}'");
    }
    let topic = TOPICS.iter().find(|(parts, _)| parts.iter().any(|part| name.contains(part)));
    topic.map_or("docs/settings.md lists them all", |(_, hint)| hint).into()
}

impl SettingInfo {
    /// The setting with this name. `maxIter` is an older name of `maxADMMIter`.
    pub fn find(name: &str) -> Result<&'static Self> {
        let name = if name == "maxIter" { "maxADMMIter" } else { name };
        let found = Settings::TABLE.iter().find(|info| info.name == name);
        found.ok_or_else(|| Error::Setting(format!("unknown setting '{name}'; {}", hint(name))))
    }

    /// The default value.
    pub fn default_value(&self) -> f64 {
        (self.read)(&Settings::DEFAULT)
    }

    /// The values that are allowed, in words.
    pub fn range_text(&self) -> String {
        let short = |v: f64| {
            if v == 0.0 || (1e-2..1e5).contains(&v) { format!("{v}") } else { format!("{v:e}") }
        };
        let noun = match self.kind {
            SettingKind::Choice(names) => return format!("one of {}", names.join(", ")),
            SettingKind::Switch => return "0 or 1".into(),
            SettingKind::Integer => "a whole number",
            SettingKind::Real => "a number",
        };
        match self.max {
            f64::INFINITY | WHOLE => format!("{noun}, at least {}", short(self.min)),
            max => format!("{noun} from {} to {}", short(self.min), short(max)),
        }
    }

    fn check(&self, value: f64) -> Result<()> {
        let whole = self.kind == SettingKind::Real || value.fract() == 0.0;
        if whole && (self.min..=self.max).contains(&value) {
            Ok(())
        } else {
            Err(self.refusal(&format!("{value:?}")))
        }
    }

    fn refusal(&self, given: &str) -> Error {
        Error::Setting(format!("{} must be {}, not {given}", self.name, self.range_text()))
    }
}

impl Settings {
    /// Under this tolerance a solve runs in double-double arithmetic.
    pub(crate) const LEAST_IN_DOUBLES: f64 = 1e-14;

    /// Whether the tolerance asks for double-double arithmetic, as one under 1e-14 does.
    pub fn is_high_precision(&self) -> bool {
        self.tolerance < Self::LEAST_IN_DOUBLES
    }

    /// Sets a setting by name. A choice is given by its index.
    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let info = SettingInfo::find(name)?;
        info.check(value)?;
        (info.write)(self, value);
        Ok(())
    }

    /// Sets a setting by name from text: a number, or the name of a choice.
    pub fn set_text(&mut self, name: &str, text: &str) -> Result<()> {
        let info = SettingInfo::find(name)?;
        let value = match info.kind {
            SettingKind::Choice(names) => names.iter().position(|&n| n == text).map(|i| i as f64),
            _ => text.trim().parse().ok(),
        };
        let refusal = || info.refusal(&format!("'{text}'"));
        self.set(name, value.ok_or_else(refusal)?).map_err(|_| refusal())
    }

    /// Reads a setting by name. A choice is returned as its index.
    pub fn get(&self, name: &str) -> Result<f64> {
        SettingInfo::find(name).map(|info| (info.read)(self))
    }

    pub(crate) fn check(&self) -> Result<()> {
        Self::TABLE.iter().try_for_each(|info| info.check((info.read)(self)))
    }
}

#[cfg(test)]
mod tests {
    use super::SettingInfo;

    #[test]
    fn a_hint_names_only_what_may_have_been_meant() {
        let hints = [
            ("phase2tol", "the nearest is 'phase2Tol'"),
            ("sead", "the nearest is 'seed'"),
            ("eps", "the tolerance is 'phase2Tol'"),
            ("TimeLimit", "the limit on time is 'timeSecLimit'"),
            ("max_iters", "'maxALMIter' and 'maxADMMIter'"),
            ("alpha", "lists them all"),
        ];
        for (name, hint) in hints {
            let message = SettingInfo::find(name).unwrap_err().to_string();
            assert!(message.ends_with(hint), "{message}");
        }
    }
}
