//! Linear velocity that is continuous at the midpoints of edges, and constant pressure (Crouzeix and Raviart 1973).

use super::{Basis, Element, Shape};

pub(crate) struct CrouzeixRaviart;

impl Element for CrouzeixRaviart {
    const VELOCITY: Basis = Basis {
        nodes: &[[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]],
        shapes: |[s, t]| {
            vec![
                Shape { value: 1.0 - 2.0 * t, slopes: [0.0, -2.0] },
                Shape { value: 2.0 * (s + t) - 1.0, slopes: [2.0, 2.0] },
                Shape { value: 1.0 - 2.0 * s, slopes: [-2.0, 0.0] },
            ]
        },
    };

    const PRESSURE: Basis =
        Basis { nodes: &[[1.0 / 3.0; 2]], shapes: |_| vec![Shape { value: 1.0, slopes: [0.0; 2] }] };
}
