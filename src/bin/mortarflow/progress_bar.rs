//! The line at the bottom of a terminal that shows what the program is doing.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use mortarflow::study::StudyEvent;
use mortarflow::{Event, Stage};

const TICK: Duration = Duration::from_millis(100);

const SPINNER: &str = "{spinner} {prefix:<13} {elapsed}";
/// It fits in 40 columns, since the message is cut to the room that is left.
const BAR: &str = "{spinner} {prefix:<13} [{bar:16}] {elapsed:>3} {wide_msg}";

/// The length of the iteration's bar, which runs through the logarithm of the residual.
const STEPS: u64 = 1000;

/// Dropping it clears the line.
pub struct Bar {
    line: ProgressBar,
    /// That of the start value.
    first_residual: f64,
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the templates above are well formed");
    style.progress_chars("=> ").tick_chars("|/-\\ ")
}

impl Bar {
    pub fn new(work: &'static str) -> Self {
        let line = ProgressBar::no_length().with_style(style(SPINNER)).with_prefix(work);
        line.enable_steady_tick(TICK);
        Self { line, first_residual: 1.0 }
    }

    /// Lets `write` print lines above the bar.
    pub fn above(&self, write: impl FnOnce()) {
        self.line.suspend(write);
    }

    pub fn spin(&self, work: &'static str) {
        self.line.set_style(style(SPINNER));
        self.line.set_prefix(work);
    }

    fn fill(&self, work: &'static str, done: u64, total: u64, message: String) {
        self.line.set_length(total);
        self.line.set_position(done);
        self.line.set_style(style(BAR));
        self.line.set_prefix(work);
        self.line.set_message(message);
    }

    pub fn follow_solve(&mut self, event: Event) {
        match event {
            Event::Stage(Stage::SetUp) => self.spin("Set-up"),
            Event::Stage(Stage::Factorization) => self.spin("Factorisation"),
            Event::Stage(Stage::Load) => self.spin("Load"),
            Event::Stage(Stage::CoarseStart) => self.spin("Coarse start"),
            Event::Stage(Stage::Iteration) => self.spin("Iteration"),
            Event::Stage(Stage::Measures) => self.spin("Results"),
            Event::Stage(Stage::Output) => self.spin("Writing"),
            Event::CoarseLevel { done, total, .. } => {
                self.fill("Coarse start", done as u64, total as u64, format!("{done} of {total} levels"));
            }
            Event::Iteration { count, residual, goal, .. } | Event::NonlinearStep { count, residual, goal, .. } => {
                if count == 0 {
                    self.first_residual = residual;
                }
                let fraction = (residual / self.first_residual).ln() / (goal / self.first_residual).ln();
                // The cast makes a residual that has grown, or is no number, count as no progress.
                let done = STEPS.min((fraction * STEPS as f64) as u64);
                self.fill("Iteration", done, STEPS, format!("{residual:.1e}, to reach {goal:.1e}"));
            }
            _ => {}
        }
    }

    pub fn follow_study(&self, event: StudyEvent) {
        let (done, total) = match event {
            StudyEvent::Planned(runs) => (0, runs as u64),
            StudyEvent::Finished(_) => (self.line.position() + 1, self.line.length().unwrap_or(0)),
            StudyEvent::Warning(_) => return,
        };
        self.fill("Study", done, total, format!("{done} of {total} runs"));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.line.finish_and_clear();
    }
}
