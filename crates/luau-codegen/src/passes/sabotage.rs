//! Makes guards fail although they hold, to test that every exit rebuilds the right state.

use crate::ir::*;

/// Each version of a piece of code fails at other guards.
pub(crate) fn run(graph: &mut Graph, version: u32) {
    let mut count = 31 * version;
    for value in (0..graph.nodes.len() as u32).map(V) {
        // A helper that reports success has had its effect, so its instruction cannot start again.
        if matches!(graph[value].op, Op::Guard(_)) && graph[graph[value].args[0]].op != Op::Call {
            count += 1;
            if count.wrapping_mul(0x9e37_79b9) >> 16 & 15 == 0 {
                let args = [graph.base, graph.base, V::NONE, V::NONE];
                graph[value] = Node {
                    op: Op::Guard(Cond::Ne),
                    args,
                    needs: V::HERE,
                    ..graph[value]
                };
            }
        }
    }
}
