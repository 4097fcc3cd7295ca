//! Seeded flows with known solutions, on good meshes and bad. Each report must tell the truth about its own error.

use serde_json::Value;

use crate::choices::PAIRS;
use crate::meshes::*;
use crate::support::*;

/// The SplitMix64 generator.
struct Dice(u64);

impl Dice {
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (bits >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.unit() * choices.len() as f64) as usize]
    }
}

/// A flow in `[0, length] x [0, 1]` with unit viscosity: Poiseuille's, plus a wave and a bump of pressure.
#[derive(Clone, Copy, Debug)]
struct Flow {
    length: f64,
    /// The size of the stream function `sin(k x + 0.3) cos(2 y + 0.2)`, and its `k`.
    wave: f64,
    wavenumber: f64,
    /// The size of the pressure `sin(2 x / length + y)`.
    bump: f64,
    level: f64,
    /// Whether the inlet has a traction, and not a velocity.
    is_pressed: bool,
}

const SIDES: [(&str, [f64; 2]); 4] =
    [("left", [-1.0, 0.0]), ("right", [1.0, 0.0]), ("bottom", [0.0, -1.0]), ("top", [0.0, 1.0])];

impl Flow {
    fn draw(dice: &mut Dice) -> Self {
        let length = dice.pick(&[1.0, 1.0, 4.0, 100.0, 1000.0]);
        Self {
            length,
            wave: dice.pick(&[0.0, 0.5]),
            wavenumber: dice.pick(&[1.0, 3.0]) / length,
            bump: dice.pick(&[0.0, 1.0, 300.0]),
            level: dice.pick(&[0.0, 0.0, 1e5]),
            is_pressed: dice.pick(&[false, true]),
        }
    }

    fn velocity(&self, x: f64, y: f64) -> [f64; 2] {
        let along = self.wavenumber * x + 0.3;
        let across = 2.0 * y + 0.2;
        [
            4.0 * y * (1.0 - y) - 2.0 * self.wave * along.sin() * across.sin(),
            -self.wavenumber * self.wave * along.cos() * across.cos(),
        ]
    }

    fn pressure(&self, x: f64, y: f64) -> f64 {
        self.level + 8.0 * (self.length - x) + self.bump * (2.0 * x / self.length + y).sin()
    }

    /// That of each component.
    fn gradients(&self, x: f64, y: f64) -> [[f64; 2]; 2] {
        let Self { wave, wavenumber: k, .. } = *self;
        let (sin_x, cos_x) = (k * x + 0.3).sin_cos();
        let (sin_y, cos_y) = (2.0 * y + 0.2).sin_cos();
        let stretching = -2.0 * k * wave * cos_x * sin_y;
        [[stretching, 4.0 - 8.0 * y - 4.0 * wave * sin_x * cos_y], [k * k * wave * sin_x * cos_y, -stretching]]
    }

    fn traction(&self, x: f64, y: f64, [nx, ny]: [f64; 2]) -> [f64; 2] {
        let [[ux, uy], [vx, vy]] = self.gradients(x, y);
        let pressure = self.pressure(x, y);
        [(ux - pressure) * nx + uy * ny, vx * nx + (vy - pressure) * ny]
    }

    /// Of the symmetric stress on the boundary, about the origin.
    fn torque(&self, x: f64, y: f64, [nx, ny]: [f64; 2]) -> f64 {
        let [[ux, uy], [vx, vy]] = self.gradients(x, y);
        let [tx, ty] = self.traction(x, y, [nx, ny]);
        y * (tx + ux * nx + vx * ny) - x * (ty + uy * nx + vy * ny)
    }

    /// The same as formulas.
    fn case(&self) -> String {
        let Self { length, wave, wavenumber, bump, level, is_pressed } = self;
        let inlet = if *is_pressed { "traction = ['-xx', '-yx']" } else { "velocity = ['u', 'v']" };
        format!(
            "[parameters]\nL = {length}\nA = {wave}\nk = {wavenumber}\n\
             u = '4*y*(1 - y) - 2*A*sin(k*x + 0.3)*sin(2*y + 0.2)'\nv = '-k*A*cos(k*x + 0.3)*cos(2*y + 0.2)'\n\
             p = '{level} + 8*(L - x) + {bump}*sin(2*x/L + y)'\n\
             xx = '-2*k*A*cos(k*x + 0.3)*sin(2*y + 0.2) - p'\nyx = 'k^2*A*sin(k*x + 0.3)*cos(2*y + 0.2)'\n\
             [exact]\nvelocity = ['u', 'v']\npressure = 'p'\n\
             [[boundary]]\nname = 'left'\nwhere = 'x < 1e-9'\n{inlet}\n\
             [[boundary]]\nname = 'right'\nwhere = 'x > L - 1e-9'\ntraction = ['xx', 'yx']\n\
             [[boundary]]\nname = 'bottom'\nwhere = 'y < 1e-9'\nvelocity = ['u', 'v']\n\
             [[boundary]]\nname = 'top'\nwhere = 'y > 1 - 1e-9'\nvelocity = ['u', 'v']\n"
        )
    }

    /// The integral of a vector over the side with this outward normal.
    fn along_side(&self, [nx, ny]: [f64; 2], integrand: impl Fn(f64, f64) -> [f64; 2]) -> [f64; 2] {
        if ny == 0.0 {
            mean(|y| integrand(self.length * nx.max(0.0), y))
        } else {
            mean(|s| integrand(self.length * s, ny.max(0.0))).map(|mean| mean * self.length)
        }
    }
}

/// Over the unit interval, by Gauss's rule with three points on each of many panels.
fn mean(integrand: impl Fn(f64) -> [f64; 2]) -> [f64; 2] {
    const PANELS: usize = 40;
    let mut sum = [0.0; 2];
    for panel in 0..PANELS {
        for (offset, weight) in [(-0.15_f64.sqrt(), 5.0), (0.0, 8.0), (0.15_f64.sqrt(), 5.0)] {
            let value = integrand((panel as f64 + 0.5 + offset) / PANELS as f64);
            sum = [0, 1].map(|axis| sum[axis] + value[axis] * weight / (18 * PANELS) as f64);
        }
    }
    sum
}

/// Triangles of no pattern: a grid with its inner vertices displaced, and diagonals at random.
fn unstructured(dice: &mut Dice, length: f64, [columns, rows]: [usize; 2]) -> String {
    let mut displaced = |index: usize, count: usize| {
        let shift = if index == 0 || index == count { 0.0 } else { 0.44 * (dice.unit() - 0.5) };
        (index as f64 + shift) / count as f64
    };
    let vertices: Vec<String> = (0..(columns + 1) * (rows + 1))
        .map(|k| {
            format!("{} {} 0\n", length * displaced(k % (columns + 1), columns), displaced(k / (columns + 1), rows))
        })
        .collect();
    let mut triangles = String::new();
    for cell in 0..columns * rows {
        let a = 1 + cell + cell / columns;
        let [b, c, d] = [a + 1, a + columns + 2, a + columns + 1];
        for [first, second, third] in dice.pick(&[[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]]) {
            triangles += &format!("{first} {second} {third} 0\n");
        }
    }
    format!("{} {} 0\n{}{triangles}", vertices.len(), 2 * columns * rows, vertices.concat())
}

fn meshed(dice: &mut Dice, flow: &Flow, pair: &str) -> Run {
    let length = flow.length;
    let rows = dice.pick(&[2, 3, 4]);
    let stretch = dice.pick(&[1.0, 1.0, 3.0, 10.0, 100.0, 1000.0]);
    let columns = ((length * rows as f64 / stretch) as usize).clamp(2, 40);
    let most_cells = if pair == "crouzeix-raviart" { 4000 } else { 700 };
    let wanted = dice.pick(&[0, 1, 2, 3, 4, 4]);
    let refinements = (1..=wanted).take_while(|count| (columns * rows) << (2 * count) <= most_cells).count();

    let takes_triangles = !["rannacher-turek", "q2-p1"].contains(&pair);
    let of_file = |mesh: String| Run::text(flow.case() + &file_entry("a")).beside("a.msh", mesh);
    let run = match dice.pick(&["plain", "graded", "unstructured", "in a row", "side by side"]) {
        "graded" => of_file(mapped_mesh([columns, rows], &[], |s, t| [length * s, t * t])),
        "unstructured" if takes_triangles => of_file(unstructured(dice, length, [columns, rows])),
        "in a row" => Run::text(
            flow.case()
                + &rectangle("a", [0.0, length / 2.0], [0.0, 1.0], [columns / 2, rows])
                + &rectangle("b", [length / 2.0, length], [0.0, 1.0], [columns / 2 + 1, rows + 1]),
        ),
        "side by side" => Run::text(
            flow.case()
                + &rectangle("a", [0.0, length], [0.0, 0.4], [columns, rows / 2])
                + &rectangle("b", [0.0, length], [0.4, 1.0], [columns + 1, rows / 2 + 1]),
        ),
        _ => Run::text(flow.case() + &rectangle("a", [0.0, length], [0.0, 1.0], [columns, rows])),
    };
    println!("{pair}, {columns} x {rows} cells, {refinements} refinements, {flow:?}");
    run.element(pair).refined(refinements as u64)
}

/// How often each check had something to look at.
#[derive(Debug, Default)]
struct Tally {
    estimates: usize,
    bars: usize,
    wrong_cases: usize,
    quiet_cases: usize,
    failures: Vec<String>,
}

fn vector(report: &Value, path: &str) -> [f64; 2] {
    [0, 1].map(|axis| number(report, &format!("{path}/{axis}")))
}

fn distance([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    (a - c).hypot(b - d)
}

impl Tally {
    fn check_estimate(&mut self, seed: u64, report: &Value) {
        let error = number(report, "errors/velocity_h1") / number(report, "exact_norms/velocity_h1");
        let estimate = number(report, "error_estimate/velocity_h1");
        let allowed = if report["element"] == "crouzeix-raviart" { 1.5 } else { 3.0 };
        if (1e-4..=0.5).contains(&error) {
            println!("  {} estimate over error {:.3}", report["element"], estimate / error);
            self.estimates += 1;
            if !(1.0 / allowed..=allowed).contains(&(estimate / error)) {
                self.failures.push(format!("seed {seed}: the estimate is {estimate}, and the error {error}"));
            }
        }
    }

    fn check_bar(&mut self, what: String, miss: f64, bar: f64) {
        self.bars += 1;
        if miss > bar {
            self.failures.push(format!("{what} is off by {miss}, with a bar of {bar}"));
        }
    }

    fn check_totals(&mut self, seed: u64, flow: &Flow, report: &Value) {
        println!("  {}", report["error_estimate"]);
        let mut worst: f64 = 0.0;
        for (name, normal) in SIDES {
            let force = flow.along_side(normal, |x, y| flow.traction(x, y, normal)).map(|sum| -sum);
            let [u, v] = flow.along_side(normal, |x, y| flow.velocity(x, y));
            let flux = u * normal[0] + v * normal[1];
            let found = &report["boundaries"][name];
            println!("  {name}: force {force:?} and flux {flux}; {found}");
            if force != [0.0; 2] {
                worst = worst.max(distance(vector(found, "force"), force) / distance(force, [0.0; 2]));
            }
            if flux != 0.0 {
                worst = worst.max((number(found, "flux") / flux - 1.0).abs());
            }
            if let Some(limit) = found.get("extrapolated") {
                let miss = distance(vector(limit, "force"), force);
                self.check_bar(format!("seed {seed}: the force on {name}"), miss, number(limit, "error"));
                let length = number(found, "length");
                let [torque, pressure] =
                    flow.along_side(normal, |x, y| [flow.torque(x, y, normal), flow.pressure(x, y) / length]);
                for (key, expected) in [("flux", flux), ("torque", torque), ("mean_pressure", pressure)] {
                    if limit.get(key).is_some() {
                        let miss = (number(limit, key) - expected).abs();
                        self.check_bar(
                            format!("seed {seed}: the {key} of {name}"),
                            miss,
                            number(limit, &format!("{key}_error")),
                        );
                    }
                }
            }
        }
        if let Some(limit) = report.get("extrapolated") {
            let miss = distance(vector(limit, "mean_velocity"), mean(|s| mean(|y| flow.velocity(flow.length * s, y))));
            self.check_bar(format!("seed {seed}: the mean velocity"), miss, number(limit, "mean_velocity_error"));
        }
        let is_warned = report["warnings"].to_string().contains("estimated error");
        self.wrong_cases += usize::from(worst > 0.05);
        self.quiet_cases += usize::from(!is_warned);
        if worst > 0.05 && !is_warned {
            self.failures.push(format!("seed {seed}: a flux or a force is off by {worst}, without a warning"));
        }
    }
}

/// Every other case has the default pair.
fn run_battery(seeds: std::ops::Range<u64>) {
    let count = seeds.clone().count();
    let mut tally = Tally::default();
    for seed in seeds {
        let mut dice = Dice(seed);
        let pair = PAIRS[if seed % 2 == 0 { 0 } else { 1 + seed as usize / 2 % (PAIRS.len() - 1) }].name;
        let flow = Flow::draw(&mut dice);
        print!("seed {seed}: ");
        let report = meshed(&mut dice, &flow, pair).report();
        tally.check_estimate(seed, &report);
        tally.check_totals(seed, &flow, &report);
    }
    println!("{tally:#?}");
    assert!(tally.failures.is_empty());
    // A program that always warns, or gives no bars, must not pass.
    assert!(tally.estimates > count / 3 && tally.bars > count);
    assert!(tally.wrong_cases > count / 8 && tally.quiet_cases > count / 8);
}

#[test]
fn estimates_warnings_and_error_bars_are_true() {
    run_battery(0..78);
}

mod slow {
    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn estimates_warnings_and_error_bars_are_true() {
        super::run_battery(78..500);
    }
}
