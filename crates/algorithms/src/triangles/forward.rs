//! The sequential solver: the *forward* algorithm (Schank and Wagner, WEA 2005).

use crate::neighbors::Oriented;

/// The triangles that each vertex is in. No pair may be listed twice.
pub(super) fn forward(oriented: &Oriented) -> Vec<u64> {
    let (mut counts, mut is_above) = (vec![0; oriented.vertices()], vec![false; oriented.vertices()]);
    for low in 0..counts.len() {
        oriented.above(low).for_each(|other| is_above[other] = true);
        for middle in oriented.above(low) {
            let mut found = 0;
            for high in oriented.above(middle) {
                counts[high] += u64::from(is_above[high]);
                found += u64::from(is_above[high]);
            }
            counts[low] += found;
            counts[middle] += found;
        }
        oriented.above(low).for_each(|other| is_above[other] = false);
    }
    counts
}
