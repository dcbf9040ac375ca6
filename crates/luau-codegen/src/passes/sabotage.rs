//! Makes guards fail although they hold, to test that every exit rebuilds the right state.

use crate::ir::*;

/// Each version of a piece of code fails at other guards.
pub(crate) fn run(graph: &mut Graph, version: u32) {
    let guards = graph
        .nodes
        .iter_mut()
        .filter(|node| matches!(node.op, Op::Guard(_)));
    for (index, guard) in (0u32..).zip(guards) {
        if (index + 31 * version).wrapping_mul(0x9e37_79b9) >> 16 & 15 == 0 {
            (guard.op, guard.args[0], guard.args[1], guard.needs) =
                (Op::Guard(Cond::Ne), graph.base, graph.base, V::HERE);
        }
    }
}
