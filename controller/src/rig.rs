//! Placers built for the speakers that can be used at present.

use std::sync::Arc;

use periphon_show::{Bed, Matrix, Role, Routing};
use periphon_spatial::{BedPanner, CubeLaw, Layout, MatrixRow, Pan, Panner, PannerSpec, Vec3};

use crate::placer::{Law, even};
use crate::{Array, Placer, Recipe};

/// Some of the array's speakers, and placers for them. A clone shares the placers.
#[derive(Clone, Debug)]
pub struct Rig {
    array: Arc<Array>,
    /// For each of the show's speakers.
    usable: Arc<[bool]>,
    /// The show's index of each speaker in the layout.
    mains: Arc<[usize]>,
    outputs: Option<Arc<[u32]>>,
    layout: Arc<Layout>,
    /// Wavefronts are timed against where alignment makes the speakers seem to stand.
    apparent: Arc<Layout>,
    pub(crate) keep_bass: Option<Arc<[u32]>>,
    /// Equal shares for the main speakers, whose powers sum to 1.
    pub(crate) everywhere: Pan,
    /// Equal shares for the subs, whose coherent sum is 1.
    pub(crate) subs: Pan,
    /// For each source, then each sound, then the map, and then the room.
    placers: Vec<(Recipe, Arc<Placer>)>,
    /// Built ahead of the commands that will ask for them.
    spares: Vec<(Recipe, Arc<Placer>)>,
}

impl Rig {
    /// A rig of every speaker, with no placers yet.
    pub fn whole(array: &Arc<Array>) -> Self {
        Self::new(array, vec![true; array.places.len()].into())
    }

    pub(crate) fn new(array: &Arc<Array>, usable: Arc<[bool]>) -> Self {
        let speakers = &array.show.speakers;
        let (all, output) = (|| 0..speakers.len(), |speaker: usize| array.places[speaker].output());
        let mut mains: Vec<usize> =
            all().filter(|&index| usable[index] && speakers[index].role == Role::Main).collect();
        mains.sort_by_key(|&main| output(main));
        let layout = |position: &dyn Fn(usize) -> Vec3| {
            let positions: Vec<Vec3> = mains.iter().map(|&main| position(main)).collect();
            Arc::new(Layout::new(&positions, array.show.speed_of_sound))
        };
        let outputs: Arc<[u32]> = mains.iter().map(|&main| output(main)).collect();
        let subs = all()
            .filter(|&index| usable[index] && speakers[index].role == Role::Sub && !speakers[index].mute);
        let keep_bass = all().filter(|&index| speakers[index].role != Role::Main || speakers[index].mute);
        Self {
            array: Arc::clone(array),
            everywhere: even(outputs.iter().copied(), |count| (count as f32).sqrt().recip()),
            outputs: (!outputs.iter().copied().eq(0..outputs.len() as u32)).then_some(outputs),
            layout: layout(&|main| speakers[main].position),
            apparent: layout(&|main| array.apparent[main]),
            keep_bass: array.show.crossover_hz.map(|_| even(keep_bass.map(output), |_| 0.0).speakers.into()),
            subs: even(subs.map(output), |count| (count as f32).recip()),
            mains: mains.into(),
            usable,
            placers: Vec::new(),
            spares: Vec::new(),
        }
    }

    pub(crate) fn is_for(&self, usable: &[bool]) -> bool {
        *self.usable == *usable
    }

    /// Makes it hold a placer for each source's recipe, building those that it lacks.
    pub(crate) fn provide(&mut self, recipes: Vec<Recipe>) {
        self.placers = self.gather(recipes);
    }

    /// The same for the first `count` of some recipes that no source has yet. It keeps any of the rest that it has.
    pub(crate) fn provide_spares(&mut self, recipes: &[Recipe], count: usize) {
        let built = recipes[count..].iter().filter(|recipe| find(&self.spares, recipe).is_some());
        self.spares = self.gather(recipes[..count].iter().chain(built).cloned().collect());
    }

    fn gather(&self, recipes: Vec<Recipe>) -> Vec<(Recipe, Arc<Placer>)> {
        let mut distinct = Vec::new();
        let provide = |recipe: Recipe| {
            let placer = find(&distinct, &recipe).cloned().unwrap_or_else(|| {
                let built = find(&self.spares, &recipe).or_else(|| find(&self.placers, &recipe));
                let placer = built.cloned().unwrap_or_else(|| Arc::new(self.build(&recipe)));
                distinct.push((recipe.clone(), Arc::clone(&placer)));
                placer
            });
            (recipe, placer)
        };
        recipes.into_iter().map(provide).collect()
    }

    /// A source's placer, if it has been built for this recipe.
    pub(crate) fn get(&self, source: usize, recipe: &Recipe) -> Option<&Arc<Placer>> {
        let own = self.placers.get(source).filter(|(built, _)| built.pans_like(recipe));
        own.map(|(_, placer)| placer).or_else(|| find(&self.spares, recipe))
    }

    /// The decoder of the show's room, if it has one.
    pub(crate) fn room(&self) -> Option<&Arc<Placer>> {
        self.placers.last().filter(|_| self.array.show.room.is_some()).map(|(_, placer)| placer)
    }

    /// Its main speakers, as a panner takes them.
    pub(crate) fn layout(&self, panner: &PannerSpec) -> &Layout {
        if matches!(panner, PannerSpec::Precedence { .. }) { &self.apparent } else { &self.layout }
    }

    /// Builds a placer. That can take a tenth of a second.
    pub fn build(&self, Recipe { panner, routing, wide }: &Recipe) -> Placer {
        let gains = panner.gains();
        let layout = self.layout(panner);
        let (law, lanes) = match &**routing {
            Routing::Point if self.array.show.has_bare_points() => (Law::Bare, 1),
            Routing::Point if *wide => (Law::Point(Panner::spreading(layout, panner).into()), 1),
            Routing::Point => (Law::Point(Panner::new(layout, panner).into()), 1),
            Routing::Direct(speakers) => {
                let outputs = speakers.iter().filter(|&&speaker| self.usable[speaker]);
                (Law::Fixed(even(outputs.map(|&speaker| self.array.places[speaker].output()), |_| 1.0)), 1)
            }
            Routing::Bed(bed) => {
                let bands = match &bed.decoder {
                    Some(matrix) => self.decode(bed, matrix),
                    None => vec![BedPanner::new(layout, bed.format, panner)],
                };
                let lanes = bands.len() * bed.format.channels();
                (Law::Bed { bands, lfe: bed.format.lfe().map(|lane| (lane, self.subs.clone())) }, lanes)
            }
        };
        let has_steps = matches!(gains, PannerSpec::Cube { .. });
        let pools = matches!(gains, PannerSpec::Cube { law: CubeLaw::Pool });
        Placer {
            law,
            lanes,
            has_steps,
            pools,
            outputs: self.outputs.clone(),
            keep_bass: self.keep_bass.clone(),
        }
    }

    fn decode(&self, bed: &Bed, matrix: &Matrix) -> Vec<BedPanner> {
        let band = |rows: &Vec<Vec<f32>>| {
            let rows = matrix.speakers.iter().zip(rows).map(|(&speaker, gains)| MatrixRow {
                speaker: self.mains.iter().position(|&main| main == speaker).map(|index| index as u32),
                position: self.array.show.speakers[speaker].position,
                gains,
            });
            BedPanner::from_matrix(&self.layout, bed.format, &rows.collect::<Vec<_>>())
        };
        [&matrix.rows].into_iter().chain(matrix.high.iter().map(|(_, rows)| rows)).map(band).collect()
    }
}

fn find<'a>(placers: &'a [(Recipe, Arc<Placer>)], recipe: &Recipe) -> Option<&'a Arc<Placer>> {
    placers.iter().find(|(built, _)| built == recipe).map(|(_, placer)| placer)
}
