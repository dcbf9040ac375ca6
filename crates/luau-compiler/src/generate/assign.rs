//! Places that hold values, and assignments to them.

use super::*;

/// A place whose table and key, if it has any, are already evaluated.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Reg),
    Upvalue(u8),
    Global(Text),
    Field(Reg, Text),
    /// The key is one more than the byte.
    Element(Reg, u8),
    Index(Reg, Reg),
}

impl Generator<'_> {
    /// Evaluates the parts of a variable, field or index. `spare` may be used for the table.
    pub(super) fn place(&mut self, id: ExprId, spare: Option<Reg>) -> Result<Place> {
        Ok(match self.ast[id].kind {
            ExprKind::Local(local) if self.lives_in_exports(local) => self.exported_place(local)?,
            ExprKind::Local(local) => match self.register_of(Variable::Local(local)) {
                Some(register) => Place::Register(register),
                None => Place::Upvalue(self.upvalue(Variable::Local(local))?),
            },
            ExprKind::Global(name) => Place::Global(self.text(name)),
            ExprKind::Field { object, name, .. } | ExprKind::Method { object, name, .. } => {
                Place::Field(self.operand_in(object, spare)?, self.text(name.name))
            }
            ExprKind::Index { object, key, .. } => {
                let table = self.operand_in(object, spare)?;
                self.place_in(table, key)?
            }
            _ => return Err(self.error(self.ast[id].span, "This expression has no bytecode")),
        })
    }

    pub(super) fn place_in(&mut self, table: Reg, key: ExprId) -> Result<Place> {
        let place = match self.folder.value(key).filter(|_| self.level >= 1) {
            Some(Value::String(text)) => Place::Field(table, text),
            Some(Value::Number(index @ 1.0..=256.0)) if index.fract() == 0.0 => {
                Place::Element(table, (index - 1.0) as u8)
            }
            _ => return Ok(Place::Index(table, self.operand(key)?)),
        };
        self.line_of(key);
        Ok(place)
    }

    pub(super) fn fetch(&mut self, place: Place, target: Reg) -> Result {
        if let Place::Register(source) = place {
            self.copy(target, source);
            return Ok(());
        }
        use Opcode::*;
        self.access(
            place,
            target,
            [GetUpval, GetGlobal, GetTableKs, GetTableN, GetTable],
        )
    }

    pub(super) fn store(&mut self, place: Place, value: Reg) -> Result {
        use Opcode::*;
        self.access(
            place,
            value,
            [SetUpval, SetGlobal, SetTableKs, SetTableN, SetTable],
        )
    }

    fn access(
        &mut self,
        place: Place,
        value: Reg,
        [upvalue, global, field, element, index]: [Opcode; 5],
    ) -> Result {
        match place {
            Place::Register(target) => self.copy(target, value),
            Place::Global(name) => self.keyed(global, value, 0, name)?,
            Place::Field(table, name) => self.keyed(field, value, table, name)?,
            Place::Upvalue(slot) => _ = self.code().abc(upvalue, value, slot, 0),
            Place::Element(table, key) => _ = self.code().abc(element, value, table, key),
            Place::Index(table, key) => _ = self.code().abc(index, value, table, key),
        }
        Ok(())
    }

    fn store_at(&mut self, target: ExprId, place: Place, value: Reg) -> Result {
        match self.ast[target].kind {
            ExprKind::Index { key, .. } => self.line_of(key),
            _ => self.line_of(target),
        }
        self.store(place, value)
    }

    #[inline(never)]
    pub(super) fn assign(&mut self, targets: &[ExprId], values: &[ExprId]) -> Result {
        self.temporarily(|this| {
            let (&[target], &[value]) = (targets, values) else {
                return this.assign_many(targets, values);
            };
            match this.place(target, None)? {
                Place::Register(register) => this.expr(value, Target::Live(register)),
                place => {
                    let value = this.operand(value)?;
                    this.store_at(target, place, value)
                }
            }
        })
    }

    /// A local is assigned as soon as its value is known, unless something later still reads it.
    /// Other places follow from left to right, and then the remaining locals.
    #[inline(never)]
    fn assign_many(&mut self, targets: &[ExprId], values: &[ExprId]) -> Result {
        let ast = self.ast;
        let places = targets
            .iter()
            .map(|&target| self.place(target, None))
            .collect::<Result<Vec<_>>>()?;
        let paired = match values.len() < targets.len() {
            true => values.len() - 1,
            false => targets.len(),
        };
        let mut sources: Vec<Reg> = Vec::with_capacity(targets.len());
        for (index, &value) in values.iter().enumerate().take(paired) {
            let source = match (places[index], ast[targets[index]].kind) {
                (Place::Register(register), ExprKind::Local(local)) => {
                    let others = targets
                        .iter()
                        .enumerate()
                        .filter(|&(other, _)| other != index);
                    let mut readers = others.map(|(_, target)| target).chain(&values[index + 1..]);
                    let is_needed = ast[local].is_captured
                        || sources.contains(&register)
                        || readers.any(|&reader| loops::first_use(ast, reader, &[local]).is_some());
                    let target = if is_needed {
                        Target::Scratch(self.allocate(1)?)
                    } else {
                        Target::Live(register)
                    };
                    self.expr(value, target)?;
                    target.register()
                }
                _ => self.operand(value)?,
            };
            sources.push(source);
        }
        let count = targets.len() - paired;
        let rest = self.allocate(count)?;
        self.fill(&values[paired..], rest, count)?;
        sources.extend((rest..=Reg::MAX).take(count));
        for to_register in [false, true] {
            for ((&target, &place), &source) in targets.iter().zip(&places).zip(&sources) {
                if matches!(place, Place::Register(_)) == to_register {
                    self.store_at(target, place, source)?;
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn compound_assign(
        &mut self,
        op: BinaryOp,
        target: ExprId,
        value: ExprId,
    ) -> Result {
        self.temporarily(|this| {
            let place = this.place(target, None)?;
            let result = match place {
                Place::Register(register) => register,
                _ => this.allocate(1)?,
            };
            this.line_of(target);
            if op == BinaryOp::Concat {
                let parts = this.concat_parts(value);
                let first = this.allocate(1 + parts.len())?;
                this.fetch(place, first)?;
                this.concat_from(first, first + 1, &parts, result)?;
            } else {
                this.fetch(place, result)?;
                this.arithmetic_on(op, result, value, result)?;
            }
            this.store_at(target, place, result)
        })
    }
}
