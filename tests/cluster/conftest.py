from tests.radio.plugins.test_installed import install
from tests.relay.scene import scene
from tests.support.plugins import brigade

__all__ = ["brigade", "install", "scene"]
