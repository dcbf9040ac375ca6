//! Moves what does not change in a loop to before it, guards included.

use crate::ir::*;

pub(crate) fn run(graph: &mut Graph) {
    let mut is_inside = vec![false; graph.blocks.len()];
    for Loop {
        preheader,
        header,
        snapshot,
    } in graph.loops.clone()
    {
        let latches = Vec::from_iter(
            graph
                .block(header)
                .preds
                .iter()
                .copied()
                .filter(|&pred| pred != preheader),
        );
        let mut members = vec![header];
        let mut waiting = latches.clone();
        is_inside[header as usize] = true;
        while let Some(block) = waiting.pop() {
            if !std::mem::replace(&mut is_inside[block as usize], true) {
                members.push(block);
                waiting.extend(&graph.block(block).preds);
            }
        }
        members.sort_unstable();
        let written = writes(graph, &members, &is_inside);
        // A guard on a path that is not always taken may well fail when it is not.
        let is_always_run =
            |graph: &Graph, block| latches.iter().all(|&latch| graph.dominates(block, latch));
        for &block in members.iter().filter(|_| !latches.is_empty()) {
            if is_always_run(graph, block) {
                let mut nodes = std::mem::take(&mut graph.block_mut(block).nodes);
                nodes.retain(|&value| {
                    !hoist(graph, value, (preheader, snapshot), written, &is_inside)
                });
                graph.block_mut(block).nodes = nodes;
            }
        }
        members
            .iter()
            .for_each(|&block| is_inside[block as usize] = false);
    }
}

/// What a loop can change, of the objects that exist before it.
fn writes(graph: &Graph, members: &[BlockId], is_inside: &[bool]) -> class::Classes {
    let is_new =
        |owner: V| graph[owner].op == Op::Allocate && is_inside[graph[owner].block as usize];
    let nodes = members
        .iter()
        .flat_map(|&block| &graph.block(block).nodes)
        .map(|&value| &graph[value]);
    nodes.fold(class::VOLATILE, |written, node| match node.op {
        Op::Store(_) if !is_new(node.args[0]) => written | node.class,
        Op::Call => written | node.class,
        _ => written,
    })
}

fn hoist(
    graph: &mut Graph,
    value: V,
    (preheader, snapshot): (BlockId, u16),
    written: class::Classes,
    is_inside: &[bool],
) -> bool {
    let mut node = graph[value];
    let is_ready =
        |other: V| graph[other].op == Op::Const || !is_inside[graph[other].block as usize];
    let can_move = match node.op {
        Op::Guard(_) => true,
        Op::Allocate | Op::StackPointer => false,
        op => !op.has_effect() && node.class & written == 0,
    };
    if !can_move
        || node.needs == V::HERE
        || !(node.needs == V::NONE || is_ready(node.needs))
        || !node.operands().all(is_ready)
    {
        return false;
    }
    if let Op::Guard(_) = node.op {
        node.imm = ExitId {
            snapshot,
            is_hoisted: true,
            ..ExitId::decode(node.imm)
        }
        .encode();
    }
    node.block = preheader;
    graph[value] = node;
    graph.block_mut(preheader).nodes.push(value);
    true
}
