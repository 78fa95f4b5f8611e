//! When the sun crosses a given altitude, from the low-precision orbital elements that Paul Schlyter published.

use crate::civil::Civil;

/// 2000-01-01 12:00 UTC, the epoch of the elements.
const J2000: f64 = 946_728_000.0;

pub enum Crossing {
    AlwaysBelow,
    AlwaysAbove,
    /// Hours from midnight UTC.
    At {
        rise: f64,
        set: f64,
    },
}

/// The sun's path over one place on one day. Angles are in degrees.
pub struct SolarDay {
    midnight: f64,
    latitude: f64,
    declination: f64,
    /// When the sun is highest, in hours from midnight UTC.
    pub transit: f64,
    pub apparent_radius: f64,
}

fn sin(degrees: f64) -> f64 {
    degrees.to_radians().sin()
}

fn cos(degrees: f64) -> f64 {
    degrees.to_radians().cos()
}

impl SolarDay {
    pub fn new(date: Civil, latitude: f64, longitude: f64) -> Self {
        let midnight = Civil::date(date.year, date.month, date.day).epoch_seconds() as f64;
        let day = (midnight - J2000) / 86_400.0 + 2.0 - longitude / 360.0;

        let mean_anomaly = (356.0470 + 0.985_600_258_5 * day).rem_euclid(360.0);
        let perihelion = 282.9404 + 4.70935e-5 * day;
        let eccentricity = 0.016_709 - 1.151e-9 * day;
        let anomaly =
            mean_anomaly + eccentricity.to_degrees() * sin(mean_anomaly) * (1.0 + eccentricity * cos(mean_anomaly));
        let (x, y) = (cos(anomaly) - eccentricity, (1.0 - eccentricity * eccentricity).sqrt() * sin(anomaly));
        let ecliptic_longitude = y.atan2(x).to_degrees() + perihelion;

        let obliquity = 23.4393 - 3.563e-7 * day;
        let right_ascension = (sin(ecliptic_longitude) * cos(obliquity)).atan2(cos(ecliptic_longitude)).to_degrees();
        let sidereal_time = mean_anomaly + perihelion + longitude;
        let hour_angle = (sidereal_time - right_ascension + 180.0).rem_euclid(360.0) - 180.0;
        Self {
            midnight,
            latitude,
            declination: (sin(ecliptic_longitude) * sin(obliquity)).asin().to_degrees(),
            transit: 12.0 - hour_angle / 15.0,
            apparent_radius: 0.2666 / x.hypot(y),
        }
    }

    /// When the centre of the sun passes `altitude`.
    pub fn crossing(&self, altitude: f64) -> Crossing {
        let cosine =
            (sin(altitude) - sin(self.latitude) * sin(self.declination)) / (cos(self.latitude) * cos(self.declination));
        if cosine >= 1.0 {
            Crossing::AlwaysBelow
        } else if cosine <= -1.0 {
            Crossing::AlwaysAbove
        } else {
            let half_day = cosine.acos().to_degrees() / 15.0;
            Crossing::At { rise: self.transit - half_day, set: self.transit + half_day }
        }
    }

    pub fn timestamp(&self, hours: f64) -> i64 {
        (self.midnight + hours * 3600.0) as i64
    }
}
