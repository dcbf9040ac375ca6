//! Table constructors. Their sizes and the order of their stores decide a table's traversal order.

use luau_bytecode::TemplateField;

use super::assign::Place;
use super::call::Results;
use super::*;

const LARGEST_TEMPLATE: usize = 32;
/// List items are stored in batches of this many.
const BATCH: usize = 16;

impl Generator<'_> {
    pub(super) fn new_table(&mut self, target: Reg, TableSize { array, hash }: TableSize) {
        self.remark(format_args!("allocation: table hash {hash} array {array}"));
        let log = if hash == 0 {
            0
        } else {
            hash.next_power_of_two().ilog2() as u8 + 1
        };
        self.code()
            .with_aux(Opcode::NewTable, [target, log, 0], array);
    }

    #[inline(never)]
    pub(super) fn table(&mut self, id: ExprId, items: &[TableItem], target: Target) -> Result {
        if items.is_empty() {
            self.new_table(
                target.register(),
                self.table_sizes.get(&id).copied().unwrap_or_default(),
            );
            return Ok(());
        }
        let table = self.scratch(target)?;
        let preset = self.begin_table(items, table)?;
        let (first, mut waiting, mut stored) = (self.frame.top, 0, 0);
        for (index, item) in items.iter().enumerate() {
            let is_positional = matches!(item.key, TableKey::Positional);
            if waiting > 0 && (waiting == BATCH || !is_positional) {
                self.code().with_aux(
                    Opcode::SetList,
                    [table, first, waiting as u8 + 1],
                    stored + 1,
                );
                (stored, waiting, self.frame.top) = (stored + waiting as u32, 0, first);
            }
            if self.options.coverage_level >= 2 {
                self.line_of(item.value);
                self.count_hit(2);
            }
            if !is_positional {
                if index >= LARGEST_TEMPLATE || preset >> index & 1 == 0 {
                    self.temporarily(|this| this.keyed_item(item, table))?;
                }
                continue;
            }
            let register = self.allocate(1)?;
            if index + 1 == items.len() && self.is_multiple(item.value) {
                self.multiple(item.value, Results::All(register))?;
                self.code()
                    .with_aux(Opcode::SetList, [table, first, 0], stored + 1);
                waiting = 0;
            } else {
                self.expr(item.value, Target::Scratch(register))?;
                waiting += 1;
            }
        }
        if waiting > 0 {
            self.code().with_aux(
                Opcode::SetList,
                [table, first, waiting as u8 + 1],
                stored + 1,
            );
        }
        self.copy(target.register(), table);
        Ok(())
    }

    fn keyed_item(&mut self, item: &TableItem, table: Reg) -> Result {
        let place = match item.key {
            TableKey::Computed(key) => self.place_in(table, key)?,
            TableKey::Name(key) => Place::Field(table, self.text(key.name)),
            TableKey::Positional => return Ok(()),
            _ => return Err(self.error(self.ast[item.value].span, "This key has no bytecode")),
        };
        let line = self.code().line;
        let value = self.operand(item.value)?;
        if let TableKey::Computed(_) = item.key {
            self.code().line = line;
        }
        self.store(place, value)
    }

    /// Creates the table. Gives a bit for each item that it holds already.
    #[inline(never)]
    fn begin_table(&mut self, items: &[TableItem], target: Reg) -> Result<u32> {
        let count = |test: fn(&TableKey) -> bool| {
            items.iter().filter(|item| test(&item.key)).count() as u32
        };
        let named = count(|key| matches!(key, TableKey::Name(_)));
        let positional = count(|key| matches!(key, TableKey::Positional));
        if named as usize == items.len()
            && items.len() <= LARGEST_TEMPLATE
            && let Some(preset) = self.template(items, target)?
        {
            return Ok(preset);
        }
        let mut size = TableSize {
            array: positional,
            hash: items.len() as u32 - positional,
        };
        // `{ [1] = a, [2] = b }` is an array too.
        let mut numbered = 0;
        for item in items.iter().filter(|_| positional == 0 && self.level >= 1) {
            if let TableKey::Computed(key) = item.key {
                numbered += u32::from(self.folder.number(key) == Some(f64::from(numbered + 1)));
            }
        }
        if positional == 0 && numbered + named == size.hash {
            size = TableSize {
                array: numbered,
                hash: named,
            };
        }
        if let Some(TableItem {
            key: TableKey::Positional,
            value,
            ..
        }) = items.last()
        {
            size.array -= u32::from(matches!(self.ast[*value].kind, ExprKind::Varargs));
        }
        self.new_table(target, size);
        Ok(0)
    }

    fn template(&mut self, items: &[TableItem], target: Reg) -> Result<Option<u32>> {
        let (mut fields, mut preset) = (Vec::<TemplateField>::with_capacity(items.len()), 0);
        let mut has_repeats = false;
        for (index, item) in items.iter().enumerate() {
            let TableKey::Name(name) = item.key else {
                continue;
            };
            let key = Value::String(self.text(name.name));
            let key = self.constant(key)?;
            has_repeats |= fields.iter().any(|field| field.key == key);
            let value = self.folder.value(item.value).filter(|_| self.level >= 1);
            preset |= u32::from(value.is_some()) << index;
            fields.push(TemplateField {
                key,
                value: value.map(|value| self.constant(value)).transpose()?,
            });
        }
        if has_repeats {
            fields.iter_mut().for_each(|field| field.value = None);
            preset = 0;
        }
        let Ok(index) = i16::try_from(self.add_constant(Constant::Table(fields.into()))?) else {
            return Ok(None);
        };
        self.remark(format_args!("allocation: table template {}", items.len()));
        self.code().ad(Opcode::DupTable, target, index);
        Ok(Some(preset))
    }
}
