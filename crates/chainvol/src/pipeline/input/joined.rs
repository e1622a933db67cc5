//! Several inputs as one boundary.

use chainvol_core::{Chain, Coordinate, Faces};
use chainvol_io::Places;

use crate::pipeline::contents::{Loaded, Origin};
use crate::pipeline::policy::check_options;
use crate::pipeline::scalar::Scalar;
use crate::{Error, ErrorCode, Options};

/// Turns a body to face outward. What is wrong with it shows when the whole is checked.
pub(super) fn outward<'a, T: Scalar>(mut body: Loaded<'a, T>, options: &Options) -> Loaded<'a, T> {
    if !body.oriented
        && let Ok(checked) = body.faces.clone().check(&check_options(&body, options))
    {
        (body.faces, body.oriented) = (checked.into_faces(), true);
    }
    let chain = body.faces.chain();
    let floats = Chain::new(
        chain.dimension(),
        T::to_f64s(chain.coordinates()),
        chain.indices(),
    );
    if floats.is_ok_and(|it| it.assume_closed().volume().value < 0.0) {
        let (chain, starts) = body.faces.into_groups();
        let (n, (coordinates, mut indices)) = (chain.dimension(), chain.into_arrays());
        // A fan keeps its first corner.
        indices
            .to_mut()
            .chunks_exact_mut(n)
            .for_each(|facet| facet.swap(n - 2, n - 1));
        let turned = Chain::new(n, coordinates, indices).expect("the same vertices are used");
        body.faces = Faces::from_groups(turned, starts);
    }
    body
}

/// Puts named parts end to end. Vertices that they share are merged when the body is checked.
pub(super) fn joined<T: Coordinate>(
    parts: Vec<(String, Loaded<'_, T>)>,
) -> Result<Loaded<'static, T>, Error> {
    let Some((first, n)) = parts
        .first()
        .map(|(name, part)| (name, part.faces.chain().dimension()))
    else {
        return Err(Error::new(
            ErrorCode::Empty,
            "there is nothing to join; give at least one body",
        ));
    };
    let (mut coordinates, mut indices, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    let (mut places, mut notes) = (Places::default(), Vec::new());
    for (name, part) in &parts {
        let (faces, chain) = (&part.faces, part.faces.chain());
        if chain.dimension() != n {
            return Err(Error::usage(format_args!(
                "{first} is in {n}D, but {name} is in {}D; join only bodies of one dimension",
                chain.dimension()
            )));
        }
        if u32::try_from(coordinates.len() / n + chain.vertex_count()).is_err() {
            return Err(Error::new(
                ErrorCode::Limit,
                "together they have over 2^32 vertices",
            ));
        }
        places.add_part(starts.len(), name, part.places.clone());
        let (vertices, facets) = ((coordinates.len() / n) as u32, indices.len() / n);
        starts.extend((0..faces.face_count()).map(|face| facets + faces.facets_of(face).start));
        indices.extend(chain.indices().iter().map(|vertex| vertices + vertex));
        coordinates.extend_from_slice(chain.coordinates());
        notes.extend(part.notes.iter().map(|note| format!("{name}: {note}")));
    }
    starts.push(indices.len() / n);
    if starts.iter().copied().eq(0..starts.len()) {
        starts.clear();
    }
    let loaded = || parts.iter().map(|(_, part)| part);
    if loaded().any(|part| part.oriented) && !loaded().all(|part| part.oriented) {
        let note = "not every part says which way its faces point, so all were oriented by nesting";
        notes.push(note.to_owned());
    }
    let mut origin = Origin::in_unit(loaded().find_map(|part| part.origin.unit.clone()));
    for (name, part) in &parts {
        if let (Some(first), Some(own)) = (&origin.unit, &part.origin.unit)
            && first.metres != own.metres
        {
            return Err(Error::usage(format_args!(
                "{name} is in {}, but an earlier part is in {}; save them in one unit",
                own.name, first.name
            )));
        }
        let note = format!("{name}: among other bodies, the surface of voxels is their staircase");
        notes.extend(part.origin.smooth_surface.map(|_| note));
        origin.drift = origin.drift.max(part.origin.drift);
        origin.warnings.extend_from_slice(&part.origin.warnings);
    }
    Ok(Loaded {
        origin,
        faces: Faces::from_groups(Chain::new(n, coordinates, indices)?, starts),
        places,
        rounding: loaded().map(|part| part.rounding).max().unwrap_or_default(),
        oriented: loaded().all(|part| part.oriented),
        is_sound: false,
        notes,
    })
}
