import pytest

from scenerender.scene.camera import Camera
from scenerender.scene.schemas.json_schema import field_schema


@pytest.mark.parametrize("field", ["near", "far"])
def test_the_schemas_offer_no_default_for_what_is_fitted(field):
    schema = field_schema(Camera, field)
    assert "default" not in schema
    assert "fitted" in schema["description"]
