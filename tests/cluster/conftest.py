from tests.relay.scene import scene

__all__ = ["scene"]
