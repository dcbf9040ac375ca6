//! Turns a graph into Cranelift's IR. The graph is optimized already, so Cranelift only selects instructions
//! and allocates registers.

mod memory;
mod operations;
mod vectors;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32X4, F64, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, BlockArg, InstBuilder, MemFlagsData, Signature, StackSlotData,
    StackSlotKind, Value,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::layout::STATE_ALLOWANCE;
use crate::runtime::exit;

/// One for the trampoline itself, and the rest for its target.
const TRAMPOLINE_ARGUMENTS: usize = 6;
const SAVED_SIZE: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) convention: CallConv,
    /// Calls a helper and preserves every register, so that cold calls cost the hot path nothing.
    pub(crate) trampoline: u64,
}

fn signature(convention: CallConv, params: &[clif::Type], result: Option<clif::Type>) -> Signature {
    let mut signature = Signature::new(convention);
    signature
        .params
        .extend(params.iter().copied().map(AbiParam::new));
    signature.returns.extend(result.map(AbiParam::new));
    signature
}

/// Its first argument is a word that holds the target, and gets the result.
pub(crate) fn trampoline(convention: CallConv, function: &mut clif::Function) {
    function.signature = signature(CallConv::PreserveAll, &[I64; TRAMPOLINE_ARGUMENTS], None);
    let callee = function.import_signature(signature(
        convention,
        &[I64; TRAMPOLINE_ARGUMENTS - 1],
        Some(I64),
    ));
    let (block, mut code) = (function.dfg.make_block(), FuncCursor::new(function));
    code.insert_block(block);
    let params = [(); TRAMPOLINE_ARGUMENTS].map(|()| code.func.dfg.append_block_param(block, I64));
    let target = code.ins().load(I64, MemFlagsData::trusted(), params[0], 0);
    let call = code.ins().call_indirect(callee, target, &params[1..]);
    let result = code.func.dfg.first_result(call);
    code.ins()
        .store(MemFlagsData::trusted(), result, params[0], 0);
    code.ins().return_(&[]);
}

struct Lowering<'a> {
    graph: &'a Graph,
    target: Target,
    code: FuncCursor<'a>,
    is_used: &'a [bool],
    values: Vec<Option<Value>>,
    blocks: Vec<clif::Block>,
    is_cold: bool,
    saved: clif::StackSlot,
    /// The block that saves each snapshot, which takes the exit's id.
    exits: FxHashMap<u16, clif::Block>,
    signatures: FxHashMap<(CallConv, usize, clif::Type), clif::SigRef>,
    /// The base that snapshots count from.
    base: V,
}

pub(crate) fn function(
    graph: &Graph,
    is_used: &[bool],
    target: Target,
    function: &mut clif::Function,
) {
    function.signature = signature(target.convention, &[I64; 4], Some(I64));
    let size = graph.snapshots.iter().map(Vec::len).max().unwrap_or(0) * SAVED_SIZE;
    let saved = function.create_sized_stack_slot(StackSlotData::new(
        StackSlotKind::ExplicitSlot,
        size as u32,
        4,
    ));
    let mut lowering = Lowering {
        graph,
        target,
        blocks: graph
            .blocks
            .iter()
            .map(|_| function.dfg.make_block())
            .collect(),
        code: FuncCursor::new(function),
        is_used,
        values: vec![None; graph.nodes.len()],
        is_cold: false,
        saved,
        exits: FxHashMap::default(),
        signatures: FxHashMap::default(),
        base: graph.base,
    };
    (0..graph.blocks.len()).for_each(|index| lowering.block(index));
    lowering.exits();
}

fn type_of(kind: Kind) -> clif::Type {
    [I64, F64, F32X4][kind as usize]
}

impl Lowering<'_> {
    fn new_block(&mut self) -> clif::Block {
        self.code.func.dfg.make_block()
    }

    fn start(&mut self, block: clif::Block, is_cold: bool) {
        self.code.func.layout.append_block(block);
        self.code.goto_bottom(block);
        if is_cold {
            self.code.func.layout.set_cold(block);
        }
    }

    fn block(&mut self, index: usize) {
        let (graph, block) = (self.graph, self.blocks[index]);
        let Block {
            params,
            nodes,
            end,
            is_cold,
            ..
        } = &graph.blocks[index];
        self.is_cold = *is_cold;
        self.start(block, *is_cold);
        for &param in params
            .iter()
            .filter(|param| index == 0 || self.is_used[param.0 as usize])
        {
            self.values[param.0 as usize] = Some(
                self.code
                    .func
                    .dfg
                    .append_block_param(block, type_of(graph[param].kind)),
            );
        }
        for &value in nodes.iter().filter(|value| self.is_used[value.0 as usize]) {
            self.values[value.0 as usize] = self.node(&graph[value]);
        }
        match *end {
            End::Jump(target, ref arguments) => {
                let passed = graph
                    .block(target)
                    .params
                    .iter()
                    .zip(arguments)
                    .filter(|(param, _)| self.is_used[param.0 as usize]);
                let passed = Vec::from_iter(passed.map(|(&param, &argument)| {
                    BlockArg::Value(self.of_kind(argument, graph[param].kind))
                }));
                self.code.ins().jump(self.blocks[target as usize], &passed);
            }
            End::Branch(test, if_true, if_false) => {
                let condition = self.condition(test);
                self.code.ins().brif(
                    condition,
                    self.blocks[if_true as usize],
                    &[],
                    self.blocks[if_false as usize],
                    &[],
                );
            }
            End::Return(status) => {
                let status = self.int(status);
                self.code.ins().return_(&[status]);
            }
            End::Exit(exit) => {
                let (block, id) = (self.exit_block(exit), self.imm(exit.encode()));
                self.code.ins().jump(block, &[id.into()]);
            }
            End::Open => _ = self.code.ins().trap(clif::TrapCode::unwrap_user(1)),
        }
    }

    fn imm(&mut self, imm: i64) -> Value {
        self.code.ins().iconst(I64, imm)
    }

    /// A value in whichever register it has.
    fn any(&mut self, value: V) -> Value {
        self.values[value.0 as usize].unwrap_or_else(|| self.imm(self.graph[value].imm))
    }

    fn of_kind(&mut self, value: V, kind: Kind) -> Value {
        if let (Some(bits), Kind::Float) = (self.graph.constant(value), kind) {
            return self
                .code
                .ins()
                .f64const(clif::immediates::Ieee64::with_bits(bits as u64));
        }
        let found = self.any(value);
        if self.code.func.dfg.value_type(found) == type_of(kind) {
            found
        } else {
            self.code
                .ins()
                .bitcast(type_of(kind), MemFlagsData::new(), found)
        }
    }

    fn int(&mut self, value: V) -> Value {
        self.of_kind(value, Kind::Int)
    }

    fn float(&mut self, value: V) -> Value {
        self.of_kind(value, Kind::Float)
    }

    fn condition(&mut self, Test(cond, a, b): Test) -> Value {
        let kind = if cond.is_float() {
            Kind::Float
        } else {
            Kind::Int
        };
        let (a, b) = (self.of_kind(a, kind), self.of_kind(b, kind));
        let code = &mut self.code;
        match cond {
            Cond::Eq => code.ins().icmp(IntCC::Equal, a, b),
            Cond::Ne => code.ins().icmp(IntCC::NotEqual, a, b),
            Cond::Lt => code.ins().icmp(IntCC::SignedLessThan, a, b),
            Cond::Ge => code.ins().icmp(IntCC::SignedGreaterThanOrEqual, a, b),
            Cond::Below => code.ins().icmp(IntCC::UnsignedLessThan, a, b),
            Cond::NotBelow => code.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, a, b),
            Cond::Any | Cond::None => {
                let (common, zero) = (code.ins().band(a, b), code.ins().iconst(I64, 0));
                code.ins().icmp(
                    if cond == Cond::Any {
                        IntCC::NotEqual
                    } else {
                        IntCC::Equal
                    },
                    common,
                    zero,
                )
            }
            Cond::FloatEq => code.ins().fcmp(FloatCC::Equal, a, b),
            Cond::FloatNe => code.ins().fcmp(FloatCC::NotEqual, a, b),
            Cond::FloatLt => code.ins().fcmp(FloatCC::LessThan, a, b),
            Cond::FloatLe => code.ins().fcmp(FloatCC::LessThanOrEqual, a, b),
            Cond::FloatNotLt => code
                .ins()
                .fcmp(FloatCC::UnorderedOrGreaterThanOrEqual, a, b),
            Cond::FloatNotLe => code.ins().fcmp(FloatCC::UnorderedOrGreaterThan, a, b),
        }
    }

    fn exit_block(&mut self, exit: ExitId) -> clif::Block {
        let dfg = &mut self.code.func.dfg;
        *self.exits.entry(exit.snapshot).or_insert_with(|| {
            let block = dfg.make_block();
            dfg.append_block_param(block, I64);
            block
        })
    }

    fn guard(&mut self, test: Test, exit: ExitId) {
        let (condition, passed, failed, saving) = (
            self.condition(test),
            self.new_block(),
            self.new_block(),
            self.exit_block(exit),
        );
        self.code.ins().brif(condition, passed, &[], failed, &[]);
        self.start(failed, true);
        let id = self.imm(exit.encode());
        self.code.ins().jump(saving, &[id.into()]);
        self.start(passed, self.is_cold);
    }

    fn save(&mut self, snapshot: u16) {
        for (index, &value) in self.graph.snapshots[usize::from(snapshot)]
            .iter()
            .enumerate()
        {
            let (value, place) = (
                self.any(value),
                self.code
                    .ins()
                    .stack_addr(I64, self.saved, (index * SAVED_SIZE) as i32),
            );
            self.code
                .ins()
                .store(MemFlagsData::trusted(), value, place, 0);
        }
    }

    fn exit_arguments(&mut self, id: Value) -> [Value; 5] {
        let (code, frame) = (
            self.imm(self.graph.addresses.code as i64),
            self.graph.block(0).params[2],
        );
        [
            code,
            id,
            self.int(self.base),
            self.int(frame),
            self.code.ins().stack_addr(I64, self.saved, 0),
        ]
    }

    fn exits(&mut self) {
        let mut exits = Vec::from_iter(self.exits.drain());
        exits.sort_unstable();
        let leave = self.new_block();
        let id = self.code.func.dfg.append_block_param(leave, I64);
        for &(snapshot, block) in &exits {
            self.start(block, true);
            self.save(snapshot);
            let id = self.code.func.dfg.block_params(block)[0];
            self.code.ins().jump(leave, &[id.into()]);
        }
        if !exits.is_empty() {
            self.start(leave, true);
            let (target, arguments) = (
                self.function_address(exit::leave as _),
                self.exit_arguments(id),
            );
            let status = self.call(target, &arguments, I64);
            self.code.ins().return_(&[status]);
        }
    }

    fn function_address(&mut self, function: *const ()) -> Value {
        self.imm(function.expose_provenance() as i64)
    }

    fn signature(&mut self, convention: CallConv, count: usize, of: clif::Type) -> clif::SigRef {
        let result = Some(of).filter(|_| convention != CallConv::PreserveAll);
        *self
            .signatures
            .entry((convention, count, of))
            .or_insert_with(|| {
                self.code
                    .func
                    .import_signature(signature(convention, &vec![of; count], result))
            })
    }

    fn call(&mut self, target: Value, arguments: &[Value], of: clif::Type) -> Value {
        let signature = self.signature(self.target.convention, arguments.len(), of);
        let call = self.code.ins().call_indirect(signature, target, arguments);
        self.code.func.dfg.first_result(call)
    }

    fn cold_call(&mut self, target: Value, arguments: &[Value]) -> Value {
        let (word, trampoline) = (
            self.imm(self.graph.addresses.scratch as i64),
            self.imm(self.target.trampoline as i64),
        );
        self.code
            .ins()
            .store(MemFlagsData::trusted(), target, word, 0);
        // The trampoline passes on whatever is in the registers of the arguments that are left out.
        let count = if self.target.convention == CallConv::WindowsFastcall {
            TRAMPOLINE_ARGUMENTS
        } else {
            1 + arguments.len()
        };
        let all = Vec::from_iter(
            [word]
                .iter()
                .chain(arguments)
                .copied()
                .chain(std::iter::repeat(word))
                .take(count),
        );
        let signature = self.signature(CallConv::PreserveAll, count, I64);
        self.code.ins().call_indirect(signature, trampoline, &all);
        self.code.ins().load(I64, MemFlagsData::trusted(), word, 0)
    }

    /// Runs `build` in a cold block where a condition holds.
    fn rarely(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let (cold, done) = (self.new_block(), self.new_block());
        self.code.ins().brif(condition, cold, &[], done, &[]);
        self.start(cold, true);
        build(self);
        self.code.ins().jump(done, &[]);
        self.start(done, self.is_cold);
    }

    /// Gives the allowance afterwards, if ticks are counted.
    fn poll(&mut self, node: &Node) -> Option<Value> {
        let (addresses, exit) = (self.graph.addresses, ExitId::decode(node.imm));
        let allowance = node.operands().nth(1).map(|value| self.int(value));
        let (poll, zero) = (self.imm(addresses.poll as i64), self.imm(0));
        let limit = self.code.ins().load(I64, MemFlagsData::trusted(), poll, 0);
        let sign = allowance.map_or(limit, |allowance| self.code.ins().bor(limit, allowance));
        let is_due = self.code.ins().icmp(IntCC::SignedLessThan, sign, zero);
        let [due, stop, go_on, done] = [(); 4].map(|()| self.new_block());
        let passed = allowance.map(BlockArg::Value);
        self.code.ins().brif(is_due, due, &[], done, &passed);

        self.start(due, true);
        self.save(exit.snapshot);
        let id = self.imm(exit.encode());
        let (target, arguments) = (
            self.function_address(exit::poll as _),
            self.exit_arguments(id),
        );
        let status = self.cold_call(target, &arguments);
        self.code.ins().brif(status, stop, &[], go_on, &[]);

        self.start(stop, true);
        self.code.ins().return_(&[status]);

        self.start(go_on, true);
        let granted = allowance.map(|_| {
            let place = self.imm(addresses.state as i64 + STATE_ALLOWANCE.offset);
            BlockArg::Value(self.code.ins().load(I64, MemFlagsData::trusted(), place, 0))
        });
        self.code.ins().jump(done, &granted);
        self.start(done, self.is_cold);
        allowance.map(|_| self.code.func.dfg.append_block_param(done, I64))
    }
}
