//! Numeric and generic `for` loops.
//!
//! A loop over a table has nil for its function, and the position as a light userdata for its control.

use super::*;
use crate::Intrinsic;

impl State {
    pub(super) fn begin_numeric_loop(&mut self, site: &Site) -> Step {
        let mut numbers = [0.0; 3];
        for (offset, name) in [(2, "initial value"), (0, "limit"), (1, "step")] {
            let slot = site.a().at(offset);
            let Some(number) = self.coerce(slot.get()) else {
                let found = self.describe(slot.get());
                return Err(self
                    .runtime_error(format_args!(
                        "invalid 'for' {name} (number expected, got {found})"
                    ))
                    .into());
            };
            slot.set(Raw::number(number));
            numbers[offset] = number;
        }
        let [limit, step, index] = numbers;
        self.jump_if(
            site,
            !(if step > 0.0 {
                index <= limit
            } else {
                limit <= index
            }),
        )
    }

    pub(super) fn step_numeric_loop(&mut self, site: &Site) -> Step {
        let [limit, step, index] = [0, 1, 2].map(|offset| f64::from_bits(site.a().at(offset).bits));
        let index = index + step;
        site.a().at(2).set(Raw::number(index));
        self.repeat_if(
            site,
            if step > 0.0 {
                index <= limit
            } else {
                limit <= index
            },
        )
    }

    fn repeat_if(&mut self, site: &Site, goes_on: bool) -> Step {
        self.jump_if(site, goes_on)?;
        if goes_on { self.tick() } else { Ok(()) }
    }

    pub(super) fn begin_generic_loop(&mut self, site: &Site) -> Step {
        let subject = site.a().get();
        if subject.tag() != tag::FUNCTION {
            if let Some(function) = self.metamethod(subject, Event::Iter) {
                return self.call_operation(function, &[subject], 3, 0);
            } else if subject.tag() != tag::TABLE && self.metamethod(subject, Event::Call).is_none()
            {
                return Err(self.type_error("iterate over", subject).into());
            }
        }
        self.begin_traversal(site.a(), site.it.opcode == Opcode::ForGPrepInext);
        self.jump_if(site, true)
    }

    /// Makes a loop walk its table directly, if that is what it would do anyway.
    #[inline(always)]
    pub fn begin_traversal(&self, registers: Slot, is_ipairs: bool) {
        let [subject, state, control] = [0, 1, 2].map(|offset| registers.at(offset).get());
        let table = match subject
            .as_closure()
            .and_then(Ptr::as_host)
            .and_then(|host| host.intrinsic)
        {
            Some(Intrinsic::Next) if !is_ipairs && control.is_nil() => state,
            Some(Intrinsic::IpairsNext) if is_ipairs && control.as_number() == Some(0.0) => state,
            None if !is_ipairs && self.metamethod(subject, Event::Call).is_none() => subject,
            _ => return,
        };
        if table.tag() == tag::TABLE {
            registers.set(Raw::NIL);
            registers.at(1).set(table);
            registers.at(2).set(Raw::new(tag::LIGHT, 0));
        }
    }

    pub(super) fn after_iter_metamethod(&mut self, site: &Site, results: Slot) -> Step {
        site.a().move_from(results, 3);
        if site.a().is_nil() {
            return Err(self.type_error("call", Raw::NIL).into());
        }
        if site.a().tag() == tag::FUNCTION {
            self.begin_traversal(site.a(), site.it.opcode == Opcode::ForGPrepInext);
        }
        self.jump_if(site, true)
    }

    pub(super) fn step_generic_loop(&mut self, site: &Site) -> Step {
        let (a, count) = (site.a(), site.it.aux as u8);
        let Some(table) = a.at(1).as_table().filter(|_| a.is_nil()) else {
            a.at(3).move_from(a, 3);
            return self.call(a.at(3), 2, count.into(), 0);
        };
        let position = a.at(2).bits as u32;
        let pair = match site.it.aux_flag() {
            true => table
                .element(i64::from(position) + 1)
                .and_then(|slot| slot.non_nil())
                .map(|value| (Raw::number(f64::from(position + 1)), value, position + 1)),
            false => self.next_pair(table, position),
        };
        if let Some((key, value, next)) = pair {
            a.at(2).set(Raw::new(tag::LIGHT, next.into()));
            a.at(3).set(key);
            a.at(4).set(value);
            a.at(5).fill(Raw::NIL, usize::from(count).saturating_sub(2));
        }
        self.repeat_if(site, pair.is_some())
    }

    /// The iterator has returned to the second word of the loop instruction.
    pub(super) fn after_iterator(&mut self, site: &Site) -> Step {
        let first = site.a().at(3).get();
        site.a().at(2).set(first);
        self.frame.ip = self.frame.ip.back(1);
        self.repeat_if(site, !first.is_nil())
    }
}
