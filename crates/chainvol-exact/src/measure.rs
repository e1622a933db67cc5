//! Exact volume, centroid and inertia.

use chainvol_core::{Cancelled, ClosedChain, Method, Moments, SumOptions, Work};

use crate::sum::{self, Plan};
use crate::vertices::Vertices;
use crate::{ExactCoordinate, Rational};

/// The exact measures of a body of unit density.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExactMeasures {
    /// The volume, which is negative for a body that is inside out.
    pub volume: Rational,
    /// The centre of mass, if it was asked for and the volume is not zero.
    pub centroid: Option<Vec<Rational>>,
    /// The inertia tensor about the centroid, row by row, if it was asked for and the volume is
    /// not zero. Turning the body inside out negates it.
    pub inertia: Option<Vec<Rational>>,
}

/// Returns the exact signed volume.
///
/// # Example
/// ```
/// let corners = [0.0, 0.0, 1.0, 0.0, 0.0, 0.1];
/// let triangle = chainvol_core::Chain::new(2, &corners[..], vec![0, 1, 1, 2, 2, 0])?;
/// // The float 0.1 is a little more than 1/10.
/// let area = chainvol_exact::volume(&triangle.assume_closed());
/// assert_eq!(area.to_digits(20), "0.050000000000000002776");
/// # Ok::<(), chainvol_core::ChainError>(())
/// ```
pub fn volume<T: ExactCoordinate>(body: &ClosedChain<'_, T>) -> Rational {
    let mut options = SumOptions::default();
    options.moments = Moments::Volume;
    let measures = measure(body, &options);
    measures
        .expect("nobody else holds the progress, so nobody cancels")
        .volume
}

/// Returns the exact volume, and the centroid and inertia if `options.moments` asks for them.
///
/// Of the other options it reads `method`, which changes the time taken and never the result,
/// and `progress`. It runs on the current rayon pool.
///
/// # Errors
/// [`Cancelled`] if `options.progress` is cancelled.
pub fn measure<T: ExactCoordinate>(
    body: &ClosedChain<'_, T>,
    options: &SumOptions,
) -> Result<ExactMeasures, Cancelled> {
    Ok(measure_with_work(body, options)?.0)
}

/// As [`measure`], and counts the determinants. One that is found modulo many primes counts for each.
#[doc(hidden)]
pub fn measure_with_work<T: ExactCoordinate>(
    body: &ClosedChain<'_, T>,
    options: &SumOptions,
) -> Result<(ExactMeasures, Work), Cancelled> {
    measure_facets(Vertices::of(body), body.indices(), options)
}

fn measure_facets(
    vertices: Vertices<'_>,
    indices: &[u32],
    options: &SumOptions,
) -> Result<(ExactMeasures, Work), Cancelled> {
    let n = vertices.dimension;
    let monomial = |axes: &[usize]| {
        let mut exponents = vec![0; n];
        axes.iter().for_each(|&axis| exponents[axis] += 1);
        exponents
    };
    let pairs = (0..n).flat_map(|i| (0..=i).map(move |j| [i, j]));
    let mut wanted = vec![monomial(&[])];
    if options.moments != Moments::Volume {
        wanted.extend((0..n).map(|axis| monomial(&[axis])));
    }
    if options.moments == Moments::Inertia {
        wanted.extend(pairs.clone().map(|axes| monomial(&axes)));
    }
    let plan = Plan::new(n, wanted, options.method == Method::Prism, u64::MAX)
        .expect("second moments are few");
    let (moments, work) = sum::moments(vertices, indices, &plan, &options.progress)?;
    let mut moments = moments.into_iter().map(Rational);

    let volume = moments.next().unwrap_or_default();
    let first: Vec<Rational> = moments.by_ref().take(n).collect();
    let centroid: Option<Vec<Rational>> = (!volume.is_zero() && !first.is_empty())
        .then(|| first.iter().map(|moment| moment / &volume).collect());
    let inertia = centroid
        .as_ref()
        .filter(|_| options.moments == Moments::Inertia)
        .map(|centroid| {
            let mut tensor = vec![Rational::default(); n * n];
            for ([i, j], second) in pairs.zip(moments) {
                tensor[i * n + j] = &first[i] * &centroid[j] - second;
                tensor[j * n + i] = tensor[i * n + j].clone();
            }
            let trace: Rational = tensor.iter().step_by(n + 1).sum();
            tensor
                .iter_mut()
                .step_by(n + 1)
                .for_each(|entry| *entry -= &trace);
            tensor
        });
    let measures = ExactMeasures {
        volume,
        centroid,
        inertia,
    };
    Ok((measures, work))
}
