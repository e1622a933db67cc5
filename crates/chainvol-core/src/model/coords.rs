//! Coordinate systems, and the units of their angles.

/// What the three coordinates of a vertex mean. This set and [`Angle`] are closed: the formulas
/// have a case for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Coords {
    /// `x`, `y`, `z`.
    #[default]
    Cartesian,
    /// The distance `r` from the axis, the azimuth `theta`, and the height `z`.
    Cylindrical,
    /// The distance `r` from the origin, the azimuth `theta`, and the angle `phi` from the pole.
    Spherical,
}

/// The unit in which angles are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Angle {
    /// Radians.
    #[default]
    Rad,
    /// Degrees.
    Deg,
    /// Multiples of pi: a full turn is 2.
    Pi,
}

impl Coords {
    /// Every system.
    pub const ALL: [Self; 3] = [Self::Cartesian, Self::Cylindrical, Self::Spherical];

    /// Returns the system's name, which `parse` reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cartesian => "cartesian",
            Self::Cylindrical => "cylindrical",
            Self::Spherical => "spherical",
        }
    }

    /// Returns the names of the coordinates, in their order in a vertex.
    pub fn axes(self) -> [&'static str; 3] {
        match self {
            Self::Cartesian => ["x", "y", "z"],
            Self::Cylindrical => ["r", "theta", "z"],
            Self::Spherical => ["r", "theta", "phi"],
        }
    }

    /// Returns which of the coordinates are angles.
    #[inline]
    pub fn angles(self) -> [bool; 3] {
        [false, self != Self::Cartesian, self == Self::Spherical]
    }
}

impl Angle {
    /// Every unit.
    pub const ALL: [Self; 3] = [Self::Rad, Self::Deg, Self::Pi];

    /// Returns the unit's name, which `parse` reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rad => "rad",
            Self::Deg => "deg",
            Self::Pi => "pi",
        }
    }
}

macro_rules! by_name {
    ($type:ty) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                let mut all = Self::ALL.iter().copied();
                all.find(|one| one.name().eq_ignore_ascii_case(text))
                    .ok_or_else(|| {
                        let names: Vec<_> = Self::ALL.iter().map(|one| one.name()).collect();
                        let names = names.join(", ");
                        format!("{text:?} is not one of {names}")
                    })
            }
        }
    };
}
pub(crate) use by_name;

by_name!(Coords);
by_name!(Angle);
