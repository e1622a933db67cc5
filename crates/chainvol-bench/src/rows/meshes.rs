//! Triangles against parry, and outlines against geo.

use std::hint::black_box;

use chainvol_core::{ClosedChain, Measures, Moments, Polygon, SumOptions};
use geo::{Area, Centroid};
use parry3d_f64::mass_properties::MassProperties;
use parry3d_f64::mass_properties::details::trimesh_signed_volume_and_center_of_mass;

use super::Row;
use crate::race::{Side, Times, agree, on_each_mesh, race};
use crate::{bodies, rivals};

const PARRY: &str = "parry, signed volume and centre";

pub(super) const ROWS: &[Row] = &[
    Row::main("volume-3d", PARRY, || {
        on_each_mesh(|body| volume(body, Moments::Volume))
    }),
    Row::main("inertia-3d", "parry, from_trimesh", || {
        on_each_mesh(inertia)
    }),
    Row::main("area-2d", "geo, signed_area", area),
    Row::main("centroid-2d", "geo, centroid", centroid),
    Row::further("centroid-3d", PARRY, || {
        on_each_mesh(|body| volume(body, Moments::Centroid))
    }),
    Row::further("reading-3d", "only reading the same arrays", || {
        on_each_mesh(reading)
    }),
];

/// The rivals' plain sums of a million terms keep about this much.
const TOLERANCE: f64 = 1e-9;

/// Parry keeps a tensor as principal axes, which it finds by iteration.
const TENSOR_TOLERANCE: f64 = 1e-6;

fn up_to(moments: Moments) -> SumOptions {
    let mut options = SumOptions::default();
    options.moments = moments;
    options
}

fn centre(measures: &Measures) -> &[f64] {
    measures
        .centroid
        .as_ref()
        .map_or(&[], |centroid| &centroid.value)
}

/// Parry has no call for the volume alone: it always finds the centre too.
fn volume(body: &ClosedChain<'_>, moments: Moments) -> Result<Times, String> {
    let options = up_to(moments);
    let (vertices, triangles) = rivals::parry_mesh(body);
    let ours = || black_box(body).measure(&options).expect("not cancelled");
    let rival = || trimesh_signed_volume_and_center_of_mass(black_box(&vertices), &triangles);
    agree("volume", &[ours().volume.value], &[rival().0], TOLERANCE)?;
    if moments >= Moments::Centroid {
        agree(
            "centroid",
            centre(&ours()),
            &rival().1.to_array(),
            TOLERANCE,
        )?;
    }
    Ok(race(
        Side::new(triangles.len(), ours),
        Side::new(triangles.len(), rival),
    ))
}

fn inertia(body: &ClosedChain<'_>) -> Result<Times, String> {
    let options = up_to(Moments::Inertia);
    let (vertices, triangles) = rivals::parry_mesh(body);
    let ours = || black_box(body).measure(&options).expect("not cancelled");
    let rival = || MassProperties::from_trimesh(1.0, black_box(&vertices), &triangles);
    let (found, theirs) = (ours(), rival());
    agree("volume", &[found.volume.value], &[theirs.mass()], TOLERANCE)?;
    agree(
        "centroid",
        centre(&found),
        &theirs.local_com.to_array(),
        TOLERANCE,
    )?;
    let tensor = theirs.reconstruct_inertia_matrix().to_cols_array();
    agree(
        "inertia",
        &found.inertia.ok_or("no inertia")?.value,
        &tensor,
        TENSOR_TOLERANCE,
    )?;
    Ok(race(
        Side::new(triangles.len(), ours),
        Side::new(triangles.len(), rival),
    ))
}

/// How far the full sum is from the limit that memory sets.
fn reading(body: &ClosedChain<'_>) -> Result<Times, String> {
    let options = up_to(Moments::Inertia);
    let read = || {
        let coordinates = black_box(body.coordinates())
            .iter()
            .fold(0, |bits, x| bits ^ x.to_bits());
        (
            coordinates,
            black_box(body.indices())
                .iter()
                .fold(0, |bits, index| bits ^ index),
        )
    };
    let count = body.facet_count();
    Ok(race(
        Side::new(count, || body.measure(&options)),
        Side::new(count, read),
    ))
}

fn outline(
    moments: Moments,
    of_ours: fn(&Measures) -> Vec<f64>,
    rival: fn(&geo::Polygon) -> Vec<f64>,
) -> Result<Times, String> {
    let (ring, options) = (bodies::ring(), up_to(moments));
    let polygon = geo::Polygon::new(ring.clone().into(), Vec::new());
    let ours = || {
        of_ours(
            &Polygon::new(black_box(&ring))
                .measure(&options)
                .expect("finite points"),
        )
    };
    let rival = || rival(black_box(&polygon));
    agree("answer", &ours(), &rival(), TOLERANCE)?;
    Ok(race(
        Side::new(ring.len(), ours),
        Side::new(ring.len(), rival),
    ))
}

fn area() -> Result<Times, String> {
    outline(
        Moments::Volume,
        |ours| vec![ours.volume.value],
        |polygon| vec![polygon.signed_area()],
    )
}

fn centroid() -> Result<Times, String> {
    let rival =
        |polygon: &geo::Polygon| polygon.centroid().map_or(vec![], |at| vec![at.x(), at.y()]);
    outline(Moments::Centroid, |ours| centre(ours).to_vec(), rival)
}
