//! Names that stand for constants.

use crate::error::Span;
use crate::lexer::{Token, tokens};
use crate::names::look_up;
use crate::{ExprError, Expression, Variables};

/// Named constants. Each keeps its text, so `0.1` stays one tenth. Unlike other names, theirs are
/// told apart by case: a torus has an `R` and an `r`.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    values: Vec<(String, Vec<Token>)>,
}

impl Parameters {
    /// Lets `name` stand for `value`, a constant expression that may use the names set before it.
    ///
    /// # Errors
    /// An [`ExprError`] if the name is taken or is no word, or the value is no constant.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), ExprError> {
        let refuse = |text: &str, message: String, help| {
            let (start, end) = (0, text.len());
            Err(ExprError::syntax(text, Span { start, end }, &message, help))
        };
        let is_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_word {
            let help = "start it with a letter, and go on with letters, digits or `_`";
            return refuse(name, format!("`{name}` cannot be a parameter's name"), help);
        }
        let plain = name.to_lowercase().replace('_', "").replace('π', "pi");
        if look_up(&plain, Variables::ANY).is_some() || self.get(name).is_some() {
            let message = format!("`{name}` has a meaning already");
            return refuse(name, message, "give the parameter another name");
        }
        if Expression::parse_with(value, Variables::ANY, self)?.dimension() > 0 {
            let message = format!("the value of `{name}` depends on the coordinates");
            return refuse(value, message, "give a constant, such as 0.5 or pi/3");
        }
        let mut value = tokens(value, Variables::ANY, self)?;
        value.pop();
        let value = value.into_iter().map(|(token, _)| token).collect();
        self.values.push((name.to_owned(), value));
        Ok(())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&[Token]> {
        let found = self.values.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| &value[..])
    }

    /// Says whether `text` uses the parameter `name`, unless it has a word that means nothing.
    pub fn uses(&self, name: &str, text: &str) -> Option<bool> {
        let mut others = self.clone();
        others.values.retain(|(own, _)| own != name);
        let [with, without] = [self, &others].map(|known| tokens(text, Variables::ANY, known).ok());
        Some(Some(with?) != without)
    }
}
