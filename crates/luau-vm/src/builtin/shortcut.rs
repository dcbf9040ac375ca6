//! Library functions that a plain call can recognize: a string's methods, and any that reach a call as a value.

use super::*;
use crate::table::Table;
use crate::{Function, Stack};

/// What a host function can be replaced with, for its usual arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortcut {
    Builtin(Builtin),
    /// `table.remove` from the end.
    Pop,
    /// `math.random`
    Random,
}

impl Shortcut {
    /// Whether it gives what a call that wants this many results would get.
    pub fn serves(self, want: i16) -> bool {
        match self {
            Self::Builtin(builtin) => serves(builtin, want),
            Self::Pop | Self::Random => want <= 1,
        }
    }

    /// The result, unless it declines. The running frame must be up to date.
    #[inline(always)]
    pub(crate) fn evaluate(self, vm: &mut State, arguments: &[Raw]) -> Option<Raw> {
        match (self, arguments) {
            (Self::Builtin(builtin), _) => evaluate(vm, builtin, arguments),
            (Self::Pop, [table]) => {
                let mut table = table
                    .as_table()
                    .filter(|table| !table.has(Table::READONLY))?;
                let length = table.length();
                let slot = table.element(length.into())?;
                let value = slot.get();
                slot.set(Raw::NIL);
                table.boundary = length - 1;
                Some(value)
            }
            (Self::Random, []) => Some(Raw::number(vm.random.fraction())),
            (Self::Random, [.., high]) if arguments.len() <= 2 => {
                let int = |bound: &Raw| bound.as_number().map(crate::number::to_int);
                let low = if let [low, _] = arguments {
                    int(low)?
                } else {
                    1
                };
                Some(Raw::number(vm.random.between(low, int(high)?)?.into()))
            }
            _ => None,
        }
    }
}

/// Tells the VM that a table holds the standard functions of a library, or else the global ones.
pub fn recognize(
    stack: &Stack<'_>,
    library: Option<&str>,
    functions: crate::Table<'_, '_>,
) -> crate::Result<()> {
    // The arguments of these are not those of their function.
    let is_plain = |builtin: &Builtin| {
        !matches!(
            builtin,
            Builtin::SelectVararg | Builtin::Bit32ExtractK | Builtin::TableUnpack
        )
    };
    static BY_LIBRARY: std::sync::LazyLock<Vec<Builtin>> = std::sync::LazyLock::new(|| {
        let mut all = Builtin::ALL.to_vec();
        all.sort_by_key(|builtin| builtin.library());
        all
    });
    let [start, end] = [false, true].map(|is_end| {
        BY_LIBRARY.partition_point(|builtin| {
            builtin.library() < library || (is_end && builtin.library() == library)
        })
    });
    let builtins = BY_LIBRARY[start..end].iter().copied().filter(is_plain);
    let shortcuts = builtins.map(|builtin| (builtin.name(), Shortcut::Builtin(builtin)));
    let other = match library {
        Some("table") => Some(("remove", Shortcut::Pop)),
        Some("math") => Some(("random", Shortcut::Random)),
        _ => None,
    };
    for (name, shortcut) in shortcuts.chain(other) {
        let function = functions
            .0
            .get_string(stack.create_string(name)?.0)
            .as_closure()
            .map(Function::new);
        if let Some(mut host) = function.and_then(|function| function.0.as_host()) {
            host.shortcut = Some(shortcut);
        }
    }
    Ok(())
}
