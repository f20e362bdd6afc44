"""The paper's Algorithm 1 and its appendix, transcribed plainly and apart from the planner."""

import math

import numpy as np

POINT_S = 0.2


def trajectory(
    params, airframe, flight, command_rad, bank_rad, horizon_s, planning_s=0.0, step_s=0.002
):
    """North, east and bank at each point, by small Euler steps. The roll loop is in degrees."""
    speed = flight.tas_ms
    scaler = min(max(airframe.scaling_speed_ms / flight.eas_ms, 0.5), 2.0)
    old, new = math.degrees(command_rad), math.degrees(bank_rad)
    bank, rate = math.degrees(flight.bank_rad), math.degrees(flight.roll_rate_rads)
    heading, north, east, integral = flight.heading_rad, 0.0, 0.0, 0.0
    points = []
    for step in range(round(horizon_s / step_s)):
        since_s = step * step_s - planning_s - params["MS_ROLL_DELAY"]
        command = old + _limit(new - old, params["MS_BANK_RATE"] * max(since_s, 0))
        wanted = _limit((command - bank) / airframe.roll_tau_s, airframe.roll_rate_limit_dps or 1e9)
        error = (wanted - rate) * scaler**2
        feed = airframe.roll_ff * scaler * wanted * flight.eas_ms / speed
        aileron = (feed + airframe.roll_p * error + integral) / 45
        if abs(aileron) < 1:
            integral += airframe.roll_i * error * step_s
        damping = params["MS_ROLL_DAMP"] / flight.eas_ms * rate
        rate += (params["MS_ROLL_ACCEL"] * _limit(aileron, 1) - damping) * step_s
        bank += rate * step_s
        heading += 9.80665 * math.tan(math.radians(bank)) / speed * step_s
        north += speed * math.cos(heading) * step_s
        east += speed * math.sin(heading) * step_s
        if (step + 1) % round(POINT_S / step_s) == 0:
            points.append((north, east, math.radians(bank)))
    return np.array(points)


def lift(thermal, position):
    strength, radius = thermal[:2]
    return strength * np.exp(-np.sum((thermal[2:] - position) ** 2) / radius**2)


def ekf_update(x, p, step, reading, ekf):
    """In the precision of `x`. `ekf` gives the noises and the least radius."""
    x = x - np.array([0, 0, *step], x.dtype)
    p = p + np.diag(np.array([ekf.strength_noise, *[ekf.position_noise] * 3], x.dtype))
    strength, radius, north, east = x
    distance2 = north**2 + east**2
    bell = np.exp(-distance2 / radius**2)
    slope = 2 * strength * bell / radius**2
    h = np.array([bell, slope * distance2 / radius, -slope * north, -slope * east], x.dtype)
    k = p @ h / (h @ p @ h + x.dtype.type(ekf.reading_noise))
    x = x + k * (reading - strength * bell)
    x[1] = max(x[1], ekf.min_radius_m)
    return x, p - np.outer(k, h @ p)


def belief(ekf, dtype=np.float64):
    p = np.zeros((4, 4), dtype)
    p[np.triu_indices(4)] = ekf.covariance
    mean = np.array([ekf.strength_ms, ekf.radius_m, ekf.north_m, ekf.east_m], dtype)
    return mean, p + np.triu(p, 1).T


def scores(strategy, exploit, banks_rad, normals, dtype=np.float64, positions=None):
    """For each action, the mean trace left or height gained.

    `normals` is [action][sample][4]. `positions`, [point][action][2], replace the paths' own.
    """
    params, airframe, flight, ekf = (
        strategy.params,
        strategy.airframe,
        strategy.flight,
        strategy.ekf,
    )
    aircraft = params, airframe, flight, strategy.picture.controls.command_rad
    mean, covariance = belief(ekf, dtype)
    horizon_s = params["MS_POMDP_HORI"] * (params["MS_POMDP_EXT"] if exploit else 1)
    results = []
    for action, draws in enumerate(normals):
        path = trajectory(*aircraft, banks_rad[action], horizon_s).astype(dtype)
        if positions is not None:
            path[:, :2] = positions[:, action]
        values = []
        for z in draws:
            thermal = mean + np.linalg.cholesky(covariance) @ z.astype(dtype)
            if exploit:
                values.append(sum(lift(thermal, point[:2]) for point in path) * POINT_S)
                continue
            x, p, last = mean, covariance, np.zeros(2, dtype)
            for point in path[:, :2]:
                x, p = ekf_update(x, p, point - last, lift(thermal, point), ekf)
                last = point
            values.append(np.trace(p))
        results.append(np.mean(values))
        if exploit:
            banks = np.concatenate([[flight.bank_rad], path[:, 2]])
            sinks = np.array([airframe.sink_ms(airframe.thermal_eas_ms, bank) for bank in banks])
            results[-1] -= (
                (sinks[1:] + sinks[:-1]).sum() / 2 * POINT_S * flight.tas_ms / flight.eas_ms
            )
    return np.array(results)


def _limit(value, most):
    return min(max(value, -most), most)
