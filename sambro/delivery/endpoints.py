"""The addresses that notices go to."""

import zlib

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.channels.base import Channel
from sambro.channels.registry import CHANNELS
from sambro.delivery.tables import OPEN, Delivery, Endpoint
from sambro.errors import Refused
from sambro.i18n import _
from sambro.vault import Vault


def create(
    session: Session, vault: Vault, authority_id: int, channel: str, address: str, *, trusted: bool
) -> Endpoint:
    """Store an address that its channel has cleaned, with a new secret if the channel signs."""
    kind = CHANNELS[channel]
    secret = kind.new_secret()
    if kind.secret_address:
        secret, address = address, kind.shown_address(address)
        if secret == address:
            raise Refused(_("This address is masked. Enter the whole one."), "target")
    return _add(session, authority_id, channel, address, secret and vault.seal(secret), trusted)


def signing_secret(endpoint: Endpoint, vault: Vault) -> str:
    """Return the secret with which the receiver checks signatures, if the channel signs."""
    if CHANNELS[endpoint.channel].secret_address or not endpoint.sealed_secret:
        return ""
    return vault.open(endpoint.sealed_secret)


def unsigned(session: Session, authority_id: int, channel: str, address: str) -> Endpoint:
    """Store an address of the authority's own, on a channel that needs no secret."""
    return _add(session, authority_id, channel, address, "", trusted=True)


def _add(
    session: Session, authority_id: int, channel: str, address: str, sealed: str, trusted: bool
) -> Endpoint:
    endpoint = Endpoint(
        authority_id=authority_id,
        channel=channel,
        address=address,
        lane=lane_of(channel, address),
        sealed_secret=sealed,
        trusted=trusted,
    )
    session.add(endpoint)
    session.flush()
    return endpoint


def move(session: Session, endpoint: Endpoint, address: str) -> None:
    """Change an address. What is still unsent follows it, and its secret stays."""
    kind = CHANNELS[endpoint.channel]
    if kind.secret_address:
        if kind.shown_address(address) != endpoint.address:
            raise Refused(_("This address cannot be changed. Add a new one instead."), "target")
        return
    endpoint.address = address
    endpoint.lane = lane_of(endpoint.channel, address)
    session.execute(
        sa.update(Delivery)
        .where(Delivery.endpoint_id == endpoint.id, Delivery.state.in_(OPEN))
        .values(lane=endpoint.lane)
    )


def lane_of(channel: str, address: str) -> int:
    """Return the number of the lane in which sends to an address take their turn."""
    # 31 bits fit PostgreSQL's integer. Two lanes that collide only share their allowance.
    return zlib.crc32(CHANNELS.get(channel, Channel).lane(address).encode()) >> 1
