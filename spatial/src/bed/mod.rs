//! Multichannel files, spread over a layout.
//!
//! The channels of a surround file are sources at fixed places. Those of an Ambisonic file go through a
//! matrix, which is either given or [fitted](fit) to an Ambisonic panner.

mod channels;
mod field;
mod fit;
mod format;
pub(crate) mod rotation;

use crate::{DEFAULT_ORDER, Decoder, Layout, MAX_ORDER, Pan, Panner, PannerSpec, Placement, Rotation, Vec3};
pub use channels::fuma_order;
use field::Field;
pub use format::BedFormat;
pub use rotation::from_ypr;

/// What one speaker plays of an Ambisonic bed.
#[derive(Clone, Copy, Debug)]
pub struct MatrixRow<'a> {
    /// Its index in the layout, or `None` if it is lost.
    pub speaker: Option<u32>,
    /// Where it stands. The feed of a lost speaker is panned there by VBAP.
    pub position: Vec3,
    /// A gain for each ACN/SN3D channel, up to any order.
    pub gains: &'a [f32],
}

/// Gives the gains from each channel of a bed to the speakers of one layout.
#[derive(Clone, Debug)]
pub struct BedPanner(Kind);

#[derive(Clone, Debug)]
enum Kind {
    /// With a position for each channel but the LFE.
    Points(Box<Panner>, Vec<Option<Vec3>>),
    Field(Field),
}

impl BedPanner {
    /// Places a surround bed's channels with `spec`, or decodes an Ambisonic bed as `spec` would pan, to no
    /// more than the file's order. This designs a decoder, so keep it off a real-time thread.
    pub fn new(layout: &Layout, format: BedFormat, spec: &PannerSpec) -> Self {
        let Some(file_order) = format.order() else {
            let place = |direction: Option<Vec3>| Some(direction? * layout.stage_m());
            return Self(Kind::Points(
                Box::new(Panner::new(layout, spec)),
                format.directions().map(place).collect(),
            ));
        };
        let (order, decoder, weights) = match *spec {
            PannerSpec::Ambisonic { order, decoder, weights } => (order, decoder, weights),
            _ => (DEFAULT_ORDER, Decoder::default(), Default::default()),
        };
        let order = order.min(file_order).clamp(1, MAX_ORDER);
        let panner = Panner::new(layout, &PannerSpec::Ambisonic { order, decoder, weights });
        Self(Kind::Field(Field::new(format, &fit::matrix(layout, &panner, order.into()))))
    }

    /// Decodes an Ambisonic bed with a matrix from elsewhere, at that matrix's own level. Orders that only
    /// the file or only the matrix has are left out. Any other bed is placed by VBAP.
    pub fn from_matrix(layout: &Layout, format: BedFormat, rows: &[MatrixRow]) -> Self {
        if format.order().is_none() {
            return Self::new(layout, format, &PannerSpec::VBAP);
        }
        let mut matrix = vec![[0.0; _]; layout.positions.len()];
        let (mut vbap, mut pan) = (None, Pan::default());
        for row in rows {
            if let Some(speaker) = row.speaker.filter(|&speaker| (speaker as usize) < matrix.len()) {
                pan.reset(1);
                pan.push(speaker, 1.0);
            } else {
                let vbap = vbap.get_or_insert_with(|| Panner::new(layout, &PannerSpec::VBAP));
                vbap.pan(Placement::at(row.position), &mut pan);
            }
            for (&speaker, share) in pan.speakers.iter().zip(&pan.gains) {
                let pairs = matrix[speaker as usize].iter_mut().zip(row.gains);
                pairs.filter(|(_, gain)| gain.is_finite()).for_each(|(sum, gain)| *sum += share * gain);
            }
        }
        Self(Kind::Field(Field::new(format, &matrix)))
    }

    /// Overwrites `out`, which has a pan for each channel of the file. The LFE's is left empty, as is that
    /// of a channel that the decoder does not use. Only the first call with a given `out` allocates.
    pub fn pan(&self, rotation: Rotation, out: &mut [Pan]) {
        let rotation =
            if rotation.length_squared().is_normal() { rotation.normalize() } else { Rotation::IDENTITY };
        match &self.0 {
            Kind::Field(field) => field.pan(rotation, out),
            Kind::Points(panner, positions) => {
                for (channel, pan) in out.iter_mut().enumerate() {
                    match positions.get(channel) {
                        Some(&Some(position)) => panner.pan(Placement::at(rotation * position), pan),
                        _ => pan.reset(0),
                    }
                }
            }
        }
    }
}
