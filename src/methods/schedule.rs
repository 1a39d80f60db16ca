//! The one place that decides which settings are followed and which may be adapted.

use crate::model::{Method, Settings};

pub struct Schedule {
    pub settings: Settings,
    /// Whether the methods may use structure, and adapt what the caller left at its default.
    pub adaptive: bool,
}

impl Schedule {
    pub fn new(settings: &Settings) -> Self {
        let adaptive = matches!(settings.method, Method::Auto | Method::LowRank);
        Self { settings: settings.clone(), adaptive }
    }
}
