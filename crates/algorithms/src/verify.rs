//! Comparing an answer with a sequential solver's.

use edgetide_engine::{Answer, PlainGraph};

/// The first vertex whose value is not exactly the expected one. NaN is no value.
pub(crate) fn same_values(name: &str, graph: &PlainGraph, answer: &Answer, expected: &[f64]) -> Result<(), String> {
    let show = |value: f64| if value.is_nan() { "no value".to_owned() } else { value.to_string() };
    for ((id, &got), &expected) in graph.ids.iter().zip(&answer.values).zip(expected) {
        if got != expected && !(got.is_nan() && expected.is_nan()) {
            return Err(format!("{name} gives {id:?} {}, and the sequential solver {}", show(got), show(expected)));
        }
    }
    Ok(())
}

/// Whether the summary is exactly the expected one.
pub(crate) fn same_figures(name: &str, answer: &Answer, expected: &[(&str, f64)]) -> Result<(), String> {
    if answer.figures == expected {
        return Ok(());
    }
    Err(format!("{name} gives the summary {:?}, and the sequential solver {expected:?}", answer.figures))
}

/// The values, and the count of them as `reached`.
pub(crate) fn same_reach(name: &str, graph: &PlainGraph, answer: &Answer, expected: &[f64]) -> Result<(), String> {
    same_values(name, graph, answer, expected)?;
    same_figures(name, answer, &[("reached", expected.iter().filter(|value| !value.is_nan()).count() as f64)])
}

/// Values that name each vertex's group by its first vertex, with `count` and `largest`.
pub(crate) fn same_groups(name: &str, graph: &PlainGraph, answer: &Answer, firsts: &[usize]) -> Result<(), String> {
    same_values(name, graph, answer, &firsts.iter().map(|&first| graph.births[first]).collect::<Vec<_>>())?;
    let mut sizes = vec![0_u32; firsts.len()];
    firsts.iter().for_each(|&first| sizes[first] += 1);
    let (count, largest) = (sizes.iter().filter(|&&size| size > 0).count(), sizes.iter().max().copied().unwrap_or(0));
    same_figures(name, answer, &[("count", count as f64), ("largest", f64::from(largest))])
}
