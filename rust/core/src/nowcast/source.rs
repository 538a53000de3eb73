//! What the regions of one source have in common: the grid, the releases missed, and their pooled links.

use super::archive::Archive;
use super::errors::releases_to_repeat;
use super::grain::grain_of;
use super::grid::Grid;
use super::links::Links;
use super::missed::{missed_releases, take_out};
use super::past::{past_links, past_nowcasts};
use super::triangle::{Triangle, Units};
use crate::control::Control;
use crate::error::Result;
use crate::schedule::Matrix;

pub struct Source {
    pub grid: Grid,
    are_counts: bool,
    /// By release.
    is_missed: Vec<bool>,
    pooled: Option<Vec<Links>>,
}

/// One region's nowcasts at the latest release and those before it.
pub struct Learned {
    pub grid: Grid,
    /// As `past_nowcasts` gives them.
    pub nowcasts: Matrix,
    pub grain: f64,
    /// The share of a final value that is known after each delay.
    pub reported_by: Vec<f64>,
    /// How many there are, if the source publishes whole versions.
    pub whole_versions: Option<usize>,
}

impl Source {
    pub fn new(archives: &[Archive], grid: Grid, are_counts: bool, control: &Control) -> Result<Self> {
        grid.require_sound()?;
        let mut total = grid.total_of(archives, control)?;
        let is_missed = missed_releases(&total, &grid, are_counts);
        let mut source = Self { grid, are_counts, is_missed, pooled: None };
        if archives.len() > 1 {
            take_out(&mut total, &source.is_missed);
            source.pooled = Some(source.ladder(total, control)?.2);
        }
        Ok(source)
    }

    /// One region's triangle, without the releases that it or the source missed.
    pub fn cells_of(&self, archive: &Archive) -> Result<Matrix> {
        let mut cells = self.grid.cells_of(archive)?;
        let is_missed_here = missed_releases(&cells, &self.grid, self.are_counts);
        take_out(&mut cells, &is_missed_here);
        take_out(&mut cells, &self.is_missed);
        Ok(cells)
    }

    pub fn learn(&self, archive: &Archive, control: &Control) -> Result<Learned> {
        let (triangle, units, links) = self.ladder(self.cells_of(archive)?, control)?;
        let outlooks = links[0].outlooks();
        let share_after = |delay: usize| outlooks.iter().map(|one| (-one.log_factor[delay]).exp()).sum::<f64>();
        Ok(Learned {
            grid: self.grid.clone(),
            nowcasts: past_nowcasts(&triangle, units, &links, control)?,
            grain: units.grain,
            reported_by: (0..self.grid.columns).map(|delay| share_after(delay) / outlooks.len() as f64).collect(),
            whole_versions: (!archive.from_increments).then_some(archive.releases.len()),
        })
    }

    fn ladder(&self, cells: Matrix, control: &Control) -> Result<(Triangle, Units, Vec<Links>)> {
        let grid = &self.grid;
        let units = Units::new(grid.step, grain_of(&cells, grid, self.are_counts))?;
        let triangle = Triangle::new(cells, grid.first_typical_row)?;
        // Before the first release nothing was known that could since have been revised.
        let releases = releases_to_repeat(grid).min(grid.rows() - grid.first_release.max(0) as usize);
        let links = past_links(&triangle, units, releases, self.pooled.as_deref(), control)?;
        Ok((triangle, units, links))
    }
}
