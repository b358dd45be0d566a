//! A graph that grows link by link, and knows the short cycle that each new link closes.

use prilog_solver::DisjointSets;

/// A link, and +1 or −1 for the way it is walked.
pub type Step = (usize, f64);

/// The last node is the ground: north, or the fixed points. It touches so much that searches end there.
pub struct Graph<L> {
    pub links: Vec<([usize; 2], L)>,
    adjacent: Vec<Vec<usize>>,
    sets: DisjointSets,
    /// For each end of a search: in which search a node was reached, and by which link.
    reached: [Vec<(usize, usize)>; 2],
    search: usize,
}

impl<L> Graph<L> {
    pub fn new(nodes: usize) -> Self {
        let reached = [vec![(0, 0); nodes + 1], vec![(0, 0); nodes + 1]];
        Self {
            links: Vec::new(),
            adjacent: vec![Vec::new(); nodes + 1],
            sets: DisjointSets::new(nodes + 1),
            reached,
            search: 0,
        }
    }

    pub fn ground(&self) -> usize {
        self.adjacent.len() - 1
    }

    /// Adds a link, and returns the cycle that it closes with earlier ones, starting with itself.
    pub fn link(&mut self, from: usize, to: usize, label: L) -> Option<Vec<Step>> {
        let back = if self.sets.join(from, to) { None } else { self.path(to, from, usize::MAX) };
        let index = self.links.len();
        self.links.push(([from, to], label));
        self.adjacent[from].push(index);
        self.adjacent[to].push(index);
        back.map(|back| std::iter::once((index, 1.0)).chain(back).collect())
    }

    pub fn touches_ground(&self, steps: &[Step]) -> bool {
        steps.iter().any(|step| self.links[step.0].0.contains(&self.ground()))
    }

    /// A short path of at most `most` links, searched from both ends. Recent links are preferred, so that no
    /// single link ends up in very many cycles.
    pub fn path(&mut self, from: usize, to: usize, most: usize) -> Option<Vec<Step>> {
        if from == to {
            return Some(Vec::new());
        }
        if self.sets.find(from) != self.sets.find(to) {
            return None;
        }
        self.search += 1;
        let ground = self.ground();
        let mut fronts = [from, to].map(|end| if end == ground { Vec::new() } else { vec![end] });
        self.reached[0][from] = (self.search, usize::MAX);
        self.reached[1][to] = (self.search, usize::MAX);
        let mut depths = [0; 2];
        for _ in 0..most {
            let effort = |side: usize| fronts[side].iter().map(|&node| self.adjacent[node].len()).sum::<usize>();
            let side =
                (0..2).filter(|&side| !fronts[side].is_empty()).min_by_key(|&side| (depths[side], effort(side)))?;
            depths[side] += 1;
            for node in std::mem::take(&mut fronts[side]) {
                for &link in self.adjacent[node].iter().rev() {
                    let next = self.other_end(link, node);
                    if self.reached[side][next].0 != self.search {
                        self.reached[side][next] = (self.search, link);
                        if self.reached[1 - side][next].0 == self.search {
                            return Some(self.join_halves(next));
                        }
                        fronts[side].extend((next != ground).then_some(next));
                    }
                }
            }
        }
        None
    }

    pub fn other_end(&self, link: usize, node: usize) -> usize {
        let [from, to] = self.links[link].0;
        from + to - node
    }

    fn join_halves(&self, meeting: usize) -> Vec<Step> {
        let mut steps = Vec::new();
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            let mut node = meeting;
            while let Some(([_, to], _)) = self.links.get(self.reached[side][node].1) {
                let link = self.reached[side][node].1;
                steps.push((link, if *to == node { sign } else { -sign }));
                node = self.other_end(link, node);
            }
            if side == 0 {
                steps.reverse();
            }
        }
        steps
    }
}
