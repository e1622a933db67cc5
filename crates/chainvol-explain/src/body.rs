//! The lesson of a closed body: its steps, its worked table and its results.

mod apex;
mod factors;
mod panels;
mod walk;

use chainvol_core::{
    Bounded, Cancelled, Chain, ClosedChain, Coordinate, Moments, Principal, Progress, SumOptions,
};
use chainvol_exact::Rational;

use crate::lesson::{Lesson, Table};
use crate::numbers::{self, Notation, counted, rounded};
use crate::sketch::{Frame, Sketch, extent, widen};
use crate::terms::{MAX_EXACT, Terms, factorial, offsets};

/// The table of terms, and its columns for each formula's term and sum.
const CONE_COLUMNS: [(usize, usize); 2] = [(0, 2), (0, 3)];
const PRISM_COLUMNS: [(usize, usize); 2] = [(0, 6), (0, 7)];

/// How to explain a body.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BodyOptions {
    /// The apex of the cones, and the level that the prisms stand on. By default it is the origin
    /// if that is near the body and shows the cancelling, and else a round point beside the body.
    pub apex: Option<Vec<Rational>>,
    /// Set this if the coordinates have been rounded, so that no result is called exact.
    pub rounded: bool,
    /// Can cancel the sums.
    pub progress: Progress,
}

/// A body, and all that is worked out for it.
pub(crate) struct Worked<'a> {
    pub(crate) chain: &'a Chain<'a, Rational>,
    pub(crate) notation: Notation,
    pub(crate) apex: Vec<Rational>,
    pub(crate) sketch: Sketch,
    /// The facets that get a step, in their order.
    pub(crate) facets: Vec<Vec<u32>>,
    frame: Frame<Rational>,
    terms: Vec<Terms>,
    volume: Rational,
    centroid: Option<Vec<Rational>>,
    principal: Option<Principal>,
}

impl Lesson {
    /// Works through the cone and prism formulas, and the walk over the facets.
    ///
    /// # Errors
    /// [`Cancelled`] if `options.progress` is cancelled.
    ///
    /// # Panics
    /// If the body has no facets, or the apex has the wrong number of coordinates.
    pub fn of_body(
        body: &ClosedChain<'_, Rational>,
        options: &BodyOptions,
    ) -> Result<Self, Cancelled> {
        let worked = Worked::of(body, options)?;
        let mut lesson = worked.introduce();
        worked.tabulate(&mut lesson);
        worked.conclude(&mut lesson);
        if body.dimension() <= 3 {
            panels::draw(&worked, &mut lesson);
            apex::let_move(&worked, &mut lesson);
        }
        walk::add(&worked, &mut lesson);
        Ok(lesson)
    }
}

impl<'a> Worked<'a> {
    fn of(body: &'a ClosedChain<'a, Rational>, options: &BodyOptions) -> Result<Self, Cancelled> {
        let (chain, n): (&Chain<'_, Rational>, _) = (body, body.dimension());
        let mut extent = extent(chain);
        let facets = match n {
            2 => chain.facets().take(200).map(<[u32]>::to_vec).collect(),
            3 => chain.facets().take(120).map(<[u32]>::to_vec).collect(),
            _ => walk::order(chain),
        };
        let apex = (options.apex.clone()).unwrap_or_else(|| apex::chosen(chain, &facets, &extent));
        assert_eq!(apex.len(), n, "the apex needs a coordinate for each axis");
        // The prisms reach down to the apex's level, under any corner of the box.
        let mut reached = Vec::new();
        if n <= 3 {
            reached.push(apex.clone());
            let [low, high] = &mut extent;
            for corner in 0..4 {
                let side = |k: usize| [&*low, &*high][corner >> k & 1][k].clone();
                reached.push(vec![side(0), side(1), apex[n - 1].clone()]);
            }
            widen([low, high], &apex);
        }
        let frame = Frame::new(&extent, chain, &reached);
        let is_whole = |value: &Rational| value.denominator() == Rational::from(1);
        let notation = if options.rounded || n > MAX_EXACT {
            Notation::Rounded
        } else if chain.coordinates().iter().chain(&apex).all(is_whole) {
            Notation::Fractions
        } else {
            Notation::Decimals
        };
        let mut worked = Self {
            terms: facets
                .iter()
                .map(|facet| Terms::of(offsets(chain, facet, &apex)))
                .collect(),
            sketch: Sketch::new(chain, &frame),
            chain,
            notation,
            apex,
            facets,
            frame,
            volume: Rational::from(0),
            centroid: None,
            principal: None,
        };
        worked.measure(body, options)?;
        Ok(worked)
    }

    fn measure(
        &mut self,
        body: &ClosedChain<'_, Rational>,
        options: &BodyOptions,
    ) -> Result<(), Cancelled> {
        let (n, mut how) = (body.dimension(), SumOptions::default());
        how.progress = options.progress.clone();
        how.moments = if n <= 3 {
            Moments::Inertia
        } else {
            Moments::Volume
        };
        if n > MAX_EXACT {
            let floats: Vec<f64> = body.coordinates().iter().map(Rational::to_f64).collect();
            if let Ok(floats) = Chain::new(n, floats, body.indices())
                && let volume = floats.assume_closed().measure(&how)?.volume
                && volume.bound < 1e-9 * volume.value.abs()
            {
                self.volume = Rational::from_f64(volume.value);
                return Ok(());
            }
        }
        let measures = chainvol_exact::measure(body, &how)?;
        if let (3, Some(inertia)) = (n, &measures.inertia) {
            // Its own first entry scales it into range, and undoes an inside-out body's sign.
            let scale = Some(&inertia[0]).filter(|entry| !entry.is_zero());
            let scaled = scale.map(|scale| {
                inertia
                    .iter()
                    .map(|entry| (entry / scale).to_f64())
                    .collect()
            });
            self.principal = scaled.and_then(|scaled| Principal::of(&Bounded::new(scaled, 0.0)));
        }
        (self.volume, self.centroid) = (measures.volume, measures.centroid);
        Ok(())
    }

    /// The number of facets that are summed in one last step.
    pub(crate) fn left_out(&self) -> usize {
        self.chain.facet_count() - self.facets.len()
    }

    fn facet_noun(&self) -> &'static str {
        match self.chain.dimension() {
            2 => "edge",
            3 => "triangle",
            _ => "facet",
        }
    }

    fn introduce(&self) -> Lesson {
        let n = self.chain.dimension();
        let (kind, heading, introduction) = match n {
            2 => (
                "polygon",
                "The area of a polygon".to_owned(),
                "Each edge makes a triangle with the apex O, and a trapezoid with a level line. \
                 A piece counts positive if it lies on the inner side of its edge, and negative if \
                 on the outer. Whatever is outside the polygon is counted as often each way, and \
                 cancels.",
            ),
            3 => (
                "polyhedron",
                "The volume of a polyhedron".to_owned(),
                "Each triangle of the surface makes a tetrahedron with the apex O, and a prism \
                 with a level plane. A piece counts positive if it lies on the inner side of its \
                 triangle, and negative if on the outer. Whatever is outside the body cancels.",
            ),
            _ => (
                "walk",
                format!("The volume of a body in {n} dimensions"),
                "Each facet makes a cone with the apex O, whose signed volume is a determinant \
                 over n!. Neighbouring facets differ in one vertex, so a walk from each to the next \
                 changes one column of the matrix, and the factors L and U can be updated.",
            ),
        };
        let (count, noun) = (self.chain.facet_count(), self.facet_noun());
        let caption = |(step, facet): (usize, &Vec<u32>)| {
            let corner = |&vertex: &u32| {
                format!(
                    "{} {}",
                    self.sketch.name(vertex),
                    self.notation.point(self.chain.vertex(vertex))
                )
            };
            let corners = match n {
                ..=3 => facet.iter().map(corner).collect::<Vec<_>>().join(" → "),
                _ => self.sketch.facet_name(facet),
            };
            format!("{noun} {} of {count}: {corners}", step + 1)
        };
        let mut lesson = Lesson {
            kind,
            heading,
            introduction: introduction.to_owned(),
            steps: self.facets.iter().enumerate().map(caption).collect(),
            total: Some(self.volume.to_f64()),
            ..Lesson::default()
        };
        if self.left_out() > 0 {
            let (shown, rest) = (self.facets.len(), counted(self.left_out(), noun));
            lesson.steps.push(format!("the other {rest}, all at once"));
            lesson.remarks.push(format!(
                "Only the first {shown} of {count} {noun}s are worked one by one. The last step \
                 stands for the other {rest}."
            ));
        }
        lesson.remarks.extend(self.sketch.remark(count));
        lesson
    }

    fn tabulate(&self, lesson: &mut Lesson) {
        let short = |value: &Rational| self.notation.short(value);
        let (mut cones, mut prisms, mut rows) = (Rational::from(0), Rational::from(0), Vec::new());
        for (facet, terms) in self.facets.iter().zip(&self.terms) {
            cones += &terms.cone;
            prisms += &terms.prism;
            let numbers = [
                &terms.determinant,
                &terms.cone,
                &cones,
                &terms.shadow,
                &terms.height,
                &terms.prism,
                &prisms,
            ];
            rows.push(
                [self.sketch.facet_name(facet)]
                    .into_iter()
                    .chain(numbers.map(short))
                    .collect(),
            );
        }
        let n = self.chain.dimension();
        if self.left_out() > 0 {
            let (cones, prisms) = (&self.volume - cones, &self.volume - prisms);
            rows.push(vec![
                format!("{} more", self.left_out()),
                short(&(&cones * factorial(n))),
                short(&cones),
                short(&self.volume),
                String::new(),
                String::new(),
                short(&prisms),
                short(&self.volume),
            ]);
        }
        let [cone, shadow, prism] = match n {
            2 => ["triangle", "width", "trapezoid"],
            3 => ["tetrahedron", "shadow", "prism"],
            _ => ["cone", "shadow", "prism"],
        };
        let divisor = if n <= 3 {
            factorial(n).to_string()
        } else {
            format!("{n}!")
        };
        let (axis, level) = (axis_name(n - 1, n), short(&self.apex[n - 1]));
        lesson.tables.push(Table {
            id: "terms",
            title: "Term by term".to_owned(),
            introduction: format!(
                "{cone} = det / {divisor}, where det has the columns (vertex − O).  \
                 {prism} = signed {shadow} × mean height above {axis} = {level}."
            ),
            columns: vec![
                self.facet_noun(),
                "det",
                cone,
                "sum",
                shadow,
                "height",
                prism,
                "sum",
            ],
            words: 1,
            rows,
            stepped: true,
            in_text: true,
        });
    }

    fn conclude(&self, lesson: &mut Lesson) {
        let n = self.chain.dimension();
        lesson.add_fact("apex O", self.notation.point(&self.apex));
        lesson.add_fact(
            if n == 2 { "area" } else { "volume" },
            self.notation.long(&self.volume.abs()),
        );
        if self.volume.is_negative() {
            let cause = if n == 2 {
                "The outline runs clockwise"
            } else {
                "The facets face inward"
            };
            lesson.remarks.push(format!(
                "{cause}, so every sign is reversed and the sums come out negative."
            ));
        }
        if let Some(centroid) = &self.centroid {
            lesson.add_fact("centroid", self.notation.point(centroid));
        }
        if let Some(principal) = &self.principal {
            let component = |x: &f64| rounded((x * 1e3).round() / 1e3, 3);
            for (name, axis) in ["axis 1", "axis 2", "axis 3"]
                .into_iter()
                .zip(principal.axes.chunks(3))
            {
                lesson.add_fact(name, numbers::tuple(axis.iter().map(component)));
            }
        }
        if !self.sketch.lettered.is_empty() {
            let row = |&vertex: &u32| {
                vec![
                    self.sketch.name(vertex),
                    self.notation.point(self.chain.vertex(vertex)),
                ]
            };
            let vertices = Table {
                id: "vertices",
                title: "Vertices".to_owned(),
                columns: vec!["vertex", "position"],
                words: 2,
                rows: self.sketch.lettered.iter().map(row).collect(),
                in_text: true,
                ..Table::default()
            };
            lesson.tables.push(vertices);
        }
    }
}

fn axis_name(axis: usize, dimension: usize) -> String {
    match dimension {
        ..=4 => "xyzw"[axis..=axis].to_owned(),
        _ => format!("x{}", axis + 1),
    }
}
