//! glTF 2.0, as JSON or as GLB: the meshes of the default scene, placed by its nodes.

mod data;

use std::collections::{HashMap, HashSet};

use chainvol_core::{Coordinate, Rounding};

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, Part, ReadError, Result, Scene, Transform, Unit, fan, quoted, strip};
use crate::source::json::Json;
use crate::source::{Content, Scanner, Storage, Type, Values};
use data::Buffers;

pub(super) struct Gltf;

/// Parts of the names of those extensions that leave the shape to the accessors.
const HARMLESS: [&str; 5] = [
    "material",
    "texture",
    "lights",
    "technique",
    "mesh_quantization",
];

impl FileFormat for Gltf {
    const TITLE: &str = "glTF";
    const NAMES: &[&str] = &["gltf", "glb"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        let has_members =
            || ["\"asset\"", "\"accessors\"", "\"bufferViews\""].map(|it| head.has(it));
        clue == Clue::Magic
            && (head.starts_with(b"glTF")
                || head.starts_with(b"{")
                    && has_members().contains(&true)
                    && !head.has("\"coordinates\"")
                    && !head.has("\"Feature"))
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let is_binary = content.head.starts_with(b"glTF");
        let bytes = content.text_unless(is_binary)?;
        let (text, chunk) = if is_binary {
            chunks(&bytes)?
        } else {
            (&bytes[..], None)
        };
        let root = Json::parse(&mut Scanner::new(text), 0)?;
        let version = root.member("asset")?.member("version")?;
        if !version.text()?.starts_with(b"2") {
            return Err(version.unsupported("only glTF 2 is supported; export it as that"));
        }
        for extension in root.items("extensionsRequired") {
            let name = extension.text()?;
            if !HARMLESS
                .iter()
                .any(|part| String::from_utf8_lossy(&name).contains(part))
            {
                return Err(needs(extension, &name));
            }
        }
        let limit = content.expansion_limit(content.length);
        let mut reader = Reader {
            root: &root,
            buffers: Buffers::new(content, &root, chunk),
            meshes: HashMap::new(),
            scene: Scene::new(limit, &content.options.progress),
        };
        reader.scene.mesh.unit = Unit::named("meter");
        reader.place_all()?;
        Ok(reader.scene.mesh)
    }
}

fn needs(at: &Json<'_>, extension: &[u8]) -> ReadError {
    at.unsupported(format!(
        "the geometry needs the extension {}, which is not supported; export it without \
         compression or extensions",
        quoted(extension)
    ))
}

/// Returns the JSON of a GLB file, and its binary chunk.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let (mut values, word) = (
        Values::new(bytes, 1, Storage::LittleEndian),
        Type::Unsigned(4),
    );
    values.bytes(4)?;
    if values.whole(word)? != 2 {
        return Err(ReadError::unsupported(
            "only glTF 2 is supported; export it as that",
        ));
    }
    values.whole(word)?;
    let mut chunk = || {
        let (length, kind) = (values.whole(word)?, values.bytes(4)?);
        Ok::<_, ReadError>((kind, values.bytes(length)?, values.is_at_end()))
    };
    let (_, text, is_last) = chunk()?;
    let second = (!is_last).then(chunk).transpose()?;
    Ok((text, second.filter(|it| it.0 == b"BIN\0").map(|it| it.1)))
}

struct Reader<'a, T> {
    root: &'a Json<'a>,
    buffers: Buffers<'a>,
    /// The primitives of each mesh that has been read.
    meshes: HashMap<*const Json<'a>, Vec<Part<T>>>,
    scene: Scene<T>,
}

impl<'a, T: Coordinate> Reader<'a, T> {
    fn place_all(&mut self) -> Result<()> {
        let (root, identity) = (self.root, Transform::identity());
        if root.items("scenes").count() > 1 {
            self.scene
                .mesh
                .note("the file has several scenes, and only its default one was read");
        }
        if root.items("animations").next().is_some() {
            self.scene.mesh.note("animations were not applied");
        }
        let chosen = root.get("scene").map(|index| root.item("scenes", index));
        if let Some(scene) = chosen.transpose()?.or_else(|| root.items("scenes").next()) {
            let mut nodes = scene.items("nodes");
            return nodes.try_for_each(|index| self.node(root.item("nodes", index)?, &identity, 0));
        }
        if root.items("nodes").next().is_none() {
            return root
                .items("meshes")
                .try_for_each(|mesh| self.mesh(mesh, &identity));
        }
        let children = root.items("nodes").flat_map(|node| node.items("children"));
        let children = children.map(Json::whole).collect::<Result<HashSet<_>>>()?;
        let mut tops = (0..)
            .zip(root.items("nodes"))
            .filter(|it| !children.contains(&it.0));
        tops.try_for_each(|(_, node)| self.node(node, &identity, 0))
    }

    fn node(&mut self, node: &'a Json<'a>, outer: &Transform<T>, depth: usize) -> Result<()> {
        self.scene.enter(depth)?;
        let transform = outer.after(&transform(node, &mut self.scene.mesh.rounding)?);
        let visibility = node
            .get("extensions")
            .and_then(|it| it.get("KHR_node_visibility"));
        if visibility
            .and_then(|it| it.get("visible"))
            .is_some_and(|it| !it.is_true())
        {
            self.scene.mesh.note("hidden nodes were measured too");
        }
        if let Some(index) = node.get("mesh") {
            let mesh = self.root.item("meshes", index)?;
            let weights = if node.get("weights").is_some() {
                node
            } else {
                mesh
            };
            let weights = weights
                .items("weights")
                .map(|it| it.number::<f64>(&mut Rounding::Exact));
            if node.get("skin").is_some() || weights.into_iter().any(|it| it.ok() != Some(0.0)) {
                return Err(node.unsupported(
                    "the mesh is skinned or morphed, which is not supported; apply its pose, and \
                     export it again",
                ));
            }
            let many = "EXT_mesh_gpu_instancing";
            if let Some(extension) = node.get("extensions").and_then(|it| it.get(many)) {
                return Err(needs(extension, many.as_bytes()));
            }
            self.mesh(mesh, &transform)?;
        }
        node.items("children")
            .try_for_each(|index| self.node(self.root.item("nodes", index)?, &transform, depth + 1))
    }

    fn mesh(&mut self, mesh: &'a Json<'a>, transform: &Transform<T>) -> Result<()> {
        let key = std::ptr::from_ref(mesh);
        if !self.meshes.contains_key(&key) {
            let parts = mesh
                .items("primitives")
                .filter_map(|it| self.primitive(it).transpose());
            let parts = parts.collect::<Result<_>>()?;
            self.meshes.insert(key, parts);
        }
        self.meshes[&key]
            .iter()
            .try_for_each(|part| self.scene.place(part, transform))
    }

    /// Reads triangles. Points and lines bound nothing.
    fn primitive(&mut self, primitive: &Json<'_>) -> Result<Option<Part<T>>> {
        let mode = primitive.count("mode", 4)?;
        let (Some(positions), 4..) = (primitive.member("attributes")?.get("POSITION"), mode) else {
            return Ok(None);
        };
        let positions = self.root.item("accessors", positions)?;
        let draco = "KHR_draco_mesh_compression";
        if let Some(extension) = primitive.get("extensions").and_then(|it| it.get(draco))
            && positions.get("bufferView").is_none()
        {
            return Err(needs(extension, draco.as_bytes()));
        }
        let mut part = Part::new(self.buffers.positions(positions, &mut self.scene)?);
        let corners = match primitive.get("indices") {
            Some(index) => {
                let accessor = self.root.item("accessors", index)?;
                self.buffers
                    .indices(accessor, part.vertex_count(), &mut self.scene)?
            }
            None => (0..part.vertex_count() as u32).collect(),
        };
        match (mode, corners.as_chunks::<3>()) {
            (4, (triangles, [])) => triangles.iter().for_each(|triangle| part.push(triangle)),
            (5, _) => strip(&corners).for_each(|triangle| part.push(&triangle)),
            (6, _) => fan(&corners).for_each(|triangle| part.push(&triangle)),
            _ => {
                return Err(
                    primitive.fault("the primitive is not whole triangles; export it again")
                );
            }
        }
        Ok(Some(part))
    }
}

fn transform<T: Coordinate>(node: &Json<'_>, rounding: &mut Rounding) -> Result<Transform<T>> {
    let mut numbers = |key: &str, count: usize| {
        let numbers = node.items(key).map(|it| it.number(rounding));
        match numbers.collect::<Result<Vec<T>>>()? {
            numbers if numbers.len() == count => Ok(Some(numbers)),
            _ if node.get(key).is_none() => Ok(None),
            _ => Err(node.fault(format!("`{key}` must hold {count} numbers; mend it"))),
        }
    };
    if let Some(entries) = numbers("matrix", 16)? {
        return Transform::of_square(|row, column| entries[4 * column + row].clone())
            .ok_or_else(|| node.fault("the `matrix` is not affine; it lists columns, not rows"));
    }
    let shift = numbers("translation", 3)?.map(|by| Transform::shift(&by));
    let zero = || node.fault("the `rotation` is zero; mend it");
    let turn = numbers("rotation", 4)?.map(|q| Transform::turn(&q).ok_or_else(zero));
    let stretch = numbers("scale", 3)?.map(|by| Transform::stretch(&by));
    let steps = [shift, turn.transpose()?, stretch];
    Ok(steps
        .iter()
        .flatten()
        .fold(Transform::identity(), |all, step| all.after(step)))
}
