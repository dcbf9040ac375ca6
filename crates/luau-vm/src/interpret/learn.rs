//! Records what a site meets when it misses, and chooses its handler.

use luau_bytecode::{Builtin, Opcode};

use super::*;
use crate::execute::{Arithmetic, Site};
use crate::meta::Event;
use crate::object::Case;
use crate::value::tag;
use crate::{Result, builtin};

/// What a site has met.
pub mod seen {
    /// It has run.
    pub const RUN: u16 = 1;
    /// The kinds of its first operand, or of the object that it indexes.
    pub const NUMBER: u16 = 1 << 1;
    pub const VECTOR: u16 = 1 << 2;
    pub const STRING: u16 = 1 << 3;
    pub const TABLE: u16 = 1 << 4;
    pub const OTHER: u16 = 1 << 5;
    pub const KINDS: u16 = NUMBER | VECTOR | STRING | TABLE | OTHER;
    /// The kinds of its second operand, or of its key, are this much higher.
    pub const SECOND: u16 = 5;
    /// With a computed key or in a loop: something outside the array. With a name or in a call: something
    /// that its cases do not cover.
    pub const MORE: u16 = 1 << 11;
    /// With a name: a metamethod was called.
    pub const METAMETHOD: u16 = OTHER << SECOND;
    /// In any access: the table had a metatable.
    pub const METATABLE: u16 = VECTOR << SECOND;
    /// In a store under a computed key: the array had to grow.
    pub const APPEND: u16 = VECTOR;
    /// In a call: a shortcut has declined.
    pub const DECLINED: u16 = VECTOR;
    /// The highest bits count how often its cache was replaced.
    pub const REFILL: u16 = 1 << 12;
}

const MOST_CASES: usize = 4;
const MOST_REFILLS: u16 = 15;

pub(super) fn kind(value: Raw) -> u16 {
    match value.tag() {
        tag::NUMBER => seen::NUMBER,
        tag::VECTOR => seen::VECTOR,
        tag::STRING => seen::STRING,
        tag::TABLE => seen::TABLE,
        _ => seen::OTHER,
    }
}

pub(super) fn object_kind(object: Raw) -> u16 {
    kind(object)
        | object
            .as_table()
            .and_then(|table| table.metatable)
            .map_or(0, |_| seen::METATABLE)
}

/// Counts a new filling of a site's cache, unless it has had too many.
pub(super) fn refill(mut ip: Ptr<Instr>) -> bool {
    let may_refill = ip.seen / seen::REFILL < MOST_REFILLS;
    ip.seen += if may_refill { seen::REFILL } else { 0 };
    may_refill
}

impl State {
    #[inline(never)]
    pub fn learn_and_execute(&mut self) -> Step {
        let mut site = self.site();
        if !site.proto.notes[site.pc].is_aux {
            self.frame.ip.seen |= seen::RUN;
            let form = self.learn(&site, self.frame.ip)?;
            let form = self.metamethod_form(&site).unwrap_or(form);
            if std::mem::replace(&mut site.proto.notes[site.pc].form, form) != form {
                site.proto.install(site.pc);
            }
        }
        self.execute_at(&site)
    }

    /// Adds a case to a site, and gives whether it has it now.
    pub(super) fn record(&mut self, site: &Site, case: Case) -> bool {
        let mut proto = site.proto;
        let cases = proto.profiles.entry(site.pc as u32).or_default();
        let is_same = |known: &&mut Case| {
            **known == case || (case.proto.is_some() && known.proto == case.proto)
        };
        if let Some(known) = cases.iter_mut().find(is_same) {
            *known = case;
        } else if cases.len() < MOST_CASES {
            cases.push(case);
            let shapes = case
                .shape
                .into_iter()
                .chain(case.transition.map(|transition| transition.to));
            shapes.for_each(|shape| self.link(site.proto, shape.object()));
        } else {
            self.frame.ip.seen |= seen::MORE;
            return false;
        }
        true
    }

    pub(super) fn record_metatable(&mut self, site: &Site, object: Raw) {
        if let metatable @ Some(_) = object.as_table().and_then(|table| table.metatable)
            && self.frame.ip.seen / seen::REFILL < MOST_REFILLS
        {
            let mut proto = site.proto;
            let (cases, case) = (
                proto.profiles.entry(site.pc as u32).or_default(),
                Case {
                    metatable,
                    ..Case::default()
                },
            );
            if !cases.contains(&case) && cases.len() < MOST_CASES {
                cases.push(case);
            }
        }
    }

    fn learn(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Result<Form> {
        use Opcode::*;
        let (it, proto) = (site.it, site.proto);
        let unless_flag = |plain, negated| if it.aux_flag() { negated } else { plain };
        let constant =
            |index: usize| Ptr::<Raw>::of(std::ptr::NonNull::from(&proto.constants[index]));
        Ok(match it.opcode {
            Move => Form::Move,
            LoadB if it.c() != 0 => Form::LoadAndSkip,
            LoadNil => load(ip, Raw::NIL),
            LoadB => load(ip, Raw::boolean(it.b() != 0)),
            LoadN => load(ip, Raw::number(it.d().into())),
            LoadK if constant(it.d() as usize).tag() == tag::VECTOR => {
                ip.k = constant(it.d() as usize).bits();
                Form::LoadVector
            }
            LoadK => load(ip, constant(it.d() as usize).get()),
            GetImport => match constant(it.d() as usize).get() {
                value if !proto.is_pure || value.is_nil() || value.tag() == tag::VECTOR => {
                    Form::General
                }
                value => {
                    load(ip, value);
                    Form::Import
                }
            },
            GetUpval => Form::GetUpvalue,
            SetUpval => Form::SetUpvalue,
            CloseUpvals => Form::CloseUpvalues,
            Coverage => Form::CountHit,
            Nop | PrepVarargs | FastPcall => Form::Skip,
            Not => Form::Not,
            And => Form::And,
            Or => Form::Or,
            OrK => {
                ip.k = constant(it.c().into()).bits();
                Form::OrK
            }
            Jump => Form::Jump,
            JumpBack | JumpX => Form::JumpBack,
            JumpIf => Form::IfTruthy,
            JumpIfNot => Form::IfFalsy,
            JumpXEqKNil => unless_flag(Form::IfNil, Form::IfNotNil),
            JumpXEqKB => {
                ip.b = Raw::boolean(it.aux & 1 != 0).tag() as u16;
                unless_flag(Form::IfTag, Form::IfNotTag)
            }
            JumpXEqKN | JumpXEqKS => {
                ip.set_cache(site.constant(it.aux_constant()).bits);
                match it.opcode {
                    JumpXEqKN => unless_flag(Form::IfNumber, Form::IfNotNumber),
                    _ => unless_flag(Form::IfConstant, Form::IfNotConstant),
                }
            }
            Concat => {
                let parts = site
                    .register(it.b())
                    .slice(usize::from(it.c() - it.b()) + 1);
                ip.seen |= parts.iter().fold(0, |kinds, &part| kinds | kind(part));
                Form::Join
            }
            GetGlobal => Form::GetGlobal,
            SetGlobal => Form::SetGlobal,
            GetTableKs | NameCall => self.learn_read(site, ip),
            SetTableKs => self.learn_write(site, ip)?,
            GetTable | SetTable | GetTableN | SetTableN => self.learn_element(site, ip),
            NewTable | DupTable | SetList => self.learn_constructor(site, ip)?,
            NewClosure => {
                ip.k = proto.children[it.d() as usize].bits();
                Form::NewClosure
            }
            Call | CallFb => self.learn_call(site, ip),
            Return => [Form::ReturnMany, Form::ReturnNothing, Form::ReturnOne]
                .get(usize::from(it.b()))
                .copied()
                .unwrap_or(Form::ReturnMany),
            GetVarargs => Form::GetVarargs,
            FastCall | FastCall1 | FastCall2 | FastCall2K | FastCall3 => {
                match Builtin::from_id(it.a()).filter(|_| proto.is_pure) {
                    Some(builtin) => builtin::learn(site, ip, builtin),
                    None => Form::General,
                }
            }
            ForNPrep | ForNLoop | ForGPrep | ForGPrepNext | ForGPrepInext | ForGLoop => {
                self.learn_loop(site, ip)
            }
            Length | JumpIfEq | JumpIfNotEq | JumpIfLt | JumpIfNotLt | JumpIfLe | JumpIfNotLe => {
                self.learn_operator(site, ip)
            }
            opcode if Arithmetic::of(opcode).is_some() => self.learn_operator(site, ip),
            _ => Form::General,
        })
    }

    fn learn_operator(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Form {
        use Opcode::*;
        let (a, b) = site.operands();
        ip.seen |= kind(a) | kind(b) << seen::SECOND;
        let metatable = a
            .as_table()
            .or(b.as_table())
            .and_then(|table| table.metatable);
        if metatable.is_some() && refill(ip) {
            self.record(
                site,
                Case {
                    metatable,
                    ..Case::default()
                },
            );
        }
        let kinds = (ip.seen | ip.seen >> seen::SECOND) & seen::KINDS;
        let either = |numbers, vectors| {
            if kinds & seen::VECTOR == 0 {
                numbers
            } else {
                vectors
            }
        };
        let mut ordered = |numbers, jumps_at| {
            ip.c = jumps_at;
            if kinds & seen::NUMBER == 0 {
                Form::IfOrdered
            } else {
                numbers
            }
        };
        match site.it.opcode {
            Add => either(Form::Add, Form::AnyAdd),
            Sub => either(Form::Sub, Form::AnySub),
            Mul => either(Form::Mul, Form::AnyMul),
            Div => either(Form::Div, Form::AnyDiv),
            MulK => either(Form::MulK, Form::AnyMulK),
            DivK => either(Form::DivK, Form::AnyDivK),
            AddK => Form::AddK,
            SubK => Form::SubK,
            IDiv => Form::FloorDiv,
            IDivK => Form::FloorDivK,
            Mod => Form::Mod,
            ModK => Form::ModK,
            Pow => Form::Pow,
            PowK => Form::PowK,
            SubRk => Form::SubFromK,
            DivRk => Form::DivIntoK,
            Minus => Form::Negate,
            JumpIfLt => ordered(Form::IfLess, 0b001),
            JumpIfLe => ordered(Form::IfLessOrEqual, 0b011),
            JumpIfNotLt => ordered(Form::IfNotLess, 0b110),
            JumpIfNotLe => ordered(Form::IfNotLessOrEqual, 0b100),
            opcode => {
                let event = if opcode == Length {
                    Event::Len
                } else {
                    Event::Eq
                };
                if a.tag() != tag::STRING && self.metamethod(a, event).is_some() {
                    ip.seen |= seen::MORE;
                }
                ip.c = kinds & !seen::NUMBER;
                match opcode {
                    Length => Form::Length,
                    JumpIfEq => Form::IfEqual,
                    _ => Form::IfNotEqual,
                }
            }
        }
    }

    fn learn_call(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Form {
        let callee = site.a().as_closure();
        let case = Case {
            proto: callee.and_then(|callee| callee.proto),
            closure: callee,
            ..Case::default()
        };
        if callee.is_none() {
            ip.seen |= seen::MORE | seen::METAMETHOD;
            self.record_metatable(site, site.a().get());
            ip.k = refill(ip).into();
            return Form::CallObject;
        }
        let Some(callee) = callee.filter(|_| self.record(site, case) && refill(ip)) else {
            ip.k = 0;
            return Form::CallAny;
        };
        ip.k = callee.proto.map_or(callee.bits(), Ptr::bits);
        match callee.proto {
            Some(proto) if proto.param_count < site.it.b() => Form::CallKnown,
            None if callee
                .as_host()
                .and_then(|host| host.shortcut)
                .is_some_and(|it| it.serves(ip.c as i16)) =>
            {
                Form::CallShortcut
            }
            _ => Form::CallAny,
        }
    }

    fn learn_loop(&mut self, site: &Site, mut ip: Ptr<Instr>) -> Form {
        let (it, a) = (site.it, site.a());
        match it.opcode {
            Opcode::ForNPrep => {
                ip.seen |= (0..3).fold(0, |kinds, offset| kinds | kind(a.at(offset).get()));
                Form::BeginNumeric
            }
            Opcode::ForNLoop if steps_by_one(site) => Form::LoopUp,
            Opcode::ForNLoop => Form::LoopAny,
            Opcode::ForGLoop => {
                let Some(table) = a.at(1).as_table().filter(|_| a.is_nil()) else {
                    ip.seen |= seen::OTHER;
                    let closure = a.as_closure();
                    self.record(
                        site,
                        Case {
                            proto: closure.and_then(|it| it.proto),
                            closure,
                            ..Case::default()
                        },
                    );
                    return Form::CallIterator;
                };
                let is_past_array = !it.aux_flag()
                    && table
                        .pair_from(a.at(2).bits as u32)
                        .is_some_and(|pair| pair.2 > table.array_size);
                ip.seen |= seen::TABLE | if is_past_array { seen::MORE } else { 0 };
                ip.c = ip.seen & seen::MORE;
                match (it.aux as u8, it.aux_flag()) {
                    (3.., _) => Form::General,
                    (_, true) => Form::NextElement,
                    (_, false) => Form::NextPair,
                }
            }
            opcode => {
                if a.tag() != tag::FUNCTION && self.metamethod(a.get(), Event::Iter).is_some() {
                    ip.seen |= seen::MORE;
                }
                ip.b = u16::from(opcode == Opcode::ForGPrepInext);
                Form::BeginGeneric
            }
        }
    }
}

fn load(mut ip: Ptr<Instr>, value: Raw) -> Form {
    (ip.b, ip.k) = (value.tag() as u16, value.bits);
    Form::Load
}

/// Whether the loop that ends here loads 1 as its step just before it begins.
fn steps_by_one(site: &Site) -> bool {
    let Some(pc) = site
        .it
        .jump_target(site.pc)
        .and_then(|start| start.checked_sub(2))
    else {
        return false;
    };
    let load = luau_bytecode::Instruction::ad(Opcode::LoadN, site.it.a() + 1, 1);
    // The step may also be chosen by a branch that ends in this load.
    let is_joined = || {
        luau_bytecode::Instructions::new(&site.proto.code[..pc])
            .any(|(from, it)| it.jump_target(from) == Some(pc + 1))
    };
    site.proto.code[pc] == load.word && !site.proto.notes[pc].is_aux && pc < 4096 && !is_joined()
}
