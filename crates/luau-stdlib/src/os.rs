//! The `os` library: the clock and the calendar. Names are English, as in C's default locale.

use std::sync::LazyLock;
use std::time::Instant;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, Zoned};
use luau_vm::{Flow, Result, Stack, Value, number};

const DAY: i64 = 86_400;
/// The calendar repeats after 400 years, which brings any date into the range of the date library.
const ERA: i64 = 146_097 * DAY;

pub(crate) fn open(stack: &Stack<'_>) -> Result<()> {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    crate::add_library(
        stack,
        "os",
        &[
            // The clock's origin is arbitrary, and it is never at it.
            ("clock", |s| s.give(1.0 + START.elapsed().as_secs_f64())),
            ("date", date),
            ("difftime", |s| {
                let (end, start) = (s.number(1)?, s.optional(2, Stack::number)?.unwrap_or(0.0));
                // Times are whole numbers, which have no negative zero.
                s.give(end.trunc() - start.trunc() + 0.0)
            }),
            ("time", time),
        ],
    )
    .map(drop)
}

/// A field of the first argument, which may come from a metamethod.
fn field(stack: &mut Stack<'_>, name: &str, default: Option<i64>) -> Result<i64> {
    stack.push(stack.get(1))?;
    stack.push(stack.create_string(name)?)?;
    stack.index()?;
    let value = stack
        .to_number(stack.pop())
        .map(|value| number::to_int(value).into());
    value
        .or(default)
        .ok_or_else(|| stack.error(format_args!("field '{name}' missing in date table")))
}

/// As upstream does, this reads a date as UTC, and gives nil for one before 1970.
fn time(stack: &mut Stack<'_>) -> Result<Flow> {
    if stack.optional(1, Stack::table)?.is_none() {
        return stack.give(Timestamp::now().as_second() as f64);
    }
    let of_day = field(stack, "sec", Some(0))?
        + 60 * field(stack, "min", Some(0))?
        + 3600 * field(stack, "hour", Some(12))?;
    let (day, month) = (field(stack, "day", None)?, field(stack, "month", None)? - 1);
    let year = field(stack, "year", None)? + month.div_euclid(12);
    let first = Date::new(
        2000 + year.rem_euclid(400) as i16,
        month.rem_euclid(12) as i8 + 1,
        1,
    );
    let seconds = first
        .and_then(|first| first.to_zoned(TimeZone::UTC))
        .ok()
        .map(|first| first.timestamp().as_second());
    let midnight =
        seconds.map(|seconds| seconds + (year.div_euclid(400) - 5) * ERA + (day - 1) * DAY);
    stack.give(
        midnight
            .filter(|&midnight| midnight >= 0 && midnight + of_day >= 0)
            .map(|midnight| (midnight + of_day) as f64),
    )
}

fn date(stack: &mut Stack<'_>) -> Result<Flow> {
    let format = stack.optional(1, Stack::bytes)?.unwrap_or(b"%c");
    stack.spend(8 + format.len());
    let seconds = stack
        .optional(2, Stack::number)?
        .map_or_else(|| Timestamp::now().as_second(), number::truncate);
    let (format, zone) = match format.strip_prefix(b"!") {
        Some(format) => (format, TimeZone::UTC),
        None if seconds < 0 => return stack.give(Value::NIL),
        None => (format, TimeZone::system()),
    };
    let eras = if seconds.unsigned_abs() < 2 * ERA as u64 {
        0
    } else {
        seconds.div_euclid(ERA) - 1
    };
    let moment = Timestamp::from_second(seconds.wrapping_sub(eras.wrapping_mul(ERA)))
        .ok()
        .map(|moment| moment.to_zoned(zone));
    let Some((year, moment)) = moment.and_then(|moment| {
        Some((
            i32::try_from(i64::from(moment.year()) + 400 * eras).ok()?,
            moment,
        ))
    }) else {
        return stack.give(Value::NIL);
    };
    let format = format.split(|&byte| byte == 0).next().unwrap_or(format);
    if format == b"*t" {
        return give_table(stack, &moment, year);
    }
    let (mut text, mut bytes) = (stack.begin_string(), format.iter());
    while let Some(&byte) = bytes.next() {
        stack.reserve_string(&mut text, 64)?;
        let Some(&specifier) = (byte == b'%').then(|| bytes.next()).flatten() else {
            text.push(byte);
            continue;
        };
        text.extend(
            convert(specifier, &moment, year)
                .ok_or_else(|| stack.argument_error(1, "invalid conversion specifier"))?
                .bytes(),
        );
    }
    stack.give(stack.finish_string(text)?)
}

fn convert(specifier: u8, moment: &Zoned, year: i32) -> Option<String> {
    let printed = |format: &str| moment.strftime(format).to_string();
    Some(match specifier {
        b'c' => format!("{} {year}", printed("%a %b %e %H:%M:%S")),
        b'x' => format!("{}/{:02}", printed("%m/%d"), year.rem_euclid(100)),
        b'X' => printed("%H:%M:%S"),
        b'y' => format!("{:02}", year.rem_euclid(100)),
        b'Y' => year.to_string(),
        _ if b"aAbBdHIjmMpSUwWzZ%".contains(&specifier) => {
            printed(&format!("%{}", char::from(specifier)))
        }
        _ => return None,
    })
}

fn give_table(stack: &Stack<'_>, moment: &Zoned, year: i32) -> Result<Flow> {
    let table = stack.create_table(0, 9)?;
    let fields: [(&str, i32); 8] = [
        ("sec", moment.second().into()),
        ("min", moment.minute().into()),
        ("hour", moment.hour().into()),
        ("day", moment.day().into()),
        ("month", moment.month().into()),
        ("year", year),
        ("wday", moment.weekday().to_sunday_one_offset().into()),
        ("yday", moment.day_of_year().into()),
    ];
    fields
        .into_iter()
        .try_for_each(|(name, value)| stack.set_field(table, name, value))?;
    stack.set_field(
        table,
        "isdst",
        moment
            .time_zone()
            .to_offset_info(moment.timestamp())
            .dst()
            .is_dst(),
    )?;
    stack.give(table)
}
