//! Functions, and the closures made of them.

use luau_bytecode::Capture;

use super::stat::Flow;
use super::*;

/// What is known of a function once it has code.
#[derive(Clone, Copy, Default)]
pub(super) struct Compiled {
    pub(super) is_finished: bool,
    /// Whether every evaluation is likely to capture the same values.
    is_shared: bool,
    pub(super) registers: u8,
    /// The cost of a copy, once it has been estimated.
    pub(super) cost: Option<Option<u32>>,
    pub(super) returns_one: Option<bool>,
}

pub(super) fn is_native(ast: &Ast, id: FunctionId) -> bool {
    ast[ast[id].attributes]
        .iter()
        .any(|attribute| attribute.kind == AttributeKind::Native)
}

impl Generator<'_> {
    pub(super) fn main(&mut self, flags: FunctionFlags) -> Result {
        let root = self.ast.root();
        self.line_at(0);
        let function = &mut self.code().function;
        (function.flags, function.is_vararg, function.line_defined) = (flags, true, 1);
        self.code().abc(Opcode::PrepVarargs, 0, 0, 0);
        self.open_exports()?;
        self.body(root, root.span.end)?;
        if !self.frame.has_loops {
            self.code()
                .function
                .flags
                .insert(FunctionFlags::NATIVE_COLD);
        }
        self.module.main = self.finish_function()?;
        Ok(())
    }

    fn body(&mut self, body: Block, end: u32) -> Result {
        if self.statements(&self.ast[body.stats])? == Flow::Continues {
            self.line_at(end);
            if self.frame.has_exports {
                self.return_exports()?;
            } else {
                self.close_upvalues(self.whole_function());
                self.code().abc(Opcode::Return, 0, 1, 0);
            }
        }
        self.end_scope(self.whole_function());
        Ok(())
    }

    #[inline(never)]
    fn begin_function(&mut self, id: FunctionId) -> Result {
        let node = &self.ast[id];
        self.outer_frames.push(std::mem::take(&mut self.frame));
        self.frame.span = node.span;
        self.line_at(node.span.start);
        let params: SmallVec<[LocalId; 8]> = node
            .self_param
            .iter()
            .chain(&self.ast[node.params])
            .copied()
            .collect();
        let name = node
            .debug_name
            .filter(|_| self.options.debug_level >= 1)
            .map(|name| self.stored_name(name));
        let hints = params
            .iter()
            .map(|&param| self.type_hint(Variable::Local(param)));
        if hints.clone().any(|tag| tag != TypeTag::ANY) {
            self.frame.code.function.types.parameters = hints.collect();
        }
        let first = self.allocate(params.len())?;
        let code = &mut self.frame.code;
        (code.function.name, code.function.line_defined) = (name, code.line);
        (code.function.num_params, code.function.is_vararg) =
            (params.len() as u8, node.vararg.is_some());
        if is_native(self.ast, id) {
            code.function.flags.insert(FunctionFlags::NATIVE_FUNCTION);
        }
        if node.vararg.is_some() {
            code.abc(Opcode::PrepVarargs, params.len() as u8, 0, 0);
        }
        self.declare_unknown(&params, first)
    }

    /// Adds the current function to the module, and gives its index.
    #[inline(never)]
    fn finish_function(&mut self) -> Result<u32> {
        let mut code = std::mem::take(self.code());
        code.function.num_upvalues = self.frame.upvalues.len() as u8;
        for index in (0..self.frame.upvalues.len()).filter(|_| self.options.debug_level >= 2) {
            code.function
                .upvalue_names
                .push(match self.frame.upvalues[index] {
                    Variable::Local(local) => Some(self.stored_name(self.ast[local].name)),
                    Variable::Exports => None,
                });
        }
        let hints = self
            .frame
            .upvalues
            .iter()
            .map(|&upvalue| self.type_hint(upvalue));
        if hints.clone().any(|tag| tag != TypeTag::ANY) {
            code.function.types.upvalues = hints.collect();
        }
        if self.level >= 1 {
            code.thread_jumps();
        }
        let finished = code.finish(self.frame.remarks.iter_mut().map(|remark| &mut remark.pc));
        let mut function = finished.ok_or_else(|| self.exceeded("jump distance"))?;
        if self.options.debug_level == 0 {
            function.lines = Vec::new();
        }
        let index = self.module.functions.len() as u32;
        self.module.functions.push(function);
        if let Some(remarks) = &mut self.remarks {
            remarks.extend(self.frame.remarks.drain(..).map(|remark| Remark {
                function: index,
                ..remark
            }));
        }
        Ok(index)
    }

    #[inline(never)]
    pub(super) fn closure(&mut self, id: FunctionId, target: Reg) -> Result {
        self.begin_function(id)?;
        self.body(self.ast[id].body, self.ast[id].span.end)?;
        self.instantiate(id, target)
    }

    #[inline(never)]
    fn instantiate(&mut self, id: FunctionId, target: Reg) -> Result {
        let index = self.finish_function()?;
        let outer = self.outer_frames.pop().unwrap_or_default();
        let upvalues = std::mem::replace(&mut self.frame, outer).upvalues;
        let is_shared = upvalues.iter().all(|&upvalue| self.is_stable(upvalue, id));
        let registers = self.module.functions[index as usize].max_stack_size;
        self.compiled[id.index()] = Compiled {
            is_finished: true,
            is_shared,
            registers,
            ..Compiled::default()
        };

        let children = &mut self.code().function.children;
        let child = i16::try_from(children.len());
        children.push(index);
        let child = child.map_err(|_| self.exceeded("closure"))?;
        let mut constant = None;
        if is_shared && self.level >= 1 && !self.folder.variables.uses_setfenv {
            constant = i16::try_from(self.add_constant(Constant::Closure(index))?).ok();
        }
        match constant {
            Some(constant) => self.code().ad(Opcode::DupClosure, target, constant),
            None => {
                self.remark(format_args!(
                    "allocation: closure with {} upvalues",
                    upvalues.len()
                ));
                self.code().ad(Opcode::NewClosure, target, child)
            }
        };
        for upvalue in upvalues {
            let (kind, source) = match self.register_of(upvalue) {
                Some(register) if self.is_captured_by_reference(upvalue) => {
                    (Capture::Reference, register)
                }
                Some(register) => (Capture::Value, register),
                None => (Capture::Upvalue, self.upvalue(upvalue)?),
            };
            self.code().abc(Opcode::Capture, kind as u8, source, 0);
        }
        Ok(())
    }

    /// Whether a variable is set once in a run of the chunk, or holds a closure that is itself shared.
    fn is_stable(&self, variable: Variable, user: FunctionId) -> bool {
        let Variable::Local(id) = variable else {
            return true;
        };
        let local = &self.ast[id];
        let value = self
            .folder
            .variables
            .initializer(id)
            .map(|value| self.ast[value].kind);
        match value {
            _ if local.is_assigned => false,
            _ if local.function_depth == 0 && local.loop_depth == 0 => true,
            Some(ExprKind::Function(function)) => {
                function == user || self.compiled[function.index()].is_shared
            }
            _ => false,
        }
    }
}
