//! The unit of length that a file declares.

/// A name, its plural and its length in metres.
const KNOWN: [(&str, &str, &str); 7] = [
    ("micron", "microns", "0.000001"),
    ("millimeter", "millimetres", "0.001"),
    ("centimeter", "centimetres", "0.01"),
    ("inch", "inches", "0.0254"),
    ("foot", "feet", "0.3048"),
    ("meter", "metres", "1"),
    ("kilometer", "kilometres", "1000"),
];

/// A unit of length.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unit {
    /// What lengths are in, such as `millimetres`.
    pub name: String,
    /// Its length in metres, as a numeral.
    pub metres: String,
}

impl Unit {
    /// Takes a unit by the name that 3MF gives it.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let known = KNOWN.iter().find(|row| row.0.eq_ignore_ascii_case(name))?;
        Self::of_metres(known.2)
    }

    /// Takes a unit by its length, if that is a number above zero.
    pub(crate) fn of_metres(metres: &str) -> Option<Self> {
        let metres = metres.trim().replace(',', ".");
        let length = metres.parse::<f64>().ok();
        let length = length.filter(|x| x.is_normal() && *x > 0.0)?;
        // Exporters write the length in single precision.
        let is_near = |known: f64| (length / known - 1.0).abs() < 1e-6;
        let known = KNOWN.iter().find(|row| row.2.parse().is_ok_and(is_near));
        Some(Self {
            name: known.map_or_else(|| format!("units of {length} m"), |row| row.1.to_owned()),
            metres: known.map_or(metres, |row| row.2.to_owned()),
        })
    }
}
