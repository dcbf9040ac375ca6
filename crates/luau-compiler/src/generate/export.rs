//! Exported values: fields of a table that the chunk freezes and returns.

use super::*;

impl Generator<'_> {
    pub(super) fn open_exports(&mut self) -> Result {
        let count = self
            .ast
            .local_ids()
            .filter(|&local| self.ast[local].is_exported)
            .count();
        if count == 0 {
            return Ok(());
        }
        self.frame.has_exports = true;
        self.code()
            .function
            .flags
            .insert(FunctionFlags::USES_EXPORT);
        let table = self.allocate(1)?;
        self.new_table(
            table,
            TableSize {
                array: 0,
                hash: count as u32,
            },
        );
        self.declare(Variable::Exports, table)
    }

    /// Whether the table holds the only copy of a local. One that never changes has a register too.
    pub(super) fn lives_in_exports(&self, local: LocalId) -> bool {
        self.ast[local].is_exported && self.ast[local].is_assigned
    }

    pub(super) fn exported_place(&mut self, local: LocalId) -> Result<assign::Place> {
        let table = match self.register_of(Variable::Exports) {
            Some(register) => register,
            None => {
                let register = self.allocate(1)?;
                self.load_variable(Variable::Exports, register)?;
                register
            }
        };
        Ok(assign::Place::Field(table, self.text(self.ast[local].name)))
    }

    /// Stores the first value of a local in the table, if it is exported.
    pub(super) fn export(&mut self, local: LocalId, value: Reg) -> Result {
        if !self.ast[local].is_exported {
            return Ok(());
        }
        let place = self.exported_place(local)?;
        self.store(place, value)
    }

    pub(super) fn return_exports(&mut self) -> Result {
        let call = self.allocate(2)?;
        let [library, name] =
            ["table", "freeze"].map(|text| self.folder.texts.intern(text.as_bytes()));
        self.keyed(Opcode::GetGlobal, call, 0, library)?;
        self.keyed(Opcode::GetTableKs, call, call, name)?;
        self.load_variable(Variable::Exports, call + 1)?;
        self.code().abc(Opcode::Call, call, 2, 2);
        self.close_upvalues(self.whole_function());
        self.code().abc(Opcode::Return, call, 2, 0);
        Ok(())
    }
}
