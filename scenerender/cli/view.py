"""`scenerender view`: a scene in a window."""

from scenerender.cli.picture import Picture, ScenePath, with_picture_options


@with_picture_options
def view(picture: Picture, scene: ScenePath) -> None:
    """Open a scene in a window. Press F1 there for the keys."""
    from scenerender.viewer import show
    from scenerender.viewer.state import ViewerState

    state = ViewerState(scene, picture.open(scene), picture.settings, picture.time)
    show(state, lambda report: picture.load(scene, report))
