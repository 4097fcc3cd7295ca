//! Union-find, for connected parts of meshes and interfaces.

pub(crate) struct DisjointSets {
    /// In 32 bits, which keeps twice as many in the cache.
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// The lowest member of the set that holds `member`.
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            self.parents[member] = self.parents[self.parents[member] as usize];
            member = self.parents[member] as usize;
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// The number of sets, and each member's set. Sets are numbered in the order of their lowest members.
    pub fn numbered(mut self) -> (usize, Vec<usize>) {
        let mut count = 0;
        let mut sets = Vec::with_capacity(self.parents.len());
        for member in 0..self.parents.len() {
            let lowest = self.find(member);
            sets.push(if lowest == member { count } else { sets[lowest] });
            count += usize::from(lowest == member);
        }
        (count, sets)
    }
}
