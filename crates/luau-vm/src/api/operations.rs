//! Calls, and the operators with their metamethods. Each takes its operands off the stack.

use super::control::wanted;
use crate::execute::Found;
use crate::number::Text;
use crate::object::flag;
use crate::table::Origin;
use crate::value::Raw;
use crate::{Event, Kind, Result, Stack, Value};

impl<'v> Stack<'v> {
    /// Calls the value that lies below the last `arguments` values, and replaces them all with its results:
    /// so many, or else all. Gives how many there are.
    ///
    /// The callee cannot yield or be paused. An error is meant to be passed on: the handler of an `xpcall`
    /// further out has seen it already.
    #[inline]
    pub fn call(&mut self, arguments: usize, results: Option<u8>) -> Result<usize> {
        self.call_with(arguments, results, 0)
    }

    /// The same for a caller that [takes](Self::take_error) the error.
    #[inline]
    pub fn protected_call(&mut self, arguments: usize, results: Option<u8>) -> Result<usize> {
        self.call_with(arguments, results, flag::SHIELD)
            .inspect_err(|_| self.vm().failure.is_handled = false)
    }

    #[inline]
    fn call_with(&mut self, arguments: usize, results: Option<u8>, shield: u8) -> Result<usize> {
        let (mut vm, position) = (self.vm(), self.len().wrapping_sub(arguments));
        let function = self
            .slot(position)
            .ok_or_else(|| self.error("there is no function to call on the stack"))?;
        let function =
            results.map_or(Ok(function), |count| vm.make_room(function, count.into()))?;
        vm.call_and_wait(function, arguments, wanted(results), shield)?;
        Ok(self.len() + 1 - position)
    }

    fn call_raw(&mut self, function: Raw, arguments: &[Raw]) -> Result<Raw> {
        [function]
            .iter()
            .chain(arguments)
            .try_for_each(|&value| self.push(Value::new(value)))?;
        self.call(arguments.len(), Some(1))?;
        Ok(self.pop().0)
    }

    #[inline]
    fn operands<const N: usize>(&self) -> [Raw; N] {
        let mut operands = [(); N].map(|()| self.pop().0);
        operands.reverse();
        operands
    }

    /// Replaces an object and a key with `object[key]`.
    pub fn index(&mut self) -> Result<()> {
        let [object, key] = self.operands();
        let value = match self.vm().index(object, key)? {
            Found::Done(value) => value,
            Found::Call(function, object) => self.call_raw(function, &[object, key])?,
        };
        self.push(Value::new(value))
    }

    /// Takes an object, a key and a value, and does `object[key] = value`.
    pub fn assign(&mut self) -> Result<()> {
        let [object, key, value] = self.operands();
        match self.vm().assign(object, key, value, Origin::Computed)? {
            Found::Done(()) => Ok(()),
            Found::Call(function, object) => {
                self.call_raw(function, &[object, key, value]).map(drop)
            }
        }
    }

    /// Takes two values, and gives `a == b`.
    pub fn equal(&mut self) -> Result<bool> {
        let [a, b] = self.operands();
        let found = self.vm().equal(a, b);
        self.decide(found, a, b)
    }

    /// Takes two values, and gives `a < b`.
    pub fn less(&mut self) -> Result<bool> {
        let [a, b] = self.operands();
        let found = self.vm().order(a, b, Event::Lt)?;
        self.decide(found, a, b)
    }

    fn decide(&mut self, found: Found<bool>, a: Raw, b: Raw) -> Result<bool> {
        match found {
            Found::Done(holds) => Ok(holds),
            Found::Call(function, _) => self.call_raw(function, &[a, b]).map(Raw::is_truthy),
        }
    }

    /// Appends what `tostring` gives for the value at a position.
    pub fn display(&mut self, position: usize, text: &mut Vec<u8>) -> Result<()> {
        let mut value = self.get(position).0;
        if let Some(function) = self.vm().metamethod(value, Event::ToString) {
            value = self.call_raw(function, &[value])?;
            if value.as_string().is_none() && value.as_number().is_none() {
                return Err(self.error("'__tostring' must return a string"));
            }
        }
        let value = Value::new(value);
        match value.kind() {
            Kind::Nil => text.extend(b"nil"),
            Kind::Boolean(value) => text.extend(if value { "true" } else { "false" }.as_bytes()),
            Kind::Number(number) => text.extend(Text::new(number).as_bytes()),
            Kind::Integer(integer) => text.extend(Text::of_integer(integer).as_bytes()),
            Kind::Vector(parts) => {
                text.extend(
                    parts
                        .map(|part| Text::new(part.into()))
                        .each_ref()
                        .map(Text::as_bytes)
                        .join(&b", "[..]),
                );
            }
            Kind::String(string) => {
                self.reserve_string(text, string.as_bytes().len())?;
                text.extend(string.as_bytes());
            }
            _ => {
                text.extend(self.type_name(value).as_bytes());
                text.extend(format!(": 0x{:016x}", value.0.bits).as_bytes());
            }
        }
        Ok(())
    }
}
