//! Formulas with a dimension, and the dimension that each operator gives.

use super::Quantity;
use super::quantity::dimension;
use crate::diagnostic::{Code, Diagnostic, figure};
use crate::model::{Formula, Operation};
use crate::syntax::{Expr, ExprKind, Operator, Unit};

pub const WRONG_UNIT: Code = Code("E0203");

/// A formula with its dimension. One without figures is a constant.
pub struct Term {
    pub formula: Formula,
    pub time_power: i32,
}

impl Term {
    pub fn constant(&self) -> Option<f64> {
        match self.formula {
            Formula::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Zero and infinity are the same in every unit, and need none.
    pub fn fits(&self, time_power: i32) -> bool {
        let unitless = |value: f64| self.time_power == 0 && (value == 0.0 || value.is_infinite());
        self.time_power == time_power || self.constant().is_some_and(unitless)
    }
}

impl From<Quantity> for Term {
    fn from(Quantity { value, time_power }: Quantity) -> Self {
        Self { formula: Formula::Constant(value), time_power }
    }
}

pub fn result_power(operator: Operator, operands: &[Expr], terms: &[Term]) -> Result<i32, Diagnostic> {
    let power = |index: usize| terms.get(index).map_or(0, |term| term.time_power);
    let refuse = |index: usize, message: &str| {
        let mistake = Diagnostic::new(WRONG_UNIT, message);
        Err(mistake.at(operands[index].span, format!("this is {}", dimension(power(index)))))
    };
    match operator {
        Operator::Negate | Operator::Spex(_) => Ok(power(0)),
        Operator::Multiply => Ok(power(0).saturating_add(power(1))),
        Operator::Divide => Ok(power(0).saturating_sub(power(1))),
        Operator::Add => common_power("add", operands.iter().zip(terms)),
        Operator::Subtract => common_power("subtract", operands.iter().zip(terms)),
        Operator::Min | Operator::Max => common_power("compare", operands.iter().zip(terms)),
        Operator::Ceil | Operator::Floor | Operator::Round if power(0) != 0 => {
            refuse(0, "only a plain number can be rounded")
                .map_err(|mistake| mistake.help("divide it by a unit first, such as `1ms`"))
        }
        Operator::Ceil | Operator::Floor | Operator::Round => Ok(0),
        Operator::Sqrt if power(0) % 2 != 0 => refuse(0, "the root of this has no unit"),
        Operator::Sqrt => Ok(power(0) / 2),
        Operator::Power if power(1) != 0 => refuse(1, "an exponent must be a plain number"),
        Operator::Power if power(0) == 0 => Ok(0),
        Operator::Power => {
            match terms.last().and_then(Term::constant).map(|times| times * f64::from(power(0))) {
                Some(raised) if raised.fract() == 0.0 => Ok(raised as i32),
                _ => refuse(0, "this power of it has no unit"),
            }
        }
    }
}

/// The dimension that all sides share.
pub fn common_power<'a>(
    verb: &str,
    mut sides: impl Iterator<Item = (&'a Expr, &'a Term)> + Clone,
) -> Result<i32, Diagnostic> {
    let Some((lead, &Term { time_power, .. })) = sides.clone().find(|(_, term)| term.time_power != 0) else {
        return Ok(0);
    };
    let Some((odd, term)) = sides.find(|(_, term)| !term.fits(time_power)) else { return Ok(time_power) };
    let (wanted, found) = (dimension(time_power), dimension(term.time_power));
    let mistake = Diagnostic::new(WRONG_UNIT, format!("cannot {verb} {wanted} and {found}"))
        .at(odd.span, format!("this is {found}"))
        .also(lead.span, format!("this is {wanted}"));
    let unit = match (&lead.kind, time_power) {
        (ExprKind::Number(_, Some(Unit::Time(period))), _) => period.symbol(),
        (_, 1) => "ms",
        (_, -1) => "/s",
        _ => return Err(mistake),
    };
    Err(match odd.kind {
        ExprKind::Number(number, None) => {
            let mended = format!("{}{unit}", figure(number));
            mistake.help(format!("give it a unit, such as `{mended}`")).fix(odd.span, mended)
        }
        _ => mistake,
    })
}

const OPERATIONS: [(Operator, Operation); 12] = [
    (Operator::Negate, Operation::Negate),
    (Operator::Add, Operation::Add),
    (Operator::Subtract, Operation::Subtract),
    (Operator::Multiply, Operation::Multiply),
    (Operator::Divide, Operation::Divide),
    (Operator::Power, Operation::Power),
    (Operator::Min, Operation::Min),
    (Operator::Max, Operation::Max),
    (Operator::Ceil, Operation::Ceil),
    (Operator::Floor, Operation::Floor),
    (Operator::Round, Operation::Round),
    (Operator::Sqrt, Operation::Sqrt),
];

/// `None` for an operator that cannot be applied to results.
pub fn operation(operator: Operator) -> Option<Operation> {
    OPERATIONS.iter().find(|pair| pair.0 == operator).map(|pair| pair.1)
}

pub fn operator_of(operation: Operation) -> Operator {
    OPERATIONS[operation as usize].0
}
