//! The border edges while their vertices move.

use crate::domain::border::{Border, tolerance};
use crate::domain::subdomain::Subdomain;
use crate::geometry::{Bend, Point};
use crate::mesh::Mesh;

/// The start (0) or the finish (1) of a border edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct End {
    pub edge: usize,
    pub end: usize,
}

impl End {
    pub fn both(edge: usize) -> [Self; 2] {
        [0, 1].map(|end| Self { edge, end })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Vertex {
    pub subdomain: usize,
    /// In the mesh of that subdomain.
    pub number: usize,
}

pub(super) struct Sides<'a> {
    pub subdomains: &'a mut [Subdomain],
    /// As they were before anything moved.
    pub borders: &'a [Border],
    /// The vertices of each edge.
    vertices: Vec<[usize; 2]>,
    /// What brings each edge to those that it is linked to: zero, or a period.
    shifts: Vec<Point>,
}

impl<'a> Sides<'a> {
    pub fn new(subdomains: &'a mut [Subdomain], borders: &'a [Border], shifts: Vec<Point>) -> Self {
        let vertices = borders.iter().map(|border| subdomains[border.subdomain].mesh.ends(border.side)).collect();
        Self { subdomains, borders, vertices, shifts }
    }

    pub fn mesh(&self, edge: usize) -> &Mesh {
        &self.subdomains[self.borders[edge].subdomain].mesh
    }

    /// As it is now, and shifted.
    pub fn edge(&self, edge: usize) -> Border {
        Border { ends: End::both(edge).map(|end| self.position(end)), ..self.borders[edge] }
    }

    pub fn vertex(&self, End { edge, end }: End) -> Vertex {
        Vertex { subdomain: self.borders[edge].subdomain, number: self.vertices[edge][end] }
    }

    pub fn shift(&self, end: End) -> Point {
        self.shifts[end.edge]
    }

    /// Shifted with its edge.
    pub fn position(&self, end: End) -> Point {
        self.place(self.vertex(end)) + self.shift(end)
    }

    pub fn place(&self, Vertex { subdomain, number }: Vertex) -> Point {
        self.subdomains[subdomain].mesh.vertices[number]
    }

    pub fn put(&mut self, Vertex { subdomain, number }: Vertex, place: Point) {
        self.subdomains[subdomain].mesh.move_vertex(number, place);
    }

    pub fn bend(&mut self, edge: usize, bend: Bend) {
        self.subdomains[self.borders[edge].subdomain].mesh.set_bend(self.vertices[edge], bend);
    }

    pub fn coincide(&self, a: End, b: End) -> bool {
        (self.position(a) - self.position(b)).length() <= tolerance(&self.borders[a.edge], &self.borders[b.edge])
    }
}
