//! 3MF: the core specification, and the several model parts of its production extension.

use std::collections::HashMap;
use std::rc::Rc;

use chainvol_core::{Coordinate, Rounding};

use super::{Clue, FileFormat, Head};
use crate::model::{Mesh, Part, ReadError, Result, Scene, Transform, Unit, checked_index, quoted};
use crate::source::xml::{self, Element};
use crate::source::{Archive, Content, find_keyword};

pub(super) struct ThreeMf;

/// Parts of the namespaces of those extensions that leave the shape to the meshes.
const HARMLESS: [&str; 3] = ["/production/", "/material/", "/trianglesets/"];

/// Where slicers keep their settings, and how they mark a mesh that is not printed.
const SLICER_SETTINGS: [&str; 2] = [
    "Metadata/Slic3r_PE_model.config",
    "Metadata/model_settings.config",
];
const NOT_PRINTED: [&str; 8] = [
    "NegativeVolume",
    "ParameterModifier",
    "SupportBlocker",
    "SupportEnforcer",
    "negative_part",
    "modifier_part",
    "support_blocker",
    "support_enforcer",
];

impl FileFormat for ThreeMf {
    const TITLE: &str = "3MF";
    const NAMES: &[&str] = &["3mf"];

    fn shows(clue: Clue, head: &Head<'_>) -> bool {
        // The names of an archive's members are listed at its end.
        let has_model = || {
            let all = head.content.whole().unwrap_or_default();
            find_keyword(&all[all.len().saturating_sub(1 << 16)..], ".model").is_some()
        };
        clue == Clue::Magic && head.starts_with(b"PK\x03\x04") && has_model()
    }

    fn read<T: Coordinate>(content: &Content<'_>) -> Result<Mesh<T>> {
        let (bytes, limit) = (content.whole()?, content.expansion_limit(content.length));
        let mut reader = Reader {
            content,
            archive: Archive::new(&bytes, limit)?,
            models: HashMap::new(),
            scene: Scene::new(limit, &content.options.progress),
        };
        let root = reader.root()?;
        for item in &reader.model(root)?.build {
            reader.place(root, item, &Transform::identity(), 0)?;
        }
        for member in SLICER_SETTINGS.map(|name| reader.archive.find(name)) {
            let settings = member.map(|it| reader.archive.read(it)).transpose()?;
            let has = |mark| {
                settings
                    .iter()
                    .any(|text| find_keyword(text, mark).is_some())
            };
            if NOT_PRINTED.into_iter().any(has) {
                reader.scene.mesh.note(
                    "a slicer marks some meshes as negative parts or modifiers, but they were \
                     measured as solid; export the plate as STL to leave them out",
                );
            }
        }
        Ok(reader.scene.mesh)
    }
}

/// A build item or a component.
struct Reference<T> {
    /// The model part that holds the object, if it is another.
    path: Option<String>,
    object: u64,
    transform: Transform<T>,
}

struct Object<T> {
    mesh: Option<Part<T>>,
    components: Vec<Reference<T>>,
    /// What is left out of it, or in doubt.
    remark: Option<&'static str>,
}

struct Model<T> {
    objects: HashMap<u64, Object<T>>,
    build: Vec<Reference<T>>,
}

struct Reader<'a, T> {
    content: &'a Content<'a>,
    archive: Archive<'a>,
    models: HashMap<usize, Rc<Model<T>>>,
    scene: Scene<T>,
}

impl<T: Coordinate> Reader<'_, T> {
    fn member(&self, name: &str) -> Result<usize> {
        self.archive.find(name).ok_or_else(|| {
            let name = quoted(name.as_bytes());
            ReadError::malformed(format!("the archive has no part {name}; export it again"))
        })
    }

    fn text(&mut self, member: usize) -> Result<String> {
        self.content.inner(self.archive.read(member)?)?.string()
    }

    /// Finds the model part that holds the build.
    fn root(&mut self) -> Result<usize> {
        let Some(member) = self.archive.find("_rels/.rels") else {
            return self.member("3D/3dmodel.model");
        };
        let text = self.text(member)?;
        let list = xml::parse(&text).map_err(|error| error.within("`_rels/.rels`"))?;
        let is_model =
            |it: &&Element<'_>| it.get("Type").is_some_and(|it| it.ends_with("/3dmodel"));
        let target = list
            .children
            .iter()
            .find(is_model)
            .and_then(|it| it.get("Target"));
        self.member(target.unwrap_or("3D/3dmodel.model"))
    }

    fn model(&mut self, member: usize) -> Result<Rc<Model<T>>> {
        if let Some(model) = self.models.get(&member) {
            return Ok(model.clone());
        }
        let text = self.text(member)?;
        let model = xml::parse(&text).and_then(|root| read_model(&root, &mut self.scene.mesh));
        let model = Rc::new(model.map_err(|error| error.within(&self.archive.name(member)))?);
        self.models.insert(member, model.clone());
        Ok(model)
    }

    fn place(
        &mut self,
        member: usize,
        reference: &Reference<T>,
        outer: &Transform<T>,
        depth: usize,
    ) -> Result<()> {
        self.scene.enter(depth)?;
        let member = reference
            .path
            .as_ref()
            .map_or(Ok(member), |path| self.member(path))?;
        let (model, transform) = (self.model(member)?, outer.after(&reference.transform));
        let object = model.objects.get(&reference.object).ok_or_else(|| {
            let (id, name) = (reference.object, self.archive.name(member));
            ReadError::malformed(format!("{name} has no object {id}; export it again"))
        })?;
        if let Some(remark) = object.remark {
            self.scene.mesh.note(remark);
        }
        if let Some(part) = &object.mesh {
            self.scene.place(part, &transform)?;
        }
        let mut components = object.components.iter();
        components.try_for_each(|component| self.place(member, component, &transform, depth + 1))
    }
}

fn read_model<T: Coordinate>(root: &Element<'_>, mesh: &mut Mesh<T>) -> Result<Model<T>> {
    for prefix in root
        .get("requiredextensions")
        .unwrap_or("")
        .split_whitespace()
    {
        let declared = root
            .attributes()
            .find(|it| it.0.strip_prefix("xmlns:") == Some(prefix));
        let namespace = declared.map_or(prefix, |it| it.1);
        if !HARMLESS.iter().any(|part| namespace.contains(part)) {
            let name = namespace
                .split_once("3dmanufacturing/")
                .map_or(namespace, |it| it.1);
            let message = format!(
                "the model needs the 3MF extension {}, which is not supported; export plain meshes",
                quoted(name.as_bytes())
            );
            return Err(ReadError::unsupported(message).at(root.place()));
        }
    }
    match (&mesh.unit, root.get("unit").map(Unit::named)) {
        (_, Some(None)) => return Err(root.fault("the `unit` is not one of 3MF's; mend it")),
        (None, unit) => mesh.unit = unit.unwrap_or_else(|| Unit::named("millimeter")),
        (first, Some(unit)) if *first != unit => {
            return Err(root.fault("the model parts differ in their `unit`; export them alike"));
        }
        _ => {}
    }
    let mut objects = HashMap::new();
    for object in root.all("resources").flat_map(|it| it.all("object")) {
        let (id, read) = (
            object.count("id", None)?,
            read_object(object, &mut mesh.rounding)?,
        );
        if objects.insert(id, read).is_some() {
            return Err(object.fault(format!("two objects have the id {id}; export it again")));
        }
    }
    let items = root.all("build").flat_map(|it| it.all("item"));
    let build = items.map(|item| reference(item, &mut mesh.rounding));
    Ok(Model {
        objects,
        build: build.collect::<Result<_>>()?,
    })
}

fn read_object<T: Coordinate>(object: &Element<'_>, rounding: &mut Rounding) -> Result<Object<T>> {
    let components = object.all("components").flat_map(|it| it.all("component"));
    let components = components
        .map(|it| reference(it, rounding))
        .collect::<Result<Vec<_>>>()?;
    let (mesh, remark) = match object.find("mesh") {
        None if components.is_empty() => (None, Some("an object that is no mesh was left out")),
        None => (None, None),
        Some(_) if object.get("type").is_some_and(|it| it.ends_with("support")) => {
            (None, Some("objects marked as supports were left out"))
        }
        Some(mesh) if is_stand_in(object) => (
            Some(read_mesh(mesh, rounding)?),
            Some("a mesh that is marked as a rough stand-in for its object was measured"),
        ),
        Some(mesh) => (
            Some(read_mesh(mesh, rounding)?),
            mesh.find("beamlattice")
                .map(|_| "a lattice of beams was left out"),
        ),
    };
    Ok(Object {
        mesh,
        components,
        remark,
    })
}

/// The true shape is then in slices, or in an encrypted part.
fn is_stand_in(object: &Element<'_>) -> bool {
    let marks = ["meshresolution", "modelresolution"].map(|name| object.get_prefixed(name));
    marks.into_iter().flatten().any(|mark| mark != "fullres")
}

fn read_mesh<T: Coordinate>(mesh: &Element<'_>, rounding: &mut Rounding) -> Result<Part<T>> {
    let mut part = Part::new(Vec::new());
    for vertex in mesh.child("vertices")?.all("vertex") {
        for axis in ["x", "y", "z"] {
            vertex.numbers_of((axis, 1), &mut part.coordinates, rounding)?;
        }
    }
    let count = part.vertex_count();
    for triangle in mesh.all("triangles").flat_map(|it| it.all("triangle")) {
        let corner = |name| checked_index(triangle.count(name, None)?, count, triangle.place());
        part.push(&[corner("v1")?, corner("v2")?, corner("v3")?]);
    }
    Ok(part)
}

fn reference<T: Coordinate>(
    element: &Element<'_>,
    rounding: &mut Rounding,
) -> Result<Reference<T>> {
    let mut transform = Transform::identity();
    if element.get("transform").is_some() {
        // Points are rows in 3MF, so its matrices are the transposes of ours.
        let mut entries = Vec::<T>::new();
        element.numbers_of(("transform", 12), &mut entries, rounding)?;
        transform = Transform::new(|row, column| entries[3 * column + row].clone());
    }
    Ok(Reference {
        path: element
            .get_prefixed("path")
            .map(|path| path.replace("&amp;", "&")),
        object: element.count("objectid", None)?,
        transform,
    })
}
