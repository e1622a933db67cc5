//! Weighted points, each in a cell of a grid.

use chainvol_numeric::gauss::legendre;

/// A quadrature rule, in the order of its cells.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    /// The coordinates of one point after another.
    pub points: Vec<f64>,
    /// The weight of each, which is positive.
    pub weights: Vec<f64>,
    /// The number of each one's cell.
    pub cell: Vec<usize>,
    /// On a surface, each one's outward unit normal.
    pub normals: Vec<f64>,
}

/// Returns the fewest Gauss points that integrate this degree.
pub fn points_for(degree: usize) -> usize {
    degree / 2 + 1
}

impl Rule {
    /// Adds a point, with its normal or none, unless it has no weight.
    #[inline]
    pub fn push(&mut self, cell: usize, point: &[f64], weight: f64, normal: &[f64]) {
        if weight > 0.0 {
            self.points.extend(point);
            self.weights.push(weight);
            self.cell.push(cell);
            self.normals.extend(normal);
        }
    }

    /// Adds the product rule of a box, exact to `degree` along each axis, with its weights scaled.
    pub fn add_box(&mut self, cell: usize, sides: &[[f64; 2]], degree: usize, scale: f64) {
        let (rule, mut point) = (legendre(points_for(degree)), vec![0.0; sides.len()]);
        for mut index in 0..rule.len().pow(sides.len() as u32) {
            let mut weight = scale;
            for (x, [low, high]) in point.iter_mut().zip(sides).rev() {
                let node = rule[index % rule.len()];
                (*x, weight) = (
                    low + node.at * (high - low),
                    weight * node.weight * (high - low),
                );
                index /= rule.len();
            }
            self.push(cell, &point, weight, &[]);
        }
    }

    /// Adds the points of another rule.
    pub fn append(&mut self, other: Self) {
        self.points.extend(other.points);
        self.weights.extend(other.weights);
        self.cell.extend(other.cell);
        self.normals.extend(other.normals);
    }

    /// Joins the rules of a body and of its surface that were made a few cells at a time.
    pub fn joined(parts: Vec<[Self; 2]>) -> [Self; 2] {
        let mut whole = [Self::default(), Self::default()];
        for pair in parts {
            for (whole, part) in whole.iter_mut().zip(pair) {
                whole.append(part);
            }
        }
        whole
    }
}
