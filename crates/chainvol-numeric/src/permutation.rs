//! Reordering a few items in place, for kernels. Elsewhere `itertools` does it.

/// Sorts a few items stably, and returns whether that took an odd number of swaps.
#[inline]
pub fn sort_is_odd<T: Copy + Ord>(items: &mut [T]) -> bool {
    let mut swaps = 0;
    for next in 1..items.len() {
        let (item, mut at) = (items[next], next);
        while at > 0 && items[at - 1] > item {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
        swaps += next - at;
    }
    swaps % 2 == 1
}

/// Steps to the next arrangement in dictionary order, or returns false at the last.
pub fn next_arrangement<T: Ord>(items: &mut [T]) -> bool {
    let Some(rise) = items.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let larger = items
        .iter()
        .rposition(|item| *item > items[rise])
        .unwrap_or(rise);
    items.swap(rise, larger);
    items[rise + 1..].reverse();
    true
}

/// Lists the places `k` at which to swap items `k` and `k + 1`, one after another, so as to pass
/// through every order of `count` items (the Steinhaus–Johnson–Trotter order).
pub fn adjacent_swaps(count: usize) -> Vec<usize> {
    if count < 2 {
        return Vec::new();
    }
    // The last item sweeps to and fro, and the others take one step at each turn.
    let (others, mut swaps) = (adjacent_swaps(count - 1), Vec::new());
    for turn in 0..=others.len() {
        let leftward = turn % 2 == 0;
        swaps.extend((0..count - 1).map(|k| if leftward { count - 2 - k } else { k }));
        swaps.extend(others.get(turn).map(|k| k + usize::from(leftward)));
    }
    swaps
}

/// Iterates over the places of the set bits, from the lowest.
#[inline(always)]
pub fn ones(bits: impl Into<u128>) -> impl Iterator<Item = usize> + Clone {
    let mut bits = bits.into();
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let place = (bits != 0).then_some(bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            place
        },
    )
}
