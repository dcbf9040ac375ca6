//! Loads, stores, searches of hash parts, allocation and the write barrier.

use std::mem::offset_of;

use cranelift_codegen::ir::types::F32;
use luau_vm::internal::{Entry, Keys, Str, heap};

use super::*;
use crate::layout::STATE_HEAP;
use crate::runtime::{ABSENT, objects};

/// Buffers are read at any alignment.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

impl Lowering<'_> {
    pub(super) fn load(&mut self, node: &Node, width: Width) -> Value {
        let (base, offset, code) = (self.int(node.args[0]), node.imm as i32, &mut self.code);
        match width {
            Width::U8 => code.ins().uload8(I64, ACCESS, base, offset),
            Width::I8 => code.ins().sload8(I64, ACCESS, base, offset),
            Width::U16 => code.ins().uload16(I64, ACCESS, base, offset),
            Width::I16 => code.ins().sload16(I64, ACCESS, base, offset),
            Width::U32 => code.ins().uload32(ACCESS, base, offset),
            Width::I32 => code.ins().sload32(ACCESS, base, offset),
            Width::Word => code.ins().load(type_of(node.kind), ACCESS, base, offset),
            Width::F32 => {
                let single = code.ins().load(F32, ACCESS, base, offset);
                code.ins().fpromote(F64, single)
            }
        }
    }

    pub(super) fn store(&mut self, node: &Node, width: Width) {
        let value = match width {
            Width::Word => self.any(node.args[1]),
            Width::F32 => {
                let double = self.float(node.args[1]);
                self.code.ins().fdemote(F32, double)
            }
            _ => self.int(node.args[1]),
        };
        let (base, offset, code) = (self.int(node.args[0]), node.imm as i32, &mut self.code);
        match width {
            Width::U8 | Width::I8 => code.ins().istore8(ACCESS, value, base, offset),
            Width::U16 | Width::I16 => code.ins().istore16(ACCESS, value, base, offset),
            Width::U32 | Width::I32 => code.ins().istore32(ACCESS, value, base, offset),
            Width::Word | Width::F32 => code.ins().store(ACCESS, value, base, offset),
        };
    }

    fn word32(&mut self, base: Value, offset: usize) -> Value {
        self.code.ins().uload32(ACCESS, base, offset as i32)
    }

    pub(super) fn find(&mut self, node: &Node) -> Value {
        const {
            assert!(
                1 << Entry::NEXT_SHIFT == size_of::<Entry>()
                    && size_of::<Keys>() == size_of::<Entry>()
            )
        };
        let (keys, name) = (self.int(node.args[0]), self.int(node.args[2]));
        let [probe, found, follow, absent, done] = [(); 5].map(|()| self.new_block());
        let [offset, place] =
            [probe, done].map(|block| self.code.func.dfg.append_block_param(block, I64));

        // Offsets count from the header, which is as large as an entry, and so does a link.
        let (hash, mask) = (
            self.word32(name, offset_of!(Str, hash)),
            self.word32(keys, offset_of!(Keys, mask)),
        );
        let (index, one, shift) = (
            self.code.ins().band(hash, mask),
            self.imm(1),
            self.imm(Entry::NEXT_SHIFT.into()),
        );
        let index = self.code.ins().iadd(index, one);
        let first = self.code.ins().ishl(index, shift);
        self.code.ins().jump(probe, &[first.into()]);

        self.start(probe, self.is_cold);
        let entry = self.code.ins().iadd(keys, offset);
        let key = self
            .code
            .ins()
            .load(I64, ACCESS, entry, offset_of!(Entry, bits) as i32);
        let is_match = self.code.ins().icmp(IntCC::Equal, key, name);
        self.code.ins().brif(is_match, found, &[], follow, &[]);

        self.start(found, self.is_cold);
        let (word, values) = (
            self.word32(entry, offset_of!(Entry, word)),
            self.int(node.args[1]),
        );
        let value = self.code.ins().iadd(values, word);
        self.code.ins().jump(done, &[value.into()]);

        self.start(follow, self.is_cold);
        let (link, mask) = (
            self.word32(entry, offset_of!(Entry, link)),
            self.imm(!i64::from(Entry::KIND)),
        );
        let next = self.code.ins().band(link, mask);
        self.code
            .ins()
            .brif(next, probe, &[next.into()], absent, &[]);

        self.start(absent, self.is_cold);
        let nil = self.imm((&raw const ABSENT).expose_provenance() as i64);
        self.code.ins().jump(done, &[nil.into()]);
        self.start(done, self.is_cold);
        place
    }

    /// Takes a cell from the free list of its size, as `Heap::try_allocate` does.
    pub(super) fn allocate(&mut self, node: &Node) -> Value {
        let (class, kind) = (
            heap::class_of(node.imm as usize),
            self.graph[node.args[0]].imm,
        );
        let [quick, slow, done] = [(); 3].map(|()| self.new_block());
        let object = self.code.func.dfg.append_block_param(done, I64);
        if node.imm as usize <= heap::LARGEST_SMALL {
            let (place, list) = (
                self.imm((self.graph.addresses.state + STATE_HEAP as u64) as i64),
                (heap::FREE_LISTS + class * size_of::<usize>()) as i32,
            );
            let cell = self.code.ins().load(I64, ACCESS, place, list);
            self.code.ins().brif(cell, quick, &[], slow, &[]);

            self.start(quick, self.is_cold);
            let next = self
                .code
                .ins()
                .load(I64, ACCESS, cell, heap::NEXT_FREE as i32);
            self.code.ins().store(ACCESS, next, place, list);
            let (allocated, size) = (
                self.code
                    .ins()
                    .load(I64, ACCESS, place, heap::ALLOCATED as i32),
                self.imm((class * heap::GRAIN) as i64),
            );
            let allocated = self.code.ins().iadd(allocated, size);
            self.code
                .ins()
                .store(ACCESS, allocated, place, heap::ALLOCATED as i32);
            let (header, kind) = (self.word32(place, heap::NEW_HEADER), self.imm(kind << 8));
            let header = self.code.ins().bor(header, kind);
            self.code.ins().istore32(ACCESS, header, cell, 0);
            self.code.ins().jump(done, &[cell.into()]);
        } else {
            self.code.ins().jump(slow, &[]);
        }
        self.start(slow, true);
        let arguments =
            [self.graph.addresses.state as i64, node.imm, kind].map(|imm| self.imm(imm));
        let target = self.function_address(objects::allocate as _);
        let cell = self.cold_call(target, &arguments);
        self.code.ins().jump(done, &[cell.into()]);
        self.start(done, self.is_cold);
        object
    }

    pub(super) fn barrier(&mut self, node: &Node) {
        let owner = self.int(node.args[0]);
        let (mark, black) = (
            self.code.ins().uload8(I64, ACCESS, owner, 0),
            self.imm(heap::BLACK.into()),
        );
        let is_black = self.code.ins().band(mark, black);
        self.rarely(is_black, |this| {
            let (meta, first_object) = (
                this.int(node.args[1]),
                this.imm(luau_vm::internal::tag::STRING.into()),
            );
            let is_object =
                this.code
                    .ins()
                    .icmp(IntCC::UnsignedGreaterThanOrEqual, meta, first_object);
            let was_cold = std::mem::replace(&mut this.is_cold, true);
            this.rarely(is_object, |this| {
                let arguments = [
                    this.imm(this.graph.addresses.state as i64),
                    owner,
                    meta,
                    this.int(node.args[2]),
                ];
                let target = this.function_address(objects::barrier as _);
                this.cold_call(target, &arguments);
            });
            this.is_cold = was_cold;
        });
    }
}
