//! Deals items out to shards, and picks some of them, with no branch to miss.

/// Up to so many piles, a pass for each costs less than one pass that must find each item's pile.
const FEW: usize = 3;

/// Appends `item(index)`, for each index below `len`, to the pile that `pile_of` that index names. Those for the pile
/// that is `unwanted` are dropped.
#[inline]
pub(crate) fn split<T>(
    len: usize,
    item: impl Fn(usize) -> T,
    pile_of: impl Fn(usize) -> usize,
    piles: &mut [Vec<T>],
    unwanted: Option<usize>,
) {
    let room = len / piles.len() * 5 / 4;
    if piles.len() > FEW || len < 64 {
        piles.iter_mut().take_while(|_| room > 0).for_each(|pile| pile.reserve(room + 2));
        (0..len).for_each(|index| piles[pile_of(index)].push(item(index)));
        return unwanted.into_iter().for_each(|unwanted| piles[unwanted].clear());
    }
    for (number, pile) in piles.iter_mut().enumerate().filter(|&(number, _)| Some(number) != unwanted) {
        pile.reserve(room);
        for first in (0..len).step_by(256) {
            let (mut own, mut count) = ([0_u8; 256], 0);
            for index in first..len.min(first + 256) {
                own[count % 256] = index as u8;
                count += usize::from(pile_of(index) == number);
            }
            pile.extend(own[..count].iter().map(|&offset| item(first + usize::from(offset))));
        }
    }
}

/// `Vec::retain` without its branch, for where that would be a coin toss.
#[inline]
pub(crate) fn retain<T: Copy>(items: &mut Vec<T>, is_kept: impl Fn(T) -> bool) {
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        items[kept] = item;
        kept += usize::from(is_kept(item));
    }
    items.truncate(kept);
}
