//! Where a model's variants lie, and which of them every replicate tries.

/// The farthest that two anchors lie apart, if there are variants between them. It puts four on `t0` from 1 to 21.
const WIDEST_GAP: f64 = 1.25;
/// Three anchors are the fewest that can show a bend.
const FEWEST_GAPS: usize = 2;
/// With fewer variants than this for each anchor, a search would save little.
const LEAST_VARIANTS_PER_ANCHOR: usize = 2;

pub struct Grid {
    pub positions: Vec<f64>,
    /// The ends come first, so that the others can start from a blend of their fits.
    pub anchors: Vec<usize>,
}

impl Grid {
    /// Nothing if the variants are out of order, or too few.
    pub fn new(positions: Vec<f64>) -> Option<Self> {
        let last = positions.len().checked_sub(1)?;
        if !positions.is_sorted_by(|a, b| a < b) {
            return None;
        }
        let span = positions[last] - positions[0];
        let gaps = ((span / WIDEST_GAP).ceil() as usize).max(FEWEST_GAPS);
        let mut anchors = vec![0, last];
        for gap in 1..gaps {
            let wanted = positions[0] + span * gap as f64 / gaps as f64;
            let after = positions.partition_point(|&position| position < wanted);
            // Where the grid has a hole, the variants on both sides of it are anchors.
            let has_hole = after > 0 && positions[after] - positions[after - 1] > WIDEST_GAP / 2.0;
            for anchor in after - usize::from(has_hole)..=after {
                if !anchors.contains(&anchor) {
                    anchors.push(anchor);
                }
            }
        }
        (positions.len() >= LEAST_VARIANTS_PER_ANCHOR * anchors.len().max(gaps + 1))
            .then_some(Self { positions, anchors })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn anchors_of(days: impl Iterator<Item = u32>) -> Option<Vec<usize>> {
        Grid::new(days.map(|day| f64::from(day).sqrt()).collect()).map(|grid| grid.anchors)
    }

    #[test]
    fn anchors_hold_the_ends_and_both_sides_of_a_hole() {
        assert_eq!(anchors_of(1..=21), Some(vec![0, 20, 4, 11]));
        assert_eq!(anchors_of((1..=8).chain(30..=45)), Some(vec![0, 23, 4, 7, 8, 9]));
    }

    #[test]
    fn short_or_disordered_grids_are_not_searched() {
        assert_eq!(anchors_of(1..1), None);
        assert_eq!(anchors_of(1..=5), None);
        assert_eq!(anchors_of((1..=21).rev()), None);
    }
}
