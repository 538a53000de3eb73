//! The forecast's draws. Every table that comes out has a column for each draw.

use epiturn_core::control::Control;
use epiturn_core::error::{Error, Result, require};
use epiturn_core::forecast::block::{Row, each_draw, gather};
use epiturn_core::forecast::days::Pattern;
use epiturn_core::forecast::scores::{Copula, Scores, normals};
use epiturn_core::forecast::weeks::{Outlook, Scale, Weeks};
use epiturn_core::forecast::{random::Key, reports::Publishing, sampler};
use epiturn_core::series::WEEK;
use pyo3::prelude::*;

use crate::convert::{Output, Table, Vector, matrix, output, values};
use crate::supervise::{at_once, watched_if};

/// Beyond this many values drawn, the work is long enough to be watched for Ctrl-C.
pub const MOST_VALUES_UNWATCHED: usize = 5_000_000;

/// Each use has its own random numbers, so that none depends on whether another is drawn.
enum Use {
    Shared,
    Own,
    Days,
    Reports,
}

/// The attributes of `forecasting.specification.Specification`, which documents them.
#[derive(FromPyObject)]
struct Specification<'py> {
    seed: u64,
    measure: u64,
    region: u64,
    draws: usize,
    leaning: Table<'py>,
    novelty: Vector<'py>,
    loading: Vector<'py>,
    weeks_behind: usize,
    now: f64,
    offset: f64,
    quantiles: Table<'py>,
    levels: Vector<'py>,
    counted: bool,
    held: bool,
    limit: f64,
    known_weeks: Table<'py>,
    smoothing: Table<'py>,
    factors: Option<Vector<'py>>,
    dispersion: f64,
    first_weekday: usize,
    period: Option<f64>,
    chance: Vector<'py>,
    lapse_chance: f64,
    unreported_from: usize,
    forecast: (usize, usize),
}

impl Specification<'_> {
    fn key(&self, purpose: Use) -> Key {
        let region = if matches!(purpose, Use::Shared) { 0 } else { self.region };
        Key::new(&[self.seed, self.measure, purpose as u64, region])
    }

    /// From values by position modulo 7 to those of a week drawn.
    fn by_day_drawn(&self, by_weekday: &Vector) -> Result<[f64; WEEK]> {
        let week: std::result::Result<[f64; WEEK], _> = values(by_weekday)?.try_into();
        let mut week = week.map_err(|_| Error::Invalid("a week has seven days".to_owned()))?;
        week.rotate_left(self.first_weekday % WEEK);
        Ok(week)
    }

    fn scores(&self) -> Result<Scores> {
        let (leaning, novelty, loading) = (matrix(&self.leaning)?, values(&self.novelty)?, values(&self.loading)?);
        let copula = Copula { leaning, novelty, loading, weeks_behind: self.weeks_behind };
        Scores::new(&copula, self.key(Use::Own), self.key(Use::Shared))
    }

    fn weeks(&self, scores: Scores) -> Result<Weeks> {
        let (quantiles, levels) = (matrix(&self.quantiles)?, values(&self.levels)?);
        let outlook = Outlook { now: self.now, offset: self.offset, quantiles, levels };
        let scale = Scale { counted: self.counted, held: self.held, limit: self.limit };
        Weeks::new(scores, outlook, scale, matrix(&self.known_weeks)?, matrix(&self.smoothing)?, self.draws)
    }

    fn pattern(&self) -> Result<Option<Pattern>> {
        let factors = self.factors.as_ref().map(|factors| self.by_day_drawn(factors)).transpose()?;
        Ok(factors.map(|factors| Pattern::new(factors, self.dispersion, self.key(Use::Days))))
    }

    fn publishing(&self) -> Result<Publishing> {
        Ok(Publishing {
            period: self.period,
            chance: self.by_day_drawn(&self.chance)?,
            lapse_chance: self.lapse_chance,
            unreported_from: self.unreported_from,
            forecast: self.forecast.0..self.forecast.1,
            key: self.key(Use::Reports),
        })
    }
}

/// One measure of one region, ready to be drawn. Days count from the first one drawn.
#[pyclass(frozen, module = "epiturn._core")]
pub struct Sampler(pub sampler::Sampler);

impl Sampler {
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&Control) -> Result<T> + Send) -> PyResult<T> {
        watched_if(py, self.0.size() > MOST_VALUES_UNWATCHED, work)
    }

    pub fn table<'py>(
        &self,
        py: Python<'py>,
        rows: usize,
        make: impl Fn(usize) -> Vec<Row> + Sync,
    ) -> PyResult<Output<'py>> {
        let table =
            self.run(py, |control| gather(rows, self.0.weeks.draws, |block| control.check().map(|()| make(block))));
        output(py, table?)
    }
}

#[pymethods]
impl Sampler {
    /// For deaths, `leader` holds the cases' sampler, the weeks by which it is shifted, and the coupling by week.
    #[new]
    #[pyo3(signature = (specification, leader=None))]
    fn new(specification: Specification, leader: Option<(Bound<'_, Sampler>, i64, Vector)>) -> PyResult<Self> {
        at_once(|| {
            let mut scores = specification.scores()?;
            if let Some((cases, shift, coupling)) = &leader {
                scores.follow(&cases.get().0.weeks.scores, *shift, &values(coupling)?)?;
            }
            let publishing = specification.publishing()?;
            publishing.require_within(WEEK * scores.weeks())?;
            let (weeks, pattern) = (specification.weeks(scores)?, specification.pattern()?);
            Ok(Self(sampler::Sampler { weeks, pattern, publishing }))
        })
    }

    fn weeks<'py>(&self, py: Python<'py>) -> PyResult<Output<'py>> {
        self.table(py, self.0.weeks.count(), |block| self.0.weeks.block(block).to_vec())
    }

    /// The logs that the smooth curve runs through, by week from the last one reported.
    fn smooth_logs<'py>(&self, py: Python<'py>) -> PyResult<Output<'py>> {
        self.table(py, self.0.weeks.count() + 1, |block| self.0.weeks.smooth_logs(block).to_vec())
    }

    /// The smooth curve, by day.
    fn expected<'py>(&self, py: Python<'py>) -> PyResult<Output<'py>> {
        self.table(py, self.0.days_drawn(), |block| self.0.expected(block))
    }

    /// Each day's value, before any is held back.
    fn days<'py>(&self, py: Python<'py>) -> PyResult<Output<'py>> {
        self.table(py, self.0.days_drawn(), |block| {
            let mut days = self.0.days(block);
            (0..self.0.days_drawn()).map(|day| each_draw(|lane| days.on(lane, day))).collect()
        })
    }

    /// What is published in each whole run of `step` days forecast.
    fn published<'py>(&self, py: Python<'py>, step: usize) -> PyResult<Output<'py>> {
        at_once(|| require(step > 0, "a step needs a day"))?;
        let runs = self.0.horizon() / step;
        self.table(py, runs, |block| self.0.publishing.block(&mut self.0.days(block), block, step))
    }

    /// In one row: all that is published on the days forecast, and the days from `rows_end` that never will be.
    fn to_come<'py>(&self, py: Python<'py>, rows_end: usize) -> PyResult<Output<'py>> {
        self.table(py, 1, |block| vec![self.0.to_come(block, rows_end)])
    }
}

/// The independent normals behind a region's scores, by week: its own, and then those that all regions share.
#[pyfunction]
pub fn forecast_normals<'py>(py: Python<'py>, specification: Bound<'py, PyAny>) -> PyResult<Output<'py>> {
    let specification: Specification = specification.extract()?;
    let table = at_once(|| {
        let weeks = specification.scores()?.weeks();
        let of_both =
            |block| [Use::Own, Use::Shared].map(|purpose| normals(specification.key(purpose), block, weeks)).concat();
        gather(2 * weeks, specification.draws, |block| Ok(of_both(block)))
    });
    output(py, table?)
}
