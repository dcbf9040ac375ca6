//! Checked arguments, with the errors that Luau's own libraries give.

use std::fmt::Display;

use crate::number::{self, Text};
use crate::{Buffer, Function, Raised, Result, Stack, Str, Table, Thread, Value};

macro_rules! checked {
    ($($method:ident: $type:ty = $getter:ident, $name:literal;)*) => {$(
        #[doc = concat!("The argument at a position, which must be of type `", $name, "`.")]
        #[inline(always)]
        pub fn $method(&self, position: usize) -> Result<$type> {
            self.get(position).$getter().ok_or_else(|| self.type_error(position, $name))
        }
    )*};
}

impl<'v> Stack<'v> {
    checked! {
        integer: i64 = as_integer, "integer";
        vector: [f32; 3] = as_vector, "vector";
        table: Table<'_, 'v> = as_table, "table";
        function: Function<'_, 'v> = as_function, "function";
        thread: Thread<'_, 'v> = as_thread, "thread";
        buffer: Buffer<'_, 'v> = as_buffer, "buffer";
    }

    /// The argument at a position, which must be a number or a string that spells one.
    #[inline(always)]
    pub fn number(&self, position: usize) -> Result<f64> {
        self.to_number(self.get(position))
            .ok_or_else(|| self.type_error(position, "number"))
    }

    /// Like [`Value::to_number`], and a long string costs fuel.
    #[inline(always)]
    pub fn to_number(&self, value: Value<'_, 'v>) -> Option<f64> {
        self.vm().coerce(value.0)
    }

    /// The argument at a position, which must be there, though it may be nil.
    #[inline(always)]
    pub fn any(&self, position: usize) -> Result<Value<'_, 'v>> {
        match self.slot(position) {
            Some(slot) => Ok(Value::new(slot.get())),
            None => Err(self.error(format_args!("missing argument #{position}"))),
        }
    }

    /// A number argument without its fraction.
    #[inline(always)]
    pub fn int(&self, position: usize) -> Result<i32> {
        self.number(position).map(number::to_int)
    }

    /// A string argument. A number is replaced by its text.
    #[inline(always)]
    pub fn string(&self, position: usize) -> Result<Str<'_, 'v>> {
        self.get(position)
            .as_string()
            .map_or_else(|| self.convert_to_string(position), Ok)
    }

    /// The bytes of a [string](Self::string) argument.
    #[inline(always)]
    pub fn bytes(&self, position: usize) -> Result<&[u8]> {
        self.string(position).map(Str::as_bytes)
    }

    #[inline(never)]
    fn convert_to_string(&self, position: usize) -> Result<Str<'_, 'v>> {
        let number = self
            .get(position)
            .as_number()
            .ok_or_else(|| self.type_error(position, "string"))?;
        let string = self.create_string(Text::new(number).as_bytes())?;
        self.set(position, string);
        Ok(string)
    }

    /// Checks an argument with one of these methods, unless it is nil or absent.
    #[inline(always)]
    pub fn optional<'a, T>(
        &'a self,
        position: usize,
        check: impl FnOnce(&'a Self, usize) -> Result<T>,
    ) -> Result<Option<T>> {
        if self.get(position).is_nil() {
            Ok(None)
        } else {
            check(self, position).map(Some)
        }
    }

    /// Raises an argument error unless a condition holds.
    #[inline(always)]
    pub fn require(&self, condition: bool, position: usize, problem: &str) -> Result<()> {
        if condition {
            Ok(())
        } else {
            Err(self.argument_error(position, problem))
        }
    }

    /// Raises `invalid argument #1 to 'name' (problem)`.
    #[cold]
    pub fn argument_error(&self, position: usize, problem: impl Display) -> Raised {
        self.error(format_args!(
            "invalid argument #{position}{} ({problem})",
            self.recipient()
        ))
    }

    /// Raises the error for an argument that is missing, or of another type than `expected`.
    #[cold]
    #[inline(never)]
    pub fn type_error(&self, position: usize, expected: &str) -> Raised {
        match self
            .slot(position)
            .map(|slot| self.vm().describe(slot.get()))
        {
            Some(found) => {
                self.argument_error(position, format_args!("{expected} expected, got {found}"))
            }
            None => self.error(format_args!(
                "missing argument #{position}{} ({expected} expected)",
                self.recipient()
            )),
        }
    }

    fn recipient(&self) -> String {
        let vm = self.vm();
        let name = vm.frame.closure.and_then(|closure| closure.as_host()?.name);
        let name = if name == Some(vm.event_name(crate::Event::NameCall)) {
            vm.method_name
        } else {
            name
        };
        name.map(|name| format!(" to '{}'", name.lossy()))
            .unwrap_or_default()
    }
}
