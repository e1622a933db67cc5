//! Text to tokens. The spellings that people type and paste become one here.

use crate::error::Span;
use crate::names::{Name, explain_unknown, look_up};
use crate::operation::Unary;
use crate::{ExprError, ExprErrorKind, Literal, Parameters, Variables};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Relation {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    Number(Literal),
    Name(Name),
    Plus,
    Minus,
    Times,
    Over,
    Caret,
    /// The sign `√`, which needs no brackets.
    Root,
    /// Half of `||`, or one side of `|x|`: the parser knows which.
    Bar,
    Comma,
    /// An opening bracket, with the character that closes it.
    Open(char),
    Close(char),
    Relation(Relation),
    End,
}

/// The closer of the unwritten brackets round a parameter's value.
pub(crate) const PARAMETER: char = '\0';

/// Longer spellings come before their prefixes.
const SYMBOLS: [(&[&str], Token); 22] = [
    (&["**", "^", "ˆ"], Token::Caret),
    (&["+"], Token::Plus),
    (&["*", "×", "·", "⋅", "∗", "∙"], Token::Times),
    (&["/", "÷", "∕", "⁄"], Token::Over),
    (
        &["<=", "=<", "≤", "⩽", "≦"],
        Token::Relation(Relation::AtMost),
    ),
    (
        &[">=", "=>", "≥", "⩾", "≧"],
        Token::Relation(Relation::AtLeast),
    ),
    (&["<"], Token::Relation(Relation::Less)),
    (&[">"], Token::Relation(Relation::Greater)),
    (&["==", "="], Token::Relation(Relation::Equal)),
    (&["&&", "&", "∧"], Token::Name(Name::And)),
    (&["∨"], Token::Name(Name::Or)),
    (&["|", "∣"], Token::Bar),
    (&["√"], Token::Root),
    (&["π"], Token::Name(Name::Pi)),
    (&[","], Token::Comma),
    (&["("], Token::Open(')')),
    (&["["], Token::Open(']')),
    (&["{"], Token::Open('}')),
    (&[")"], Token::Close(')')),
    (&["]"], Token::Close(']')),
    (&["}"], Token::Close('}')),
    (&MINUS_SIGNS, Token::Minus),
];
const MINUS_SIGNS: [&str; 7] = ["-", "−", "–", "—", "‐", "‑", "‒"];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";
/// No name is looked for that has more letters than this.
const LONGEST_NAME: usize = 32;
/// Module prefixes that come along with code pasted from other languages.
const MODULES: [&str; 5] = ["np.", "numpy.", "math.", "Math.", "std::"];

fn digit_in(alphabet: &str, character: char) -> Option<char> {
    let value = alphabet.chars().position(|digit| digit == character)?;
    char::from_digit(value as u32, 10)
}

fn is_blank(character: char) -> bool {
    // A byte order mark, zero-width spaces and MathML's invisible operators come with pasted text.
    character.is_whitespace()
        || matches!(character, '\u{feff}' | '\u{200b}' | '\u{2060}'..='\u{2062}')
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    variables: Variables,
    parameters: &'a Parameters,
    tokens: Vec<(Token, Span)>,
}

/// Returns the tokens of `text`, the last of which is [`Token::End`].
pub(crate) fn tokens(
    text: &str,
    variables: Variables,
    parameters: &Parameters,
) -> Result<Vec<(Token, Span)>, ExprError> {
    let mut lexer = Lexer {
        text,
        at: 0,
        variables,
        parameters,
        tokens: Vec::new(),
    };
    while let Some(first) = lexer.rest().chars().next() {
        let start = lexer.at;
        let fraction = first == '.' && lexer.rest()[1..].starts_with(|c: char| c.is_ascii_digit());
        if is_blank(first) {
            lexer.at += first.len_utf8();
        } else if let Some((_, token)) = SYMBOLS.iter().find(|(forms, _)| lexer.eat(forms)) {
            lexer.push(token.clone(), start);
        } else if first.is_ascii_digit() || fraction {
            lexer.number()?;
        } else if first == '⁻' || SUPERSCRIPTS.contains(first) {
            lexer.superscript()?;
        } else if first.is_alphabetic() {
            lexer.word()?;
        } else {
            return Err(lexer.stray(first));
        }
    }
    lexer.push(Token::End, text.len());
    Ok(lexer.tokens)
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn since(&self, start: usize) -> Span {
        Span {
            start,
            end: self.at,
        }
    }

    fn push(&mut self, token: Token, start: usize) {
        self.tokens.push((token, self.since(start)));
    }

    fn eat(&mut self, forms: &[&str]) -> bool {
        let form = forms.iter().find(|form| self.rest().starts_with(**form));
        self.at += form.map_or(0, |form| form.len());
        form.is_some()
    }

    /// Consumes characters for as long as `convert` accepts them.
    fn take(&mut self, convert: impl Fn(char) -> Option<char>) -> String {
        let mut taken = String::new();
        for character in self.rest().chars() {
            let Some(converted) = convert(character) else {
                break;
            };
            taken.push(converted);
            self.at += character.len_utf8();
        }
        taken
    }

    fn digits(&mut self) -> String {
        self.take(|c| c.is_ascii_digit().then_some(c))
    }

    fn number(&mut self) -> Result<(), ExprError> {
        let start = self.at;
        let mut number = self.digits();
        if self.eat(&["."]) {
            number = format!("{number}.{}", self.digits());
        }
        let mantissa_end = self.at;
        if self.eat(&["e", "E"]) {
            let sign = if self.eat(&MINUS_SIGNS) { "-" } else { "" };
            self.eat(&["+"]);
            match self.digits().as_str() {
                "" if self.at > mantissa_end + 1 || !self.rest().starts_with(['x', 'X', '^']) => {
                    let (message, help) = ("the exponent has no digits", "write it as in 1e-3");
                    return Err(ExprError::syntax(
                        self.text,
                        self.since(start),
                        message,
                        help,
                    ));
                }
                "" => self.at = mantissa_end,
                exponent => number = format!("{number}e{sign}{exponent}"),
            }
        }
        self.push_number(&number, start)
    }

    fn push_number(&mut self, number: &str, start: usize) -> Result<(), ExprError> {
        let literal = Literal::new(number).map_err(|message| {
            let (span, help) = (self.since(start), "round or rescale it");
            ExprError::new(ExprErrorKind::Limit, self.text, span, &message, help)
        })?;
        self.push(Token::Number(literal), start);
        Ok(())
    }

    fn superscript(&mut self) -> Result<(), ExprError> {
        let start = self.at;
        let negative = self.eat(&["⁻"]);
        let digits = self.take(|c| digit_in(SUPERSCRIPTS, c));
        self.push(Token::Caret, start);
        if negative {
            self.push(Token::Minus, start);
        }
        if digits.is_empty() {
            return Ok(());
        }
        self.push_number(&digits, start)
    }

    /// Reads a name, or several that are run together, as in `xy`, `x1x2` or `xsin`.
    fn word(&mut self) -> Result<(), ExprError> {
        self.eat(&MODULES);
        let start = self.at;
        // Each character in its plain spelling, with the byte at which it ends.
        let mut letters: Vec<(String, usize)> = Vec::new();
        for character in self.rest().chars() {
            let plain = match character {
                'θ' | 'ϑ' => "theta".to_owned(),
                'φ' | 'ϕ' => "phi".to_owned(),
                'π' => "pi".to_owned(),
                '_' => String::new(),
                'ˆ' => break,
                c if c.is_alphabetic() || c.is_ascii_digit() => c.to_lowercase().collect(),
                c => match digit_in(SUBSCRIPTS, c) {
                    Some(digit) => digit.into(),
                    None => break,
                },
            };
            self.at += character.len_utf8();
            letters.push((plain, self.at));
        }
        let spell = |part: &[(String, usize)]| -> String {
            part.iter().map(|(plain, _)| plain.as_str()).collect()
        };
        let (mut rest, mut from) = (&letters[..], start);
        while !rest.is_empty() {
            let found = (1..=rest.len().min(LONGEST_NAME)).rev().find_map(|length| {
                let (head, tail) = rest.split_at(length);
                let end = head[length - 1].1;
                let cuts_a_number = spell(&tail[..tail.len().min(1)]).parse::<u8>().is_ok();
                if let Some(value) = self.parameters.get(&self.text[from..end]) {
                    let value = [&[Token::Open(PARAMETER)], value, &[Token::Close(PARAMETER)]];
                    return (!cuts_a_number).then(|| (value.concat(), end, tail));
                }
                let name = look_up(&spell(head), self.variables)?;
                let fits = match name {
                    Name::Variable(_) | Name::Pi => !cuts_a_number,
                    Name::Unary(_) | Name::Binary(_) | Name::Derived(_) => tail.is_empty(),
                    Name::E | Name::And | Name::Or => length == letters.len(),
                };
                fits.then(|| (vec![Token::Name(name)], end, tail))
            });
            let Some((tokens, end, tail)) = found else {
                return Err(self.unknown(&spell(&letters[..letters.len().min(40)]), start));
            };
            let span = Span { start: from, end };
            self.tokens
                .extend(tokens.into_iter().map(|token| (token, span)));
            (rest, from) = (tail, end);
        }
        Ok(())
    }

    fn unknown(&self, word: &str, start: usize) -> ExprError {
        let (message, mut help) = explain_unknown(word, self.variables);
        let is_variable = |word| matches!(look_up(word, self.variables), Some(Name::Variable(_)));
        for function in Unary::FUNCTIONS.map(Unary::name) {
            if let Some(argument) = word.strip_prefix(function).filter(|rest| is_variable(rest)) {
                help = format!("write `{function}({argument})`");
            }
        }
        ExprError::syntax(self.text, self.since(start), &message, &help)
    }

    fn stray(&mut self, character: char) -> ExprError {
        let start = self.at;
        self.at += character.len_utf8();
        let help = match character {
            '!' | '≠' | '~' | '¬' => "there is no `not`: turn the comparison round instead",
            ';' => "join conditions with `&&` or `||`, and separate arguments with `,`",
            '\\' => "LaTeX is not read: write sqrt(x), a/b, <= and pi",
            '\'' | '"' | '‘' | '’' | '“' | '”' | '`' | '$' => "leave it out",
            '.' => "a number has one decimal point, and `*`, `/` and `^` need none before them",
            '°' => "angles in an expression are radians: multiply degrees by pi/180",
            _ => "the operators are + - * / ^, the comparisons <= >= < > =, and && and ||",
        };
        let span = self.since(start);
        let message = format!("unexpected `{}`", span.quote(self.text));
        ExprError::syntax(self.text, span, &message, help)
    }
}
