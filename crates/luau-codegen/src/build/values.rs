//! Luau's values as the builder knows them, and conversions between their forms.

use super::*;

/// Whole numbers up to this size are computed as integers. Floats get the same results.
pub(super) const LARGEST_INT: i64 = 1 << 52;
/// What a number that is guessed to be an index or a count has to lie in.
pub(super) const SMALL: Range = (-(1 << 31), 1 << 31);
pub(super) const NATURAL: Range = (0, 1 << 31);

#[derive(Clone, Copy, Debug)]
pub(super) enum Val {
    Const(Raw),
    /// A whole number other than -0, within [`LARGEST_INT`].
    Int(V),
    Vector(V),
    /// Bits that have this tag wherever they are defined.
    Typed(u32, V),
    /// Its tag may be known from a guard.
    Boxed {
        meta: V,
        bits: V,
    },
    /// A table that is not allocated.
    Virtual(u32),
}

impl Val {
    pub(super) const NIL: Self = Self::Const(Raw::NIL);

    pub(super) fn number(bits: V) -> Self {
        Self::Typed(tag::NUMBER, bits)
    }
}

impl PartialEq for Val {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Const(a), Self::Const(b)) => a.is_identical(b),
            (Self::Int(a), Self::Int(b)) | (Self::Vector(a), Self::Vector(b)) => a == b,
            (Self::Typed(a, b), Self::Typed(c, d)) => (a, b) == (c, d),
            (
                Self::Boxed { meta, bits },
                Self::Boxed {
                    meta: other,
                    bits: others,
                },
            ) => (meta, bits) == (other, others),
            (Self::Virtual(a), Self::Virtual(b)) => a == b,
            _ => false,
        }
    }
}

/// An address, with the guard that makes it safe to read.
#[derive(Clone, Copy)]
pub(super) struct Ref {
    pub(super) bits: V,
    pub(super) proof: V,
}

impl Ref {
    pub(super) fn sure(bits: V) -> Self {
        Self {
            bits,
            proof: V::NONE,
        }
    }
}

impl Builder<'_> {
    /// A constant that is not among the function's own. If it dies, so does the code.
    pub(super) fn weak(&mut self, value: Raw) -> Val {
        self.reliance
            .objects
            .extend(value.as_object().map(|_| value));
        Val::Const(value)
    }

    pub(super) fn known_tag(&self, value: Val) -> Option<u32> {
        match value {
            Val::Const(value) => Some(value.tag()),
            Val::Int(_) => Some(tag::NUMBER),
            Val::Vector(_) => Some(tag::VECTOR),
            Val::Typed(tag, _) => Some(tag),
            Val::Boxed { meta, .. } => self.known(meta).map(|(meta, _)| meta as u32),
            Val::Virtual(_) => Some(tag::TABLE),
        }
    }

    pub(super) fn meta(&mut self, value: Val) -> V {
        match (value, self.known_tag(value)) {
            (Val::Const(value), _) => self.address(value.meta),
            (Val::Vector(vector), _) => self.op(Op::VectorMeta, &[vector]),
            (Val::Boxed { meta, .. }, _) => meta,
            (_, tag) => self.int(tag.unwrap_or(0).into()),
        }
    }

    /// Allocates a virtual table.
    pub(super) fn bits(&mut self, value: Val) -> V {
        match self.real(value) {
            Val::Const(value) => self.address(value.bits),
            Val::Int(int) => self.op(Op::ToFloat, &[int]),
            Val::Vector(vector) => self.op(Op::VectorBits, &[vector]),
            Val::Typed(_, bits) | Val::Boxed { bits, .. } => bits,
            Val::Virtual(_) => self.int(0),
        }
    }

    pub(super) fn of_words(&mut self, meta: V, bits: V) -> Val {
        let node = self.graph[bits];
        match self.graph.constant(meta).map(|meta| meta as u64) {
            Some(meta) if node.op == Op::Const || meta <= tag::TRUE.into() => Val::Const(Raw {
                bits: node.imm as u64,
                meta,
            }),
            Some(meta)
                if meta == tag::NUMBER.into()
                    && node.op == Op::ToFloat
                    && is_int(self.graph[node.args[0]].range) =>
            {
                Val::Int(node.args[0])
            }
            Some(meta) if meta as u32 != tag::VECTOR => Val::Typed(meta as u32, bits),
            _ if self.graph[meta].op == Op::VectorMeta => Val::Vector(self.graph[meta].args[0]),
            _ => Val::Boxed { meta, bits },
        }
    }

    pub(super) fn of_float(&mut self, bits: V) -> Val {
        let meta = self.int(tag::NUMBER.into());
        self.of_words(meta, bits)
    }

    pub(super) fn of_int(&mut self, int: V) -> Val {
        self.graph
            .constant(int)
            .map_or(Val::Int(int), |int| Val::Const(Raw::number(int as f64)))
    }

    pub(super) fn of_test(&mut self, test: Test) -> Val {
        let flag = self.flag(test);
        let (meta, bits) = (self.op_imm(Op::Add, flag, tag::FALSE.into()), self.int(0));
        self.of_words(meta, bits)
    }

    pub(super) fn is_tag(&mut self, value: Val, tag: u32) -> Test {
        let meta = match (value, self.known_tag(value)) {
            (Val::Boxed { meta, .. }, None) if tag == tag::VECTOR => self.op(Op::Low32, &[meta]),
            (Val::Boxed { meta, .. }, _) => meta,
            (_, known) => self.int(known.unwrap_or(0).into()),
        };
        self.test_imm(Cond::Eq, meta, tag.into())
    }

    pub(super) fn is_truthy(&mut self, value: Val) -> Test {
        let meta = match self.known_tag(value) {
            Some(tag) => self.int(tag.into()),
            None => self.meta(value),
        };
        // A comparison that was turned into a boolean is tested again as itself.
        if let (flag, 1) = self.split_sum(meta)
            && let Node {
                op: Op::Flag(cond),
                args: [a, b, ..],
                ..
            } = self.graph[flag]
        {
            return Test(cond, a, b);
        }
        self.test_imm(Cond::NotBelow, meta, tag::TRUE.into())
    }

    /// Guards a value's tag. A virtual table is allocated.
    pub(super) fn expect(&mut self, value: Val, tag: u32) -> Option<Ref> {
        let test = self.is_tag(value, tag);
        let proof = self.guard(test)?;
        Some(Ref {
            bits: self.bits(value),
            proof,
        })
    }

    pub(super) fn expect_float(&mut self, value: Val) -> Option<V> {
        self.expect(value, tag::NUMBER).map(|number| number.bits)
    }

    pub(super) fn expect_vector(&mut self, value: Val) -> Option<V> {
        if let Val::Vector(vector) = value {
            return Some(vector);
        }
        let words = [self.expect(value, tag::VECTOR)?.bits, self.meta(value)];
        Some(self.op(Op::VectorOf, &words))
    }

    /// The integer that a value is known to be.
    pub(super) fn as_int(&mut self, value: Val) -> Option<V> {
        match value {
            Val::Int(int) => Some(int),
            Val::Const(value) => {
                let int = luau_vm::number::to_exact(value.as_number()?)
                    .filter(|&int| is_int((int, int)) && value.bits != 1 << 63)?;
                Some(self.int(int))
            }
            _ => None,
        }
    }

    /// The integer that a float equals if the test holds. For this -0 is 0.
    pub(super) fn whole(&mut self, float: V) -> (V, Test) {
        let int = self.op(Op::ToInt, &[float]);
        (
            int,
            Test(Cond::FloatEq, self.op(Op::ToFloat, &[int]), float),
        )
    }

    /// Guards that a value is a whole number.
    pub(super) fn expect_index(&mut self, value: Val) -> Option<V> {
        self.as_int(value).or_else(|| {
            let float = self.expect_float(value)?;
            let (int, is_whole) = self.whole(float);
            self.guard(is_whole).map(|_| int)
        })
    }

    /// Guesses that a float is a whole number in a range.
    pub(super) fn guess_int(&mut self, float: V, range: Range, reason: Reason) -> Option<V> {
        let (int, Test(_, back, _)) = self.whole(float);
        self.speculate(Test(Cond::Eq, back, float), reason)?;
        self.guess_range(int, range, reason)
    }

    pub(super) fn guess_range(&mut self, int: V, range: Range, reason: Reason) -> Option<V> {
        let known = self.graph[int].range;
        let test = match (range.0 <= known.0, known.1 <= range.1) {
            (true, true) => return Some(int),
            (true, false) => self.test_imm(Cond::Lt, int, range.1 + 1),
            (false, true) => self.test_imm(Cond::Ge, int, range.0),
            (false, false) => {
                let offset = self.op_imm(Op::Add, int, -range.0);
                self.test_imm(Cond::Below, offset, range.1 - range.0 + 1)
            }
        };
        let proof = self.speculate(test, reason)?;
        Some(self.narrowed(int, range, proof))
    }

    pub(super) fn load_value(&mut self, place: Ref, offset: i64, class: class::Classes) -> Val {
        let meta = self.load(
            place,
            Field {
                offset: offset + META,
                width: Width::Word,
                class,
            },
        );
        let bits = self.load(
            place,
            Field {
                offset,
                width: Width::Word,
                class,
            },
        );
        self.of_words(meta, bits)
    }

    pub(super) fn store_value(
        &mut self,
        place: Ref,
        offset: i64,
        class: class::Classes,
        value: Val,
    ) {
        self.initialize_value(place, offset, class, value);
        self.state.snapshot = None;
    }

    /// Leaves out the words that are right already, or that mean nothing.
    pub(super) fn initialize_value(
        &mut self,
        place: Ref,
        offset: i64,
        class: class::Classes,
        value: Val,
    ) {
        let (bits, meta, tag) = (
            self.bits(value),
            self.meta(value),
            self.known_tag(value).filter(|&tag| tag != tag::VECTOR),
        );
        let (bits_field, meta_field) = (
            Field {
                offset,
                width: Width::Word,
                class,
            },
            Field {
                offset: offset + META,
                width: Width::Word,
                class,
            },
        );
        let old_meta = self
            .peek(place, meta_field)
            .and_then(|old| self.known(old))
            .map(|old| old.0);
        let is_new = self.graph[self.split_sum(place.bits).0].op == Op::Allocate;
        if is_new || tag.is_none_or(|tag| tag > tag::TRUE) {
            self.store_unseen(place, bits_field, bits);
        }
        if old_meta.is_none() || old_meta != tag.map(i64::from) {
            let word = tag.map_or(meta, |tag| self.int(tag.into()));
            self.store_unseen(place, meta_field, word);
        }
        // A later load gets the word that any guard has tested.
        self.note(place, meta_field, meta);
    }

    /// Must follow a store into an object.
    pub(super) fn barrier(&mut self, owner: V, value: Val) {
        if self.known_tag(value).is_none_or(|tag| tag >= tag::STRING) {
            let operands = [owner, self.meta(value), self.bits(value)];
            self.append(Node::new(Op::Barrier, &operands, 0));
        }
    }

    pub(super) fn set_operands(&mut self, values: &[Val]) {
        let scratch = Ref::sure(self.scratch());
        for (index, &value) in values.iter().enumerate() {
            self.initialize_value(scratch, operand_offset(index), class::VOLATILE, value);
        }
    }

    pub(super) fn operand(&mut self, index: usize) -> Val {
        let scratch = Ref::sure(self.scratch());
        self.load_value(scratch, operand_offset(index), class::VOLATILE)
    }
}

pub(super) fn operand_offset(index: usize) -> i64 {
    std::mem::offset_of!(crate::runtime::Scratch, operands) as i64 + index as i64 * SLOT
}

pub(super) fn is_int(range: Range) -> bool {
    -LARGEST_INT <= range.0 && range.1 <= LARGEST_INT
}
