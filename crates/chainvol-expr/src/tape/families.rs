//! Many tapes, each wanted at a few points. Those that differ only in their constants, as the balls of a
//! packing do, are one family and share a batch.

use std::collections::HashMap;

use fearless_simd::{Level, dispatch};

use super::points::operate;
use super::{Step, Tape};

const LANES: usize = 16;

/// Some tapes of one dimension, by their numbers.
#[derive(Debug, Default)]
pub struct Families {
    /// A tape of each family.
    patterns: Vec<Tape>,
    /// For each tape, its family and where its constants start.
    places: Vec<(usize, usize)>,
    constants: Vec<f64>,
}

impl Families {
    /// Sorts tapes into families.
    pub fn new<'a>(tapes: impl IntoIterator<Item = &'a Tape>) -> Self {
        let (mut all, mut known) = (Self::default(), HashMap::new());
        for tape in tapes {
            let family = *known.entry((&tape.steps, tape.result)).or_insert_with(|| {
                all.patterns.push(tape.clone());
                all.patterns.len() - 1
            });
            all.places.push((family, all.constants.len()));
            (all.constants).extend(tape.constants.iter().map(|constant| constant.value));
        }
        all
    }

    /// Returns the mean number of tapes in a family.
    pub fn mean_size(&self) -> f64 {
        self.places.len() as f64 / self.patterns.len() as f64
    }

    /// For each pair of a tape's number and a point's, lowers that point's entry in `least` to the tape's
    /// value there. A NaN stays.
    pub fn lower(&self, points: &[f64], pairs: &mut [(usize, usize)], least: &mut [f64]) {
        let family = |&(tape, _): &(usize, usize)| self.places[tape].0;
        pairs.sort_unstable_by_key(family);
        let mut registers = Vec::new();
        dispatch!(Level::new(), _ => {
            for alike in pairs.chunk_by(|a, b| family(a) == family(b)) {
                let pattern = &self.patterns[family(&alike[0])];
                registers.resize(registers.len().max(pattern.steps.len()), [0.0; LANES]);
                for batch in alike.chunks(LANES) {
                    let values = self.run(pattern, points, batch, &mut registers);
                    for (&(_, point), value) in batch.iter().zip(values) {
                        let old = least[point];
                        least[point] = if (old <= value) | old.is_nan() { old } else { value };
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn run(
        &self,
        pattern: &Tape,
        points: &[f64],
        batch: &[(usize, usize)],
        registers: &mut [[f64; LANES]],
    ) -> [f64; LANES] {
        for (index, &step) in pattern.steps.iter().enumerate() {
            let (earlier, rest) = registers.split_at_mut(index);
            let lanes = rest[0].iter_mut().zip(batch);
            match step {
                Step::Variable(axis) => {
                    lanes.for_each(|(x, &(_, point))| *x = points[point * pattern.dimension + axis])
                }
                Step::Constant(own) => {
                    lanes.for_each(|(x, &(tape, _))| *x = self.constants[self.places[tape].1 + own])
                }
                _ => operate(step, earlier, &mut rest[0]),
            }
        }
        registers[pattern.result]
    }
}
