"""The register layout of SunSpec's tracker controller, model 601."""

MARKER = [0x5375, 0x6E53]
BASES = (40000, 0, 50000)
MODEL_ID = 601
END_OF_MODELS = 0xFFFF

# From the model's ID register. Each control block is elevation (s32), azimuth (s32) and mode.
TYPE = 10
GLOBAL_CONTROL = 20
SCALE = 26
COUNT = 27
FIRST_TRACKER = 28
TRACKER_LENGTH = 22

# From a tracker's first register.
POSITION = 12
CONTROL = 16

# From the start of a control block.
MODE = 4

AUTOMATIC, MANUAL = 0, 1
NO_ANGLE = [0x8000, 0x0000]
NO_MODE = 0xFFFF
