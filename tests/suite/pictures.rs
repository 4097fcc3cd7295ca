//! The picture of a solve.

use std::fs;

use crate::support::*;

const WHITE: [u8; 3] = [255; 3];

/// A picture of a domain that fills its window.
struct Picture {
    pixels: Vec<[u8; 3]>,
    width: usize,
    /// The first and the last column of the view, and likewise its rows.
    view: [[usize; 2]; 2],
}

impl Picture {
    fn of(run: Run) -> Self {
        let outcome = run.command(&["solve", "--output", "out"]);
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        let file = std::io::Cursor::new(fs::read(run.path("out/solution.png")).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![[0; 3]; reader.output_buffer_size().unwrap() / 3];
        let width = reader.next_frame(pixels.as_flattened_mut()).unwrap().width as usize;
        // The view starts at the first row with colour, since text and axes are grey, and ends at a wall.
        let is_coloured = |&[red, green, blue]: &[u8; 3]| red != green || green != blue;
        let rows: Vec<&[[u8; 3]]> = pixels.chunks(width).collect();
        let top = rows.iter().position(|row| row.iter().any(is_coloured)).unwrap();
        let height =
            rows[top..].iter().take_while(|row| row.iter().filter(|&&pixel| pixel != WHITE).count() > 100).count() - 1;
        let middle = rows[top + height / 3];
        let columns = [middle.iter().position(is_coloured), middle.iter().rposition(is_coloured)].map(Option::unwrap);
        Self { pixels, width, view: [columns, [top, top + height - 1]] }
    }

    fn aspect(&self) -> f64 {
        let [width, height] = self.view.map(|[first, last]| (last - first + 3) as f64);
        width / height
    }

    /// At fractions of the view, from its bottom left corner, and so many rows further down.
    fn at(&self, [x, y]: [f64; 2], rows: usize) -> [u8; 3] {
        let pixel = |[first, last]: [usize; 2], fraction: f64| {
            (first as f64 + fraction * (last - first) as f64).round() as usize
        };
        self.pixels[(pixel(self.view[1], 1.0 - y) + rows) * self.width + pixel(self.view[0], x)]
    }

    /// The median of a few pixels is one that no line crosses.
    fn ground(&self, point: [f64; 2]) -> [u8; 3] {
        let mut colours = Vec::from_iter((0..7).map(|rows| self.at(point, rows)));
        colours.sort_by_key(|colour| colour.map(u32::from).iter().sum::<u32>());
        colours[3]
    }
}

fn channel(length: f64) -> Run {
    let ends = "[[boundary]]\non = 'left'\nflow_rate = 1\n[[boundary]]\non = 'right'\npressure = 0\n";
    Run::text(rectangle("a", [0.0, length], [0.0, 1.0], [8, 2]) + ends).element("taylor-hood")
}

fn is_yellow(colour: [u8; 3]) -> bool {
    matches!(colour, [200..=255, 210..=255, 0..70])
}

fn is_violet(colour: [u8; 3]) -> bool {
    matches!(colour, [0..90, 0..70, 70..150])
}

#[test]
fn the_picture_shows_the_body_the_speed_and_the_interfaces() {
    let picture = Picture::of(Run::file("configs/cylinder.toml").refined(2).ranks(2));
    let at = |x: f64, y: f64| [(x + 15.0) / 30.0, (y + 2.0) / 4.0];
    assert_near(picture.aspect(), 7.5, 0.1);
    assert_eq!(picture.at(at(0.0, 0.0), 0), WHITE);
    assert!(is_yellow(picture.ground(at(0.0, 1.55))) && is_violet(picture.ground(at(-4.0, 1.95))));
    assert!((-1..=1).any(|pixel| picture.at(at(2.0 + 0.02 * f64::from(pixel), 0.5), 0) == [255, 80, 40]));
}

#[test]
fn it_shows_the_pressure_the_vorticity_or_the_mesh() {
    let picture = |field| Picture::of(channel(4.0).set("output.picture.field", field).ranks(2));
    let pressure = picture("pressure");
    assert!(is_yellow(pressure.ground([0.02, 0.5])) && is_violet(pressure.ground([0.98, 0.5])));
    let vorticity = picture("vorticity");
    let [top, bottom] = [0.9, 0.1].map(|y| vorticity.ground([0.3, y]));
    assert!(top[0] > 2 * top[2] && bottom[2] > 2 * bottom[0], "{top:?}, {bottom:?}");
    // A line across the channel meets its middle and two diagonals.
    let mesh = picture("mesh");
    let is_edge =
        (0..=mesh.view[1][1] - mesh.view[1][0]).map(|row| mesh.at([0.3, 1.0], row) != mesh.ground([0.3, 0.6]));
    assert_eq!(Vec::from_iter(is_edge.skip(3)).windows(2).filter(|pair| pair[0] && !pair[1]).count(), 3);
}

#[test]
fn a_slender_domain_is_stretched_unless_the_case_says_how() {
    assert_near(Picture::of(channel(1000.0)).aspect(), 5.0, 0.05);
    assert_near(Picture::of(channel(0.001)).aspect(), 0.2, 0.005);
    assert_near(Picture::of(channel(1000.0).set("output.picture.stretch", 500)).aspect(), 2.0, 0.02);
}

#[test]
fn a_window_shows_its_part_however_small() {
    let lower_half = Picture::of(channel(4.0).set("output.picture.window", "{ x = [1, 2], y = [0, 0.5] }").ranks(3));
    assert_near(lower_half.aspect(), 2.0, 0.02);
    assert!(is_yellow(lower_half.ground([0.5, 0.98])) && is_violet(lower_half.ground([0.5, 0.03])));
    for field in ["speed", "mesh"] {
        let speck = channel(4.0).set(
            "output.picture",
            format!("{{ field = '{field}', window = {{ x = [1, 1.000000002], y = [0, 1e-9] }} }}"),
        );
        assert_near(Picture::of(speck).aspect(), 2.0, 0.02);
    }
}

#[test]
fn bad_pictures_are_refused() {
    for (table, words) in [
        ("{ field = 'presure' }", "did you mean `pressure`"),
        ("{ window = { x = [2, 1] } }", "lower end first"),
        ("{ window = { y = [5, 6] } }", "shows none of the fluid"),
        ("{ window = { z = [0, 1] } }", "unknown key"),
        ("{ stretch = 0 }", "out of range"),
    ] {
        channel(4.0).set("output.picture", table).command(&["check"]).assert_error(2, &["output.picture", words]);
    }
}
