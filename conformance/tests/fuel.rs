//! A run spends the same fuel, and is paused in the same places, in every mode.

use luau::Lua;
use luau_conformance::differential::{first_difference, output};
use luau_conformance::script::{Mode, Setup};

#[test]
fn every_mode_pauses_at_the_same_tick() {
    for slice in [1, 17, 18, 35, 61, 150, 499, 5003, 1 << 40] {
        let setup = |mode| Setup {
            mode,
            level: 1,
            is_stressed: false,
        };
        let run = |mode| output(include_str!("fuel.luau"), setup(mode), Some(slice));
        let (printed, pauses) = run(Mode::Interpreted);
        assert_eq!(printed, "1846908\n");
        assert_eq!(pauses.lines().count() > 1, slice < 1 << 40);
        for mode in [Mode::Tiered, Mode::Sabotaged, Mode::Eager] {
            let found = run(mode);
            assert_eq!(found.0, printed);
            assert_eq!(
                first_difference(&pauses, &found.1),
                Ok(()),
                "{}, slices of {slice}",
                setup(mode)
            );
        }
    }
}

fn cost(source: &str, fuel: u64) -> u64 {
    let lua = Lua::new();
    lua.globals().set("long", "x".repeat(25_600)).unwrap();
    let function = lua.load(source).into_function().unwrap();
    lua.set_fuel(Some(fuel));
    assert_eq!(lua.fuel(), Some(fuel));
    function.call::<()>(()).unwrap();
    fuel - lua.fuel().unwrap()
}

#[test]
fn a_long_string_is_paid_for_once() {
    for source in [
        "return long .. 'y'",
        "return long:upper()",
        "return long:reverse()",
        "return string.rep('y', #long)",
        "return string.format('%sy', long)",
        "return table.concat({ long, 'y' })",
    ] {
        assert_eq!(cost(source, 1000), 101, "{source}");
    }
}

#[test]
fn any_amount_is_counted_exactly() {
    for fuel in [100_003, 1 << 33, u64::MAX >> 1] {
        assert_eq!(cost("for _ = 0, 100000 do end", fuel), 100_001);
    }
}

#[test]
fn work_that_grows_with_an_operand_costs_by_its_size() {
    let digits = "local digits = ('1'):rep(64000)";
    let holes = "local holes = table.create(64000)";
    let full = "local full = {} for i = 1, 2 ^ 14 do full[-i] = true end full[-1] = nil";
    for (setup, work, units) in [
        (digits, "_ = digits + 0", 1000),
        (digits, "math.floor(digits)", 1000),
        (digits, "tonumber(digits)", 1000),
        (digits, "for _ = digits, 0 do end", 1000),
        (digits, "_ = digits < long", 25),
        (digits, "table.sort({ long, digits })", 26),
        (digits, "_ = pcall(tostring, digits)", 0),
        (holes, "for _ in holes do end", 1000),
        (holes, "next(holes)", 1000),
        (full, "full[0.5] = true", 1024),
    ] {
        let [without, with] = [setup, &format!("{setup} {work}")].map(|it| cost(it, 1 << 30));
        assert_eq!(with - without, units, "{work}");
    }
}

#[test]
fn a_large_charge_counts_in_full() {
    let lua = Lua::new();
    lua.set_fuel(Some(6_000_000_000));
    lua.charge_fuel(5_000_000_000).unwrap();
    assert_eq!(lua.fuel(), Some(1_000_000_000));
    assert!(lua.charge_fuel(u64::MAX).is_err());
}
