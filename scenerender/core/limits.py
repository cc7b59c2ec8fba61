"""The largest inputs accepted. Each is checked before the memory it guards is spent."""

SCENE_BYTES = 100_000_000
UNPACKED_BYTES = 2_000_000_000  # of an archive
NESTING = 100
MODELS = 1_000_000
# Once parts, includes and repeats are expanded.
GROUPS = 1_000_000
MOVING_STEPS = 1_000_000
INSTANCES = 5_000_000
# Each copy follows the one before, so they cannot be posed together.
MOVING_COPIES = 10_000
LIGHTS = 256
TRIANGLES = 50_000_000
PIXELS_A_SIDE = 16_384
HDR_TEXELS = 16_384 * 8_192
MIRROR_DEPTH = 6
MIRROR_VIEWS = 64
CURVED_MIRRORS = 8
ROUNDS = 4096
BOUNCES = 256
PEELED_LAYERS = 12
# Past these a picture is simpler, since each more would draw the scene or its shadows again. See docs/techniques.md.
GLASS_LAYERS = 6
VIEWS_THAT_REFRACT = 4
MIRROR_VIEWS_IN_A_CAPTURE = 4
SHADOW_TINTS = 3
# Squares of lengths must fit the 32-bit floats that OpenGL computes with.
MAGNITUDE = 1e15
