//! The flags that put a show on headphones.

use periphon_show::{Headphones, Hears, Show};

#[derive(Clone, clap::Args)]
#[group(id = "ears")]
pub struct Binaural {
    /// Hear the show on headphones instead: `structural`, a SOFA file, or a profile from `hrtf fit`
    #[arg(long, value_name = "HRTF")]
    binaural: Option<String>,
    /// With --binaural: each speaker from where it stands, or each source from where it is [default: as
    /// the show's `headphones` say, or array]
    #[arg(long, value_parser = Hears::ALL.map(Hears::name), requires = "binaural")]
    hears: Option<String>,
    /// With --binaural: direct, magls or stewart, or with options, like '{type: magls, order: 5}'
    #[arg(long, requires = "binaural")]
    decoder: Option<String>,
}

impl Binaural {
    pub fn is_asked(&self) -> bool {
        self.binaural.is_some()
    }

    /// Puts a show on headphones, if that is asked for. What the flags leave open, its own `headphones` decide.
    pub fn apply(&self, show: &mut Show) -> Result<(), String> {
        let Some(hrtf) = &self.binaural else { return Ok(()) };
        let ears = periphon_show::parse_ears(hrtf, show.sample_rate)
            .map_err(|error| format!("`--binaural`: {error}"))?;
        let asked = Hears::ALL.into_iter().find(|hears| Some(hears.name()) == self.hears.as_deref());
        let own = show.headphones.as_ref();
        let hears = asked.or(own.map(|own| own.hears)).unwrap_or_default();
        let decoder = match &self.decoder {
            Some(text) => {
                periphon_show::parse_decoder(text).map_err(|error| format!("`--decoder`: {error}"))?
            }
            None => own.filter(|own| own.hears == hears).map_or(hears.usual_decoder(), |own| own.decoder),
        };
        if hears == Hears::Sources && decoder.order().is_none() {
            let cause = Headphones::NO_DIRECT_SOURCES;
            return Err(format!("`--decoder`: {cause}\n  help: use `--decoder magls`, or `--hears array`"));
        }
        show.play_on_headphones(ears, hears, decoder);
        Ok(())
    }
}
