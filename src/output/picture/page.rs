//! What stands round the view: the axes on its left and beneath it, and below those the legend.

use super::canvas::{Canvas, Colour, LETTER_HEIGHT, LETTER_WIDTH};
use super::colours::ColourScale;
use super::view::View;
use crate::geometry::Point;
use crate::plot::{Tick, even_ticks};
use crate::text::rounded;

/// In pixels.
const MARGIN: usize = 20;
const AXIS_GAP: usize = 8;
const TICK_LENGTH: usize = 5;
const BAR_WIDTH: usize = 256;
const KEY_WIDTH: usize = 40;
const ITEM_GAP: usize = 36;

const AXIS: Colour = [90, 90, 90, 255];

/// A part of the legend.
pub(super) enum Item<'a> {
    Bar(&'a str, &'a ColourScale),
    Key(&'a str, Colour),
    Remark(String),
}

impl Item<'_> {
    /// What stands on the left of its figure, and on the right.
    fn words(&self) -> [String; 2] {
        match self {
            Self::Bar(name, ColourScale { range: [low, high], is_passed, .. }) => {
                // Enough to tell the two apart.
                let digits = 3 + ((low.abs().max(high.abs()) / (high - low)).log10() as usize).min(12);
                let [below, above] =
                    [(is_passed[0], "<"), (is_passed[1], ">")].map(|(shows, sign)| if shows { sign } else { "" });
                [format!("{name}  {below}{} ", rounded(*low, digits)), format!(" {above}{}", rounded(*high, digits))]
            }
            Self::Key(name, _) => [String::new(), format!(" {name}")],
            Self::Remark(words) => [words.clone(), String::new()],
        }
    }

    fn figure_width(&self) -> usize {
        match self {
            Self::Bar(..) => BAR_WIDTH,
            Self::Key(..) => KEY_WIDTH,
            Self::Remark(_) => 0,
        }
    }

    fn width(&self) -> usize {
        self.figure_width() + self.words().iter().map(|words| width_of(words)).sum::<usize>()
    }

    fn draw(&self, canvas: &mut Canvas, [left, top]: [usize; 2]) {
        let [before, after] = self.words();
        let start = left + width_of(&before);
        canvas.write([left, top], &before);
        canvas.write([start + self.figure_width(), top], &after);
        match self {
            Self::Bar(_, ColourScale { palette, .. }) => {
                for (i, j) in (0..BAR_WIDTH).flat_map(|i| (1..LETTER_HEIGHT - 1).map(move |j| (i, j))) {
                    canvas.set([start + i, top + j], palette[i * palette.len() / BAR_WIDTH]);
                }
            }
            Self::Key(_, colour) => {
                let ends = [start, start + KEY_WIDTH].map(|x| Point::new(x as f64, (top + LETTER_HEIGHT / 2) as f64));
                canvas.stroke(&[ends], *colour, 2.0);
            }
            Self::Remark(_) => {}
        }
    }
}

fn width_of(text: &str) -> usize {
    text.len() * LETTER_WIDTH
}

fn widest(ticks: &[Tick]) -> usize {
    ticks.iter().map(|tick| width_of(&tick.label)).max().unwrap_or(0)
}

/// Those of x and of y, so far apart that their labels have room.
fn ticks(view: View) -> [Vec<Tick>; 2] {
    let apart = |axis: usize, pixels: usize| even_ticks(view.window[axis], pixels as f64 / view.scales[axis]);
    let widest_label = widest(&apart(0, 60));
    [apart(0, (widest_label + 2 * LETTER_WIDTH).max(80)), apart(1, (view.size[1] / 8).clamp(28, 80))]
}

/// The whole picture, with the top left corner of its view, which is left blank.
pub(super) fn page(view: View, legend: &[Item]) -> (Canvas, [usize; 2]) {
    let [width, height] = view.size;
    let [x_ticks, y_ticks] = ticks(view);
    let labels_gap = AXIS_GAP + TICK_LENGTH + 3;
    let overhang = widest(&x_ticks) / 2;
    let room_left = (widest(&y_ticks) + labels_gap).max(overhang).max(2 * LETTER_WIDTH);
    let axes_width = room_left + width + overhang + 2 * LETTER_WIDTH;
    let legend_width = legend.iter().map(|item| item.width() + ITEM_GAP).sum::<usize>().saturating_sub(ITEM_GAP);
    let full_width = axes_width.max(legend_width) + 2 * MARGIN;
    let [left, top] = [(full_width - axes_width) / 2 + room_left, MARGIN + LETTER_HEIGHT + LETTER_HEIGHT / 2];
    let labels_top = top + height + labels_gap;
    let legend_top = labels_top + LETTER_HEIGHT + MARGIN;
    let mut canvas = Canvas::white(full_width, legend_top + LETTER_HEIGHT + MARGIN);

    // The centres of pixels, so that the lines are sharp.
    let at = |i: usize, j: usize| Point::new(i as f64 + 0.5, j as f64 + 0.5);
    let [axis_left, axis_top] = [left - AXIS_GAP, top + height + AXIS_GAP];
    let mut lines =
        vec![[at(left, axis_top), at(left + width, axis_top)], [at(axis_left, top), at(axis_left, top + height)]];
    for Tick { value, label } in x_ticks {
        let i = left + view.to_pixels(Point::new(value, 0.0)).x as usize;
        lines.push([at(i, axis_top), at(i, axis_top + TICK_LENGTH)]);
        canvas.write([i - width_of(&label) / 2, labels_top], &label);
    }
    for Tick { value, label } in y_ticks {
        let j = top + view.to_pixels(Point::new(0.0, value)).y as usize;
        lines.push([at(axis_left - TICK_LENGTH, j), at(axis_left, j)]);
        canvas.write([left - labels_gap - width_of(&label), j - LETTER_HEIGHT / 2], &label);
    }
    canvas.stroke(&lines, AXIS, 1.0);
    canvas.write([left + width + overhang + LETTER_WIDTH, axis_top - LETTER_HEIGHT / 2], "x");
    canvas.write([axis_left - LETTER_WIDTH / 2, MARGIN - 2], "y");

    let mut item_left = (full_width - legend_width) / 2;
    for item in legend {
        item.draw(&mut canvas, [item_left, legend_top]);
        item_left += item.width() + ITEM_GAP;
    }
    (canvas, [left, top])
}
