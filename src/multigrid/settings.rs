//! The `[solver]` table.

use serde::Serialize;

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
});
choice!(Start {
    /// From the solution on the next coarser level.
    Coarse = "coarse",
    Zero = "zero",
});
choice!(Krylov { Gcr = "gcr", None = "none" });
choice!(Cycle { W = "W" });
choice!(Smoother { Uzawa = "uzawa" });
choice!(Prolongation { Average = "average" });

/// Smoothing steps before and after the coarse correction.
pub(crate) type Smoothing = [usize; 2];

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Settings {
    pub method: Method,
    pub tolerance: f64,
    pub max_iterations: usize,
    pub start: Start,
    pub krylov: Krylov,
    pub cycle: Cycle,
    pub smoothing: Smoothing,
    /// Whether the case left the smoothing to the solver, which may then strengthen it.
    #[serde(skip)]
    pub smoothing_is_open: bool,
    pub smoother: Smoother,
    pub prolongation: Prolongation,
}
