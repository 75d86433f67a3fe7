"""Fills a block's results with corrected values."""

import numpy as np

from station_daemon.config.channels import Channel
from station_daemon.corrections.calibration import calibrate
from station_daemon.minutes.block import Block
from station_daemon.qc.flags import Flag
from station_daemon.qc.limits import fixed_limits
from station_daemon.qc.stage import record
from station_daemon.solar import corrections, quality
from station_daemon.solar.arrays import Floats, previous_index
from station_daemon.solar.clearsky import Components
from station_daemon.solar.geometry import cos_incidence
from station_daemon.solar.quality import Verdict
from station_daemon.solar.transposition import PlaneIrradiance, estimate_components, transpose

_LARGEST = 1e30
"""Values are capped here, so that arithmetic on a wild one stays finite. QC still fails it."""


def correct(block: Block) -> None:
    """Calibrate every channel, then apply the corrections that need the sun."""
    channels = block.station.channels
    # Temperatures first, since the others need them.
    for name in sorted(channels, key=lambda name: channels[name].temperature is not None):
        _calibrate(block, name, channels[name])
    for name, channel in channels.items():
        if ring := channel.shadow_ring:
            block.results[name]["value"] *= corrections.shadow_ring_factor(
                block.sun.declination,
                block.station.site.latitude,
                ring.width / ring.radius,
                u_profile=ring.profile == "u",
            )
    if lossy := {
        name: entry.angular_loss for name, entry in channels.items() if entry.angular_loss
    }:
        measured = _plausible_components(block)
        for name, a_r in lossy.items():
            block.results[name]["value"] /= _angular_response(block, name, a_r, measured)


def _calibrate(block: Block, name: str, channel: Channel) -> None:
    raw, results = block.raw[name], block.results[name]
    temperature = _temperature(block, channel.temperature)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        value, needs_temperature, early = calibrate(
            channel, block.minutes, raw["mean"], temperature
        )
    results["span"], results["value"] = raw["span"], np.clip(value, -_LARGEST, _LARGEST)
    uncorrected = needs_temperature & np.isnan(temperature)
    record(results, Flag.UNCORRECTED, Verdict(needs_temperature, uncorrected))
    if channel.calibrations:
        record(results, Flag.UNCALIBRATED, Verdict(~np.isnan(value), early))


def _temperature(block: Block, name: str | None) -> Floats:
    """A plausible temperature for each minute. A longer row's holds until the next is due."""
    value = block.value(name)
    if name is None:
        return value
    if limits := fixed_limits(block.station.channels[name]):
        value[quality.within(value, limits).failed] = np.nan
    value[block.raw[name]["fault"] > 0] = np.nan
    span = block.span(name)
    latest = previous_index(span > 0)
    current = (latest >= 0) & (np.arange(len(block)) - latest < span[latest])
    return np.where(current, value[latest], np.nan)


def _plausible_components(block: Block) -> Components:
    parts = []
    for quantity in Components._fields:
        value = block.value(block.station.primary(quantity))
        value[quality.within(value, quality.possible_limits(quantity, block.sun)).failed] = np.nan
        parts.append(value)
    return estimate_components(block.sun, *parts)


def _angular_response(block: Block, name: str, a_r: float, measured: Components) -> Floats:
    tilt, azimuth = block.station.channels[name].plane or (0.0, 180.0)
    sun, albedo = block.sun_of(name), block.station.site.albedo
    light = transpose(sun, measured, tilt, azimuth, albedo)
    # With no other sensor to ask, the beam is taken to set in above half of the clear sky.
    clear = transpose(sun, block.clear_sky_of(name), tilt, azimuth, albedo)
    value = block.value(name)
    beam = np.clip(2 * (value - clear.total / 2), 0.0, clear.beam)
    guess = PlaneIrradiance(beam, value - beam, np.zeros(len(block)))
    unknown = np.isnan(light.total)
    light = PlaneIrradiance(*(np.where(unknown, *pair) for pair in zip(guess, light, strict=True)))
    aoi = np.degrees(np.arccos(cos_incidence(sun, tilt, azimuth)))
    response = corrections.angular_response(light, aoi, tilt, a_r)
    # At grazing incidence the response nears 0, and dividing by it would only amplify noise.
    return np.where(sun.zenith < 90, np.maximum(response, 0.5), 1.0)
