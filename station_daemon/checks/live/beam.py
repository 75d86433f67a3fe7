"""Where the beam has gone: a stopped tracker, a dead pyrheliometer, or an unshaded DHI."""

from collections.abc import Iterator

import numpy as np

from station_daemon.checks.live.traces import NOISE, SUNSHINE, Scene, Trace
from station_daemon.checks.live.verdicts import Assessment, Symptom, since
from station_daemon.checks.live.windows import index_before, taken
from station_daemon.solar.arrays import Floats, Mask, ratio, trailing_count
from station_daemon.times import HOUR

NO_BEAM = 20.0

_WINDOW = 18
_SOUND_MINUTES = 45
"""The sun takes up to 40 minutes to pass the shade of a tracker that stands still."""


def assess_beam(scene: Scene) -> Iterator[Assessment]:
    dni, dhi = scene.primary("dni"), scene.primary("dhi")
    on_tracker = dni or (dhi if dhi and not dhi.channel.shadow_ring else None)
    # Once it has lost its shade, a diffuse sensor measures the global.
    total = scene.primary("ghi") or (dhi if dni else None)
    if on_tracker and total:
        yield _tracker(scene, total, on_tracker)
    for trace in scene.measuring("dni"):
        yield _pyrheliometer(scene, trace)
    for trace in scene.measuring("dhi"):
        yield _shade(scene, trace)


def _tracker(scene: Scene, total: Trace, rider: Trace) -> Assessment:
    ghi, diffuse = total.credible, scene.primary("dhi")
    dhi = scene.beside(total, None if diffuse is total else diffuse)
    beams = [scene.beside(total, trace) for trace in scene.measuring("dni")]
    dni = np.fmax.reduce(beams) if beams else np.full(len(ghi), np.nan)
    unshaded = dhi > 0.9 * ghi
    if diffuse and diffuse.channel.shadow_ring:
        # A ring stays where it is when the tracker stops.
        unshaded, dhi = np.zeros(len(ghi), dtype=bool), np.full(len(ghi), np.nan)
    if beams:
        lost = (dni < NO_BEAM) & (unshaded | np.isnan(dhi))
        sunny = dni > SUNSHINE
    else:
        lost = unshaded & (dhi > 0.95 * ghi) & (dhi < 1.15 * ghi)
        sunny = (dhi > NOISE) & (ghi - dhi > np.maximum(SUNSHINE * scene.mu, 0.2 * ghi))
    beam = dni * scene.mu if beams else ghi - dhi
    if total is diffuse:
        # Diffuse light stays as it is when a cloud takes the beam.
        beam = np.full(len(ghi), np.nan)
    proven = _bright_without_beam(scene, total, lost, beam)
    proven &= total.responds | (unshaded & (ghi != taken(ghi, total.before)))

    def describe(row: int) -> str:
        if not beams:
            seen = f"{rider.name} reads as much as {total.name} under a bright sky"
            doubt = "Its shade may also have come off. "
        else:
            seen = f"{rider.name} sees no beam while {total.name} shows sunshine"
            doubt = "The diffuse sensor has lost its shade too, which leaves little doubt. "
            if not unshaded[max(row - _WINDOW, 0) : row + 1].any():
                doubt = "A dead or covered pyrheliometer would look the same. "
        signs = lost & (ghi > 0.7 * scene.block.clear_sky.ghi)
        return (
            f"The instrument tracker has lost the sun {since(scene.block.period, signs, row)}: "
            f"{seen} ({ghi[row]:.0f} W/m²). {doubt}"
            "Check the tracker's power, its clock and its alignment, and that no cable holds it."
        )

    sound = _sound(total, sunny & (scene.block.sun.elevation > 3), proven)
    return Assessment("tracker_off", "tracker", rider.name, [Symptom(proven, describe)], sound)


def _bright_without_beam(scene: Scene, total: Trace, lost: Mask, beam: Floats) -> Mask:
    """Thin cloud can hide the sun and stay bright, but not this bright for this long."""
    ghi, sun = total.credible, scene.block.sun
    clearness = ratio(ghi, scene.block.clear_sky.ghi)
    candidate = lost & scene.sun_clear_of_horizon
    lasted = total.lasted(lost)
    # Brightness is judged against the highest sun that a clock an hour off could hide.
    highest = np.maximum(scene.mu_shifted(-HOUR), scene.mu_shifted(HOUR))
    # More light than a clear sky gives is itself a hint that the sun stands higher.
    least = np.where(clearness > 1.05, 0.56, 0.48)
    by_any_clock = (ghi > least * sun.dni_extra * highest) & ~scene.clock_in_doubt

    def bright(of_clear: float, of_extra: float, window: int) -> Floats:
        holds = (clearness > of_clear) & (ghi > of_extra * sun.ghi_extra) & by_any_clock
        return total.minutes(candidate & holds, window) / window

    proven = (bright(0.85, 0.55, _WINDOW) >= 0.8) | (bright(1.0, 0.7, _WINDOW) >= 0.4)
    proven |= (lasted >= HOUR) & (bright(0.8, 0.52, HOUR) >= 0.8)

    # A cloud that takes the beam takes its share of the global with it.
    def kept(minutes_before: int) -> Floats:
        """The clearness, as a share of that in the sunshine shortly before the beam was lost."""
        rows_before = np.maximum(minutes_before // np.maximum(total.span, 1), 1)
        earlier = np.arange(len(ghi)) - lasted - rows_before * total.span
        sunny = (taken(ratio(beam, ghi), earlier) > 0.35) & (taken(clearness, earlier) > 0.6)
        share = ratio(clearness, np.minimum(taken(clearness, earlier), 1.0))
        return np.where(candidate & sunny & (lasted <= HOUR), share, np.nan)

    abrupt = kept(2)
    dip = index_before((abrupt < 0.75) & (lasted <= 3), HOUR)
    dipped = (dip >= 0) & (np.arange(len(ghi)) - dip < np.maximum(lasted, 2 * _WINDOW))
    steady = total.minutes(abrupt > 0.7, _WINDOW) >= 15
    proven |= steady & ~dipped & (total.minutes(abrupt > 0.85, _WINDOW) >= 12)
    # The sun takes about ten minutes to drift out of view of a tracker that stands still.
    proven |= total.minutes((kept(12) > 0.95) & (clearness > 0.85), _WINDOW) >= 15
    return np.asarray(proven & candidate & (lasted >= 15))


def _pyrheliometer(scene: Scene, trace: Trace) -> Assessment:
    ghi, _, dhi = scene.components(trace)
    elsewhere = np.zeros(len(ghi), dtype=bool)
    total, diffuse = scene.primary("ghi"), scene.primary("dhi")
    if total and diffuse and not diffuse.channel.shadow_ring:
        bright = (ghi > 0.7 * scene.block.clear_sky.ghi) & total.responds & (diffuse.held < 60)
        elsewhere = bright & (dhi > 15) & (dhi < 0.7 * ghi) & (ghi - dhi > 80)
    for twin in scene.measuring("dni"):
        if twin is not trace:
            elsewhere = elsewhere | ((scene.beside(trace, twin) > 200) & twin.responds)
    blind = trace.value < NO_BEAM
    signs = blind & elsewhere & scene.sun_clear_of_horizon
    proven = signs & (trace.lasted(blind) >= 29) & (trace.minutes(signs, HOUR) >= 25)

    def describe(row: int) -> str:
        return (
            f"{trace.name} is dead: it has seen no beam {since(scene.block.period, signs, row)}, "
            "while the other sensors prove both sunshine and a tracker that follows it. "
            "Check its window, its cable and its aim, and whether something shades it."
        )

    sound = _sound(trace, (trace.credible > SUNSHINE) & trace.responds, signs)
    symptoms = [Symptom(proven, describe)]
    return Assessment("sensor_fault", f"{trace.name}:beam", trace.name, symptoms, sound)


def _shade(scene: Scene, trace: Trace) -> Assessment:
    ghi, dni, dhi = scene.components(trace)
    total, pyrheliometer = scene.primary("ghi"), scene.primary("dni")
    clear = scene.block.clear_sky.ghi
    signs = np.zeros(len(ghi), dtype=bool)
    if pyrheliometer:
        beam = dni * scene.mu
        ghi = ghi if total else dhi
        signs = (dni > 300) & (beam > 0.5 * ghi) & (ghi > 0.9 * beam) & (ghi > 0.7 * clear)
        signs &= (np.abs(dhi / np.maximum(ghi, 1) - 1) < 0.2) & pyrheliometer.responds
        signs &= (
            scene.sun_clear_of_horizon & trace.responds & (total is not None or dhi > 0.9 * clear)
        )
        proven = signs & (trace.minutes(signs, 40) >= 25)
        shaded = (dni > 300) & (dhi < 0.7 * (ghi if total else beam))
    else:
        shaded = (dhi < 0.7 * ghi) & (ghi > 100)
        proven = signs
        if total and trace.channel.shadow_ring:
            signs = dhi > 0.95 * ghi
            proven = _bright_without_beam(scene, total, signs, ghi - dhi) & total.responds

    def describe(row: int) -> str:
        proof = f"{dni[row]:.0f} W/m² of beam" if pyrheliometer else "a bright sky"
        shade = "ring" if trace.channel.shadow_ring else "ball or disc"
        return (
            f"{trace.name} is unshaded {since(scene.block.period, signs, row)}: it reads "
            f"{dhi[row]:.0f} W/m², as much as the global, under {proof}. "
            f"Set its shading {shade} so that the shadow covers the dome."
        )

    sound = _sound(trace, shaded & (dhi > NOISE), signs)
    symptoms = [Symptom(proven, describe)]
    return Assessment("sensor_fault", f"{trace.name}:shade", trace.name, symptoms, sound)


def _sound(trace: Trace, working: Mask, signs: Mask) -> Mask:
    """Only sunshine shows that any of this works again."""
    enough = trace.minutes(working, 3 * HOUR) >= _SOUND_MINUTES
    return np.asarray(working & enough & (trailing_count(signs, _SOUND_MINUTES) == 0))
