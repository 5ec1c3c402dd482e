//! Distance laws and places, against the figures worked out from Storms's and Stewart's formulas.

use periphon_spatial::{DistanceLaw, FARTHEST_M, Falloff, Geo, Vec3, focus_gain, to_aed};

#[track_caller]
fn assert_near<const N: usize>(got: [f64; N], want: [f64; N], within: f64) {
    assert!(got.iter().zip(want).all(|(got, want)| (got - want).abs() < within), "{got:?}");
}

#[test]
fn each_law_has_its_values() {
    let law = |falloff, reference_m, range_m| {
        move |metres| DistanceLaw { falloff, reference_m, range_m }.gain(metres)
    };
    let log = [0.0, 25.0, 50.0, 100.0, 800.0, FARTHEST_M, 1e7].map(law(Falloff::Log, 25.0, FARTHEST_M));
    assert_near(log, [1.0, 1.0, 0.8887, 0.7775, 0.4437, 0.0, 0.0], 5e-5);
    assert_near(
        [0.0, 2.0 / 3.0, 1.0, 2.0, 4.0].map(law(Falloff::Aura, 1.0, 2.0)),
        [1.0, 1.0, 0.5, 0.0, 0.0],
        1e-12,
    );
    assert_near(
        [0.0, 2.0, 4.0, 80.0, 100.0].map(law(Falloff::Inverse, 2.0, 100.0)),
        [1.0, 1.0, 0.5, 0.025, 0.0],
        1e-12,
    );
    let focus = [0.0, 45.0, -90.0, 180.0].map(|degrees: f64| focus_gain(degrees.to_radians()));
    assert_near(focus, [1.0, 0.8571, 0.5396, 0.0848], 5e-5);
}

#[test]
fn a_thousandth_of_a_degree_is_as_far_as_it_should_be() {
    let site = Geo { latitude: 55.639_527_8, longitude: 12.524_277_8, height_m: 0.0 };
    let seen = |north: f64, east: f64| {
        let [azimuth, _, metres] = to_aed(site.offset_to(Geo {
            latitude: site.latitude + north,
            longitude: site.longitude + east,
            ..site
        }));
        [metres, -azimuth]
    };
    assert_near(seen(0.001, 0.0), [111.195, 0.0], 1e-3);
    assert_near(seen(0.0, 0.001), [62.758, 90.0], 1e-3);
    assert_near(seen(0.001, 0.001), [127.682, 29.440], 1e-3);
    assert_eq!(site.offset_to(site), Vec3::ZERO);
    let far = Vec3::new(-4e6, 3e5, 12.0);
    assert_near(site.offset_to(site.moved_by(far)).into(), far.into(), 1e-6);
    let across = Geo { latitude: 0.0, longitude: 179.9995, height_m: 0.0 };
    assert_near(across.offset_to(Geo { longitude: -179.9995, ..across }).into(), [111.195, 0.0, 0.0], 1e-3);
}
