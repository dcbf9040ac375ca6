//! Finds the values that are used, and loads the words that are used as floats into float registers.

use crate::ir::*;

/// Gives, for each node, whether it needs code.
pub(crate) fn find(graph: &mut Graph) -> Vec<bool> {
    let mut waiting = vec![graph.base];
    let mut is_saved = vec![false; graph.snapshots.len()];
    let mut floats = Vec::new();
    for block in &graph.blocks {
        waiting.extend(
            block
                .nodes
                .iter()
                .filter(|&&value| graph[value].op.has_effect()),
        );
        match block.end {
            End::Branch(Test(cond, a, b), ..) => {
                waiting.extend([a, b]);
                floats.extend([a, b].into_iter().filter(|_| cond.is_float()));
            }
            End::Return(value) => waiting.push(value),
            End::Exit(exit) => waiting.extend(&graph.snapshots[usize::from(exit.snapshot)]),
            End::Open | End::Jump(..) => {}
        }
    }
    let mut is_used = vec![false; graph.nodes.len()];
    while let Some(value) = waiting.pop() {
        if std::mem::replace(&mut is_used[value.0 as usize], true) {
            continue;
        }
        let node = &graph[value];
        waiting.extend(node.operands());
        floats.extend(node.operands().filter(|_| node.op.reads_floats()));
        match node.op {
            Op::Call => waiting.extend(&graph.calls[node.imm as usize].operands),
            Op::Guard(_) | Op::Poll => {
                let snapshot = usize::from(ExitId::decode(node.imm).snapshot);
                if !std::mem::replace(&mut is_saved[snapshot], true) {
                    waiting.extend(&graph.snapshots[snapshot]);
                }
            }
            Op::Param => {
                waiting.extend(incoming(graph, value));
                floats.extend(incoming(graph, value).filter(|_| node.kind == Kind::Float));
            }
            _ => {}
        }
    }
    while let Some(value) = floats.pop() {
        let node = &graph[value];
        if node.kind == Kind::Int
            && (node.op == Op::Load(Width::Word) || (node.op == Op::Param && node.block != 0))
        {
            floats.extend(incoming(graph, value).filter(|_| node.op == Op::Param));
            graph[value].kind = Kind::Float;
        }
    }
    is_used
}

/// What the predecessors of its block pass for a parameter.
fn incoming(graph: &Graph, param: V) -> impl Iterator<Item = V> {
    let node = &graph[param];
    graph
        .block(node.block)
        .preds
        .iter()
        .filter_map(|&pred| match &graph.block(pred).end {
            End::Jump(_, arguments) => arguments.get(node.imm as usize).copied(),
            _ => None,
        })
}
