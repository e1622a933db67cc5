//! The names of variables, constants and functions, and guesses at mistyped ones.

use crate::operation::{Binary, Unary};

/// The variables that an expression may use. Each has an index, in the order given here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variables {
    /// `x1` to `xn`, the first four of which are also `x y z w`.
    Cartesian(usize),
    /// `r theta z`, then the physical `x y`.
    Cylindrical,
    /// `r theta phi`, then the physical `x y z`.
    Spherical,
}

const AXES: [&str; 4] = ["x", "y", "z", "w"];

impl Variables {
    /// Cartesian variables up to the highest dimension that chainvol supports.
    pub const ANY: Self = Self::Cartesian(64);

    /// Returns the number of variables.
    #[doc(hidden)]
    pub fn count(self) -> usize {
        match self {
            Self::Cartesian(dimension) => dimension,
            _ => self.words().len(),
        }
    }

    /// Returns the usual name of the variable with this index, which is below the count.
    #[doc(hidden)]
    pub fn name(self, index: usize) -> String {
        if self.count() > self.words().len() {
            format!("x{}", index + 1)
        } else {
            self.words()[index].to_owned()
        }
    }

    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Cartesian(dimension) => &AXES[..dimension.min(AXES.len())],
            Self::Cylindrical => &["r", "theta", "z", "x", "y"],
            Self::Spherical => &["r", "theta", "phi", "x", "y", "z"],
        }
    }

    fn index(self, word: &str) -> Option<usize> {
        if let (Self::Cartesian(dimension), Some(number)) = (self, axis_number(word)) {
            return (1..=dimension).contains(&number).then(|| number - 1);
        }
        self.words().iter().position(|&name| name == word)
    }

    fn list(self) -> String {
        match self {
            Self::ANY => "x, y, z, w, or x1 to x64".to_owned(),
            Self::Cartesian(dimension) if dimension > AXES.len() => format!("x1 to x{dimension}"),
            _ => self.words().join(", "),
        }
    }
}

/// Returns `k` for the word `xk`.
fn axis_number(word: &str) -> Option<usize> {
    word.strip_prefix('x')?.parse().ok()
}

/// What a word stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Name {
    Variable(usize),
    Pi,
    E,
    Unary(Unary),
    Binary(Binary),
    Derived(Derived),
    And,
    Or,
}

/// A function that the parser writes in terms of others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Derived {
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Hypot,
    Det,
}

const WORDS: [(&str, Name); 33] = [
    ("sqrt", Name::Unary(Unary::Sqrt)),
    ("abs", Name::Unary(Unary::Abs)),
    ("min", Name::Binary(Binary::Min)),
    ("max", Name::Binary(Binary::Max)),
    ("exp", Name::Unary(Unary::Exp)),
    ("log", Name::Unary(Unary::Log)),
    ("sin", Name::Unary(Unary::Sin)),
    ("cos", Name::Unary(Unary::Cos)),
    ("tan", Name::Unary(Unary::Tan)),
    ("tanh", Name::Unary(Unary::Tanh)),
    ("cbrt", Name::Unary(Unary::Cbrt)),
    ("atan2", Name::Binary(Binary::Atan2)),
    ("asin", Name::Derived(Derived::Asin)),
    ("acos", Name::Derived(Derived::Acos)),
    ("atan", Name::Derived(Derived::Atan)),
    ("sinh", Name::Derived(Derived::Sinh)),
    ("cosh", Name::Derived(Derived::Cosh)),
    ("hypot", Name::Derived(Derived::Hypot)),
    ("det", Name::Derived(Derived::Det)),
    ("arcsin", Name::Derived(Derived::Asin)),
    ("arccos", Name::Derived(Derived::Acos)),
    ("arctan", Name::Derived(Derived::Atan)),
    ("arctan2", Name::Binary(Binary::Atan2)),
    ("ln", Name::Unary(Unary::Log)),
    ("fabs", Name::Unary(Unary::Abs)),
    ("minimum", Name::Binary(Binary::Min)),
    ("maximum", Name::Binary(Binary::Max)),
    ("pow", Name::Binary(Binary::Pow)),
    ("power", Name::Binary(Binary::Pow)),
    ("pi", Name::Pi),
    ("e", Name::E),
    ("and", Name::And),
    ("or", Name::Or),
];

/// Names from elsewhere, and how to write them here.
const REWRITES: [(&str, &str); 5] = [
    ("cot", "write cos(a)/sin(a)"),
    ("sec", "write 1/cos(a)"),
    ("csc", "write 1/sin(a)"),
    ("log10", "write log(a)/log(10)"),
    ("log2", "write log(a)/log(2)"),
];

/// Looks up a lower-case word.
pub(crate) fn look_up(word: &str, variables: Variables) -> Option<Name> {
    let fixed = || WORDS.iter().find(|(name, _)| *name == word);
    match variables.index(word) {
        Some(index) => Some(Name::Variable(index)),
        None => fixed().map(|&(_, name)| name),
    }
}

/// Returns the cause and the remedy for a word that means nothing.
pub(crate) fn explain_unknown(word: &str, variables: Variables) -> (String, String) {
    let known = format!("the variables are {}", variables.list());
    let unknown = format!("unknown name `{word}`");
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let cartesian = matches!(variables, Variables::Cartesian(_));
    if let Some((_, rewrite)) = REWRITES.iter().find(|(name, _)| *name == word) {
        return (format!("there is no function `{word}`"), (*rewrite).into());
    }
    if cartesian && axis_number(word) == Some(0) {
        return (unknown, "variables are numbered from x1".into());
    }
    if cartesian && (AXES.contains(&word) || axis_number(word).is_some()) {
        let dimension = variables.count();
        return (format!("there is no `{word}` in {dimension}D"), known);
    }
    let atypical = ["asinh", "acosh", "atanh", "sign", "mod"].contains(&word);
    let near = (WORDS.iter().map(|(name, _)| name))
        .chain(variables.words())
        .filter(|name| name.len() > 2 && word.len() > 1 && !atypical)
        .find(|name| one_slip_apart(name.as_bytes(), word.as_bytes()));
    let help = if cartesian && Variables::Spherical.index(word).is_some() {
        format!("{known}; r, theta and phi belong to cylindrical and spherical coordinates")
    } else if variables.index(stem).is_some() {
        format!("for a power, write `{stem}^{}`", &word[stem.len()..])
    } else if let Some(name) = near {
        format!("did you mean `{name}`?")
    } else if word.chars().count() == 1 {
        format!("{known}; set a parameter's value, or write a number in its place")
    } else {
        format!(
            "{known}, and the functions are sqrt abs min max exp log sin cos tan asin acos atan atan2 sinh cosh tanh cbrt hypot det"
        )
    };
    (unknown, help)
}

/// Whether one insertion, deletion, change or swap of neighbours turns `a` into `b`.
fn one_slip_apart(a: &[u8], b: &[u8]) -> bool {
    let shared = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    match (&a[shared..], &b[shared..]) {
        ([p, q, a @ ..], [r, s, b @ ..]) if (p, q, a) == (s, r, b) => true,
        (a, b) => a.get(1..) == b.get(1..) || a.get(1..) == Some(b) || b.get(1..) == Some(a),
    }
}
