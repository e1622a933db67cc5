//! COLLADA 1.4 and 1.5: the meshes of the visual scene, placed by its nodes.

use std::collections::HashMap;

use chainvol_core::flags::{DIGITS, EXACT};
use chainvol_core::{Coordinate, Rounding};
use chainvol_numeric::dense::norm;

use super::{Clue, FileFormat, Head};
use crate::model::{
    Mesh, Part, ReadError, Result, Scene, Transform, Unit, checked_index, fan, quoted, strip,
};
use crate::source::Content;
use crate::source::xml::{self, Element};

pub(super) struct Collada;

impl FileFormat for Collada {
    const TITLE: &str = "COLLADA";
    const NAMES: &[&str] = &["dae", "collada"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        clue == Clue::Magic
            && head.starts_with(b"<")
            && (head.has("<COLLADA") || head.has(":COLLADA "))
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let text = content.string()?;
        let root = xml::parse(&text)?;
        let mut reader = Reader {
            named: HashMap::new(),
            meshes: HashMap::new(),
            scene: Scene::new(
                content.expansion_limit(content.length),
                &content.options.progress,
            ),
        };
        let (mut scenes, mut units) = (Vec::new(), Vec::new());
        root.walk(&mut |element| {
            if let Some(id) = element.get("id") {
                let key = (element.name.to_ascii_lowercase(), id);
                reader.named.entry(key).or_default().push(element);
            }
            scenes.extend(element.is("visual_scene").then_some(element));
            units.extend(element.all("asset").flat_map(|asset| asset.all("unit")));
        });
        let own = root.find("asset").and_then(|asset| asset.find("unit"));
        let unit = |unit: &Element<'_>| Unit::of_metres(unit.get("meter").unwrap_or("1"));
        let mesh = &mut reader.scene.mesh;
        mesh.unit = own.map_or_else(|| Unit::named("meter"), unit);
        if let (Some(own), None) = (own, &mesh.unit) {
            return Err(own.fault("the unit's `meter` is not a length above zero; mend it"));
        }
        let name = |unit: Option<Unit>| unit.map(|unit| unit.name);
        if let Some(other) = units
            .iter()
            .find(|it| name(unit(it)) != name(mesh.unit.clone()))
        {
            let message =
                "parts with units of their own are not supported; export them in one unit";
            return Err(ReadError::unsupported(message).at(other.place()));
        }
        if root
            .find("library_animations")
            .is_some_and(|it| !it.children.is_empty())
        {
            mesh.note("animations were not applied");
        }
        let shown = root
            .find("scene")
            .and_then(|it| it.find("instance_visual_scene"));
        let shown = shown
            .map(|it| reader.target(it, "url", "visual_scene"))
            .transpose()?;
        if shown.is_none() && scenes.len() > 1 {
            reader
                .scene
                .mesh
                .note("the file has several scenes, and only the first was read");
        }
        let identity = Transform::identity();
        match shown.or(scenes.first().copied()) {
            Some(scene) => reader.node(scene, &identity, 0)?,
            None => {
                let mut all = root
                    .all("library_geometries")
                    .flat_map(|it| it.all("geometry"));
                all.try_for_each(|geometry| reader.geometry(geometry, &identity))?;
            }
        }
        Ok(reader.scene.mesh)
    }
}

fn unsupported(element: &Element<'_>, what: &str, remedy: &str) -> ReadError {
    let name = quoted(element.name.as_bytes());
    ReadError::unsupported(format!("{what} ({name}) is not supported; {remedy}"))
        .at(element.place())
}

struct Reader<'a, T> {
    /// The elements by their names and ids. Some programs give several kinds one id.
    named: HashMap<(String, &'a str), Vec<&'a Element<'a>>>,
    meshes: HashMap<*const Element<'a>, Part<T>>,
    scene: Scene<T>,
}

impl<'a, T: Coordinate> Reader<'a, T> {
    /// Follows a link to an element of this file.
    fn target(&self, from: &Element<'a>, link: &str, kind: &str) -> Result<&'a Element<'a>> {
        let url = from.attribute(link)?;
        let found = self
            .named
            .get(&(kind.to_owned(), url.strip_prefix('#').unwrap_or(url)));
        let url = quoted(url.as_bytes());
        match found.map(Vec::as_slice) {
            Some(&[only]) => Ok(only),
            Some(_) => Err(from.fault(format!(
                "{url} names more than one `{kind}`; give each its own id"
            ))),
            None => Err(from.fault(format!(
                "{url} is no `{kind}` of this file; export it all as one file"
            ))),
        }
    }

    fn node(&mut self, node: &'a Element<'a>, outer: &Transform<T>, depth: usize) -> Result<()> {
        self.scene.enter(depth)?;
        let mut transform = outer.clone();
        for child in &node.children {
            self.scene.spend(child.size())?;
            if let Some(step) = step(child, &mut self.scene.mesh.rounding)? {
                transform = transform.after(&step);
            }
        }
        for child in &node.children {
            if child.is("node") {
                self.node(child, &transform, depth + 1)?;
            } else if child.is("instance_node") {
                self.node(self.target(child, "url", "node")?, &transform, depth + 1)?;
            } else if child.is("instance_geometry") {
                self.geometry(self.target(child, "url", "geometry")?, &transform)?;
            } else if child.is("instance_controller") {
                let remedy = "apply its pose, and export it again";
                return Err(unsupported(child, "a skinned or morphed mesh", remedy));
            }
        }
        Ok(())
    }

    fn geometry(&mut self, geometry: &'a Element<'a>, transform: &Transform<T>) -> Result<()> {
        let key = std::ptr::from_ref(geometry);
        if !self.meshes.contains_key(&key) {
            if let Some(other) = geometry.find("brep").or(geometry.find("convex_mesh")) {
                return Err(unsupported(other, "this geometry", "export it as a mesh"));
            }
            let part = geometry
                .find("mesh")
                .map(|mesh| self.mesh(mesh))
                .transpose()?;
            self.meshes
                .insert(key, part.unwrap_or_else(|| Part::new(Vec::new())));
        }
        self.scene.place(&self.meshes[&key], transform)
    }

    fn mesh(&mut self, mesh: &'a Element<'a>) -> Result<Part<T>> {
        let mut part = Part::new(self.positions(mesh)?);
        let kinds = ["triangles", "polylist", "polygons", "tristrips", "trifans"];
        let is_group = |child: &&Element<'_>| kinds.iter().any(|kind| child.is(kind));
        for group in mesh.children.iter().filter(is_group) {
            let found = add_group(group, &mut part)? as u64;
            if group.count("count", Some(found))? > found {
                let note = "a mesh holds fewer polygons than it counts, so some may have been lost";
                self.scene.mesh.note(note);
            }
        }
        Ok(part)
    }

    fn positions(&mut self, mesh: &'a Element<'a>) -> Result<Vec<T>> {
        let link = input(mesh.child("vertices")?, "POSITION")?;
        // Some programs use an id again in each mesh.
        let id = link.attribute("source")?.strip_prefix('#');
        let near = mesh.all("source").find(|source| source.get("id") == id);
        let source = near.map_or_else(|| self.target(link, "source", "source"), Ok)?;
        let accessor = source.child("technique_common")?.child("accessor")?;
        let array = source.find("float_array");
        let array = array.map_or_else(|| self.target(accessor, "source", "float_array"), Ok)?;
        self.scene.spend(array.size())?;
        let numbers: Vec<T> = array.numbers(&mut self.scene.mesh.rounding)?;
        let (offset, stride) = (
            accessor.count("offset", Some(0))?,
            accessor.count("stride", Some(1))?,
        );
        // A parameter with no name stands for a number to pass over.
        let named = (0..)
            .zip(accessor.all("param"))
            .filter(|it| it.1.get("name").is_some());
        let mut axes: Vec<u64> = named.map(|it| it.0).take(3).collect();
        if axes.len() < 3 {
            axes = vec![0, 1, 2];
        }
        let short = || accessor.fault("the positions do not fit their array; export it again");
        let count = accessor.count("count", None)?;
        let places = (0..count).flat_map(|vertex| {
            let start = vertex.saturating_mul(stride).saturating_add(offset);
            axes.iter()
                .map(move |&axis| start.checked_add(axis).filter(|_| axis < stride))
        });
        places
            .map(|at| numbers.get(at? as usize).cloned())
            .collect::<Option<_>>()
            .ok_or_else(short)
    }
}

/// Adds a group of polygons, and returns how many of its kind it holds.
fn add_group<T>(group: &Element<'_>, part: &mut Part<T>) -> Result<usize> {
    if let Some(holed) = group.find("ph") {
        return Err(unsupported(
            holed,
            "a polygon with holes",
            "export triangles",
        ));
    }
    let own = input(group, "VERTEX")?.count("offset", Some(0))? as usize;
    let mut offsets = group.all("input").map(|it| it.count("offset", Some(0)));
    let last = offsets.try_fold(0, |last, offset| offset.map(|it| it.max(last)))?;
    let (stride, vertices) = ((last as usize).saturating_add(1), part.vertex_count());
    let uneven = || group.fault("the indices do not fit the counts; export it again");
    let corners = |list: &Element<'_>| {
        let corner = |all: &[u64]| match all.len() == stride {
            true => checked_index(all[own], vertices, list.place()),
            false => Err(uneven()),
        };
        list.wholes()?.chunks(stride).map(corner).collect()
    };
    let lists: Vec<Vec<u32>> = group.all("p").map(corners).collect::<Result<_>>()?;
    if group.is("tristrips") {
        lists
            .iter()
            .flat_map(|it| strip(it))
            .for_each(|it| part.push(&it));
    } else if group.is("trifans") {
        lists
            .iter()
            .flat_map(|it| fan(it))
            .for_each(|it| part.push(&it));
    } else if group.is("polygons") {
        lists.iter().for_each(|polygon| part.push(polygon));
    }
    if !(group.is("triangles") || group.is("polylist")) {
        return Ok(lists.len());
    }
    let corners = lists.concat();
    let sizes = match group.find("vcount") {
        Some(sizes) => sizes.wholes()?,
        None => vec![3; corners.len() / 3],
    };
    let mut rest = &corners[..];
    for &size in &sizes {
        part.push(rest.split_off(..size as usize).ok_or_else(uneven)?);
    }
    rest.is_empty().then_some(sizes.len()).ok_or_else(uneven)
}

fn input<'a>(holder: &'a Element<'a>, semantic: &str) -> Result<&'a Element<'a>> {
    let is_wanted = |it: &&Element<'_>| {
        it.get("semantic")
            .is_some_and(|it| it.eq_ignore_ascii_case(semantic))
    };
    let found = holder.all("input").find(is_wanted);
    found.ok_or_else(|| holder.fault(format!("there is no input {semantic}; export it again")))
}

/// Reads a child of a node, if it is a transform.
fn step<T: Coordinate>(
    child: &Element<'_>,
    rounding: &mut Rounding,
) -> Result<Option<Transform<T>>> {
    let mut numbers = |count: usize| match child.numbers::<T>(rounding)? {
        numbers if numbers.len() == count => Ok(numbers),
        _ => Err(child.fault(format!("the transform must hold {count} numbers; mend it"))),
    };
    Ok(Some(match &child.name.to_ascii_lowercase()[..] {
        "translate" => Transform::shift(&numbers(3)?),
        "scale" => Transform::stretch(&numbers(3)?),
        "rotate" => rotation(&numbers(4)?, child)?,
        "matrix" => {
            let entries = numbers(16)?;
            Transform::of_square(|row, column| entries[4 * row + column].clone()).ok_or_else(
                || child.fault("the matrix is not affine; it lists rows, not columns"),
            )?
        }
        "lookat" | "skew" => return Err(unsupported(child, "this transform", "export matrices")),
        _ => return Ok(None),
    }))
}

/// Takes an axis and an angle in degrees. Only quarter turns about an axis of the frame are exact.
fn rotation<T: Coordinate>(numbers: &[T], element: &Element<'_>) -> Result<Transform<T>> {
    let floats = T::to_f64s(numbers);
    let (axis, degrees) = (&floats[..3], floats[3]);
    let is_whole = T::from_f64(degrees.clamp(-1e9, 1e9)) == numbers[3];
    let is_upright = axis.iter().filter(|x| **x != 0.0).count() == 1;
    let (sine, cosine) = match degrees.rem_euclid(360.0) {
        0.0 if is_whole => return Ok(Transform::identity()),
        90.0 if is_whole && is_upright => (1.0, 1.0),
        180.0 if is_whole && is_upright => (1.0, 0.0),
        270.0 if is_whole && is_upright => (1.0, -1.0),
        _ if T::EXACT => {
            let message = format!(
                "a turn by {degrees} degrees has no exact coordinates; leave out {EXACT} and \
                 {DIGITS}, or export matrices"
            );
            return Err(ReadError::limit(message).at(element.place()));
        }
        _ => (degrees % 360.0 / 2.0).to_radians().sin_cos(),
    };
    let along = axis.iter().map(|x| sine * x / norm(axis)).chain([cosine]);
    let quaternion = along.map(|x| x.is_finite().then(|| T::from_f64(x)));
    let turn = quaternion
        .collect::<Option<Vec<T>>>()
        .and_then(|it| Transform::turn(&it));
    turn.ok_or_else(|| element.fault("the rotation has no axis; mend it"))
}
