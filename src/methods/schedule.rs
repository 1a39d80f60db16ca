//! The one place that decides which settings are followed and which may be adapted.

use crate::model::{Method, Settings};

/// L-BFGS pairs unless the caller chooses: more save few steps, and each costs four passes.
const LBFGS_PAIRS: usize = 4;

pub struct Schedule {
    pub settings: Settings,
    /// Whether the methods may adapt what the caller left at its default.
    pub adaptive: bool,
    /// Whether matrices are stored by their structure, and not entry by entry.
    pub shortcuts: bool,
    /// Whether the ADMM follows the ALM: in the paper's method, and for a caller who tunes it.
    pub two_phases: bool,
    /// Whether the ranks are ours to choose.
    pub chooses_ranks: bool,
    pub lbfgs_pairs: usize,
    /// A gradient that ends a subproblem. The default would stand in the way of a tight tolerance.
    pub least_gradient: f64,
    pub most_alm_iterations: u64,
    /// The factor of the penalty's growth, if the caller has chosen one.
    pub alm_rho_factor: Option<f64>,
    /// Caps on the ALM's penalty and on the ADMM's first, in the caller's units.
    pub alm_ceiling: f64,
    pub first_admm_ceiling: f64,
}

impl Schedule {
    pub fn new(settings: &Settings) -> Self {
        let (given, default) = (settings, &Settings::DEFAULT);
        let adaptive = !matches!(given.method, Method::Paper | Method::Alm | Method::Admm);
        let phase2 = |s: &Settings| {
            (s.phase1_tolerance, s.heuristic_factor, s.rho_factor, s.rho_max, s.rho_frequency)
        };
        // A setting that the caller has changed, or else our own value.
        macro_rules! given_or {
            ($field:ident, $ours:expr) => {
                if given.$field == default.$field { $ours } else { given.$field }
            };
        }
        macro_rules! adapted {
            ($field:ident, $ours:expr) => {
                if adaptive { given_or!($field, $ours) } else { given.$field }
            };
        }
        Self {
            settings: given.clone(),
            adaptive,
            shortcuts: adaptive || given.presolve,
            two_phases: given.method == Method::Paper
                || adaptive && phase2(given) != phase2(default),
            chooses_ranks: given.times_log_rank == default.times_log_rank && given.rank_growth > 0,
            lbfgs_pairs: adapted!(lbfgs_pairs, LBFGS_PAIRS as u64) as usize,
            least_gradient: given_or!(least_gradient, 0.0),
            most_alm_iterations: adapted!(max_alm_iterations, u64::MAX),
            alm_rho_factor: Some(given.alm_rho_factor).filter(|&own| own != default.alm_rho_factor),
            alm_ceiling: adapted!(rho_ceiling_alm, f64::INFINITY),
            first_admm_ceiling: given_or!(rho_max, f64::INFINITY),
        }
    }

    /// The first rank of a block of side n: ⌈`timesLogRank`·ln n⌉ within [1, cap], or the cap
    /// itself for a `timesLogRank` of about 0.
    pub fn logarithmic_rank(&self, n: usize, cap: usize) -> usize {
        match self.settings.times_log_rank {
            ..=1e-6 => cap,
            times => ((times * (n as f64).ln()).ceil() as usize).clamp(1, cap),
        }
    }

    /// The primal error at which phase I ends, and the heuristic factor. Section 5.1 of the paper
    /// has its own for a fixed diagonal.
    pub fn switch(&self, has_fixed_diagonal: bool) -> (f64, f64) {
        let of = |s: &Settings| (s.phase1_tolerance, s.heuristic_factor);
        let is_ours = has_fixed_diagonal && of(&self.settings) == of(&Settings::DEFAULT);
        if is_ours { (1e-2, 10.0) } else { of(&self.settings) }
    }

    /// Whether `reoptLevel` ends the solve once this many feasible points have failed the proof.
    pub fn ends_after(&self, failures: u64) -> bool {
        self.settings.restart_level < 2 && failures > self.settings.restart_level
    }
}
