//! Mesh files that tests make for themselves.

use std::f64::consts::PI;

/// An MSH file of the image of the unit square, in quadrilaterals of which every other one is clockwise. Its sides are
/// `left`, `right`, `bottom` and `top`, and `inner` names a run of vertices as `(i, j)`. Node tags descend, with gaps.
pub fn mapped_mesh(
    [columns, rows]: [usize; 2],
    inner: &[(usize, usize)],
    map: impl Fn(f64, f64) -> [f64; 2],
) -> String {
    let grid = |columns: usize, rows: usize| (0..rows).flat_map(move |j| (0..columns).map(move |i| (i, j)));
    let tag = |(i, j): (usize, usize)| 7 + 3 * (i + j * (columns + 1));
    let nodes = grid(columns + 1, rows + 1).map(|(i, j)| {
        let [x, y] = map(i as f64 / columns as f64, j as f64 / rows as f64);
        format!("{} {x:e} {y:e} 0\n", tag((i, j)))
    });
    let curves: [Vec<_>; 5] = [
        (0..=rows).map(|j| (0, j)).collect(),
        (0..=rows).map(|j| (columns, j)).collect(),
        (0..=columns).map(|i| (i, 0)).collect(),
        (0..=columns).map(|i| (i, rows)).collect(),
        inner.into(),
    ];
    let lines = curves.iter().zip(1..).flat_map(|(curve, number)| {
        curve.windows(2).map(move |ends| format!("1 1 {number} {} {}", tag(ends[0]), tag(ends[1])))
    });
    let cells = grid(columns, rows).map(|(i, j)| {
        let mut corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|corner| tag(corner).to_string());
        corners.swap(1, 1 + 2 * ((i + j) % 2));
        format!("3 0 {}", corners.join(" "))
    });
    let elements: Vec<String> =
        lines.chain(cells).zip(1..).map(|(element, tag)| format!("{tag} {element}\n")).collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 \"left\"\n1 2 \"right\"\n1 3 \"bottom\"\n1 4 \"top\"\n\
         1 5 \"inner\"\n$EndPhysicalNames\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        (columns + 1) * (rows + 1),
        nodes.collect::<Vec<_>>().into_iter().rev().collect::<String>(),
        elements.len(),
        elements.concat()
    )
}

pub fn turned([x, y]: [f64; 2], angle: f64) -> [f64; 2] {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()]
}

/// A rectangle, turned about the origin.
pub fn turned_mesh(x: [f64; 2], y: [f64; 2], cells: [usize; 2], angle: f64) -> String {
    mapped_mesh(cells, &[], |s, t| turned([x[0] + (x[1] - x[0]) * s, y[0] + (y[1] - y[0]) * t], angle))
}

/// A quarter of the ring between a circle, its `left`, and what `outer` gives for each angle from -45 to 45 degrees.
pub fn sector(quarter: usize, cells: [usize; 2], radius: f64, outer: impl Fn(f64) -> f64) -> String {
    mapped_mesh(cells, &[], |s, t| {
        let angle = (t - 0.5) * PI / 2.0;
        turned([radius * (outer(angle) / radius).powf(s), 0.0], angle + quarter as f64 * PI / 2.0)
    })
}

pub fn file_entry(name: &str) -> String {
    format!("[[subdomain]]\nname = '{name}'\nfile = '{name}.msh'\n")
}

/// An MSH file of a closed ring of quadrilaterals between two curves, the `left` and the `right`. `map` takes a
/// fraction of its width and an angle. With `order` 2, the middles of the edges are mapped too.
pub fn ring_mesh([columns, rows]: [usize; 2], order: usize, map: impl Fn(f64, f64) -> [f64; 2]) -> String {
    let tag = |i: usize, j: usize| 1 + i + (j % (order * rows)) * (order * columns + 1);
    let points = (0..order * rows).flat_map(|j| (0..=order * columns).map(move |i| (i, j)));
    let node = |(i, j): (usize, usize)| {
        let [x, y] = map(i as f64 / (order * columns) as f64, 2.0 * PI * j as f64 / (order * rows) as f64);
        format!("{} {x:e} {y:e} 0\n", tag(i, j))
    };
    let nodes: Vec<String> = points.map(node).collect();
    // Gmsh's numbers of a line and of a quadrilateral, and their nodes in half cells.
    let [line, quadrilateral] = if order == 1 { [1, 3] } else { [8, 10] };
    let tags = |i: usize, j: usize, halves: &[(usize, usize)]| -> String {
        halves.iter().map(|(a, b)| format!(" {}", tag(order * i + order * a / 2, order * j + order * b / 2))).collect()
    };
    let of_line = &[(0, 0), (0, 2), (0, 1)][..order + 1];
    let of_cell = &[(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)][..(order + 1).pow(2)];
    let mut elements = Vec::new();
    for j in 0..rows {
        elements.extend([(1, 0), (2, columns)].map(|(curve, i)| format!("{line} 1 {curve}{}", tags(i, j, of_line))));
        elements.extend((0..columns).map(|i| format!("{quadrilateral} 0{}", tags(i, j, of_cell))));
    }
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"left\"\n1 2 \"right\"\n$EndPhysicalNames\n\
         $Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        nodes.len(),
        nodes.concat(),
        elements.len(),
        elements.iter().zip(1..).map(|(element, tag)| format!("{tag} {element}\n")).collect::<String>()
    )
}

pub fn round_ring([inner, outer]: [f64; 2], cells: [usize; 2]) -> String {
    ring_mesh(cells, 1, |s, angle| turned([inner + (outer - inner) * s, 0.0], angle))
}
