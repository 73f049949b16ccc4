//! The game itself, which knows nothing of scripts but that a walk may be waited for.

use std::time::Duration;

use gneiss_vm::{Later, Mutable, Promise, ScriptType};

/// A place in the yard, in metres.
#[derive(ScriptType, Clone, Copy, Debug, Default, PartialEq)]
pub struct Vec2 {
    pub x: f64,
    pub y: f64,
}

/// What a unit's body can be doing.
#[derive(ScriptType, Clone, Copy, Debug)]
pub enum Pose {
    Idle,
    Walk,
    Strike,
}

pub struct Unit {
    pub name: String,
    pub hp: i64,
    pub position: Vec2,
    pub pose: Pose,
}

struct Walk {
    unit: Mutable<Unit>,
    to: Vec2,
    /// In metres a second.
    speed: f64,
    arrival: Promise<()>,
}

/// The host's state, which outlives any version of the script.
pub struct World {
    pub guards: Vec<Mutable<Unit>>,
    pub intruder: Mutable<Unit>,
    /// What has happened in this frame.
    pub events: Vec<String>,
    walks: Vec<Walk>,
}

impl Vec2 {
    pub fn distance(self, to: Vec2) -> f64 {
        (to.x - self.x).hypot(to.y - self.y)
    }
}

impl World {
    pub fn new() -> Self {
        let unit = |name: &str, x, y| {
            let position = Vec2 { x, y };
            Mutable::new(Unit { name: name.to_owned(), hp: 3, position, pose: Pose::Idle })
        };
        let guards = vec![unit("Ada", 0.0, 0.0), unit("Bo", 0.0, 6.0)];
        Self { guards, intruder: unit("Rat", 4.5, 0.0), events: Vec::new(), walks: Vec::new() }
    }

    pub fn start_walk(&mut self, unit: Mutable<Unit>, to: Vec2, speed: f64) -> Later<()> {
        let (arrival, later) = Promise::new();
        self.walks.push(Walk { unit, to, speed, arrival });
        later
    }

    pub fn step(&mut self, elapsed: Duration) {
        self.walks.retain(|walk| !walk.arrival.is_cancelled());
        let arrived = self.walks.extract_if(.., |walk| walk.advance(elapsed));
        arrived.for_each(|walk| walk.arrival.complete(()));
    }
}

impl Walk {
    /// True once it has arrived.
    fn advance(&self, elapsed: Duration) -> bool {
        let (at, to) = (&mut self.unit.borrow_mut().position, self.to);
        let (stride, left) = (self.speed * elapsed.as_secs_f64(), at.distance(to));
        if stride >= left {
            *at = to;
            return true;
        }
        at.x += (to.x - at.x) * stride / left;
        at.y += (to.y - at.y) * stride / left;
        false
    }
}
