"""All the cameras that the window knows of, whether they are open or only kept."""

from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import Profile


def known_cameras(workspace: Workspace) -> list[Profile]:
    """The open ones first. One of those is not kept until it has given a picture."""
    profiles = {session.profile.key: session.profile for session in workspace.cameras}
    kept = workspace.library.latest_first()
    return [*profiles.values(), *(p for p in kept if p.is_camera and p.key not in profiles)]


def other_names(workspace: Workspace, camera: Session | None = None) -> list[str]:
    key = camera and camera.profile.key
    return [profile.name for profile in known_cameras(workspace) if profile.key != key]
