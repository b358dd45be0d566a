//! The sine and base conditions of triangulation, and repeated distances.
//!
//! In a triangle, log side = log sin (opposite angle) + log diameter. So triangles and sides are the nodes of a
//! graph, and its cycles are the sine conditions; those through a known length are the base conditions.

use prilog_model::{Kind, Network, PointIx};
use smallvec::smallvec;

use super::construction::Construction;
use crate::figures::{Bearings, Graph, Layout, Sum};

/// Triangles with a thinner angle carry a length too poorly; general conditions take their place.
const THINNEST_SINE: f64 = 0.03;
/// The best-shaped triangles that a new side completes.
const TRIANGLES_A_SIDE: usize = 3;

#[derive(Clone, Debug)]
enum Factor {
    Sine(Sum),
    Length(Sum),
}

/// A product of sines and lengths, each to the power of ±1, that must come to 1.
#[derive(Clone, Debug)]
pub struct Product {
    factors: Vec<(Factor, f64)>,
    pub is_base: bool,
    /// The pole first, where all triangles share one.
    pub points: Vec<PointIx>,
}

impl Product {
    /// Its natural logarithm. The derivatives with the observations are appended to `terms`.
    pub fn misclosure(&self, values: &[f64], terms: &mut Vec<(usize, f64)>) -> f64 {
        let mut product = 1.0;
        for (factor, power) in &self.factors {
            let (sum, size, slope) = match factor {
                Factor::Sine(angle) => {
                    let (sin, cos) = angle.value(values).sin_cos();
                    (angle, sin.abs(), cos / sin)
                }
                Factor::Length(length) => (length, length.value(values), 1.0 / length.value(values)),
            };
            product = if *power > 0.0 { product * size } else { product / size };
            terms.extend(sum.terms.iter().map(|&(index, sign)| (index, power * sign * slope)));
        }
        product.ln()
    }
}

/// The measured distances of a line, in drawing order.
fn distances<'a>(network: &'a Network, layout: &'a Layout, line: usize) -> impl Iterator<Item = usize> + 'a {
    layout.lines[line].observations.iter().copied().filter(|&index| network.observations[index].kind == Kind::Distance)
}

fn known_length(network: &Network, layout: &Layout, line: usize) -> Option<Sum> {
    let fixed = layout.known_side(network, line).map(|side| Sum { terms: smallvec![], constant: side.length() });
    fixed.or_else(|| {
        distances(network, layout, line).next().map(|first| Sum { terms: smallvec![(first, 1.0)], constant: 0.0 })
    })
}

/// Each distance less the length that its line already has, and whether fixed points give that length.
pub fn repeats(network: &Network, layout: &Layout) -> Vec<(Sum, bool)> {
    let mut repeats = Vec::new();
    for line in 0..layout.lines.len() {
        let Some(known) = known_length(network, layout, line) else { continue };
        for again in distances(network, layout, line).skip(known.terms.len()) {
            let terms = std::iter::once((again, 1.0)).chain(known.terms.iter().map(|term| (term.0, -1.0))).collect();
            repeats.push((Sum { terms, constant: -known.constant }, known.terms.is_empty()));
        }
    }
    repeats
}

/// The triangles that a line completes, as their lines, the best shaped first.
fn triangles(layout: &Layout, figure: &Construction, line: usize) -> Vec<[usize; 3]> {
    let mut ends = layout.lines[line].ends;
    ends.sort_by_key(|end| layout.neighbours[end.get()].len());
    let earlier = layout.neighbours[ends[0].get()].iter().take_while(|neighbour| neighbour.1 < line);
    let shaped = earlier.filter_map(|&(apex, second)| {
        let third = layout.line(ends[1], apex).filter(|&third| third < line)?;
        let [a, b, c] =
            [(ends[0], ends[1]), (ends[0], apex), (ends[1], apex)].map(|(from, to)| figure.state.sight(from, to));
        let twice_area = a.dot(b.right()).abs();
        let lengths = [a, b, c].map(|side| side.length());
        let thinnest = twice_area * lengths[0].min(lengths[1]).min(lengths[2]) / (lengths[0] * lengths[1] * lengths[2]);
        (thinnest > THINNEST_SINE).then_some((thinnest, [line, second, third]))
    });
    let mut shaped: Vec<_> = shaped.collect();
    shaped.sort_by(|a, b| b.0.total_cmp(&a.0));
    shaped.into_iter().map(|triangle| triangle.1).collect()
}

/// Candidates, in drawing order. Many of them follow from others.
pub fn products(network: &Network, layout: &Layout, bearings: &mut Bearings, figure: &Construction) -> Vec<Product> {
    let count = layout.lines.len();
    let mut graph = Graph::new(count * (1 + TRIANGLES_A_SIDE));
    let mut next_node = count;
    let mut cycles = Vec::new();
    for line in 0..count {
        if let Some(length) = known_length(network, layout, line) {
            graph.link(graph.ground(), line, Factor::Length(length));
        }
        let measured = triangles(layout, figure, line).into_iter().take(4 * TRIANGLES_A_SIDE).filter_map(|sides| {
            let mut opposite =
                |k: usize| Some((sides[k], bearings.angle(Some(sides[(k + 1) % 3]), sides[(k + 2) % 3])?));
            Some([opposite(1)?, opposite(2)?, opposite(0)?])
        });
        for triangle in measured.take(TRIANGLES_A_SIDE) {
            cycles.extend(
                triangle.into_iter().filter_map(|(side, angle)| graph.link(next_node, side, Factor::Sine(angle))),
            );
            next_node += 1;
        }
    }
    let product = |cycle: Vec<(usize, f64)>| {
        let sides: Vec<[PointIx; 2]> = cycle.iter().map(|step| layout.lines[graph.links[step.0].0[1]].ends).collect();
        let mut points = sides.concat();
        points.sort_by_key(|point| (!sides.iter().all(|side| side.contains(point)), *point));
        points.dedup();
        let factors = cycle.iter().map(|&(link, power)| (graph.links[link].1.clone(), power)).collect();
        Product { factors, is_base: graph.touches_ground(&cycle), points }
    };
    cycles.into_iter().map(product).collect()
}
