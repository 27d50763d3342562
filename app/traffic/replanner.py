"""The process that replans live traffic. Each worker runs one."""

import signal


def run(database_url: str) -> None:
    signal.pause()
