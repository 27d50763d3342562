"""Settings: each is an `AISLEWAY_*` environment variable, and a command's option overrides it."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

LogLevel = Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)]

_SERVICE_LINK = re.compile(r"(tcp|udp|sctp)://.+:\d+")


def split_at_commas(value: Any) -> Any:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def _default_data_dir() -> Path:
    if os.geteuid() == 0:
        return Path("/var/lib/aisleway")
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "aisleway")


class CommonSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="AISLEWAY_", env_ignore_empty=True)

    log_level: LogLevel = "INFO"

    @model_validator(mode="before")
    @classmethod
    def _ignore_service_links(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Kubernetes sets `NAME_PORT=tcp://ADDRESS:PORT` for each service, and one may well have our name."""
        return {
            name: value
            for name, value in given.items()
            if not (name.endswith("port") and _SERVICE_LINK.fullmatch(str(value)))
        }


class Settings(CommonSettings):
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Field(default_factory=_default_data_dir)
    database_url: SecretStr | None = None
    workers: int = Field(2, ge=0, le=256)
    demo: bool = False
    heartbeat_file: Path | None = None
    overdue_plan_seconds: float = Field(15, gt=0, le=86_400)

    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(split_at_commas)] = []
    read_only_api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(split_at_commas)] = []
    allow_no_keys: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(split_at_commas)] = []

    max_queued_jobs: int = Field(1000, ge=1)
    job_memory_mb: int = Field(4096, ge=1)
    table_memory_mb: int = Field(512, ge=0, le=2**20)
    keep_jobs_hours: float = Field(7 * 24, gt=0, le=10**6)
    keep_transports_hours: float = Field(7 * 24, ge=1, le=10**6)
    keep_history_hours: float = Field(30 * 24, ge=1, le=10**6)

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_only_api_keys)


class CannotStart(Exception):
    """A command cannot do its work. The message tells the operator why, and what to do."""
