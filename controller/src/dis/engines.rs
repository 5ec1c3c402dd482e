//! The loops of the host and of the nearest other entities.

use std::collections::BTreeMap;

use periphon_show::{Voicing, limits};
use periphon_spatial::Vec3;

use super::entity::Entity;
use super::field::{Field, Orders, Sent, TICK_S, lead_s, message};
use super::pdu::Id;

const PLATFORM: u16 = 1;
/// An engine takes another's place only when it is this much nearer, so that two do not take turns.
const NEARER: f64 = 0.8;
/// The time constant with which pitch follows speed, which comes in steps.
const REVVING_S: f64 = 0.25;
/// Above the keys that people choose for their own loops.
const FIRST_KEY: u64 = 1 << 48;

struct Engine {
    sound: String,
    pitch: f64,
    gain_db: f64,
    /// In the world. The host's has none.
    place: Option<Vec3>,
    metres: f64,
    /// When the last of it reaches the listener, once it has stopped.
    ends: Option<f64>,
    sent: Sent,
}

#[derive(Default)]
pub(super) struct Engines(BTreeMap<Id, Engine>);

fn key([site, application, entity]: Id) -> f64 {
    (FIRST_KEY | u64::from(site) << 32 | u64::from(application) << 16 | u64::from(entity)) as f64
}

/// What an entity's engine plays, if it is running.
fn running<'a>(field: &Field<'a>, id: Id, entity: &Entity) -> Option<&'a Voicing> {
    let (look, is_host) = (entity.appearance, field.dis.host == Some(id));
    let powered = look.is_powered() || !(entity.tells_power || field.dis.power_plant);
    let repertoire = if is_host { &field.dis.host_engine } else { &field.dis.engine };
    let runs = powered && !look.is_destroyed() && !look.is_frozen();
    runs.then(|| repertoire.of(entity.kind, entity.kind[0] == PLATFORM)).flatten()
}

impl Engines {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn end_all(&mut self, now: f64, orders: &mut Orders) {
        orders.extend(std::mem::take(&mut self.0).iter().map(|(&id, engine)| (now, engine.end(id))));
    }

    /// Starts the host's, and those of these entities that are nearer than the ones that sound.
    pub fn audition(&mut self, field: &Field<'_>, ids: &[Id], orders: &mut Orders) {
        let host = field.dis.host;
        let most = field.dis.max_engines.min(field.show.world.max_sounds - usize::from(host.is_some()));
        let others = || self.0.iter().filter(|(id, _)| Some(**id) != host);
        let mut ranks: Vec<(f64, Id)> = others().map(|(&id, engine)| (NEARER * engine.metres, id)).collect();
        let bar = match ranks.len() < most {
            true => f64::INFINITY,
            false => ranks.iter().fold(0.0, |bar, (metres, _)| metres.max(bar)),
        };
        ranks.extend(ids.iter().filter(|&&id| Some(id) != host).filter_map(|&id| {
            let entity = field.entities.get(&id)?;
            let at = Some(entity.reckoned(field.now)).filter(|at| at.distance(field.listener) < bar)?;
            let voicing = running(field, id, entity).filter(|_| !self.0.contains_key(&id))?;
            Some((field.earshot(voicing.sound, at)?, id))
        }));
        ranks.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, id) in ranks.split_off(most.min(ranks.len())) {
            orders.extend(self.0.remove(&id).map(|engine| (field.now, engine.end(id))));
        }
        for id in ranks.into_iter().map(|(_, id)| id).chain(host) {
            let Some(entity) = field.entities.get(&id) else { continue };
            let Some(voicing) = running(field, id, entity) else { continue };
            self.0.entry(id).or_insert_with(|| Engine {
                sound: field.sound(voicing.sound).name.clone(),
                pitch: voicing.pitch_at(entity.speed(field.now)),
                gain_db: voicing.gain_db,
                place: None,
                metres: 0.0,
                ends: None,
                sent: Sent::default(),
            });
        }
    }

    /// Moves each on by a tick.
    pub fn play(&mut self, field: &Field<'_>, orders: &mut Orders) {
        self.0.retain(|&id, engine| {
            let goes_on = engine.follow(field, id).is_some();
            let [x, y, z] = engine.place.unwrap_or_default().to_array();
            let values = [key(id), engine.pitch, engine.gain_db, x, y, z];
            if !goes_on {
                orders.push((field.now, engine.end(id)));
            } else if engine.sent.is_due(field.now, values) {
                let values = values.into_iter().take(if engine.place.is_some() { 6 } else { 3 });
                orders.push((field.now, message(format!("/sound/{}/loop", engine.sound), values)));
            }
            goes_on
        });
    }
}

impl Engine {
    /// None once it is over.
    fn follow(&mut self, field: &Field<'_>, id: Id) -> Option<()> {
        let entity = field.entities.get(&id);
        let Some((entity, voicing)) = entity.and_then(|entity| Some((entity, running(field, id, entity)?)))
        else {
            // A tank that is hit far away is heard to run until the bang arrives.
            let sound = field.show.world.sounds.iter().find(|sound| sound.name == self.sound)?;
            let metres = if sound.source.propagation.travel { self.metres } else { 0.0 };
            let ends = *self.ends.get_or_insert(field.now + metres / field.show.speed_of_sound);
            return (field.now < ends).then_some(());
        };
        if field.dis.host != Some(id) {
            let at = entity.position(field.now + lead_s(field.show));
            (self.metres, self.place) = (field.earshot(voicing.sound, at)?, Some(field.chart.place(at)?));
        }
        let pitch = voicing.pitch_at(entity.speed(field.now));
        self.pitch = (pitch + (self.pitch - pitch) * (-TICK_S / REVVING_S).exp())
            .clamp(*limits::PITCH.start(), *limits::PITCH.end());
        (self.gain_db, self.ends) = (voicing.gain_db, None);
        (field.sound(voicing.sound).name == self.sound).then_some(())
    }

    fn end(&self, id: Id) -> rosc::OscMessage {
        message(format!("/sound/{}/end", self.sound), [key(id)])
    }
}
