"""Units, dated calibrations and temperature correction."""

from typing import NamedTuple

import numpy as np

from station_daemon.config.channels import Calibration, Channel
from station_daemon.solar import corrections
from station_daemon.solar.arrays import Floats, Ints, Mask


class Calibrated(NamedTuple):
    value: Floats
    """In the channel's stored unit."""
    needs_temperature: Mask
    early: Mask
    """Before the first calibration, which was used for want of a better one."""


def calibrate(
    channel: Channel, minutes: Ints, signal: Floats, temperature: Floats | None = None
) -> Calibrated:
    """Physical values from a signal. Where the temperature is missing, that step is left out."""
    needs_temperature = np.zeros(len(signal), dtype=bool)
    if not channel.calibrations:
        scale, shift = channel.conversion(None)
        return Calibrated(signal * scale + shift, needs_temperature, needs_temperature)
    if temperature is None:
        temperature = np.full(len(signal), np.nan)
    starts = [calibration.first_minute for calibration in channel.calibrations]
    in_force = np.searchsorted(starts, minutes, side="right") - 1
    value = np.empty(len(signal))
    for index, calibration in enumerate(channel.calibrations):
        rows = np.maximum(in_force, 0) == index
        if rows.any():
            scale, shift = channel.conversion(calibration)
            value[rows] = _apply(calibration, signal[rows] * scale + shift, temperature[rows])
            needs_temperature[rows] = calibration.needs_temperature
    return Calibrated(value, needs_temperature, in_force < 0)


def _apply(calibration: Calibration, value: Floats, temperature: Floats) -> Floats:
    if calibration.sensitivity is not None:
        value = corrections.thermopile_irradiance(value, calibration.sensitivity)
    if calibration.millivolts_at_1000 is not None:
        value = corrections.silicon_irradiance(value, calibration.millivolts_at_1000)
    if calibration.temperature_polynomial:
        response = corrections.thermopile_response(temperature, calibration.temperature_polynomial)
    else:
        response = corrections.silicon_response(temperature, calibration.temperature_coefficient)
    return value / np.nan_to_num(response, nan=1.0) * calibration.factor + calibration.offset
