//! A game loop in which a script steers entities that the host owns.

use luau::{Function, Lua, Result, UserData, UserDataFields, UserDataMethods, Vector};

struct Ball {
    position: Vector,
    velocity: Vector,
    bounces: u32,
}

impl UserData for Ball {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("position", |_, ball| Ok(ball.position));
        fields.add_field_method_get("velocity", |_, ball| Ok(ball.velocity));
        fields.add_field_method_set("position", |_, ball, position| {
            ball.position = position;
            Ok(())
        });
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("bounce", |_, ball, ()| {
            ball.velocity = Vector::new(ball.velocity.x(), -ball.velocity.y(), ball.velocity.z());
            ball.bounces += 1;
            Ok(())
        });
    }
}

const SCRIPT: &str = "
    type Ball = { position: vector, velocity: vector, bounce: (Ball) -> () }

    return function(ball: Ball, seconds: number)
        ball.position += ball.velocity * seconds
        if math.abs(ball.position.y) > 1 then
            ball:bounce()
        end
    end
";

fn main() -> Result<()> {
    let lua = Lua::new();
    lua.sandbox(true)?;
    let update: Function = lua.load(SCRIPT).set_name("=ball").eval()?;
    let mut ball = Ball {
        position: Vector::zero(),
        velocity: Vector::new(1.0, 3.0, 0.0),
        bounces: 0,
    };
    for _ in 0..600 {
        // The script has the ball for this frame only, and at most so much time.
        lua.set_fuel(Some(10_000));
        lua.scope(|scope| {
            update.call::<()>((scope.create_userdata_ref_mut(&mut ball)?, 1.0 / 60.0))
        })?;
    }
    println!(
        "after {} bounces the ball is at {}",
        ball.bounces, ball.position
    );
    Ok(())
}
