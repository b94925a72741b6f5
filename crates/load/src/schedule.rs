//! When a snapshot by time is due.

use edgetide_engine::{Code, Error, Result};

/// The first multiple of `span` that is `from` or later.
pub(crate) fn next_multiple(from: f64, span: f64) -> Result<f64> {
    let guess = (from / span).ceil();
    // The division may have rounded across a whole number, either way.
    let multiples = [guess - 1.0, guess, guess + 1.0].map(|count| count * span + 0.0);
    multiples.into_iter().find(|&multiple| multiple >= from && guess.abs() < 2_f64.powi(52)).ok_or_else(|| {
        Error::new(
            Code::Option,
            format!("every is {span}, too short to tell apart from the time {from}; give a longer span"),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::next_multiple;

    #[test]
    fn multiples_are_neither_skipped_nor_repeated() {
        assert_eq!(
            [-9.0, -8.0, -0.5, 0.0, 0.5].map(|from| next_multiple(from, 4.0).unwrap()),
            [-8.0, -8.0, 0.0, 0.0, 4.0]
        );
        let mut at = 0.0;
        for count in 1..10_000 {
            at = next_multiple(f64::next_up(at), 0.1).unwrap();
            assert_eq!(at, f64::from(count) * 0.1);
        }
        assert!(next_multiple(1e18, 1.0).is_err());
    }
}
