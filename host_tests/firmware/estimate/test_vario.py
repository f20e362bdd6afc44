"""The variometer, fed with flights whose lift is known."""

from math import cos, radians, sin, tan

import pytest

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.estimate.vario import Sensors, Variometer, tas_per_eas
from microsoar.maths import wrap_rad

G = 9.80665


def fly(seconds, lift_ms=0.0, bank_deg=0.0, wind=(0.0, 0.0), altitude_m=0.0, interval_ms=100,
        slowing_ms2=0.0, gust=lambda _: 0.0):  # fmt: skip
    """Each sample of a glide that starts at 12 m/s indicated, as (lift, step, eas, tas)."""
    airframe, now, flight = Airframe(), Sensors(), Flight()
    vario, samples = Variometer(airframe, now, flight), []
    ratio, bank_rad = tas_per_eas(altitude_m), radians(bank_deg)
    tas_ms, heading_rad = 12 * ratio, 0.3
    now.altitude_m, now.bank_rad = altitude_m, bank_rad
    now.wind_north_ms, now.wind_east_ms = wind
    for time_ms in range(0, seconds * 1000, 10):
        tas_ms -= slowing_ms2 * 0.01
        heading_rad += G * tan(bank_rad) / tas_ms * 0.01
        through_air_ms = (
            tas_ms * slowing_ms2 / G - airframe.sink_ms(tas_ms / ratio, bank_rad) * ratio
        )
        now.north_ms = tas_ms * cos(heading_rad) + wind[0]
        now.east_ms = tas_ms * sin(heading_rad) + wind[1]
        now.climb_ms = lift_ms + through_air_ms
        now.north_m += now.north_ms * 0.01
        now.east_m += now.east_ms * 0.01
        if not time_ms % interval_ms:
            now.time_ms = now.attitude_ms = time_ms
            now.yaw_rad, now.eas_ms = heading_rad, tas_ms / ratio + gust(time_ms)
            if vario.update():
                step = complex(flight.step_north_m, flight.step_east_m)
                samples.append(
                    (flight.lift_ms, abs(step) / flight.dt_s, flight.eas_ms, flight.tas_ms)
                )
    return [list(column) for column in zip(*samples, strict=True)]


@pytest.mark.parametrize("bank_deg", [0, 40, -25])
@pytest.mark.parametrize("interval_ms", [100, 500])
def test_it_reads_the_rise_of_the_air_in_a_turn_in_wind(bank_deg, interval_ms):
    lifts, speeds, _, _ = fly(20, 1.5, bank_deg, wind=(4.0, -3.0), interval_ms=interval_ms)
    assert lifts == pytest.approx([1.5] * len(lifts), abs=0.02)
    assert speeds == pytest.approx([12] * len(lifts), abs=0.1)


def test_pulling_up_is_not_lift():
    lifts, *_ = fly(4, slowing_ms2=1.0)
    assert max(map(abs, lifts)) < 0.05  # while it climbs 1 m/s faster than the glide


def test_pitot_noise_is_not_differenced():
    lifts, *_ = fly(10, gust=lambda time_ms: 0.3 * sin(time_ms / 40))
    assert max(map(abs, lifts[10:])) < 0.5  # differenced, it would be over 2 m/s


def test_true_and_indicated_airspeed_are_kept_apart():
    lifts, speeds, eas, tas = fly(5, altitude_m=3000)
    assert tas[-1] / eas[-1] == pytest.approx((1.225 / 0.9093) ** 0.5, rel=1e-3)
    assert (eas[-1], speeds[-1], lifts[-1]) == pytest.approx((12, tas[-1], 0), abs=0.01)


def test_five_samples_a_second_and_none_across_a_gap():
    assert len(fly(10)[0]) == 49
    assert fly(10, interval_ms=2000) == []


def test_it_learns_the_rate_of_turn_of_a_glider_that_slips():
    now, flight = Sensors(), Flight()
    vario = Variometer(Airframe(), now, flight)
    now.eas_ms, now.bank_rad = 9.0, -0.6
    for time_ms in range(0, 30_000, 100):
        now.time_ms = now.attitude_ms = time_ms
        now.yaw_rad = wrap_rad(0.7 * G * tan(now.bank_rad) / 9 * time_ms / 1000)
        vario.update()
    assert flight.turn_ms2 == pytest.approx(0.7 * G, rel=0.01)
