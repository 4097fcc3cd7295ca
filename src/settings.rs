//! What a case may ask of the solver and of the picture. [`crate::policy`] chooses the rest.

use serde::Serialize;

use crate::multigrid::Smoothing;

/// A setting with a few named values.
pub(crate) trait Choice: Copy + 'static {
    /// The first is the default.
    const VALUES: &[(&str, Self)];
    const DEFAULT: Self = Self::VALUES[0].1;

    fn name(self) -> &'static str;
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

            fn name(self) -> &'static str {
                match self {
                    $(Self::$value => $text),+
                }
            }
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
choice!(Stress {
    /// `viscosity grad(u) - p I`.
    Gradient = "gradient",
    /// `viscosity (grad(u) + grad(u)') - p I`.
    Symmetric = "symmetric",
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

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct BraessSarazinSettings {
    pub approximation: Approximation,
    /// If absent, each level chooses its own.
    pub alpha: Option<f64>,
    pub beta: f64,
    pub schur_tolerance: f64,
    pub schur_iterations: usize,
}

/// The `[solver]` table. `None` leaves a setting to the solver.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub method: Option<Method>,
    pub tolerance: f64,
    /// Whether the case gives it.
    pub has_tolerance: bool,
    pub max_iterations: usize,
    pub start: Start,
    pub krylov: Krylov,
    pub cycle: Option<Cycle>,
    pub smoothing: Option<Smoothing>,
    pub smoother: Option<Smoother>,
    pub prolongation: Option<Prolongation>,
    pub levels: Option<u32>,
}

choice!(
    /// What the picture shows.
    PictureField { Speed = "speed", Pressure = "pressure", Vorticity = "vorticity", Mesh = "mesh" }
);

#[derive(Clone, Copy, Debug)]
pub(crate) struct PictureSettings {
    pub field: PictureField,
    /// The ranges of x and of y. Where there is none, the domain's holds.
    pub window: [Option<[f64; 2]>; 2],
    /// The scale of y over that of x. By default only a slender window is stretched.
    pub stretch: Option<f64>,
}
