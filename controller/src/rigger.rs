//! Choosing which speakers to use, and keeping rigs for them.

use std::sync::Arc;

use periphon_show::Role;

use crate::scene::Scene;
use crate::{Array, Recipe, Rig};

/// The rigs of one array. The whole one is kept, so that panning back is immediate.
pub(crate) struct Rigger {
    array: Arc<Array>,
    whole: Rig,
    partial: Option<Rig>,
}

impl Rigger {
    pub fn new(array: &Arc<Array>) -> Self {
        Self { array: Arc::clone(array), whole: Rig::whole(array), partial: None }
    }

    /// The rig for a scene, given which nodes are playing. Building it can take tenths of a second.
    pub fn rig(&mut self, scene: &Scene, playing: &[bool]) -> Rig {
        let rig = self.choose(scene, playing);
        rig.provide(scene.recipes());
        rig.clone()
    }

    /// The same again, with placers for the first `count` of some recipes that are still to come.
    pub fn with_spares(&mut self, scene: &Scene, playing: &[bool], recipes: &[Recipe], count: usize) -> Rig {
        let rig = self.choose(scene, playing);
        rig.provide_spares(recipes, count);
        rig.clone()
    }

    fn choose(&mut self, scene: &Scene, playing: &[bool]) -> &mut Rig {
        let usable = self.usable(scene, playing);
        if self.whole.is_for(&usable) {
            &mut self.whole
        } else {
            self.partial.take_if(|rig| !rig.is_for(&usable));
            self.partial.get_or_insert_with(|| Rig::new(&self.array, usable.into()))
        }
    }

    fn usable(&self, scene: &Scene, playing: &[bool]) -> Vec<bool> {
        let speakers = &self.array.show.speakers;
        let up = |index: usize| {
            scene.speakers[index].enabled && playing.get(self.array.places[index].node) == Some(&true)
        };
        // With none of its kind left to heal onto, a speaker keeps its routes for when it is back.
        let heals = |role: Role| {
            self.array.show.heal && (0..speakers.len()).any(|index| speakers[index].role == role && up(index))
        };
        let (mains, subs) = (heals(Role::Main), heals(Role::Sub));
        let usable = |index: usize| match speakers[index].role {
            Role::Main if mains => up(index),
            Role::Sub if subs => up(index),
            _ => scene.speakers[index].enabled,
        };
        (0..speakers.len()).map(usable).collect()
    }
}
