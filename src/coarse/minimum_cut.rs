//! The shortest cut within a band of cells, from the maximum flow across that band (Ford and Fulkerson 1956).

use super::graph::{Member, NONE};

/// One of the band's cells.
#[derive(Clone, Copy, Default)]
struct Vertex {
    /// Its neighbours in the band, the one nearest to the sink first, and what more can flow to each.
    neighbours: [u32; 4],
    capacities: [u8; 4],
    /// What more can flow to it from the cells before the band, and from it to the cells after the band.
    supply: u8,
    demand: u8,
    /// The last round whose searches have reached it.
    round: u32,
}

/// The band has the members whose keys lie within `limits`. Returns for each member whether it lies after the cut.
pub(super) fn minimum_cut(members: &[Member], keys: &[f64], limits: [f64; 2]) -> Vec<bool> {
    let band: Vec<usize> = (0..keys.len()).filter(|&member| (limits[0]..limits[1]).contains(&keys[member])).collect();
    let mut vertices = network(members, keys, limits, &band);
    let sources: Vec<usize> = (0..band.len()).filter(|&vertex| vertices[vertex].supply > 0).collect();
    let mut path = Vec::new();
    // The searches of a round share their marks, so a round visits each cell once. The last round finds no path, and
    // marks all cells before the cut.
    let mut round = 0;
    let mut has_grown = true;
    while has_grown {
        round += 1;
        has_grown = false;
        for &source in &sources {
            if vertices[source].supply > 0 && vertices[source].round < round {
                has_grown |= augment(&mut vertices, source, round, &mut path);
            }
        }
    }
    let mut is_second: Vec<bool> = keys.iter().map(|&key| key >= limits[0]).collect();
    band.into_iter().zip(vertices).for_each(|(member, vertex)| is_second[member] = vertex.round < round);
    is_second
}

fn network(members: &[Member], keys: &[f64], limits: [f64; 2], band: &[usize]) -> Vec<Vertex> {
    let mut positions = vec![NONE; members.len()];
    band.iter().zip(0..).for_each(|(&member, position)| positions[member] = position);
    let vertex = |&member: &usize| {
        let mut vertex = Vertex::default();
        let mut links = [(f64::NEG_INFINITY, NONE, 0); 4];
        for ((other, weight), link) in members[member].links().zip(&mut links) {
            if keys[other] < limits[0] {
                vertex.supply += weight as u8;
            } else if positions[other] == NONE {
                vertex.demand += weight as u8;
            } else {
                *link = (keys[other], positions[other], weight as u8);
            }
        }
        links.sort_by(|a, b| b.0.total_cmp(&a.0));
        Vertex { neighbours: links.map(|link| link.1), capacities: links.map(|link| link.2), ..vertex }
    };
    band.iter().map(vertex).collect()
}

/// Seeks a path to the sink depth first, and sends one unit along it. `path` is scratch.
fn augment(vertices: &mut [Vertex], source: usize, round: u32, path: &mut Vec<(usize, usize)>) -> bool {
    path.clear();
    let mut at = source;
    vertices[at].round = round;
    while vertices[at].demand == 0 {
        let Vertex { neighbours, capacities, .. } = vertices[at];
        let is_open = |&link: &usize| capacities[link] > 0 && vertices[neighbours[link] as usize].round < round;
        if let Some(link) = (0..4).find(is_open) {
            path.push((at, link));
            at = neighbours[link] as usize;
            vertices[at].round = round;
        } else if let Some((previous, _)) = path.pop() {
            at = previous;
        } else {
            return false;
        }
    }
    vertices[source].supply -= 1;
    vertices[at].demand -= 1;
    for &(from, link) in path.iter() {
        vertices[from].capacities[link] -= 1;
        let to = vertices[from].neighbours[link] as usize;
        let to = &mut vertices[to];
        // Across a mortar, a link may have no way back.
        if let Some(back) = to.neighbours.iter().position(|&other| other as usize == from) {
            to.capacities[back] = to.capacities[back].saturating_add(1);
        }
    }
    true
}
