//! Mutates bytecode by its instructions, into modules that no compiler writes but that still verify.

use luau_bytecode::{Function, Module, Opcode};

use crate::random::Random;

const ATTEMPTS: usize = 30;

pub fn mutate(bytecode: &[u8], random: &mut Random) -> Option<Vec<u8>> {
    let module = Module::read(bytecode).ok()?;
    luau_bytecode::verify(&module).ok()?;
    (0..ATTEMPTS).find_map(|_| {
        let mut mutant = module.clone();
        let index = random.below(mutant.functions.len());
        change(&mut mutant.functions[index], random)?;
        luau_bytecode::verify(&mutant).ok()?;
        (mutant != module).then(|| mutant.write())
    })
}

fn change(function: &mut Function, random: &mut Random) -> Option<()> {
    let starts = Vec::from_iter(function.instructions().map(|(pc, _)| pc));
    let (pc, other) = (*random.choose(&starts)?, *random.choose(&starts)?);
    let mut bytes = function.code[pc].to_le_bytes();
    let registers = usize::from(function.max_stack_size) + 1;
    match random.below(14) {
        0..=3 => bytes[1 + random.below(3)] = random.below(registers) as u8,
        4 => bytes[1 + random.below(3)] = random.below(256) as u8,
        5 | 6 => bytes[0] = Opcode::from_byte(random.below(100) as u8)? as u8,
        7 => bytes = function.code[other].to_le_bytes(),
        8 => {
            function.code[other] = function.code[pc];
            bytes = (Opcode::Nop as u32).to_le_bytes();
        }
        9 => [bytes[2], bytes[3]] = (other as i16 - pc as i16 - 1).to_le_bytes(),
        10 => {
            let words = [0, 1, 2, 3, 255, 1 << 8, 1 << 31, u32::MAX];
            *function.code.get_mut(pc + 1)? = *random.choose(&words)? ^ random.below(4) as u32;
        }
        11 => {
            let constant = random.choose(&function.constants)?.clone();
            let index = random.below(function.constants.len());
            function.constants[index] = constant;
        }
        12 => function.num_params = random.below(registers) as u8,
        _ => {
            function.max_stack_size =
                [255, registers as u8, (registers as u8).wrapping_sub(2)][random.below(3)]
        }
    }
    function.code[pc] = u32::from_le_bytes(bytes);
    Some(())
}
