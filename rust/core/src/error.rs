//! The errors the core can return, and the checks that raise them.

#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    Invalid(String),
    TooLarge(String),
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

/// No series or horizon is longer than this, so one evaluation always ends quickly.
pub const MAX_DAYS: usize = 50_000;

pub fn require(condition: bool, needed: &str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Invalid(needed.to_owned())) }
}

pub fn require_finite(values: &[f64], name: &str) -> Result<()> {
    if values.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(Error::Invalid(format!("{name} must be finite")))
    }
}

/// A zeroed table, or an error where a plain allocation would abort the process.
pub fn table(rows: usize, columns: usize) -> Result<Vec<f64>> {
    let refusal = || Error::TooLarge(format!("a table of {rows} by {columns} numbers does not fit in memory"));
    let size = rows.checked_mul(columns).ok_or_else(refusal)?;
    Vec::<f64>::new().try_reserve_exact(size).map_err(|_| refusal())?;
    Ok(vec![0.0; size])
}
