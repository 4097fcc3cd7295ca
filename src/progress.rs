//! What a solve tells its caller as it goes, and the time of each stage.

use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::Instant;

use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::parallel::World;
use crate::text::{percent, printable};

/// A stretch of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Building the levels. Only a solver's first solve does that, twice with the two-level method, and any solve that
    /// starts again with a stronger method, has other materials, or is nonlinear.
    SetUp,
    /// Factorising the coarsest level, which belongs to the set-up.
    Factorization,
    /// Integrating the force and the boundary values.
    Load,
    /// Solving on the coarser levels, for a start value.
    CoarseStart,
    /// Iterating on the finest level.
    Iteration,
    /// Computing forces, fluxes, errors and samples.
    Measures,
    /// Writing the files.
    Output,
}

/// News from a solve. Every rank gets the same events in the same order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A line that describes the case or the machine. An empty one ends the description and its warnings.
    Description(&'a str),
    /// Something that the user should know. The report has it too.
    Warning(&'a str),
    /// A stage begins.
    Stage(Stage),
    /// The solver has changed a setting that the case left to it.
    Change(&'a str),
    /// The coarse start has finished a level.
    #[non_exhaustive]
    CoarseLevel {
        /// The levels that are finished.
        done: usize,
        /// All that it solves.
        total: usize,
    },
    /// The finest level has a new residual.
    #[non_exhaustive]
    Iteration {
        /// The iterations so far; 0 for the start value.
        count: usize,
        /// Relative to that of a zero start.
        residual: f64,
        /// The residual at which the iteration will stop.
        goal: f64,
    },
    /// The finest level has taken a step on nonlinear equations. It then tells no iterations.
    #[non_exhaustive]
    NonlinearStep {
        /// The steps so far; 0 for the start value.
        count: usize,
        /// What gave the new solution: `"start"`, `"Stokes"`, `"Picard"` or `"Newton"`.
        method: &'a str,
        /// The share of the density that is in force. It is below 1 during a continuation.
        inertia: f64,
        /// Of the nonlinear equations, relative to that of a zero start.
        residual: f64,
        /// The residual at which the steps will stop.
        goal: f64,
    },
}

impl Event<'_> {
    /// The line that the `mortarflow` command logs for this event, if any.
    pub fn log_line(&self) -> Option<String> {
        match *self {
            Self::Description(text) => Some(text.into()),
            Self::Warning(text) => Some(format!("warning: {}", printable(text))),
            Self::Change(text) => Some(format!("  {}", printable(text))),
            Self::Iteration { count, residual, .. } => {
                Some(format!("  iteration {count:>3}   residual {residual:.3e}"))
            }
            Self::NonlinearStep { count, method, inertia, residual, .. } => {
                let share =
                    if inertia < 1.0 { format!(", with {} of the density", percent(inertia)) } else { String::new() };
                Some(format!("  nonlinear step {count:>3}   residual {residual:.3e}   {method}{share}"))
            }
            Self::Stage(_) | Self::CoarseLevel { .. } => None,
        }
    }
}

/// Each is the slowest rank's.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Seconds {
    pub setup: f64,
    pub solve: f64,
    pub post: f64,
    pub output: f64,
    pub total: f64,
}

/// Who hears the events.
pub(crate) enum Observer<'a> {
    Nobody,
    Listener(&'a mut dyn FnMut(Event)),
    /// One that may stop the solve. The ranks must then agree after each event.
    Supervisor(&'a mut dyn FnMut(Event) -> ControlFlow<()>),
}

pub(crate) struct Progress<'a> {
    world: Rc<World>,
    observer: Observer<'a>,
    start: Instant,
    /// The seconds of set-up before `start`.
    head_start: f64,
    stage: Stage,
    seconds: Seconds,
}

impl<'a> Progress<'a> {
    pub fn new(world: &Rc<World>, observer: Observer<'a>, head_start: f64) -> Self {
        Self {
            world: world.clone(),
            observer,
            start: Instant::now(),
            head_start,
            stage: Stage::SetUp,
            seconds: Seconds::default(),
        }
    }

    pub fn silent(world: &Rc<World>) -> Self {
        Self::new(world, Observer::Nobody, 0.0)
    }

    /// Collective. It fails if the solve is cancelled.
    pub fn tell(&mut self, event: Event) -> Result<()> {
        match &mut self.observer {
            Observer::Nobody => {}
            Observer::Listener(listen) => listen(event),
            Observer::Supervisor(supervise) => {
                if self.world.maximum(f64::from(supervise(event).is_break())) > 0.0 {
                    return Err(Error::new(
                        ErrorKind::Cancelled,
                        "the solve was cancelled",
                        "call `solve` to start again",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Collective.
    pub fn begin(&mut self, stage: Stage) -> Result<()> {
        self.lap();
        self.stage = stage;
        self.tell(Event::Stage(stage))
    }

    /// The times so far. Collective.
    pub fn seconds(&mut self) -> Seconds {
        self.lap();
        self.seconds
    }

    /// It waits for all ranks, so that the laps add up to the total.
    fn lap(&mut self) {
        let total = self.world.maximum(self.head_start + self.start.elapsed().as_secs_f64());
        let lap = total - std::mem::replace(&mut self.seconds.total, total);
        match self.stage {
            Stage::SetUp | Stage::Factorization | Stage::Load => self.seconds.setup += lap,
            Stage::CoarseStart | Stage::Iteration => self.seconds.solve += lap,
            Stage::Measures => self.seconds.post += lap,
            Stage::Output => self.seconds.output += lap,
        }
    }
}
