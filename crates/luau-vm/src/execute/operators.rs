//! Arithmetic, comparison and concatenation.

use super::*;
use crate::{Result, number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    FloorDiv,
    Mod,
    Pow,
    Neg,
}

impl Arithmetic {
    #[inline(always)]
    pub fn of(opcode: Opcode) -> Option<Self> {
        Some(match opcode {
            Opcode::Add | Opcode::AddK => Self::Add,
            Opcode::Sub | Opcode::SubK | Opcode::SubRk => Self::Sub,
            Opcode::Mul | Opcode::MulK => Self::Mul,
            Opcode::Div | Opcode::DivK | Opcode::DivRk => Self::Div,
            Opcode::IDiv | Opcode::IDivK => Self::FloorDiv,
            Opcode::Mod | Opcode::ModK => Self::Mod,
            Opcode::Pow | Opcode::PowK => Self::Pow,
            Opcode::Minus => Self::Neg,
            _ => return None,
        })
    }

    pub fn event(self) -> Event {
        [
            Event::Add,
            Event::Sub,
            Event::Mul,
            Event::Div,
            Event::FloorDiv,
            Event::Mod,
            Event::Pow,
            Event::Neg,
        ][self as usize]
    }

    #[inline(always)]
    pub fn on_numbers(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::FloorDiv => number::floor(a / b),
            Self::Mod => number::modulo(a, b),
            Self::Pow => number::power(a, b),
            Self::Neg => -a,
        }
    }

    /// Whether a number beside a vector stands for each of its components.
    #[inline(always)]
    pub fn scales(self) -> bool {
        matches!(self, Self::Mul | Self::Div | Self::FloorDiv)
    }

    /// The result, if the operands are numbers or vectors that the operation takes.
    #[inline(always)]
    pub(crate) fn apply(self, a: Raw, b: Raw) -> Option<Raw> {
        if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) {
            return Some(Raw::number(self.on_numbers(a, b)));
        }
        let ([ax, ay, az], [bx, by, bz]) = (self.lanes(a)?, self.lanes(b)?);
        Some(Raw::vector([
            self.on_lane(ax, bx)?,
            self.on_lane(ay, by)?,
            self.on_lane(az, bz)?,
        ]))
    }

    #[inline(always)]
    fn lanes(self, value: Raw) -> Option<[f32; 3]> {
        match value.as_number() {
            Some(number) if self.scales() => Some([number as f32; 3]),
            _ => value.as_vector(),
        }
    }

    #[inline(always)]
    fn on_lane(self, a: f32, b: f32) -> Option<f32> {
        Some(match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::FloorDiv => number::floor(f64::from(a / b)) as f32,
            Self::Neg => -a,
            Self::Mod | Self::Pow => return None,
        })
    }
}

impl State {
    pub(super) fn arithmetic(&mut self, site: &Site, operation: Arithmetic) -> Step {
        let (a, b) = site.operands();
        if let (Opcode::PowK, Some(a), Some(b)) = (site.it.opcode, a.as_number(), b.as_number()) {
            return self.give(site, Raw::number(number::power_by_constant(a, b)));
        }
        let mut coerce = |value: Raw| {
            if value.tag() == tag::STRING {
                self.coerce(value).map_or(value, Raw::number)
            } else {
                value
            }
        };
        if let Some(result) = operation.apply(coerce(a), coerce(b)) {
            return self.give(site, result);
        }
        if let Some(function) = self
            .metamethod(a, operation.event())
            .or_else(|| self.metamethod(b, operation.event()))
        {
            return self.call_operation(function, &[a, b], 1, 0);
        }
        let (name, left, right) = (
            &crate::meta::EVENT_NAMES[operation.event() as usize][2..],
            self.describe(a),
            self.describe(b),
        );
        let operands = if left == right {
            left
        } else {
            format!("{left} and {right}").into()
        };
        Err(self
            .runtime_error(format_args!(
                "attempt to perform arithmetic ({name}) on {operands}"
            ))
            .into())
    }

    /// The metamethod for an event, if both values have the same.
    #[inline]
    fn common_metamethod(&self, a: Raw, b: Raw, event: Event) -> Option<Raw> {
        let function = self.metamethod(a, event)?;
        (a.tag() == b.tag() && self.metamethod(b, event)?.equals(function)).then_some(function)
    }

    pub(crate) fn equal(&self, a: Raw, b: Raw) -> Found<bool> {
        match self
            .common_metamethod(a, b, Event::Eq)
            .filter(|_| matches!(a.tag(), tag::TABLE | tag::USERDATA))
        {
            Some(function) => Found::Call(function, a),
            None => Found::Done(a.equals(b)),
        }
    }

    /// `a < b`, or with [`Event::Le`] `a <= b`.
    #[inline]
    pub(crate) fn order(&mut self, a: Raw, b: Raw, event: Event) -> Result<Found<bool>> {
        let ordering = match (
            a.as_number().zip(b.as_number()),
            a.as_string().zip(b.as_string()),
        ) {
            (Some((a, b)), _) => a.partial_cmp(&b),
            (_, Some((a, b))) => Some(self.compare_strings(a, b)),
            _ if let Some(function) = self.common_metamethod(a, b, event) => {
                return Ok(Found::Call(function, a));
            }
            _ => {
                let (left, symbol, right) = (
                    self.describe(a),
                    if event == Event::Le { "<=" } else { "<" },
                    self.describe(b),
                );
                return Err(
                    self.runtime_error(format_args!("attempt to compare {left} {symbol} {right}"))
                );
            }
        };
        Ok(Found::Done(ordering.is_some_and(|ordering| {
            ordering.is_lt() || (ordering.is_eq() && event == Event::Le)
        })))
    }

    pub(super) fn compare(&mut self, site: &Site) -> Step {
        let (a, b) = site.operands();
        let found = match site.it.opcode {
            Opcode::JumpIfEq | Opcode::JumpIfNotEq => self.equal(a, b),
            Opcode::JumpIfLt | Opcode::JumpIfNotLt => self.order(a, b, Event::Lt)?,
            // Without `__le`, `a <= b` is `not (b < a)`.
            _ if !matches!(a.tag(), tag::NUMBER | tag::STRING)
                && self.common_metamethod(a, b, Event::Le).is_none()
                && let Some(function) = self.common_metamethod(a, b, Event::Lt) =>
            {
                return self.call_operation(function, &[b, a], 1, 1);
            }
            _ => self.order(a, b, Event::Le)?,
        };
        match found {
            Found::Done(holds) => self.complete(site, Raw::boolean(holds), 0),
            Found::Call(function, _) => self.call_operation(function, &[a, b], 1, 0),
        }
    }

    /// Joins the registers from `B` to `last`, from the right.
    pub(super) fn concatenate(&mut self, site: &Site, mut last: u8) -> Step {
        let is_text = |index: u8| matches!(site.register(index).tag(), tag::STRING | tag::NUMBER);
        while last > site.it.b() {
            let count = (site.it.b()..=last)
                .rev()
                .take_while(|&index| is_text(index))
                .count();
            if count >= 2 {
                last -= count as u8 - 1;
                site.register(last)
                    .set(self.join(site.register(last), count)?.into());
                continue;
            }
            let (a, b) = (site.register(last - 1).get(), site.register(last).get());
            let Some(function) = self
                .metamethod(a, Event::Concat)
                .or_else(|| self.metamethod(b, Event::Concat))
            else {
                let (left, right) = (self.describe(a), self.describe(b));
                return Err(self
                    .runtime_error(format_args!("attempt to concatenate {left} with {right}"))
                    .into());
            };
            return self.call_operation(function, &[a, b], 1, u32::from(last - 1));
        }
        self.give(site, site.b())
    }
}
