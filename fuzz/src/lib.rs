//! What must hold for any input at all, besides that nothing panics, hangs or fills the memory.

use chainvol_core::{Chain, Coordinate, NumberError, Numeral};
use chainvol_expr::{Condition, ExprError, Expression, Interval, Tape, Variables};
use chainvol_io::internal::{ConvexKind, Sought, read_convex};
use chainvol_io::{Encoding, Format, ReadOptions, Source, read, write};

/// A file is refused in printable words, or gives faces that can be written and read again.
pub fn file(bytes: &[u8], format: Option<Format>) {
    let mut options = ReadOptions::default();
    (options.format, options.max_expansion) = (format, Some(1 << 20));
    options.flatten = bytes.len().is_multiple_of(2);
    let reading = match read::<f64>(&Source::bytes("-", bytes), &options) {
        Ok(reading) => reading,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    let (faces, mut copy) = (&reading.faces, Vec::new());
    reading.places.of(faces.face_count() - 1);
    write(&mut copy, faces, reading.format, Encoding::Auto)
        .or_else(|_| write(&mut copy, faces, Format::Off, Encoding::Auto))
        .expect("OFF holds any chain");
    // An OBJ of one vertex has too few statements to be told from a table without its name.
    let again = read::<f64>(&Source::bytes("a.obj", copy), &ReadOptions::default());
    let again = again.expect("what was written can be read");
    assert_eq!(corners(again.faces.chain()), corners(faces.chain()));
}

/// A convex body's file is refused in printable words, or gives whole rows.
pub fn convex(bytes: &[u8], format: Format) {
    let mut options = ReadOptions::default();
    (options.format, options.max_expansion) = (Some(format), Some(1 << 20));
    match read_convex::<f64>(&Source::bytes("-", bytes), &options, false) {
        Ok(Sought::Other(_)) => panic!("these formats hold nothing else"),
        Ok(Sought::Convex(convex)) => {
            let width = convex.dimension + usize::from(convex.kind != ConvexKind::Points);
            assert!(convex.entries.len().is_multiple_of(width));
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}

fn corners(chain: &Chain<'_>) -> Vec<f64> {
    let points = chain.indices().iter().map(|&index| chain.vertex(index));
    points.flatten().copied().collect()
}

/// A numeral that the standard library also reads has the same value.
pub fn numeral(text: &str) {
    let ours = Numeral::parse(text).and_then(|numeral| f64::from_numeral(&numeral));
    match (ours, text.parse::<f64>()) {
        (Ok((value, _)), Ok(theirs)) => assert_eq!(value.to_bits(), theirs.to_bits()),
        (Ok((value, _)), Err(_)) => assert!(value.is_finite()),
        (Err(NumberError::ExponentLimit | NumberError::DigitLimit), _) | (Err(_), Err(_)) => {}
        (Err(_), Ok(theirs)) => assert!(!theirs.is_finite()),
    }
}

/// An expression or condition is refused at a place in its text, or can be expanded and evaluated.
pub fn expression(text: &str) {
    let check = |error: ExprError| assert!(error.text().get(error.span()).is_some());
    let evaluate = |expression: &Expression| {
        let (dimension, side) = (expression.dimension().max(2), Interval::new(-1.0, 2.0));
        let tape = Tape::new(expression, dimension);
        tape.gradient(&vec![0.5; dimension], &mut vec![0.0; dimension]);
        tape.interval(&vec![side; dimension]);
        expression.polynomial::<f64>(200).map_or_else(check, drop);
    };
    let variables = [Variables::ANY, Variables::Spherical][text.len() % 2];
    Expression::parse(text, variables).map_or_else(check, |parsed| evaluate(&parsed));
    Condition::parse(text, variables).map_or_else(check, |parsed| {
        let parts = parsed.equations().iter().chain(parsed.inequalities());
        parts.for_each(evaluate);
    });
}
