//! Line plots, as SVG: a grid of panels with one legend.
//!
//! No text stands inside a frame, so none crosses a line. Text that would leave its room is cut short.

mod axis;
mod markup;
mod svg;
mod ticks;

pub(crate) use ticks::{Tick, even_ticks};

pub(crate) struct Plot {
    pub title: String,
    /// The same for all panels.
    pub x: Axis,
    pub panels: Vec<Panel>,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// A dot for each point, and panels side by side.
    Measurements,
    /// Lines alone, and wide panels one above the other.
    Profiles,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub label: String,
    pub scale: Scale,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scale {
    Linear,
    FromZero,
    /// It leaves out what is not positive.
    Logarithmic,
    /// The names of the values 0, 1 and so on.
    Categories(Vec<String>),
}

#[derive(Debug)]
pub(crate) struct Panel {
    pub y: Axis,
    pub curves: Vec<Curve>,
    pub guides: Vec<Guide>,
}

/// Curves with the same label look the same in all panels.
#[derive(Debug)]
pub(crate) struct Curve {
    pub label: String,
    /// A point that is not finite breaks the line.
    pub points: Vec<[f64; 2]>,
}

/// A dashed line of a given slope on logarithmic axes, just beneath one of the curves.
#[derive(Debug)]
pub(crate) struct Guide {
    pub label: String,
    pub slope: f64,
    pub curve: usize,
}

impl Plot {
    /// Of measurements, with one panel.
    pub fn single(title: &str, x: Axis, panel: Panel) -> Self {
        Self { title: title.into(), x, panels: vec![panel], style: Style::Measurements }
    }
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale }
    }

    pub fn linear(label: impl Into<String>) -> Self {
        Self::new(label, Scale::Linear)
    }

    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self::new(label, Scale::Logarithmic)
    }
}

impl Panel {
    pub fn new(y: Axis, curves: Vec<Curve>) -> Self {
        Self { y, curves, guides: Vec::new() }
    }

    pub fn with_guide(mut self, label: impl Into<String>, slope: f64, curve: usize) -> Self {
        self.guides.push(Guide { label: label.into(), slope, curve });
        self
    }
}

impl Curve {
    /// What breaks a line.
    pub const GAP: [f64; 2] = [f64::NAN; 2];

    pub fn new(label: impl Into<String>, points: Vec<[f64; 2]>) -> Self {
        Self { label: label.into(), points }
    }
}
