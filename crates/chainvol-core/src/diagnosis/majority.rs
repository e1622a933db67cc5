//! Orients a surface as most of its facets say, where its shape leaves a choice.
//!
//! Round a junction, body and void need not take turns: shells that overlap may share edges. So the
//! facets' own directions are asked first, and only if they make no sense do angles decide.

use super::mesh::Mesh;
use super::pieces::Pieces;
use crate::topology::forest::Forest;
use crate::topology::ridges::Side;

/// Pieces are tried this often. Damage here and there needs two rounds, and noise never settles.
const ROUNDS: usize = 8;

/// Marks the fewest facets whose turning makes each set agree with itself. Returns each set's size too,
/// in the place of its root.
pub(super) fn outvoted(forest: &Forest, facets: usize) -> (Vec<bool>, Vec<u32>) {
    let mut votes = vec![[0_u32; 2]; facets];
    for (root, is_opposed) in (0..facets as u32).map(|facet| forest.find(facet)) {
        votes[root as usize][usize::from(is_opposed)] += 1;
    }
    let is_outvoted = |(root, is_opposed): (u32, bool)| {
        let [with, against] = votes[root as usize];
        is_opposed != (against > with)
    };
    let marks = (0..facets as u32).map(|facet| is_outvoted(forest.find(facet)));
    (
        marks.collect(),
        votes.iter().map(|[with, against]| with + against).collect(),
    )
}

/// Marks the facets that their piece outvotes, and then whole pieces, the small ones first, wherever
/// that makes more of them cancel at the junctions. Returns too whether all then cancel that can.
pub(super) fn turns(mesh: &Mesh<'_>, pieces: &Pieces) -> (Vec<bool>, bool) {
    let root = |facet: u32| pieces.forest.find(facet).0;
    let (mut turned, sizes) = outvoted(&pieces.forest, mesh.facet_count());
    let sign = |side: &Side| {
        if side.positive != turned[side.facet as usize] {
            1
        } else {
            -1
        }
    };
    // What each piece adds to each junction's excess.
    let (mut shares, mut excesses) = (Vec::new(), Vec::new());
    for (junction, sides) in pieces.junctions.iter().enumerate() {
        shares.extend(
            sides
                .iter()
                .map(|side| (root(side.facet), junction, sign(side))),
        );
        excesses.push(sides.iter().map(sign).sum::<i64>());
    }
    shares.sort_unstable_by_key(|&(root, junction, _)| (sizes[root as usize], root, junction));
    shares.dedup_by(|next, kept| {
        let is_same = (next.0, next.1) == (kept.0, kept.1);
        kept.2 += i64::from(is_same) * next.2;
        is_same
    });
    let mut is_turned = vec![false; mesh.facet_count()];
    for _ in (0..ROUNDS).take_while(|_| mesh.goes_on()) {
        for piece in shares.chunk_by_mut(|a, b| a.0 == b.0) {
            let gain = |&(_, at, share): &(u32, usize, i64)| {
                excesses[at].abs() - (excesses[at] - 2 * share).abs()
            };
            if piece.iter().map(gain).sum::<i64>() > 0 {
                is_turned[piece[0].0 as usize] ^= true;
                for (_, junction, share) in piece {
                    excesses[*junction] -= 2 * *share;
                    *share = -*share;
                }
            }
        }
    }
    for (facet, mark) in (0..).zip(&mut turned) {
        *mark ^= is_turned[root(facet) as usize];
    }
    (turned, excesses.iter().all(|excess| excess.abs() <= 1))
}
