"""What can be judged only of a whole scene: its parts and includes, its size, and values that conflict."""

from scenerender.scene.checks.meaning import check_scene as check_scene  # FORWARDER
