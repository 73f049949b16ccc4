//! All that scripts can do, written once.

use gneiss_vm::{Grants, Host, Inspected, Mutable, Trait};

use crate::world::{Pose, Unit, Vec2, World};

pub fn host() -> Host<World> {
    let mut host = Host::new();
    host.grant(Grants::default().manual_clock());

    let mut scene = host.module("Scene");
    scene
        .doc("The yard, and who is in it.")
        .constant("reach", 1.0)
        .doc("How far a blow carries.")
        .function("intruder", |world: &mut World| world.intruder.clone())
        .function("distance", |from: Vec2, to: Vec2| from.distance(to))
        .function("log", |world: &mut World, value: Inspected| world.events.push(value.0))
        .doc("Shows any value.");
    scene
        .mutable_object::<Unit>("Unit")
        .doc("Someone in the yard.")
        .field("name", |unit: &Unit| unit.name.clone())
        .field("position", |unit: &Unit| unit.position)
        .var("hp", |unit: &Unit| unit.hp, |unit: &mut Unit, hp: i64| unit.hp = hp)
        .method("walk_to", World::start_walk)
        .doc("Walks to a place, at so many metres a second, and returns on arrival.")
        .instance(Trait::Show, |unit: &Unit| unit.name.clone())
        .instance(Trait::Eq, |unit: Mutable<Unit>, other: Mutable<Unit>| unit.ptr_eq(&other));

    host.module("Audio").function("play", |world: &mut World, sound: &str| {
        world.events.push(format!("*{sound}*"));
    });
    host.module("Anim").function("play", |unit: Mutable<Unit>, pose: Pose| {
        unit.borrow_mut().pose = pose;
    });
    host
}
