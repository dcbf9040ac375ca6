//! Builds the metatable of a type of userdata from its members.
//!
//! Without getters, `__index` is the table of methods, which the VM caches. With them it is a function, and
//! `__namecall` keeps method calls short. Both run a member's callback in their own frame.

use std::marker::PhantomData;

use luau_vm::{Flow, HostFunction, Stack};

use crate::callback::{self, Callback};
use crate::handle::Handle;
use crate::{Function, Lua, Result, Table, Value};

/// The members of a type of userdata, while they are being added.
pub struct UserDataRegistry<T> {
    pub(super) lua: Lua,
    members: Vec<(Place, String, Member)>,
    of: PhantomData<fn(T) -> T>,
}

pub(super) enum Place {
    Method,
    Getter,
    Setter,
    Meta,
}

pub(super) enum Member {
    Callback(Callback<'static>),
    Value(Result<Value>),
}

/// The upvalues of the dispatching functions: callbacks by name, methods by name, and the type's own metamethod.
const CALLBACKS: usize = 1;
const METHODS: usize = 2;
const FALLBACK: usize = 3;

impl<T> UserDataRegistry<T> {
    pub(crate) fn new(lua: &Lua) -> Self {
        Self {
            lua: lua.clone(),
            members: Vec::new(),
            of: PhantomData,
        }
    }

    pub(super) fn add(&mut self, place: Place, name: String, member: Member) {
        self.members.push((place, name, member));
    }

    pub(crate) fn into_metatable(self) -> Result<Table> {
        build(&self.lua, super::short_name::<T>(), self.members)
    }
}

fn build(lua: &Lua, type_name: &str, members: Vec<(Place, String, Member)>) -> Result<Table> {
    let [metatable, methods, direct] = [
        lua.create_table()?,
        lua.create_table()?,
        lua.create_table()?,
    ];
    let [getters, setters] = [lua.create_table()?, lua.create_table()?];
    metatable.raw_set("__type", type_name)?;
    for (place, name, member) in members {
        let (value, stored) = match member {
            Member::Value(value) => (value?, None),
            Member::Callback(callback) => {
                let function = lua.create_callback(&name, callback)?;
                let stored = function.0.peek(|lua, stack, function| {
                    Some(lua.own(stack, function.as_function()?.upvalue(1)?.1))
                });
                (Value::Function(function), stored)
            }
        };
        match place {
            Place::Method => methods
                .raw_set(&name, value)
                .and_then(|()| direct.raw_set(name, stored)),
            Place::Getter => getters.raw_set(name, stored),
            Place::Setter => setters.raw_set(name, stored),
            Place::Meta => metatable.raw_set(name, value),
        }?;
    }
    let dispatch = |event: &str, function: HostFunction, callbacks: &Table| {
        let fallback: Value = metatable.raw_get(event)?;
        let function = lua.enter(|stack| {
            lua.push(&fallback)?;
            let upvalues = [
                callbacks.0.view(stack)?,
                methods.0.view(stack)?,
                stack.pop(),
            ];
            Ok(Function(Handle::new(
                lua,
                stack,
                stack.create_function(event, function, &upvalues)?,
            )))
        })?;
        metatable.raw_set(event, function)
    };
    if getters.is_empty() && !metatable.contains_key("__index")? {
        metatable.raw_set("__index", &methods)?;
    } else {
        dispatch("__index", index, &getters)?;
        if !metatable.contains_key("__namecall")? {
            dispatch("__namecall", call_method, &direct)?;
        }
    }
    if !setters.is_empty() {
        dispatch("__newindex", assign, &setters)?;
    }
    metatable.raw_set("__metatable", false)?;
    metatable.set_readonly(true);
    Ok(metatable)
}

#[inline(always)]
fn look_up<'a, 'v>(
    stack: &'a Stack<'v>,
    upvalue: usize,
    key: luau_vm::Value<'a, 'v>,
) -> luau_vm::Value<'a, 'v> {
    stack
        .upvalue(upvalue)
        .as_table()
        .map(|table| table.get(key))
        .into()
}

fn unknown_field(stack: &mut Stack<'_>, verb: &str) -> luau_vm::Raised {
    let mut key = Vec::new();
    let shown = stack.display(2, &mut key);
    shown.err().unwrap_or_else(|| {
        stack.error(format_args!(
            "attempt to {verb} an unknown field '{}'",
            String::from_utf8_lossy(&key)
        ))
    })
}

fn index(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
    if let Some(flow) = callback::run(stack, look_up(stack, CALLBACKS, stack.get(2))) {
        return flow;
    }
    let (method, fallback) = (
        look_up(stack, METHODS, stack.get(2)),
        stack.upvalue(FALLBACK),
    );
    if !method.is_nil() || fallback.is_nil() {
        return stack.give(method);
    } else if fallback.as_function().is_some() {
        return stack
            .insert(1, fallback)
            .and_then(|()| stack.call_then(stack.len() - 1, Some(1), None));
    }
    stack.push(fallback).and(stack.push(stack.get(2)))?;
    stack.index().map(|()| Flow::last(1))
}

fn assign(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
    if let Some(flow) = callback::run(stack, look_up(stack, CALLBACKS, stack.get(2))) {
        return flow;
    }
    let fallback = stack.upvalue(FALLBACK);
    if fallback.is_nil() {
        return Err(unknown_field(stack, "set"));
    } else if fallback.as_function().is_some() {
        return stack
            .insert(1, fallback)
            .and_then(|()| stack.call_then(stack.len() - 1, Some(0), None));
    }
    stack.set(1, fallback);
    stack.assign().map(|()| Flow::NOTHING)
}

fn call_method(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
    if let Some(flow) = callback::run(stack, look_up(stack, CALLBACKS, stack.method_name().into()))
    {
        return flow;
    }
    let name = stack
        .method_name()
        .map(|name| String::from_utf8_lossy(name.as_bytes()).into_owned())
        .unwrap_or_default();
    stack
        .push(stack.get(1))
        .and(stack.push(stack.method_name()))?;
    stack.index()?;
    if stack.get(stack.len()).is_nil() {
        let of = String::from_utf8_lossy(stack.type_name(stack.get(1)).as_bytes());
        return Err(stack.error(format_args!(
            "attempt to call missing method '{name}' of {of}"
        )));
    }
    stack.insert(1, stack.pop())?;
    stack.call_then(stack.len() - 1, None, None)
}
