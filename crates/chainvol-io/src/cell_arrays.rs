//! Writing arrays that have an entry for each cell of a grid: as NumPy's `.npy`, CSV or legacy VTK.

use std::io::{self, Write};
use std::path::Path;

use chainvol_core::Coordinate;

/// The header of a `.npy` file fills a multiple of this many bytes.
const NPY_ALIGNMENT: usize = 64;

/// How to write the arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellFormat {
    /// The first array alone, in the grid's shape.
    Npy,
    /// A row for each cell: its indices, then its entries.
    Csv,
    /// The cells in space, in 2D or 3D, with their entries.
    Vtk,
}

impl CellFormat {
    /// Tells the format from a name's extension, before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.to_string_lossy().to_ascii_lowercase();
        match name
            .strip_suffix(".gz")
            .unwrap_or(&name)
            .rsplit_once('.')?
            .1
        {
            "npy" => Some(Self::Npy),
            "csv" => Some(Self::Csv),
            "vtk" => Some(Self::Vtk),
            _ => None,
        }
    }
}

/// One array, with the grid's last axis running fastest.
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    /// Its name: one word.
    pub name: &'a str,
    /// The names of a vector's entries, or none for a scalar.
    pub axes: &'a [String],
    /// Its entries.
    pub values: Values<'a>,
}

/// The entries of a [`Field`].
#[derive(Clone, Copy, Debug)]
pub struct Values<'a> {
    /// Each as a float.
    pub floats: &'a [f64],
    /// Each as a fraction, which CSV takes in its place.
    pub texts: Option<&'a [String]>,
}

type Place<'a> = Option<&'a dyn Fn([f64; 3]) -> [f64; 3]>;

/// Writes fields over the grid of these edges. `place` takes a point of a curved grid into space.
///
/// # Errors
/// Those of the stream.
pub fn write_cells(
    out: &mut dyn Write,
    format: CellFormat,
    edges: &[Vec<f64>],
    place: Place<'_>,
    fields: &[Field<'_>],
) -> io::Result<()> {
    let shape: Vec<usize> = edges.iter().map(|edges| edges.len() - 1).collect();
    match format {
        CellFormat::Npy => npy(out, &shape, fields[0].values.floats),
        CellFormat::Csv => csv(out, &shape, fields),
        CellFormat::Vtk => vtk(out, edges, place, fields),
    }
}

fn npy(out: &mut dyn Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let counts: Vec<_> = shape.iter().map(usize::to_string).collect();
    let header = format!(
        "{{'descr': '<f8', 'fortran_order': False, 'shape': ({}), }}",
        counts.join(", ")
    );
    let before = MAGIC.len() + size_of::<u16>();
    let length = (before + header.len() + 1).next_multiple_of(NPY_ALIGNMENT) - before;
    out.write_all(MAGIC)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:<0$}", length - 1)?;
    values
        .iter()
        .try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

fn csv(out: &mut dyn Write, shape: &[usize], fields: &[Field<'_>]) -> io::Result<()> {
    let mut names: Vec<String> = "ijklmn"
        .chars()
        .take(shape.len())
        .map(String::from)
        .collect();
    for Field { name, axes, .. } in fields {
        names.extend(axes.is_empty().then(|| (*name).to_owned()));
        names.extend(axes.iter().map(|axis| format!("{name}_{axis}")));
    }
    writeln!(out, "{}", names.join(","))?;
    let (cells, mut row) = (shape.iter().product::<usize>(), String::new());
    for cell in 0..cells {
        let mut stride = cells;
        for count in shape {
            stride /= count;
            write!(out, "{},", cell / stride % count)?;
        }
        row.clear();
        for Field { axes, values, .. } in fields {
            let width = axes.len().max(1);
            for at in cell * width..(cell + 1) * width {
                match values.texts {
                    Some(texts) => row.push_str(&texts[at]),
                    None => values.floats[at].write_text(&mut row),
                }
                row.push(',');
            }
        }
        writeln!(out, "{}", row.trim_end_matches(','))?;
    }
    Ok(())
}

/// Lists the indices of a block with the first running fastest, as VTK does.
fn block([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

fn big_endian(out: &mut dyn Write, mut values: impl Iterator<Item = f64>) -> io::Result<()> {
    values.try_for_each(|value| out.write_all(&value.to_be_bytes()))?;
    writeln!(out)
}

fn vtk(
    out: &mut dyn Write,
    edges: &[Vec<f64>],
    place: Place<'_>,
    fields: &[Field<'_>],
) -> io::Result<()> {
    let edges = [0, 1, 2].map(|axis| edges.get(axis).map_or(&[0.0][..], Vec::as_slice));
    let points @ [nx, ny, nz] = edges.map(<[f64]>::len);
    let kind = if place.is_some() {
        "STRUCTURED_GRID"
    } else {
        "RECTILINEAR_GRID"
    };
    writeln!(
        out,
        "# vtk DataFile Version 3.0\nchainvol grid\nBINARY\nDATASET {kind}"
    )?;
    writeln!(out, "DIMENSIONS {nx} {ny} {nz}")?;
    if let Some(place) = place {
        writeln!(out, "POINTS {} double", nx * ny * nz)?;
        let placed =
            block(points).flat_map(|at| place([0, 1, 2].map(|axis| edges[axis][at[axis]])));
        big_endian(out, placed)?;
    } else {
        for (name, edges) in "XYZ".chars().zip(edges) {
            writeln!(out, "{name}_COORDINATES {} double", edges.len())?;
            big_endian(out, edges.iter().copied())?;
        }
    }
    let cells @ [nx, ny, nz] = points.map(|count| (count - 1).max(1));
    // Readers take every array of a FIELD, but of several SCALARS only the first.
    writeln!(
        out,
        "CELL_DATA {}\nFIELD cells {}",
        nx * ny * nz,
        fields.len()
    )?;
    for Field { name, axes, values } in fields {
        let width = axes.len().max(1);
        writeln!(out, "{name} {width} {} double", nx * ny * nz)?;
        let entries =
            |[i, j, k]: [usize; 3]| &values.floats[((i * ny + j) * nz + k) * width..][..width];
        big_endian(out, block(cells).flat_map(entries).copied())?;
    }
    Ok(())
}
