//! Making closures, and sharing them.

use luau_bytecode::Capture;

use super::*;
use crate::Result;
use crate::object::Closure;

impl State {
    /// The value that a `Capture` word takes.
    #[inline(always)]
    fn captured_by(&mut self, word: u32, base: Slot) -> Result<Raw> {
        let [_, kind, source, _] = word.to_le_bytes();
        Ok(match Capture::from_byte(kind) {
            Some(Capture::Value) => base.at(source.into()).get(),
            Some(Capture::Reference) => self.open_cell(base.at(source.into()))?.into(),
            _ => self.frame.function().upvalues().at(source.into()).get(),
        })
    }

    /// Makes a closure in `target`, which it may capture. `captures` starts with the words that say how.
    #[inline(always)]
    pub(crate) fn instantiate(
        &mut self,
        mut proto: Ptr<Proto>,
        target: Slot,
        captures: &[u32],
    ) -> Result<Ptr<Closure>> {
        let closure = self.new_closure(proto, self.frame.function().env)?;
        proto.closures = (proto.closures + 1).min(2);
        target.set(closure.into());
        for (index, &word) in captures.iter().take(proto.upvalue_count.into()).enumerate() {
            closure
                .upvalues()
                .at(index)
                .set(self.captured_by(word, self.frame.base)?);
        }
        Ok(closure)
    }

    pub(super) fn make_closure(&mut self, site: &Site) -> Step {
        let proto = site.proto.children[site.it.d() as usize];
        self.instantiate(proto, site.a(), &site.proto.code[site.pc + 1..])?;
        self.skip(1 + usize::from(proto.upvalue_count))
    }

    pub(super) fn share_closure(&mut self, site: &Site) -> Step {
        let (index, mut owner) = (site.it.d() as usize, site.proto);
        let (proto, captures) = (owner.shared_proto(index), &site.proto.code[site.pc + 1..]);
        let shared = owner.constants[index].as_closure();
        let mut is_same = false;
        if let Some(shared) = shared.filter(|shared| shared.env == self.frame.function().env) {
            site.a().set(shared.into());
            is_same = true;
            for (index, &word) in captures.iter().take(proto.upvalue_count.into()).enumerate() {
                is_same &= self
                    .captured_by(word, site.base)?
                    .is_identical(shared.upvalues().at(index).get());
            }
        }
        if !is_same {
            let closure = self.instantiate(proto, site.a(), captures)?;
            if shared.is_none() && closure.env == owner.env {
                owner.constants[index] = closure.into();
                self.link(owner, closure.object());
            }
        }
        self.skip(1 + usize::from(proto.upvalue_count))
    }
}
