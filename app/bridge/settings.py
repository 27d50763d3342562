"""The bridge's settings: each is an `AISLEWAY_*` environment variable, and an option overrides it."""

from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, FilePath, SecretStr, model_validator
from pydantic_settings import NoDecode

from aisleway import DEFAULT_URL
from app.runtime.settings import CommonSettings, split_at_commas
from app.vda5050.topics import INTERFACE


def _address(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        if "@" in url:
            raise ValueError("A user or password belongs in an environment variable, not in the address")
        parts = urlsplit(url)
        if parts.scheme not in schemes or not parts.hostname or parts.port == 0:
            raise ValueError(f"Write it as {' or '.join(f'{scheme}://HOST:PORT' for scheme in schemes)}")
        return url

    return AfterValidator(check)


def _pairs(form: str) -> BeforeValidator:
    def read(value: object) -> object:
        items = split_at_commas(value)
        if not isinstance(items, list):
            return items
        if not all("=" in item for item in items):
            raise ValueError(f"Write each as {form}")
        return dict(item.split("=", 1) for item in items)

    return BeforeValidator(read)


class Policy(BaseModel):
    """The settings that bear on decisions, in meters and seconds. For the NAMEs, see `Contact.names`."""

    vehicle_type: Annotated[dict[str, str], NoDecode, _pairs("NAME=TYPE")] = Field({})
    stitched_actions: Annotated[
        dict[str, Literal["repeat", "omit"]], NoDecode, _pairs("NAME=repeat or NAME=omit")
    ] = Field({})
    knows_curves: Annotated[list[str], NoDecode, BeforeValidator(split_at_commas)] = Field([])
    takes_transports: Annotated[list[str], NoDecode, BeforeValidator(split_at_commas)] = Field([])
    map_id: str | None = None
    tolerance: float = Field(0.75, gt=0, le=100)
    deviation: float = Field(0.1, ge=0, le=100)
    action_room: float = Field(2, ge=0, le=100)
    silence: float = Field(35, ge=0.5, le=3600)
    horizon: int = Field(10, ge=0, le=1000)


class BridgeSettings(CommonSettings, Policy):
    roadmap: str = Field(min_length=1)
    url: Annotated[str, _address("http", "https")] = DEFAULT_URL
    api_key: SecretStr | None = None

    broker: Annotated[str, _address("mqtt", "mqtts")]
    broker_user: SecretStr | None = None
    broker_password: SecretStr | None = None
    broker_ca_file: FilePath | None = None
    broker_cert_file: FilePath | None = None
    broker_key_file: FilePath | None = None
    client_id: str | None = Field(None, pattern=r"^[^\x00-\x1f]{1,200}$")
    interface: Annotated[
        list[Annotated[str, Field(pattern=f"^{INTERFACE}$")]], NoDecode, BeforeValidator(split_at_commas)
    ] = Field(["uagv", "vda5050"])

    metrics_host: str = "127.0.0.1"
    metrics_port: int | None = Field(None, ge=0, le=65535)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        files: list[Path | None] = [self.broker_ca_file, self.broker_cert_file, self.broker_key_file]
        if any(files) and not self.uses_tls:
            raise ValueError("Certificates need a broker address that begins with mqtts://")
        if self.broker_key_file and not self.broker_cert_file:
            raise ValueError("--broker-key-file needs --broker-cert-file")
        if self.broker_password and not self.broker_user:
            raise ValueError("AISLEWAY_BROKER_PASSWORD needs AISLEWAY_BROKER_USER")
        key = self.api_key.get_secret_value() if self.api_key else ""
        if not (key.isascii() and key.isprintable() and key == key.strip()):
            raise ValueError("AISLEWAY_API_KEY has a character that a header cannot carry")
        return self

    @property
    def uses_tls(self) -> bool:
        return urlsplit(self.broker).scheme == "mqtts"
