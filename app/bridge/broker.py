"""The connection to the MQTT broker, which is made again whenever it breaks."""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import Callable
from urllib.parse import urlsplit

import aiomqtt
import orjson

from app.bridge import metrics
from app.bridge.settings import BridgeSettings
from app.runtime.settings import CannotStart
from app.vda5050.ids import digest
from app.vda5050.messages import Json

_RETRY_SECONDS = 1.0
_MAX_QUEUED = 10_000
_NOT_ADMITTED = ("Not authorized", "Bad user name or password")

log = logging.getLogger(__name__)


class Broker:
    def __init__(self, settings: BridgeSettings) -> None:
        self._settings = settings
        self._tls = _tls_context(settings) if settings.uses_tls else None
        self._client: aiomqtt.Client | None = None
        self._hears_all = False

    @property
    def is_connected(self) -> bool:
        return self._client is not None

    @property
    def is_healthy(self) -> bool:
        return self.is_connected and self._hears_all

    async def listen(self, receive: Callable[[str, bytes, bool], None], on_loss: Callable[[], None]) -> None:
        """Passes on each message's topic, payload and retain flag, for ever."""
        has_connected, last_complaint = False, ""
        while True:
            try:
                async with self._new_client() as client:
                    await self._subscribe(client)
                    self._client, has_connected, last_complaint = client, True, ""
                    log.info("connected to the broker")
                    async for message in client.messages:
                        receive(message.topic.value, message.payload, message.retain)
            except aiomqtt.MqttError as error:
                complaint = f"The broker at {self._settings.broker} failed: {error}."
                if not has_connected and _is_misconfigured(error):
                    raise CannotStart(complaint) from None
                if complaint != last_complaint:
                    log.warning(last_complaint := complaint)
            finally:
                self._client = None
            on_loss()
            await asyncio.sleep(_RETRY_SECONDS)

    async def publish(self, topic: str, message: Json) -> None:
        """At QoS 0, as the standard has it. Whatever matters is sent again until a state confirms it."""
        if self._client:
            with contextlib.suppress(aiomqtt.MqttError):
                await self._client.publish(topic, orjson.dumps(message))
                metrics.sent.labels(topic.rpartition("/")[2]).inc()

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        kinds = {"state": 0, "factsheet": 0, "connection": 1}
        topics = [
            (f"{name}/+/+/+/{kind}", qos) for name in self._settings.interface for kind, qos in kinds.items()
        ]
        answers = zip(topics, await client.subscribe(topics), strict=True)
        refused = [topic for (topic, _), granted in answers if getattr(granted, "is_failure", False)]
        self._hears_all = not refused
        for topic in refused:
            log.warning("The broker refuses a subscription to %s. Allow it, or set --interface.", topic)

    def _new_client(self) -> aiomqtt.Client:
        settings, address = self._settings, urlsplit(self._settings.broker)
        client = aiomqtt.Client(
            address.hostname or "",
            address.port or (8883 if self._tls else 1883),
            # Every broker must take 23 letters and digits.
            identifier=settings.client_id or f"aisleway{digest(settings.url, settings.roadmap, length=15)}",
            username=settings.broker_user.get_secret_value() if settings.broker_user else None,
            password=settings.broker_password.get_secret_value() if settings.broker_password else None,
            tls_context=self._tls,
            keepalive=10,
            timeout=5,
            max_queued_incoming_messages=_MAX_QUEUED,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        client.pending_calls_threshold = _MAX_QUEUED
        return client


def _is_misconfigured(error: aiomqtt.MqttError) -> bool:
    """aiomqtt keeps only the text of the cause."""
    return any(words in str(error) for words in (*_NOT_ADMITTED, "CERTIFICATE_VERIFY_FAILED"))


def _tls_context(settings: BridgeSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.broker_ca_file)
        if settings.broker_cert_file:
            context.load_cert_chain(settings.broker_cert_file, settings.broker_key_file, password="")
    except OSError as error:
        raise CannotStart(f"A certificate or key for the broker cannot be read: {error}.") from None
    return context
