//! Turns a verified module into functions, and tracks whether their environment is pure.

use luau_bytecode::{Constant, Function, Module, StringId};

use crate::interpret::Instr;
use crate::object::{Closure, LocalInfo, Proto, Str};
use crate::pointer::Ptr;
use crate::state::State;
use crate::table::{Origin, Table};
use crate::value::{Raw, tag};
use crate::{Result, native};

struct Loader<'a> {
    strings: Vec<Ptr<Str>>,
    protos: &'a mut Vec<Ptr<Proto>>,
    source: Ptr<Str>,
    env: Ptr<Table>,
}

impl State {
    /// Nothing is collected meanwhile, so the parts need no roots.
    pub(crate) fn load(
        &mut self,
        module: &Module,
        name: &[u8],
        env: Ptr<Table>,
    ) -> Result<Ptr<Closure>> {
        let strings = module
            .strings
            .iter()
            .map(|bytes| self.intern(bytes))
            .collect::<Result<_>>()?;
        let mut protos = Vec::with_capacity(module.functions.len());
        let loader = Loader {
            strings,
            protos: &mut protos,
            source: self.intern(name)?,
            env,
        };
        for function in &module.functions {
            let proto = loader.function(self, function)?;
            loader.protos.push(proto);
        }
        let mut main = protos[module.main as usize];
        main.closures = 1;
        let closure = self.new_closure(main, env)?;
        self.with_compiler(|compiler, state| compiler.loaded(state, main));
        Ok(closure)
    }

    #[inline(never)]
    pub(crate) fn release_proto(&mut self, proto: Ptr<Proto>) {
        if let Some(instrs) = proto.instrs {
            self.free_block(instrs, proto.code.len(), proto.object());
        }
        self.heap
            .charge(proto.header().category(), -(proto.outside_size as isize));
        // SAFETY: the collector releases an object once.
        unsafe { proto.as_ptr().drop_in_place() };
    }

    /// Notes that scripts can now change an environment in ways that the compiler did not see.
    pub(crate) fn taint_env(&mut self, mut env: Ptr<Table>) {
        if env.has(Table::PURE) {
            env.flags &= !Table::PURE;
            let users = Vec::from_iter(
                self.weak
                    .protos
                    .iter()
                    .copied()
                    .filter(|proto| proto.env == env),
            );
            users.into_iter().for_each(|proto| self.taint(proto));
        }
    }

    pub(crate) fn set_env(&mut self, mut closure: Ptr<Closure>, env: Ptr<Table>) {
        if closure.env != env {
            let family = closure.proto.map(Ptr::family).unwrap_or_default();
            self.meter.charge(family.len() / 2);
            family.into_iter().for_each(|(proto, _)| self.taint(proto));
            closure.env = env;
            self.link(closure, env.object());
            self.native.epoch += 1;
        }
    }

    fn taint(&mut self, mut proto: Ptr<Proto>) {
        if std::mem::take(&mut proto.is_pure) {
            proto.relearn_all();
        }
        if proto.is_known_natively {
            self.with_compiler(|compiler, state| compiler.changed(state, proto));
        }
    }
}

impl Loader<'_> {
    fn string(&self, id: StringId) -> Ptr<Str> {
        self.strings[id.0 as usize]
    }

    fn constant(&self, state: &mut State, constant: &Constant, earlier: &[Raw]) -> Result<Raw> {
        Ok(match *constant {
            Constant::Boolean(value) => Raw::boolean(value),
            Constant::Number(value) => Raw::number(value),
            Constant::Integer(value) => Raw::integer(value),
            Constant::Vector([x, y, z, _]) => Raw::vector([x, y, z]),
            Constant::String(id) => self.string(id).into(),
            Constant::Closure(index) => Raw::new(tag::PROTO, self.protos[index as usize].bits()),
            Constant::Import(path) if self.env.has(Table::PURE) => {
                let step = |object: Raw, name: usize| {
                    state.index_tables(object.as_table()?, earlier[name])
                };
                path.constants()
                    .try_fold(self.env.into(), step)
                    .unwrap_or(Raw::NIL)
            }
            Constant::Table(ref fields) => {
                let template = state.new_table(0, fields.len())?;
                for field in fields {
                    state.raw_set(
                        template,
                        earlier[field.key as usize],
                        Raw::number(0.0),
                        Origin::Constant,
                    )?;
                }
                for field in fields {
                    let value = field
                        .value
                        .map_or(Raw::number(0.0), |index| earlier[index as usize]);
                    state.raw_set(
                        template,
                        earlier[field.key as usize],
                        value,
                        Origin::Constant,
                    )?;
                }
                template.into()
            }
            _ => Raw::NIL,
        })
    }

    fn function(&self, state: &mut State, function: &Function) -> Result<Ptr<Proto>> {
        let mut constants = Vec::with_capacity(function.constants.len());
        for constant in &function.constants {
            constants.push(self.constant(state, constant, &constants)?);
        }
        let name = |id: Option<StringId>| id.map(|id| self.string(id));
        let locals = function.locals.iter().map(|local| LocalInfo {
            name: name(local.name),
            live: local.start_pc..local.end_pc,
            register: local.register,
        });
        let outside_size = size_of_val(&*function.code)
            + size_of_val(&*function.lines)
            + size_of_val(&*constants)
            + function.children.len() * size_of::<usize>()
            + function.locals.len() * size_of::<LocalInfo>();
        state
            .heap
            .admit(outside_size)
            .map_err(|_| state.out_of_memory())?;
        let mut proto = state.new_object::<Proto>(size_of::<Proto>(), tag::PROTO)?;
        let registers = usize::from(function.max_stack_size) * size_of::<Raw>();
        proto.write(Proto {
            header: proto.header(),
            param_count: function.num_params,
            upvalue_count: function.num_upvalues,
            register_count: function.max_stack_size,
            is_vararg: function.is_vararg,
            frame_size: if function.is_vararg {
                isize::MAX as usize
            } else {
                registers
            },
            entry: proto.stub(),
            native: native::decline,
            stub: Instr::stub(),
            instrs: None,
            notes: Box::default(),
            code: function.code[..].into(),
            constants: constants.into(),
            children: function
                .children
                .iter()
                .map(|&index| self.protos[index as usize])
                .collect(),
            env: self.env,
            is_pure: self.env.has(Table::PURE),
            closures: 0,
            flags: function.flags,
            is_known_natively: false,
            profiles: Default::default(),
            native_loops: Vec::new(),
            param_types: function.types.parameters[..].into(),
            source: self.source,
            name: name(function.name),
            line_defined: function.line_defined,
            lines: function.lines[..].into(),
            locals: locals.collect(),
            upvalue_names: function.upvalue_names.iter().map(|&id| name(id)).collect(),
            outside_size: 0,
        });
        proto.outside_size = outside_size;
        state
            .heap
            .charge(proto.header().category(), outside_size as isize);
        state.weak.protos.push(proto);
        Ok(proto)
    }
}
