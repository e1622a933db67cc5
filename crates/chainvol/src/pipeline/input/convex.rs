//! The inputs that need exact arithmetic: convex bodies without faces, and numbers with a root.

use chainvol_core::flags::BOX;
use chainvol_core::{Chain, Faces, MAX_DIMENSION, Rounding};
use chainvol_expr::{Condition, Variables};
use chainvol_io::ReadErrorKind;
use chainvol_io::internal::{ConvexKind, Sought, read_convex};
use chainvol_polytope::{Exact, Rows, Surd};

use super::{Input, Kind};
use crate::pipeline::contents::Loaded;
use crate::pipeline::convex::{Convex, Points};
use crate::pipeline::scalar::Scalar;
use crate::{Error, ErrorCode, Options, Rational};

impl Input<'_> {
    /// Stands for the convex body where some linear inequalities and equations hold. With equations,
    /// stated or implied, it is measured in its own dimension.
    ///
    /// # Errors
    /// If the condition is not linear.
    ///
    /// # Example
    /// ```
    /// use chainvol::{Input, Options};
    /// let mut options = Options::default();
    /// options.exact = true;
    /// let corner = Input::polytope("x >= 0 && y >= 0 && z >= 0 && x + 2y + 3z <= 1")?;
    /// assert_eq!(chainvol::measure(corner, &options)?.exact.unwrap().volume, "1/36");
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn polytope(condition: &str) -> Result<Self, Error> {
        Convex::of_condition(condition).map(Self::described)
    }

    /// As [`Input::polytope`], within a box such as `0:1,-1/2:1/2`. One side serves for every axis.
    ///
    /// # Errors
    /// If the condition is not linear, or the box is malformed or lacks an axis of the condition's.
    #[doc(hidden)]
    pub fn polytope_within(condition: &str, sides: &str) -> Result<Self, Error> {
        let dimension = Convex::of_condition(condition)?.dimension;
        let ends = sides.split(',').map(|side| side.split_once(':'));
        let ends = ends
            .collect::<Option<Vec<_>>>()
            .filter(|ends| ends.len() == 1 || ends.len() >= dimension);
        let ends = ends.ok_or_else(|| {
            Error::usage(format_args!(
                "{BOX} needs one side LO:HI, or one for each of the {dimension} axes"
            ))
        })?;
        // A condition names its axes by letters or by numbers, and the box must do as it does.
        let is_numbered =
            Condition::parse(&format!("{condition} && x1 <= 0"), Variables::ANY).is_ok();
        let name = |k: usize| match "xyzw".get(k - 1..k) {
            Some(letter) if !is_numbered => letter.to_owned(),
            _ => format!("x{k}"),
        };
        let axes = (1..=dimension.max(ends.len())).zip(ends.iter().cycle());
        let walls: String = axes
            .map(|(k, (low, high))| format!(" && ({low}) <= {} <= ({high})", name(k)))
            .collect();
        Self::polytope(&format!("{condition}{walls}"))
    }

    /// As [`Input::polytope`], from floats or fractions. Each row holds the entries of `a` and then
    /// `b`, for `a.x <= b` in `inequalities` and `a.x = b` in `equations`.
    ///
    /// # Errors
    /// If the dimension is out of range, a row is cut short, or a number is not finite.
    ///
    /// # Example
    /// ```
    /// // The segment x + y = 1 with x >= 0 and y >= 0.
    /// let body = chainvol::Input::inequalities(2, &[-1.0, 0.0, 0.0, 0.0, -1.0, 0.0], &[1.0; 3])?;
    /// let report = chainvol::measure(body, &Default::default())?;
    /// assert_eq!((report.volume, report.manifold_dimension), (2_f64.sqrt(), Some(1)));
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn inequalities<T: Exact>(
        dimension: usize,
        inequalities: &[T],
        equations: &[T],
    ) -> Result<Self, Error> {
        let is_sound =
            |all: &[T]| all.len().is_multiple_of(dimension + 1) && all.iter().all(T::is_finite);
        if !((1..=MAX_DIMENSION).contains(&dimension)
            && is_sound(inequalities)
            && is_sound(equations))
        {
            let message = format!(
                "give rows of finite numbers, one more than the dimension, which is 1 to {MAX_DIMENSION}"
            );
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        let row = |row: &[T]| {
            let rates = row[..dimension]
                .iter()
                .map(|a| T::from_f64(0.0).minus(a).to_surd());
            std::iter::once(row[dimension].to_surd())
                .chain(rates)
                .collect()
        };
        let mut rows = Rows::new(dimension);
        rows.inequalities = inequalities.chunks(dimension + 1).map(row).collect();
        rows.equations = equations.chunks(dimension + 1).map(row).collect();
        Ok(Self::described(Convex::of_rows(rows)))
    }

    fn described(convex: Convex) -> Self {
        let convex = Ok(Some(convex)).into();
        Self {
            convex,
            ..Self::new(Kind::Described)
        }
    }

    /// Returns what the input says of a convex body, if that is all it has, or all that counts.
    pub(crate) fn convex(&self, options: &Options) -> Result<Option<&Convex>, Error> {
        let convex = self
            .convex
            .get_or_init(|| self.find_convex(options))
            .as_ref();
        convex.map(Option::as_ref).map_err(Error::clone)
    }

    fn find_convex(&self, options: &Options) -> Result<Option<Convex>, Error> {
        let is_hull = self.is_hull || options.hull;
        let Some(source) = self.source()? else {
            return is_hull.then(|| self.vertices(options)).transpose();
        };
        let how = self.read_options(options, true);
        // A scan may have millions of points, and binary files hold floats.
        match is_hull.then(|| read_convex::<f64>(source, &how, true)) {
            Some(Ok(Sought::Convex(read)))
                if read.rounding == Rounding::Exact && read.kind == ConvexKind::Points =>
            {
                let mut convex = Convex::of_points(read.dimension, Points::Floats(read.entries));
                (convex.notes, convex.unit) = (read.notes, read.unit);
                return Ok(Some(convex));
            }
            Some(Err(error))
                if !matches!(error.kind(), ReadErrorKind::Root | ReadErrorKind::Overflow) =>
            {
                return Err(error.into());
            }
            _ => {}
        }
        match read_convex::<Surd>(source, &how, is_hull)? {
            Sought::Convex(read) => Convex::of_file(read).map(Some),
            Sought::Other(told) => {
                if let Some(format) = told {
                    self.format.get_or_init(|| format);
                }
                Ok(None)
            }
        }
    }

    /// Returns the vertices of an input that is no file.
    fn vertices(&self, options: &Options) -> Result<Convex, Error> {
        let floats = |n, all: &[f64]| Convex::of_points(n, Points::Floats(all.to_vec()));
        let exact = |n, all: &[Rational]| {
            Convex::of_points(n, Points::Exact(all.iter().map(Exact::to_surd).collect()))
        };
        Ok(match &self.kind {
            Kind::Floats(chain, _) => floats(chain.dimension(), chain.coordinates()),
            Kind::Exact(chain, _) => exact(chain.dimension(), chain.coordinates()),
            Kind::Simplices(cells) => floats(cells.dimension, &cells.coordinates),
            Kind::ExactSimplices(cells) => exact(cells.dimension, &cells.coordinates),
            _ => {
                let mut plain = options.clone();
                plain.hull = false;
                let whole = self.given(&plain, true)?.into_faces()?.faces;
                exact(whole.chain().dimension(), whole.chain().coordinates())
            }
        })
    }
}

impl Loaded<'static, Surd> {
    pub(super) fn converted<T: Scalar>(self) -> Result<Loaded<'static, T>, Error> {
        let (chain, starts) = self.faces.into_groups();
        let (coordinates, rounding) = T::from_surds(chain.coordinates())?;
        let chain = Chain::new(chain.dimension(), coordinates, chain.indices().to_vec())?;
        Ok(Loaded {
            faces: Faces::from_groups(chain, starts),
            places: self.places,
            rounding,
            oriented: self.oriented,
            is_sound: self.is_sound,
            notes: self.notes,
            origin: self.origin,
        })
    }
}
