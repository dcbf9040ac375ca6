//! The SSA form between bytecode and Cranelift.
//!
//! A value is a 64-bit word or a vector of four floats. A word has no type of its own: each operation reads it
//! as an integer or as a float, and lowering picks the register that suits its uses. Constants belong to no
//! block. The graph holds plain numbers and no pointers, so it can go to another thread.

pub(crate) mod class;
mod fold;

use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct V(pub(crate) u32);

impl V {
    pub(crate) const NONE: Self = Self(u32::MAX);
    /// As [`Node::needs`]: the node is valid only where it stands.
    pub(crate) const HERE: Self = Self(u32::MAX - 1);
}

pub(crate) type BlockId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cond {
    Eq,
    Ne,
    Lt,
    Ge,
    /// Unsigned.
    Below,
    NotBelow,
    /// `a & b` is not zero.
    Any,
    None,
    FloatEq,
    FloatNe,
    FloatLt,
    FloatNotLt,
    FloatLe,
    FloatNotLe,
}

impl Cond {
    pub(crate) fn negated(self) -> Self {
        use Cond::*;
        [
            Ne, Eq, Ge, Lt, NotBelow, Below, None, Any, FloatNe, FloatEq, FloatNotLt, FloatLt,
            FloatNotLe, FloatLe,
        ][self as usize]
    }

    pub(crate) fn is_float(self) -> bool {
        self as u8 >= Self::FloatEq as u8
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test(pub(crate) Cond, pub(crate) V, pub(crate) V);

impl std::ops::Not for Test {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.negated(), self.1, self.2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Width {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    F32,
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Int,
    Float,
    Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Const,
    Param,
    /// Its operand, known here to have a narrower range.
    Same,
    Add,
    Sub,
    Mul,
    MulHigh,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Sar,
    Rotl,
    Div,
    Rem,
    UnsignedDiv,
    UnsignedRem,
    Clz,
    Ctz,
    Swap,
    Low32,
    Signed32,
    Rotl32,
    FloatAdd,
    FloatSub,
    FloatMul,
    FloatDiv,
    FloatNeg,
    FloatAbs,
    CopySign,
    Sqrt,
    Floor,
    Ceil,
    ToFloat,
    /// Saturates, and gives 0 for NaN.
    ToInt,
    /// A function of two floats at the address in `imm`.
    Math,
    /// 1 or 0.
    Flag(Cond),
    Select(Cond),
    /// From the bits and the meta word of a value. The fourth lane repeats the third.
    VectorOf,
    VectorBits,
    VectorMeta,
    VectorNew,
    Splat,
    Lane,
    /// Rearranges lanes by the four bytes of `imm`.
    Shuffle,
    VectorAdd,
    VectorSub,
    VectorMul,
    VectorDiv,
    VectorNeg,
    VectorAbs,
    VectorSqrt,
    VectorFloor,
    VectorCeil,
    VectorMin,
    VectorMax,
    StackPointer,
    Load(Width),
    /// The place of a string's value among keys and values, or else of a shared nil.
    Find,
    Store(Width),
    /// Leaves by the exit in `imm` unless the condition holds.
    Guard(Cond),
    Call,
    /// An object of the size in `imm`, and of the kind in its operand.
    Allocate,
    /// Of an owner, a meta word and bits.
    Barrier,
    /// A safepoint with the snapshot in `imm`. Where ticks are counted, it takes the allowance too, and gives it back.
    Poll,
}

impl Op {
    pub(crate) fn has_effect(self) -> bool {
        matches!(
            self,
            Self::Store(_) | Self::Guard(_) | Self::Call | Self::Barrier | Self::Poll
        )
    }

    pub(crate) fn reads_floats(self) -> bool {
        use Op::*;
        match self {
            Flag(cond) | Select(cond) | Guard(cond) => cond.is_float(),
            _ => matches!(
                self,
                FloatAdd
                    | FloatSub
                    | FloatMul
                    | FloatDiv
                    | FloatNeg
                    | FloatAbs
                    | CopySign
                    | Sqrt
                    | Floor
                    | Ceil
                    | ToInt
                    | Math
                    | VectorNew
                    | Splat
            ),
        }
    }

    fn kind(self) -> Kind {
        use Op::*;
        match self {
            FloatAdd | FloatSub | FloatMul | FloatDiv | FloatNeg | FloatAbs | CopySign | Sqrt
            | Floor | Ceil | ToFloat | Math | Lane | Load(Width::F32) => Kind::Float,
            VectorOf | VectorNew | Splat | Shuffle | VectorAdd | VectorSub | VectorMul
            | VectorDiv | VectorNeg | VectorAbs | VectorSqrt | VectorFloor | VectorCeil
            | VectorMin | VectorMax => Kind::Vector,
            _ => Kind::Int,
        }
    }
}

/// The least and the greatest value of an integer.
pub(crate) type Range = (i64, i64);
pub(crate) const ANY: Range = (i64::MIN, i64::MAX);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) op: Op,
    pub(crate) args: [V; 4],
    pub(crate) imm: i64,
    /// The memory that it reads, or for a store or a call that it writes.
    pub(crate) class: class::Classes,
    /// A guard that must come first.
    pub(crate) needs: V,
    pub(crate) block: BlockId,
    pub(crate) kind: Kind,
    pub(crate) range: Range,
}

impl Node {
    pub(crate) fn new(op: Op, operands: &[V], imm: i64) -> Self {
        let mut args = [V::NONE; 4];
        args[..operands.len()].copy_from_slice(operands);
        Self {
            op,
            args,
            imm,
            class: 0,
            needs: V::NONE,
            block: 0,
            kind: op.kind(),
            range: ANY,
        }
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = V> + use<> {
        self.args.into_iter().take_while(|&arg| arg != V::NONE)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) enum End {
    #[default]
    Open,
    Jump(BlockId, Vec<V>),
    Branch(Test, BlockId, BlockId),
    Return(V),
    Exit(ExitId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub(crate) params: Vec<V>,
    pub(crate) nodes: Vec<V>,
    pub(crate) end: End,
    pub(crate) preds: SmallVec<[BlockId; 2]>,
    pub(crate) dominator: BlockId,
    /// A further dominator, chosen so that searching upwards takes logarithmic time.
    pub(crate) skip: BlockId,
    pub(crate) depth: u32,
    pub(crate) is_cold: bool,
}

/// A snapshot, the site that leaves by it, and whether that site's guard has been hoisted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ExitId {
    pub(crate) snapshot: u16,
    pub(crate) site: u16,
    pub(crate) is_hoisted: bool,
}

impl ExitId {
    pub(crate) fn encode(self) -> i64 {
        i64::from(self.snapshot) << 16 | i64::from(self.site) << 1 | i64::from(self.is_hoisted)
    }

    pub(crate) fn decode(bits: i64) -> Self {
        Self {
            snapshot: (bits >> 16) as u16,
            site: bits as u16 >> 1,
            is_hoisted: bits & 1 != 0,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    /// The target, and then the arguments.
    pub(crate) operands: SmallVec<[V; 6]>,
    /// Whether the target is native code, which saves no more registers than usual even on a cold path.
    pub(crate) is_native: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub(crate) preheader: BlockId,
    pub(crate) header: BlockId,
    /// The state on entry, for the guards that are hoisted.
    pub(crate) snapshot: u16,
}

/// The addresses that code is tied to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Addresses {
    pub(crate) state: u64,
    pub(crate) poll: u64,
    pub(crate) code: u64,
    pub(crate) scratch: u64,
}

/// The first block's parameters are those of a native function. A block's dominators come before it.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) calls: Vec<Call>,
    /// Inner loops first.
    pub(crate) loops: Vec<Loop>,
    /// The values that each snapshot saves.
    pub(crate) snapshots: Vec<Vec<V>>,
    pub(crate) addresses: Addresses,
    pub(crate) counts_ticks: bool,
    /// The base that snapshots count from.
    pub(crate) base: V,
}

impl std::ops::Index<V> for Graph {
    type Output = Node;

    fn index(&self, value: V) -> &Node {
        &self.nodes[value.0 as usize]
    }
}

impl std::ops::IndexMut<V> for Graph {
    fn index_mut(&mut self, value: V) -> &mut Node {
        &mut self.nodes[value.0 as usize]
    }
}

impl Graph {
    pub(crate) fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id as usize]
    }

    pub(crate) fn block_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id as usize]
    }

    pub(crate) fn constant(&self, value: V) -> Option<i64> {
        (self[value].op == Op::Const).then_some(self[value].imm)
    }

    /// Adds a block whose forward predecessors are these.
    pub(crate) fn add_block(&mut self, preds: &[BlockId], is_cold: bool) -> BlockId {
        let mut block = Block {
            preds: preds.into(),
            is_cold,
            ..Block::default()
        };
        if let Some(mut dominator) = preds.first().copied() {
            while !preds.iter().all(|&pred| self.dominates(dominator, pred)) {
                dominator = self.block(dominator).dominator;
            }
            let (parent, above) = (
                self.block(dominator),
                self.block(self.block(dominator).skip),
            );
            let is_even = parent.depth - above.depth == above.depth - self.block(above.skip).depth;
            (block.dominator, block.depth) = (dominator, parent.depth + 1);
            block.skip = if is_even { above.skip } else { dominator };
        }
        self.blocks.push(block);
        self.blocks.len() as BlockId - 1
    }

    pub(crate) fn dominates(&self, upper: BlockId, mut lower: BlockId) -> bool {
        let depth = self.block(upper).depth;
        while self.block(lower).depth > depth {
            let block = self.block(lower);
            lower = if self.block(block.skip).depth >= depth {
                block.skip
            } else {
                block.dominator
            };
        }
        upper == lower
    }
}
