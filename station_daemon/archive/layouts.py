"""The series that every station has. `span` is the minutes that a row covers, ending with it."""

from station_daemon.archive.series import Layout

RAW = Layout(
    "raw",
    (
        ("mean", "<f8"),
        # These three are NaN while the minute has a single reading.
        ("min", "<f4"),
        ("max", "<f4"),
        ("std", "<f4"),
        ("count", "<u4"),
        ("span", "<u1"),
        ("fault", "<u1"),
        # One bit for each second that has given a sample; bit 60 for a fractional stamp.
        ("seconds", "<u8"),
    ),
)
"""Per channel, in the incoming unit, under the source's own stamps."""

RESULT = Layout(
    "result",
    (
        ("value", "<f8"),
        # Bits of `qc.flags.Flag`: the tests that failed, and all that gave a verdict.
        ("flags", "<u4"),
        ("tested", "<u4"),
        ("span", "<u1"),
    ),
)
"""Per channel, corrected and checked."""

SKY = Layout(
    "sky",
    (
        ("zenith", "<f4"),
        ("azimuth", "<f4"),
        ("ghi_clear", "<f4"),
        ("dni_clear", "<f4"),
        ("dhi_clear", "<f4"),
        ("kt", "<f4"),
        ("kt_prime", "<f4"),
        ("kb", "<f4"),
        ("kbc", "<f4"),
        # An index into `solar.indices.SKY_CLASSES`.
        ("sky_class", "<u1"),
        ("span", "<u1"),
    ),
)
"""One series, named `SITE`, with a row for every minute that has been derived."""

SITE = "site"
