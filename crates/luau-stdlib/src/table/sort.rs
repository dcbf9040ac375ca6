//! `table.sort`: a quicksort on the median of three, which turns to heapsort when it goes too deep.
//!
//! Scripts can see the order of equal items, so the comparisons and exchanges are those that give upstream's.

use luau_vm::{Flow, Result, Stack, Value};

pub(super) fn sort(stack: &mut Stack<'_>) -> Result<Flow> {
    let table = stack.table(1)?;
    let (length, array_size) = (table.length() as i64, table.array_size());
    stack.check_writable(table)?;
    let has_comparator = stack.optional(2, Stack::function)?.is_some();
    stack.resize(2)?;
    if length < 2 || (!has_comparator && sort_plain(stack, length)?) {
        return Ok(Flow::NOTHING);
    }
    Sorter {
        stack,
        has_comparator,
        array_size,
    }
    .quicksort(1, length, length)
    .map(|()| Flow::NOTHING)
}

/// Long strings cost fuel at each comparison.
fn short<'a, 'v>(value: Value<'a, 'v>) -> Option<luau_vm::Str<'a, 'v>> {
    value
        .as_string()
        .filter(|text| text.as_bytes().len() < 1024)
}

/// Sorts short strings, or numbers whose equals are identical, in whatever way is fastest.
fn sort_plain(stack: &Stack<'_>, length: i64) -> Result<bool> {
    let table = stack.table(1)?;
    let values = (1..=length).map(|index| table.at(index));

    let ordinary = |value: Value<'_, '_>| {
        value
            .as_number()
            .filter(|number| !number.is_nan() && number.to_bits() != 1 << 63)
    };
    if let Some(mut numbers) = values.clone().map(ordinary).collect::<Option<Vec<_>>>() {
        numbers.sort_unstable_by(f64::total_cmp);
        (1..)
            .zip(numbers)
            .try_for_each(|(index, number)| stack.set_at(table, index, number))?;
    } else if let Some(mut strings) = values.map(short).collect::<Option<Vec<_>>>() {
        strings.sort_unstable_by_key(|string| string.as_bytes());
        (1..)
            .zip(strings)
            .try_for_each(|(index, string)| stack.set_at(table, index, string))?;
    } else {
        return Ok(false);
    }
    stack.spend(length as usize);
    Ok(true)
}

struct Sorter<'s, 'v> {
    stack: &'s mut Stack<'v>,
    has_comparator: bool,
    array_size: usize,
}

impl Sorter<'_, '_> {
    fn less(&mut self, a: i64, b: i64) -> Result<bool> {
        let stack = &mut *self.stack;
        let table = stack.table(1)?;
        if self.has_comparator {
            stack.push(stack.get(2))?;
        }
        stack.push(table.at(a))?;
        stack.push(table.at(b))?;
        let is_less = match self.has_comparator {
            true => stack.call(2, Some(1)).map(|_| stack.pop().is_truthy())?,
            false => stack.less()?,
        };
        stack.charge(1)?;
        if stack.table(1)?.array_size() != self.array_size {
            return Err(stack.error("table modified during sorting"));
        }
        Ok(is_less)
    }

    fn swap(&mut self, a: i64, b: i64) -> Result<()> {
        self.stack.swap_at(self.stack.table(1)?, a, b)
    }

    /// Exchanges two items if the second is less, and gives whether it did.
    fn order(&mut self, first: i64, second: i64) -> Result<bool> {
        Ok(self.less(second, first)? && self.swap(first, second).map(|()| true)?)
    }

    fn quicksort(&mut self, mut low: i64, mut high: i64, mut allowance: i64) -> Result<()> {
        while low < high {
            if allowance == 0 {
                return self.heapsort(low, high - low + 1);
            }
            let middle = low + (high - low) / 2;
            self.order(low, high)?;
            if high - low >= 2 && !self.order(low, middle)? {
                self.order(middle, high)?;
            }
            if high - low <= 2 {
                break;
            }
            let pivot = self.partition(low, middle, high)?;
            allowance = allowance / 2 + allowance / 4;
            // Recursing into the smaller side bounds the depth.
            if pivot - low < high - pivot {
                self.quicksort(low, pivot - 1, allowance)?;
                low = pivot + 1;
            } else {
                self.quicksort(pivot + 1, high, allowance)?;
                high = pivot - 1;
            }
        }
        Ok(())
    }

    /// Splits a run around its middle item, and gives where that ends up. The run's ends stop both scans.
    fn partition(&mut self, low: i64, middle: i64, high: i64) -> Result<i64> {
        let pivot = high - 1;
        self.swap(middle, pivot)?;
        let (mut left, mut right) = (low + 1, pivot - 1);
        loop {
            while self.less(left, pivot)? {
                left = self.within(left + 1, left < high)?;
            }
            while self.less(pivot, right)? {
                right = self.within(right - 1, right > low)?;
            }
            if right < left {
                return self.swap(pivot, left).map(|()| left);
            }
            self.swap(left, right)?;
            (left, right) = (left + 1, right - 1);
        }
    }

    fn within(&self, index: i64, is_inside: bool) -> Result<i64> {
        if is_inside {
            Ok(index)
        } else {
            Err(self.stack.error("invalid order function for sorting"))
        }
    }

    fn heapsort(&mut self, first: i64, count: i64) -> Result<()> {
        (0..count / 2)
            .rev()
            .try_for_each(|root| self.sift(first, count, root))?;
        (1..count).rev().try_for_each(|end| {
            self.swap(first, first + end)
                .and_then(|()| self.sift(first, end, 0))
        })
    }

    fn sift(&mut self, first: i64, count: i64, mut root: i64) -> Result<()> {
        loop {
            let mut largest = root;
            for child in (2 * root + 1..count).take(2) {
                largest = if self.less(first + largest, first + child)? {
                    child
                } else {
                    largest
                };
            }
            if largest == root {
                return Ok(());
            }
            self.swap(first + root, first + largest)?;
            root = largest;
        }
    }
}
