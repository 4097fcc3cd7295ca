//! The `[solver]` table.

use serde::Serialize;

use crate::element::Tuning;
use crate::multigrid::{Smoothing, Visits};

/// A setting with a few named values.
pub(crate) trait Choice: Copy + 'static {
    /// The first is the default.
    const VALUES: &[(&str, Self)];
}

/// Declares a [`Choice`] with the names that case files and reports use.
macro_rules! choice {
    ($(#[$about:meta])* $name:ident { $($(#[$note:meta])* $value:ident = $text:literal),+ $(,)? }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
        pub(crate) enum $name {
            $($(#[$note])* #[serde(rename = $text)] $value),+
        }

        impl Choice for $name {
            const VALUES: &[(&str, Self)] = &[$(($text, Self::$value)),+];
        }
    };
}

choice!(Method {
    Multigrid = "multigrid",
    /// Stops at the accuracy of the discretisation.
    FullMultigrid = "full-multigrid",
    /// The finest level is the coarsest.
    Direct = "direct",
});
choice!(Start {
    /// From the solution on the next coarser level.
    Coarse = "coarse",
    Zero = "zero",
});
choice!(Krylov { Gcr = "gcr", None = "none" });
choice!(Cycle { W = "W", V = "V", F = "F" });
choice!(Prolongation { Average = "average", L2 = "l2", RandomChoice = "random-choice" });
choice!(
    /// What stands for the stiffness matrix in the Braess-Sarazin smoother.
    Approximation { Identity = "identity", Diagonal = "diagonal", Ssor = "ssor", Ilu = "ilu" }
);

choice!(
    /// The mesh whose cell means the two-level method's fine step takes from the coarse pressure.
    Stabilization { Coarse = "coarse", Fine = "fine" }
);

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "smoother", content = "braess_sarazin", rename_all = "kebab-case")]
pub(crate) enum Smoother {
    Uzawa,
    /// Uzawa's, with line relaxation after the sweep.
    Lines,
    BraessSarazin(BraessSarazinSettings),
    Verfurth,
    Vanka,
}

impl Smoother {
    /// The steps before and after the coarse correction with which it converges on good meshes.
    pub fn usual_steps(self, tuning: &Tuning) -> usize {
        match self {
            Self::Uzawa | Self::Lines => tuning.uzawa_steps,
            Self::Vanka => 1,
            Self::BraessSarazin(own) if matches!(own.approximation, Approximation::Ssor | Approximation::Ilu) => 2,
            Self::BraessSarazin(_) => 4,
            Self::Verfurth => 64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct BraessSarazinSettings {
    pub approximation: Approximation,
    /// If absent, each level chooses its own.
    pub alpha: Option<f64>,
    pub beta: f64,
    pub schur_tolerance: f64,
    pub schur_iterations: usize,
}

/// The settings that the case left to the solver. A case that sets the smoothing gets no other change either.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Open {
    pub smoothing: bool,
    pub smoother: bool,
    pub levels: bool,
    pub method: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Settings {
    pub method: Method,
    pub tolerance: f64,
    pub max_iterations: usize,
    pub start: Start,
    pub krylov: Krylov,
    pub cycle: Cycle,
    /// A limit on the W-cycle's nested second visits, which the solver sets itself and lifts if it stalls.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_visits: Option<Visits>,
    pub smoothing: Smoothing,
    #[serde(skip)]
    pub open: Open,
    /// The smoother's steps with this pair, of which the solver takes only so many times as many.
    #[serde(skip)]
    pub usual_steps: usize,
    #[serde(flatten)]
    pub smoother: Smoother,
    pub prolongation: Prolongation,
    /// How many of the finest levels take part, the directly solved one included.
    pub levels: Option<u32>,
    /// Whether the case needs matrices. The matrix-free path has one pair, one smoother and one prolongation.
    #[serde(skip)]
    pub is_assembled: bool,
    /// What the solver has changed of the open settings, and why.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
}

impl Settings {
    /// The steps to which the solver may raise the smoothing. Where lines stall, more of them help little.
    pub fn most_steps(&self) -> usize {
        self.usual_steps * if self.smoother == Smoother::Lines { 8 } else { 32 }
    }

    pub fn visits(&self) -> Visits {
        match self.cycle {
            Cycle::V => 0,
            Cycle::F => 1,
            Cycle::W => self.second_visits.unwrap_or(Visits::MAX),
        }
    }
}
