//! glTF's buffers, and the accessors that read them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use chainvol_core::{Coordinate, Rounding};

use crate::model::{ReadError, Result, Scene};
use crate::source::json::Json;
use crate::source::{Content, Storage, Type, Values, base64, find_keyword, unescaped};

pub(super) struct Buffers<'a> {
    content: &'a Content<'a>,
    root: &'a Json<'a>,
    /// The binary chunk of a GLB file.
    chunk: Option<&'a [u8]>,
    loaded: HashMap<u64, Cow<'a, [u8]>>,
    /// The bytes of the file, and of those beside it that have been read.
    input: u64,
}

fn component(holder: &Json<'_>) -> Result<Type> {
    let code = holder.member("componentType")?;
    Ok(match code.whole()? {
        5120 => Type::Signed(1),
        5121 => Type::Unsigned(1),
        5122 => Type::Signed(2),
        5123 => Type::Unsigned(2),
        5125 => Type::Unsigned(4),
        5126 => Type::Float(4),
        _ => return Err(code.fault("the `componentType` is not one of glTF's; export it again")),
    })
}

impl<'a> Buffers<'a> {
    pub(super) fn new(
        content: &'a Content<'a>,
        root: &'a Json<'a>,
        chunk: Option<&'a [u8]>,
    ) -> Self {
        Self {
            content,
            root,
            chunk,
            loaded: HashMap::new(),
            input: content.length,
        }
    }

    fn buffer(&mut self, index: &Json<'_>) -> Result<&[u8]> {
        let slot = match self.loaded.entry(index.whole()?) {
            Entry::Occupied(found) => return Ok(found.into_mut()),
            Entry::Vacant(slot) => slot,
        };
        let buffer = self.root.item("buffers", index)?;
        let bytes = match (buffer.get("uri").map(Json::text).transpose()?, self.chunk) {
            (None, Some(chunk)) => Cow::Borrowed(chunk),
            (None, None) => return Err(buffer.fault("the buffer has no `uri`; export it again")),
            (Some(uri), _) if uri.starts_with(b"data:") => {
                base64(&uri[find_keyword(&uri, ",").map_or(0, |at| at + 1)..])?.into()
            }
            (Some(uri), _) => {
                let length = buffer.member("byteLength")?.whole()?;
                // Many buffers could name one file, so together they have a limit.
                let most = self.content.expansion_limit(u64::MAX).max(1 << 30);
                let bytes = self.content.beside(&unescaped(&uri), length.min(most))?;
                self.input += bytes.len() as u64;
                if self.input > most {
                    return Err(ReadError::too_expanded("the file, with its buffers,", most));
                }
                bytes.into()
            }
        };
        Ok(slot.insert(bytes))
    }

    /// Reads `count` items of `width` numbers, from the view that `holder` names.
    fn read<V>(
        &mut self,
        holder: &Json<'_>,
        (count, width, kind): (u64, usize, Type),
        read: impl Fn(&mut Values<'_>) -> Result<V>,
    ) -> Result<Vec<V>> {
        let view = self
            .root
            .item("bufferViews", holder.member("bufferView")?)?;
        let mut all = Values::new(
            self.buffer(view.member("buffer")?)?,
            1,
            Storage::LittleEndian,
        );
        let short = |_| holder.fault("the data runs past the end of its buffer; copy it again");
        all.bytes(view.count("byteOffset", 0)?).map_err(short)?;
        let bytes = all
            .bytes(view.member("byteLength")?.whole()?)
            .map_err(short)?;
        let mut rest = Values::new(bytes, 1, Storage::LittleEndian);
        let mut step = holder.count("byteOffset", 0)?;
        let stride = view
            .count("byteStride", 0)?
            .max((width * kind.size()) as u64);
        let mut numbers = Vec::new();
        for _ in 0..count {
            rest.bytes(std::mem::replace(&mut step, stride))
                .map_err(short)?;
            let mut item = rest;
            { rest }.skip(kind, width as u64).map_err(short)?;
            for _ in 0..width {
                numbers.push(read(&mut item)?);
            }
        }
        Ok(numbers)
    }

    /// Reads an accessor, and replaces the items that its sparse part lists.
    fn access<T: Coordinate, V: Clone>(
        &mut self,
        accessor: &Json<'_>,
        (width, zero): (usize, V),
        scene: &mut Scene<T>,
        read: impl Fn(&mut Values<'_>, Type) -> Result<V>,
    ) -> Result<Vec<V>> {
        let (count, kind) = (accessor.member("count")?.whole()?, component(accessor)?);
        let read = |values: &mut Values<'_>| read(values, kind);
        let name = if width == 3 { "VEC3" } else { "SCALAR" };
        if !accessor
            .member("type")?
            .text()?
            .eq_ignore_ascii_case(name.as_bytes())
        {
            return Err(accessor.fault(format!("the accessor must be {name}; export it again")));
        }
        let size = count.saturating_mul((width * kind.size()) as u64);
        let mut numbers =
            if accessor.get("sparse").is_some() && accessor.get("bufferView").is_none() {
                scene.spend(size)?;
                vec![zero; count as usize * width]
            } else {
                let numbers = self.read(accessor, (count, width, kind), read)?;
                scene.limit = self.content.expansion_limit(self.input);
                scene.spend(size)?;
                numbers
            };
        if let Some(sparse) = accessor.get("sparse") {
            let (changed, places) = (sparse.member("count")?.whole()?, sparse.member("indices")?);
            scene.spend(changed)?;
            let index = component(places)?;
            let places = self.read(places, (changed, 1, index), |it| it.index(index, count))?;
            let items = self.read(sparse.member("values")?, (changed, width, kind), read)?;
            for (&place, item) in places.iter().zip(items.chunks(width)) {
                numbers[place as usize * width..][..width].clone_from_slice(item);
            }
        }
        Ok(numbers)
    }

    pub(super) fn positions<T: Coordinate>(
        &mut self,
        accessor: &Json<'_>,
        scene: &mut Scene<T>,
    ) -> Result<Vec<T>> {
        let is_normalized = accessor.get("normalized").is_some_and(Json::is_true);
        if is_normalized && !T::EXACT {
            scene.mesh.rounding = scene.mesh.rounding.max(Rounding::Nearest);
        }
        self.access(accessor, (3, T::from_f64(0.0)), scene, |values, kind| {
            let most = match kind {
                Type::Signed(size) if is_normalized => (1_u64 << (8 * size - 1)) - 1,
                Type::Unsigned(size) if is_normalized => (1 << (8 * size)) - 1,
                _ => return values.coordinate(kind),
            } as f64;
            Ok(T::from_f64(values.float(kind)?.max(-most)).over(&T::from_f64(most)))
        })
    }

    pub(super) fn indices<T: Coordinate>(
        &mut self,
        accessor: &Json<'_>,
        vertices: u64,
        scene: &mut Scene<T>,
    ) -> Result<Vec<u32>> {
        if vertices == 0 {
            return Err(
                accessor.fault("the primitive has indices but no vertices; export it again")
            );
        }
        self.access(accessor, (1, 0), scene, |values, kind| {
            values.index(kind, vertices)
        })
    }
}
