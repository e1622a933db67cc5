//! Wide families of bodies in two to four dimensions with closed forms: narrow features, thin and far
//! bodies, many components, and corners of the box.

use std::f64::consts::PI;

use crate::seeded::Random;

/// A closed form here is taken to be this close to its true value, relatively: some take a dozen steps.
pub(crate) const FORM_ERROR: f64 = 1e-14;

/// A body, and those of its measures that are known.
#[derive(Debug, Default)]
pub(crate) struct Known {
    pub text: String,
    pub bounds: Vec<(f64, f64)>,
    pub volume: f64,
    pub surface: Option<f64>,
    pub centroid: Option<Vec<f64>>,
    pub inertia: Option<Vec<f64>>,
    /// A polynomial and its integral.
    pub integral: Option<(String, f64)>,
}

type Family = fn(&mut Random, usize) -> Known;

/// Each with its highest dimension. Narrow features come oftenest, since they are missed most easily.
const FAMILIES: [(Family, usize); 14] = [
    (graph, 2),
    (graph, 2),
    (graph, 2),
    (graph, 3),
    (ellipsoid, 2),
    (ellipsoid, 4),
    (thin_curve, 2),
    (hyperbola, 2),
    (scattered_balls, 3),
    (slabs, 4),
    (corner, 4),
    (lens, 3),
    (shell, 3),
    (under_a_root, 3),
];

pub(crate) const KINDS: u64 = FAMILIES.len() as u64;

const AXES: [&str; 4] = ["x", "y", "z", "w"];

/// Returns a body of kind `seed % KINDS`, and a tolerance that suits its dimension.
pub(crate) fn draw(seed: u64) -> (Known, f64) {
    let (random, (family, most)) = (&mut Random(seed), FAMILIES[(seed % KINDS) as usize]);
    let n = whole(random, 2, most);
    let digits = random.between(1.5, [13.0, 11.0, 7.0][n - 2]);
    (family(random, n), 10f64.powf(-digits))
}

fn whole(random: &mut Random, least: usize, most: usize) -> usize {
    (random.between(least as f64, most as f64 + 1.0) as usize).min(most)
}

/// Returns a number of any size between two powers of two. It is short enough in binary to print exactly.
fn sized(random: &mut Random, least: i32, most: i32) -> f64 {
    let power = least + whole(random, 0, (most - least - 1) as usize) as i32;
    random.between(1.0, 2.0) * 2f64.powi(power)
}

/// Writes a number's own value, to the last digit.
fn exact(x: f64) -> String {
    format!(
        "({})",
        format!("{x:.70}")
            .trim_end_matches('0')
            .trim_end_matches('.')
    )
}

fn ball_volume(n: usize) -> f64 {
    [2.0, PI, 4.0 * PI / 3.0, PI * PI / 2.0][n - 1]
}

/// Returns the squared distance from a point.
fn distance(centre: &[f64]) -> String {
    let terms = centre
        .iter()
        .zip(AXES)
        .map(|(c, axis)| format!("({axis} - {})^2", exact(*c)));
    Vec::from_iter(terms).join(" + ")
}

/// Returns a function of one variable with a narrow feature, at most 1 in size, and its mean on `[0, 1]`.
fn feature(random: &mut Random, axis: &str) -> (String, f64) {
    let (c, w) = (random.between(0.1, 0.9), sized(random, -17, -6));
    let (d, width) = (format!("({axis} - {c})"), exact(w));
    let across = |primitive: &dyn Fn(f64) -> f64| primitive(1.0 - c) - primitive(-c);
    match whole(random, 0, 7) {
        0 => (format!("exp(-({d}/{width})^2)"), w * PI.sqrt()),
        1 => (
            format!("1/(1 + ({d}/{width})^2)"),
            across(&|t| w * (t / w).atan()),
        ),
        2 => (
            format!("tanh({d}/{width})"),
            across(&|t| t.abs() + w * (-2.0 * t.abs() / w).exp().ln_1p()),
        ),
        3 => (
            format!("sqrt({d}^2 + {width}^2)"),
            across(&|t| 0.5 * (t * t.hypot(w) + w * w * (t / w).asinh())),
        ),
        4 => (
            format!("log({d}^2 + {width}^2)/32"),
            across(&|t| (t * (t * t + w * w).ln() - 2.0 * t + 2.0 * w * (t / w).atan()) / 32.0),
        ),
        5 => {
            let p = random.between(0.3, 2.4);
            (
                format!("({d}^2)^{p}"),
                across(&|t| t * (t * t).powf(p) / (2.0 * p + 1.0)),
            )
        }
        6 => {
            let k = sized(random, 1, 7);
            (format!("sin({k} {d})"), across(&|t| -(k * t).cos() / k))
        }
        _ => {
            // A polynomial bump, whose mean is a ratio of Gamma functions. Its tails are cut off below 1e-17.
            let p = 4096 << whole(random, 0, 3);
            let mean = (1..=p).fold(2.0, |mean, k| mean - mean / f64::from(2 * k + 1));
            (format!("(1 - {d}^2)^{p}"), mean)
        }
    }
}

/// The body under a sloping plane with a feature of any height along each other axis.
fn graph(random: &mut Random, n: usize) -> Known {
    let (slope, height) = (
        random.between(-0.2, 0.2),
        sized(random, -34, -2) * random.between(-1.0, 1.0).signum(),
    );
    let (texts, means): (Vec<_>, Vec<f64>) = AXES[..n - 1]
        .iter()
        .map(|axis| feature(random, axis))
        .unzip();
    Known {
        text: format!(
            "{} <= 0.5 + {slope} (x - 0.5) + {} ({})",
            AXES[n - 1],
            exact(height),
            texts.join(") (")
        ),
        bounds: vec![(0.0, 1.0); n],
        volume: 0.5 + height * means.iter().product::<f64>(),
        ..Known::default()
    }
}

/// By the arithmetic-geometric mean.
fn perimeter(mut a: f64, mut b: f64) -> f64 {
    let (mut rest, mut weight) = (0.5 * (a * a + b * b), 1.0);
    while (a - b).abs() > 1e-9 * a {
        (rest, weight) = (rest - weight * 0.25 * (a - b) * (a - b), 2.0 * weight);
        (a, b) = (0.5 * (a + b), (a * b).sqrt());
    }
    4.0 * PI * rest / (a + b)
}

/// An ellipsoid that may be thin, far away, and turned in its first two axes.
fn ellipsoid(random: &mut Random, n: usize) -> Known {
    let turned = random.between(0.0, 1.0) < 0.5;
    let thinnest = if turned || n > 2 { -4 } else { -14 };
    let radii = Vec::from_iter((0..n).map(|_| sized(random, thinnest, 1)));
    let centre =
        Vec::from_iter((0..n).map(|_| sized(random, -3, 12) * random.between(-1.0, 1.0).signum()));
    let (cos, sin) = if turned { (0.6, 0.8) } else { (1.0, 0.0) };
    let mut own =
        Vec::from_iter((0..n).map(|axis| format!("({} - {})", AXES[axis], exact(centre[axis]))));
    if turned {
        (own[0], own[1]) = (
            format!("(0.6{} + 0.8{})", own[0], own[1]),
            format!("(0.6{} - 0.8{})", own[1], own[0]),
        );
    }
    let terms = own
        .iter()
        .zip(&radii)
        .map(|(axis, &radius)| format!("({axis}/{})^2", exact(radius)));
    let volume = ball_volume(n) * radii.iter().product::<f64>();
    let turn = |i: usize, k: usize| match (i, k) {
        (0, 0) | (1, 1) => cos,
        (1, 0) => sin,
        (0, 1) => -sin,
        _ => f64::from(i == k),
    };
    let spread = |i: usize, j: usize| {
        (0..n)
            .map(|k| turn(i, k) * turn(j, k) * radii[k] * radii[k])
            .sum::<f64>()
    };
    let second = |i: usize, j: usize| volume * spread(i, j) / (n + 2) as f64;
    let entry = |i: usize, j: usize| match i == j {
        true => (0..n).filter(|&k| k != i).map(|k| second(k, k)).sum(),
        false => -second(i, j),
    };
    let mut side = |axis: usize| {
        let reach = spread(axis, axis).sqrt();
        (
            centre[axis] - reach * random.between(1.01, 4.0),
            centre[axis] + reach * random.between(1.01, 4.0),
        )
    };
    Known {
        text: Vec::from_iter(terms).join(" + ") + " <= 1",
        bounds: (0..n).map(&mut side).collect(),
        volume,
        surface: (n == 2).then(|| perimeter(radii[0], radii[1])),
        inertia: Some((0..n * n).map(|at| entry(at / n, at % n)).collect()),
        integral: Some(("x^2".into(), second(0, 0) + volume * centre[0] * centre[0]))
            .filter(|_| turned),
        centroid: Some(centre),
    }
}

/// The edge of such an ellipse.
fn thin_curve(random: &mut Random, _: usize) -> Known {
    let body = ellipsoid(random, 2);
    Known {
        text: body.text.replace("<=", "="),
        volume: body.surface.expect("an ellipse has a perimeter"),
        bounds: body.bounds,
        centroid: body.centroid,
        ..Known::default()
    }
}

/// A rounded corner that is written as a polynomial, so that only its height has a branch point.
fn hyperbola(random: &mut Random, _: usize) -> Known {
    let (c, w, slope) = (
        random.between(0.0, 1.0),
        sized(random, -17, -2),
        sized(random, -10, -1),
    );
    let primitive = |t: f64| 0.5 * slope * (t * t.hypot(w) + w * w * (t / w).asinh());
    Known {
        text: format!("y^2 <= {}^2 ((x - {c})^2 + {}^2)", exact(slope), exact(w)),
        bounds: vec![(0.0, 1.0), (0.0, 1.25 * slope)],
        volume: primitive(1.0 - c) - primitive(-c),
        ..Known::default()
    }
}

/// Balls of any size, one in each cell of a lattice.
fn scattered_balls(random: &mut Random, n: usize) -> Known {
    let side = whole(random, 1, [7, 2][n - 2]);
    let (mut texts, mut volume, mut surface, mut first) = (Vec::new(), 0.0, 0.0, vec![0.0; n]);
    for index in 0..side.pow(n as u32) {
        let place = |axis: usize| {
            (index / side.pow(axis as u32) % side) as f64 + random.between(0.26, 0.74)
        };
        let centre = Vec::from_iter((0..n).map(place));
        let radius = sized(random, -12, -2);
        let own = ball_volume(n) * radius.powi(n as i32);
        (volume, surface) = (volume + own, surface + own * n as f64 / radius);
        first
            .iter_mut()
            .zip(&centre)
            .for_each(|(sum, x)| *sum += own * x);
        texts.push(format!("{} <= {}^2", distance(&centre), exact(radius)));
    }
    Known {
        text: texts.join(" || "),
        bounds: vec![(0.0, side as f64); n],
        volume,
        surface: Some(surface),
        centroid: Some(first.iter().map(|sum| sum / volume).collect()),
        ..Known::default()
    }
}

/// Many thin slabs from one wave.
fn slabs(random: &mut Random, n: usize) -> Known {
    let (count, gap) = (whole(random, 1, 30), sized(random, -16, -1));
    let share = 2.0 * (0.5 * gap).sqrt().asin() / PI;
    Known {
        text: format!(
            "sin({} pi {}) >= 1 - {}",
            2 * count,
            AXES[whole(random, 0, n - 1)],
            exact(gap)
        ),
        bounds: vec![(0.0, 1.0); n],
        volume: share,
        surface: Some(2.0 * count as f64 + 2.0 * (n - 1) as f64 * share),
        ..Known::default()
    }
}

/// A small simplex, or a part of a small ball, in a corner of the box.
fn corner(random: &mut Random, n: usize) -> Known {
    let size = sized(random, -20, -1);
    let sides = Vec::from_iter((0..n).map(|_| size * random.between(0.3, 1.0)));
    let (power, product) = (whole(random, 1, 2), sides.iter().product::<f64>());
    let terms = sides
        .iter()
        .zip(AXES)
        .map(|(&side, axis)| format!("({axis}/{})^{power}", exact(side)));
    let (volume, middle) = match power {
        1 => (
            product / (1..=n).product::<usize>() as f64,
            1.0 / (n + 1) as f64,
        ),
        _ => (
            product * ball_volume(n) / f64::from(1 << n),
            2.0 * ball_volume(n - 1) / ((n + 1) as f64 * ball_volume(n)),
        ),
    };
    Known {
        text: Vec::from_iter(terms).join(" + ") + " <= 1",
        bounds: vec![(0.0, 1.0); n],
        volume,
        centroid: Some(sides.iter().map(|side| side * middle).collect()),
        integral: Some(("y".into(), volume * sides[1] * middle)),
        ..Known::default()
    }
}

/// What two unit balls have in common, or their union.
fn lens(random: &mut Random, n: usize) -> Known {
    let centre = Vec::from_iter((0..n).map(|_| random.between(0.05, 0.5)));
    let half = centre.iter().map(|x| x * x).sum::<f64>().sqrt();
    let (common, rim) = match n {
        2 => (
            2.0 * (half.acos() - half * (1.0 - half * half).sqrt()),
            4.0 * half.acos(),
        ),
        _ => (
            0.5 * ball_volume(3) * (1.0 - half).powi(2) * (2.0 + half),
            4.0 * PI * (1.0 - half),
        ),
    };
    let (join, volume, surface) = match whole(random, 0, 1) {
        0 => ("&&", common, rim),
        _ => (
            "||",
            2.0 * ball_volume(n) - common,
            2.0 * n as f64 * ball_volume(n) - rim,
        ),
    };
    let opposite = Vec::from_iter(centre.iter().map(|x| -x));
    Known {
        text: format!(
            "{} <= 1 {join} {} <= 1",
            distance(&centre),
            distance(&opposite)
        ),
        bounds: (0..n)
            .map(|_| (random.between(-3.0, -1.6), random.between(1.6, 3.0)))
            .collect(),
        volume,
        surface: Some(surface),
        centroid: Some(vec![0.0; n]),
        ..Known::default()
    }
}

fn shell(random: &mut Random, n: usize) -> Known {
    let centre = Vec::from_iter((0..n).map(|_| random.between(-0.5, 0.5)));
    let thickness = sized(random, -12, -1);
    let inner = 1.0 - thickness;
    let powers: f64 = (0..n as i32).map(|power| inner.powi(power)).sum();
    Known {
        text: format!("{}^2 <= {} <= 1", exact(inner), distance(&centre)),
        bounds: vec![(-2.0, 2.0); n],
        volume: ball_volume(n) * thickness * powers,
        surface: Some(n as f64 * ball_volume(n) * (1.0 + inner.powi(n as i32 - 1))),
        centroid: Some(centre),
        ..Known::default()
    }
}

/// The root has no value where the first part is false.
fn under_a_root(random: &mut Random, n: usize) -> Known {
    let (c, p) = (random.between(0.1, 0.9), random.between(0.2, 1.8));
    Known {
        text: format!("x >= {c} && y <= (x - {c})^{p}"),
        bounds: vec![(0.0, 1.0); n],
        volume: (1.0 - c).powf(p + 1.0) / (p + 1.0),
        ..Known::default()
    }
}
