//! Flags that several subcommands share. Each group sets its fields of [`Options`].

use chainvol::{Angle, Coords, Format, Only, Options, Rule};
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// The headings of the help. A flag has the same one in every command.
pub(crate) mod heading {
    pub(crate) const BODY: &str = "The body";
    pub(crate) const COORDINATES: &str = "Coordinates";
    pub(crate) const QUANTITIES: &str = "What to find";
    pub(crate) const UNITS: &str = "Units";
    pub(crate) const ACCURACY: &str = "Accuracy";
    pub(crate) const METHOD: &str = "Method";
    pub(crate) const GRID: &str = "The grid";
    pub(crate) const OUTPUT: &str = "Output";
    pub(crate) const LIMITS: &str = "Limits";
}

/// Parses one of a few names, which the help and the completions then list.
pub(crate) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |given| {
        let choice = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(&given));
        choice.map(|choice| choice.1).ok_or("no such choice")
    })
}

fn format_among(formats: &'static [Format]) -> impl TypedValueParser<Value = Format> {
    one_of(formats.iter().map(|&format| (format.name(), format)))
}

/// Parses the name of a format that can be written.
pub(crate) fn output_format() -> impl TypedValueParser<Value = Format> {
    format_among(&[Format::Stl, Format::Obj, Format::Off, Format::Ply])
}

/// Parses a limit, which may be written as `1e10`.
pub(crate) fn count(text: &str) -> Result<u64, &'static str> {
    let count = text.parse::<f64>().ok().filter(|count| *count >= 1.0);
    count
        .map(|count| count as u64)
        .ok_or("give a number of at least 1, such as 1e10")
}

#[derive(clap::Args)]
pub(crate) struct Quantities {
    /// Find only this, and leave the other quantities out
    #[arg(long, value_name = "WHAT")]
    #[arg(value_parser = one_of([("volume", Only::Volume)]), ignore_case = true)]
    #[arg(help_heading = heading::QUANTITIES)]
    pub(crate) only: Option<Only>,
}

#[derive(clap::Args)]
pub(crate) struct Read {
    /// The input's format [default: told from its content and name]
    #[arg(long, value_name = "F", value_parser = format_among(Format::ALL))]
    #[arg(ignore_case = true, help_heading = heading::BODY)]
    format: Option<Format>,
    /// Let packed data, instances, or cells cut into simplices expand to this many bytes
    #[arg(long, value_name = "BYTES", value_parser = count)]
    #[arg(help_heading = heading::LIMITS)]
    max_expansion: Option<u64>,
    /// Take the convex hull of the vertices, or of a table of points
    #[arg(long, help_heading = heading::BODY)]
    hull: bool,
}

impl Read {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.hull = self.hull;
        options.format = self.format;
        options.max_expansion = self.max_expansion;
    }
}

#[derive(clap::Args)]
pub(crate) struct Frame {
    /// What a vertex is: (x, y, z), (r, theta, z) or (r, theta, phi), with theta the azimuth
    #[arg(long, value_name = "SYSTEM", default_value = "cartesian")]
    #[arg(ignore_case = true)]
    #[arg(value_parser = one_of(Coords::ALL.map(|coords| (coords.name(), coords))))]
    #[arg(help_heading = heading::COORDINATES)]
    coords: Coords,
    /// The unit of the angles in the file and in flags; an expression's are radians
    #[arg(long, value_name = "UNIT", default_value = "rad", ignore_case = true)]
    #[arg(value_parser = one_of(Angle::ALL.map(|angle| (angle.name(), angle))))]
    #[arg(help_heading = heading::COORDINATES)]
    angle: Angle,
    /// The file is a polygon on this surface, such as r=2, in the other two coordinates
    #[arg(long, value_name = "NAME=VALUE", help_heading = heading::COORDINATES)]
    on: Option<String>,
}

impl Frame {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.coords = self.coords;
        options.angle = self.angle;
        options.on = self.on.clone();
    }
}

#[derive(clap::Args)]
pub(crate) struct Body {
    /// Weld cracks, orient by nesting and cap holes, and say what changed
    #[arg(long, help_heading = heading::BODY)]
    repair: bool,
    /// Repair, joining vertices within this distance
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    #[arg(help_heading = heading::BODY)]
    weld: Option<f64>,
    /// Keep the part where linear inequalities hold, such as "x+y<=1 && z>=0"
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    #[arg(help_heading = heading::BODY)]
    clip: Option<String>,
    /// Let one cut, or a hull, make this many facets [default: 2^26 over the dimension]
    #[arg(long, value_name = "N", value_parser = count)]
    #[arg(help_heading = heading::LIMITS)]
    max_facets: Option<u64>,
    /// Count once each point whose winding number passes the rule [default rule: positive]
    #[arg(long, value_name = "RULE", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "positive", ignore_case = true)]
    #[arg(value_parser = one_of(Rule::ALL.iter().map(|&rule| (rule.name(), rule))))]
    #[arg(help_heading = heading::BODY)]
    union: Option<Rule>,
    #[command(flatten)]
    crossings: Crossings,
}

impl Body {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.repair = self.repair;
        options.weld = self.weld;
        options.clip = self.clip.clone();
        options.max_facets = self.max_facets;
        options.union = self.union;
        self.crossings.apply(options);
    }
}

#[derive(clap::Args)]
pub(crate) struct Crossings {
    /// Do not look for surfaces that cross
    #[arg(long, help_heading = heading::BODY)]
    skip_crossings: bool,
    /// Let facets meet and cut each other this often [default: a million, and 20 a facet]
    #[arg(long, value_name = "N", value_parser = count)]
    #[arg(help_heading = heading::LIMITS)]
    max_crossings: Option<u64>,
}

impl Crossings {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.skip_crossings = self.skip_crossings;
        options.max_crossings = self.max_crossings;
    }
}

#[derive(clap::Args)]
pub(crate) struct Arithmetic {
    /// Give the true values, for the numbers as the file writes them
    #[arg(long, help_heading = heading::ACCURACY)]
    exact: bool,
    /// Give N correct significant digits
    #[arg(long, value_name = "N", help_heading = heading::ACCURACY)]
    digits: Option<usize>,
    /// Stay in floating point, even where the result is poorly known
    #[arg(long, conflicts_with_all = ["exact", "digits"])]
    #[arg(help_heading = heading::ACCURACY)]
    float: bool,
}

impl Arithmetic {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.exact = self.exact;
        options.digits = self.digits;
        options.float = self.float;
    }
}
