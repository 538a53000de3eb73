//! Each week's place in its distribution: normal scores that hang together over weeks, regions and measures.

use rand_distr::{Distribution, StandardNormal};

use super::block::{BLOCK, Row, each, weighted_sum};
use super::random::Key;
use crate::error::{Result, require};
use crate::schedule::{Matrix, dot};
use crate::widest::widest;

/// A Gaussian copula over the weeks of one region.
pub struct Copula {
    /// How far each week's score leans on each earlier one.
    pub leaning: Matrix,
    /// The size of the part of each score that the earlier weeks do not foretell.
    pub novelty: Vec<f64>,
    /// Two regions' scores are correlated by the product of their loadings.
    pub loading: Vec<f64>,
    /// The others have reported this many more weeks, so nothing in those is left to share.
    pub weeks_behind: usize,
}

/// The cases that deaths follow: for each week of deaths, a week of cases and the correlation with it.
#[derive(Clone)]
struct Leader {
    scores: Scores,
    weeks: Vec<usize>,
    coupling: Vec<f64>,
}

#[derive(Clone)]
pub struct Scores {
    /// For each week, the weights of the region's own normals, and of those that all regions share.
    own_weights: Vec<Vec<f64>>,
    shared_weights: Vec<Vec<f64>>,
    own: Key,
    shared: Key,
    leader: Option<Box<Leader>>,
}

impl Scores {
    pub fn new(copula: &Copula, own: Key, shared: Key) -> Result<Self> {
        let weeks = copula.leaning.rows;
        let sizes = [copula.leaning.columns, copula.novelty.len(), copula.loading.len()];
        require(weeks > 0 && sizes == [weeks; 3], "the copula needs one of everything for each week")?;
        let mut scores = Self { own_weights: Vec::new(), shared_weights: Vec::new(), own, shared, leader: None };
        for (mixing, loading) in mixing_rows(copula).iter().zip(&copula.loading) {
            let sharing = mixing.get(copula.weeks_behind..).unwrap_or_default();
            let own_size = (1.0 - loading * loading * dot(sharing, sharing)).sqrt();
            scores.own_weights.push(mixing.iter().map(|weight| own_size * weight).collect());
            scores.shared_weights.push(sharing.iter().map(|weight| loading * weight).collect());
        }
        Ok(scores)
    }

    /// Week `w` goes with the leader's week `w + shift`, or its nearest. The last coupling holds for later weeks.
    pub fn follow(&mut self, leader: &Scores, shift: i64, coupling: &[f64]) -> Result<()> {
        require(!coupling.is_empty(), "the coupling needs a week")?;
        let last_week = leader.weeks() as i64 - 1;
        let weeks = (0..self.weeks() as i64).map(|week| week.saturating_add(shift).clamp(0, last_week) as usize);
        let coupling = (0..self.weeks()).map(|week| coupling[week.min(coupling.len() - 1)]).collect();
        self.leader = Some(Box::new(Leader { scores: leader.clone(), weeks: weeks.collect(), coupling }));
        Ok(())
    }

    pub fn weeks(&self) -> usize {
        self.own_weights.len()
    }

    /// By week.
    pub fn block(&self, block: usize) -> Vec<Row> {
        let own = normals(self.own, block, self.weeks());
        let shared = normals(self.shared, block, self.weeks());
        let leading = self.leader.as_ref().map(|leader| (leader, leader.scores.block(block)));
        let mut scores = Vec::with_capacity(self.weeks());
        widest!(|math| for week in 0..self.weeks() {
            let own_part = weighted_sum(math, 0.0, &self.own_weights[week], &own);
            let shared_part = weighted_sum(math, 0.0, &self.shared_weights[week], &shared);
            let mut row = each!(|lane| own_part[lane] + shared_part[lane]);
            if let Some((leader, leading)) = &leading {
                let coupling = leader.coupling[week];
                let rest = (1.0 - coupling * coupling).sqrt();
                let leading = &leading[leader.weeks[week]];
                row = each!(|lane| coupling * leading[lane] + rest * row[lane]);
            }
            scores.push(row);
        });
        scores
    }
}

/// For each week, the weights that take independent normals up to it to a standard normal score.
fn mixing_rows(copula: &Copula) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (week, &novelty) in copula.novelty.iter().enumerate() {
        let mut row = vec![0.0; week + 1];
        row[week] = novelty;
        for (lean, earlier) in copula.leaning.row(week).iter().zip(&rows) {
            row.iter_mut().zip(earlier).for_each(|(weight, earlier)| *weight += lean * earlier);
        }
        rows.push(row);
    }
    for row in &mut rows {
        let size = dot(row, row).sqrt();
        row.iter_mut().for_each(|weight| *weight /= size);
    }
    rows
}

/// By week. Each is followed by its mirror image, which steadies the quantiles.
pub fn normals(key: Key, block: usize, weeks: usize) -> Vec<Row> {
    let mut generator = key.at(block as u64).generator();
    let mut rows = vec![[0.0; BLOCK]; weeks];
    for pair in rows.as_flattened_mut().chunks_exact_mut(2) {
        pair[0] = StandardNormal.sample(&mut generator);
        pair[1] = -pair[0];
    }
    rows
}
