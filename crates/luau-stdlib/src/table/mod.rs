//! The `table` library.

mod sort;

use luau_vm::number::Text;
use luau_vm::{Event, Flow, Kind, Result, Stack, Table, Value};

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    crate::add_library(
        stack,
        "table",
        &[
            ("concat", concat),
            ("foreach", foreach),
            ("foreachi", foreachi),
            ("getn", |s| s.give(s.table(1)?.length())),
            ("maxn", |s| {
                s.give(
                    whole(s)?
                        .pairs()
                        .filter_map(|(key, _)| key.as_number())
                        .fold(0.0, f64::max),
                )
            }),
            ("insert", insert),
            ("remove", remove),
            ("sort", sort::sort),
            ("pack", pack),
            ("unpack", unpack),
            ("move", move_values),
            ("create", create),
            ("find", find),
            ("clear", |s| s.clear(whole(s)?).map(|()| Flow::NOTHING)),
            ("freeze", freeze),
            ("isfrozen", |s| s.give(s.table(1)?.is_readonly())),
            ("clone", |s| s.give(s.clone_table(unprotected(s)?)?)),
        ],
    )?;
    stack.set_field(
        stack.globals(),
        "unpack",
        stack.create_function("unpack", unpack, &[])?,
    )?;
    Ok(())
}

/// The first argument, for a function that goes through all of it.
fn whole<'a, 'v>(stack: &'a Stack<'v>) -> Result<Table<'a, 'v>> {
    stack
        .table(1)
        .inspect(|table| stack.spend(table.room() >> 5))
}

fn unprotected<'a, 'v>(stack: &'a Stack<'v>) -> Result<Table<'a, 'v>> {
    let table = whole(stack)?;
    stack.require(
        stack.metafield(table.into(), Event::Metatable).is_none(),
        1,
        "table has a protected metatable",
    )?;
    Ok(table)
}

fn freeze(stack: &mut Stack<'_>) -> Result<Flow> {
    stack.require(!stack.table(1)?.is_readonly(), 1, "table is already frozen")?;
    stack.set_readonly(unprotected(stack)?, true);
    stack.give(stack.get(1))
}

fn create(stack: &mut Stack<'_>) -> Result<Flow> {
    let size = stack.int(1)?;
    stack.require(size >= 0, 1, "size out of range")?;
    stack.spend(size as usize >> 5);
    stack.give(stack.create_filled(size as usize, stack.get(2))?)
}

fn insert(stack: &mut Stack<'_>) -> Result<Flow> {
    let table = stack.table(1)?;
    let length = table.length() as i64;
    let index = match stack.len() {
        2 => length + 1,
        3 => stack.int(2)?.into(),
        _ => return Err(stack.error("wrong number of arguments to 'insert'")),
    };
    if (1..=length).contains(&index) {
        stack.set_at(table, length + 1, table.at(length))?;
        stack.spend((length - index) as usize >> 5);
        stack.copy_run(table, index, (length - index) as u32, table, index + 1)?;
    }
    stack
        .set_at(table, index, stack.get(stack.len()))
        .map(|()| Flow::NOTHING)
}

fn remove(stack: &mut Stack<'_>) -> Result<Flow> {
    let table = stack.table(1)?;
    let length = table.length() as i64;
    let index = stack.optional(2, Stack::int)?.map_or(length, i64::from);
    if !(1..=length).contains(&index) {
        return Ok(Flow::NOTHING);
    }
    let removed = table.at(index);
    if index < length {
        stack.spend((length - index) as usize >> 5);
        stack.copy_run(table, index + 1, (length - index) as u32, table, index)?;
    }
    stack.set_at(table, length, Value::NIL)?;
    stack.give(removed)
}

fn move_values(stack: &mut Stack<'_>) -> Result<Flow> {
    let source = stack.table(1)?;
    let [first, last, to] = [stack.int(2)?, stack.int(3)?, stack.int(4)?].map(i64::from);
    let (target, count) = (
        stack.optional(5, Stack::table)?.unwrap_or(source),
        last - first + 1,
    );
    if count <= 0 {
        return stack.give(target);
    }
    stack.require(count <= i32::MAX.into(), 3, "too many elements to move")?;
    stack.require(
        to + count - 1 <= i32::MAX.into(),
        4,
        "destination wrap around",
    )?;
    stack.check_writable(target)?;
    let room = source.room() + target.room();
    stack.spend((count as usize).min(room) >> 5);
    if count as usize <= 2 * room + 64 {
        if to > 0 {
            stack.extend_array(target, to as usize, (to + count - 1) as usize)?;
        }
        stack.copy_run(source, first, count as u32, target, to)?;
        return stack.give(target);
    }
    // The run is far longer than the tables, so go by their keys.
    let within = |start: i64| {
        move |(key, value): (Value<'_, '_>, _)| {
            let offset = luau_vm::number::to_exact(key.as_number()?)?.checked_sub(start)?;
            (0..count).contains(&offset).then_some((offset, value))
        }
    };
    let cleared = target
        .pairs()
        .filter_map(within(to))
        .map(|(offset, _)| (offset, Value::NIL));
    for (offset, value) in Vec::from_iter(cleared.chain(source.pairs().filter_map(within(first)))) {
        stack.set_at(target, to + offset, value)?;
    }
    stack.give(target)
}

fn concat(stack: &mut Stack<'_>) -> Result<Flow> {
    let separator = stack.optional(2, Stack::bytes)?.unwrap_or_default();
    let table = stack.table(1)?;
    let first = stack.optional(3, Stack::int)?.unwrap_or(1);
    let last = stack
        .optional(4, Stack::int)?
        .unwrap_or_else(|| table.length() as i32);
    let mut text = stack.begin_string();
    for index in i64::from(first)..i64::from(last) + 1 {
        let mut append = |part: &[u8]| {
            stack.reserve_string(&mut text, part.len() + separator.len())?;
            text.extend_from_slice(part);
            if index != last.into() && !separator.is_empty() {
                text.extend_from_slice(separator);
            }
            Ok(())
        };
        match table.at(index).kind() {
            Kind::String(part) => append(part.as_bytes())?,
            Kind::Number(number) => append(Text::new(number).as_bytes())?,
            _ => {
                let name = String::from_utf8_lossy(stack.type_name(table.at(index)).as_bytes());
                return Err(stack.error(format_args!(
                    "invalid value ({name}) at index {index} in table for 'concat'"
                )));
            }
        }
    }
    stack.spend((last.abs_diff(first) as usize).min(table.room()) / 8);
    stack.give(stack.finish_string(text)?)
}

fn pack(stack: &mut Stack<'_>) -> Result<Flow> {
    let table = stack.create_table(stack.len(), 1)?;
    (1..=stack.len())
        .try_for_each(|position| stack.set_at(table, position as i64, stack.get(position)))?;
    stack.set_field(table, "n", stack.len())?;
    stack.give(table)
}

fn unpack(stack: &mut Stack<'_>) -> Result<Flow> {
    let table = stack.table(1)?;
    let first = i64::from(stack.optional(2, Stack::int)?.unwrap_or(1));
    let last = stack
        .optional(3, Stack::int)?
        .map_or_else(|| table.length() as i64, i64::from);
    let count = (last - first + 1).max(0) as u64;
    if count + stack.len() as u64 > crate::MOST_RESULTS as u64 || !stack.can_hold(count as usize) {
        return Err(stack.error("too many results to unpack"));
    }
    crate::spend_on_values(stack, count as usize);
    (first..last + 1).try_for_each(|index| stack.push(table.at(index)))?;
    Ok(Flow::last(count as usize))
}

fn find(stack: &mut Stack<'_>) -> Result<Flow> {
    let (_, wanted) = (stack.table(1)?, stack.any(2)?);
    let may_call = stack.metafield(wanted, Event::Eq).is_some();
    let start = stack.optional(3, Stack::int)?.unwrap_or(1);
    stack.require(start >= 1, 3, "index out of range")?;
    let mut index = i64::from(start);
    let is_found = loop {
        let (table, wanted) = (stack.table(1)?, stack.get(2));
        // Most searches are for an object or a string, which equals only itself.
        if let Some(address) = wanted.address().filter(|_| !may_call) {
            while table
                .at(index)
                .address()
                .is_some_and(|other| other != address)
            {
                index += 1;
            }
        }
        let value = table.at(index);
        if value.is_nil() {
            break false;
        }
        let is_equal = if may_call {
            stack.push(wanted).and(stack.push(value))?;
            stack.equal()?
        } else {
            value == wanted
        };
        if is_equal {
            break true;
        }
        index += 1;
    };
    stack.spend((index - i64::from(start)) as usize >> 4);
    stack.give(is_found.then_some(index as f64))
}

/// Calls the second argument with a key and a value, and gives whether it returned something to stop with.
fn visit(stack: &mut Stack<'_>) -> Result<bool> {
    stack.insert(3, stack.get(2))?;
    stack.call(2, Some(1))?;
    let stops = !stack.get(3).is_nil();
    stack.truncate(2 + usize::from(stops));
    stack.charge(1).map(|()| stops)
}

fn foreach(stack: &mut Stack<'_>) -> Result<Flow> {
    stack.table(1).and_then(|_| stack.function(2))?;
    stack.truncate(2);
    stack.spend(stack.table(1)?.room() >> 5);
    let mut position = 0;
    while let Some((key, value)) = stack.table(1)?.next_pair(&mut position) {
        stack.push(key).and(stack.push(value))?;
        if visit(stack)? {
            return Ok(Flow::last(1));
        }
    }
    Ok(Flow::NOTHING)
}

fn foreachi(stack: &mut Stack<'_>) -> Result<Flow> {
    let length = stack.table(1)?.length();
    stack.function(2)?;
    stack.truncate(2);
    for index in 1..=length {
        stack
            .push(index)
            .and(stack.push(stack.table(1)?.at(index as i64)))?;
        if visit(stack)? {
            return Ok(Flow::last(1));
        }
    }
    Ok(Flow::NOTHING)
}
