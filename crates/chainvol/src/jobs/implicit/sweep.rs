//! Named parameters, and sweeps through their values.

use std::collections::BTreeMap;

use chainvol_core::flags::SET;
use chainvol_expr::{Expression, Parameters, Tape, Variables};

use super::ImplicitOptions;
use crate::{Error, ErrorCode};

/// The most values in a sweep. More would take hours, and are likelier a slip.
const MAX_VALUES: usize = 100_000;

/// Returns the values that `LO:HI:COUNT` or a single value stands for, each exact.
fn values(name: &str, text: &str) -> Result<Vec<String>, Error> {
    let refusal = || {
        Error::usage(format_args!(
            "{SET}: `{text}` is no range of 2 to {MAX_VALUES} values; write it as in {name}=0:1:11"
        ))
    };
    let (lo, hi, count) = match text.split(':').collect::<Vec<_>>()[..] {
        [value] => return Ok(vec![value.to_owned()]),
        [lo, hi, count] => (lo, hi, count.trim().parse().map_err(|_| refusal())?),
        _ => return Err(refusal()),
    };
    if !(2..=MAX_VALUES).contains(&count) {
        return Err(refusal());
    }
    let value = |at: usize| match count - 1 - at {
        _ if at == 0 => lo.to_owned(),
        0 => hi.to_owned(),
        rest => format!("({rest}*({lo}) + {at}*({hi}))/{}", count - 1),
    };
    Ok((0..count).map(value).collect())
}

impl ImplicitOptions {
    /// Returns these options once for each value of the ranges in [`set`](Self::set): for each
    /// combination if there are several, with the last changing fastest.
    ///
    /// # Errors
    /// [`ErrorCode::Usage`] for a malformed range, and [`ErrorCode::Limit`] past 100,000 values.
    ///
    /// # Example
    /// ```
    /// let mut options = chainvol::ImplicitOptions::default();
    /// options.set = vec![("r".into(), "1:2:3".into())];
    /// for options in options.sweep()? {
    ///     let disc = chainvol::implicit("x^2 + y^2 <= r^2", &[], &options)?;
    ///     let area = std::f64::consts::PI * disc.set["r"].powi(2);
    ///     assert!((disc.volume - area).abs() <= disc.estimate.volume);
    /// }
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn sweep(&self) -> Result<Vec<Self>, Error> {
        let mut all = vec![self.clone()];
        for (at, (name, text)) in self.set.iter().enumerate() {
            let values = values(name, text)?;
            if all.len() * values.len() > MAX_VALUES {
                let message =
                    format!("the sweep has more than {MAX_VALUES} values; give {SET} fewer");
                return Err(Error::new(ErrorCode::Limit, message));
            }
            let with = |options: &Self, value: &String| {
                let mut options = options.clone();
                options.set[at].1.clone_from(value);
                options
            };
            let each = all
                .iter()
                .flat_map(|options| values.iter().map(|value| with(options, value)));
            all = each.collect();
        }
        Ok(all)
    }

    /// Returns the parameters, and the value of each. Each must appear in one of `texts`, in the
    /// integrand or in another's value.
    pub(super) fn parameters(
        &self,
        texts: &[&str],
    ) -> Result<(Parameters, BTreeMap<String, f64>), Error> {
        let (mut parameters, mut values) = (Parameters::default(), BTreeMap::new());
        for (name, text) in &self.set {
            if text.contains(':') {
                return Err(Error::usage(format_args!(
                    "{SET}: `{name}` is given a range; give one value, or measure each of the sweep's"
                )));
            }
            parameters.set(name, text)?;
            let constant = Expression::parse_with(text, Variables::ANY, &parameters)?;
            let value = Tape::new(&constant, 0).value(&[]);
            if !value.is_finite() {
                return Err(Error::usage(format_args!(
                    "{SET}: `{name}` is {value}; give a finite number"
                )));
            }
            values.insert(name.clone(), value);
        }
        let others = self.set.iter().map(|(_, text)| text).chain(&self.integrate);
        let texts = texts.iter().copied().chain(others.map(String::as_str));
        let words = Vec::from_iter(texts.flat_map(|text| text.split(':')));
        // A text that cannot be read has an error of its own to give.
        let is_idle = |name: &&String| {
            words
                .iter()
                .all(|text| parameters.uses(name, text) == Some(false))
        };
        match values.keys().find(is_idle) {
            Some(name) => Err(Error::usage(format_args!(
                "{SET}: nothing uses `{name}`; check its spelling and case, or leave it out"
            ))),
            None => Ok((parameters, values)),
        }
    }
}
