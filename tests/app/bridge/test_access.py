"""TLS, passwords and keys, and settings that are wrong."""

import shutil
import subprocess

import pytest

from tests.app.bridge.plant import ladder
from tests.support.mqtt import Floor
from tests.support.service import Process, run_command, store

pytestmark = pytest.mark.slow

SECRETS = {"AISLEWAY_BROKER_USER": "bridge-user", "AISLEWAY_BROKER_PASSWORD": "open sesame"}


@pytest.fixture
def guarded_broker(start_broker, tmp_path):
    """It wants TLS, a client's certificate and a password. One self-signed certificate serves both sides."""
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto_passwd is not installed")
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test"
    )
    for command in (
        ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
        ["mosquitto_passwd", "-b", "-c", "passwords", *SECRETS.values()],
    ):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    files = {"cafile": "cert", "certfile": "cert", "keyfile": "key", "password_file": "passwords"}
    lines = [f"{setting} {tmp_path / name}" for setting, name in files.items()]
    broker = start_broker("\n".join([*lines, "require_certificate true"]))
    broker.url = broker.url.replace("mqtt:", "mqtts:")
    return broker


def certificates(folder):
    return [
        f"--broker-{kind}-file={folder / name}"
        for kind, name in (("ca", "cert"), ("cert", "cert"), ("key", "key"))
    ]


def test_it_works_through_tls_a_password_and_a_key(new_plant, guarded_broker, launch, tmp_path):
    api = launch("serve", "--workers=0", AISLEWAY_API_KEYS="the-api-key-of-this-test").api
    api.headers["Authorization"] = "Bearer the-api-key-of-this-test"
    plant, floor = new_plant(api=api), Floor(guarded_broker.port)
    floor.client.tls_set(str(tmp_path / "cert"), str(tmp_path / "cert"), str(tmp_path / "key"))
    floor.client.username_pw_set(*SECRETS.values())
    with floor.running():
        plant.broker, plant.floor = guarded_broker, floor
        vehicle = plant.add("v", "a0")
        secrets = SECRETS | {"AISLEWAY_API_KEY": "the-api-key-of-this-test"}
        plant.start(*certificates(tmp_path), AISLEWAY_LOG_LEVEL="debug", **secrets)
        plant.send("v", "a0", actions=[{"type": "pick"}])
        plant.once("v", loaded=True)
    assert vehicle.performed == ["pick"]
    assert not [secret for secret in secrets.values() if secret in plant.bridge.log.read_text()]

    arguments = "bridge", plant.name, f"--url={api.base_url}", f"--broker={guarded_broker.url}"
    keyless = run_command(*arguments, *certificates(tmp_path), **SECRETS)
    assert (keyless.returncode, "key" in keyless.stderr.splitlines()[-1]) == (1, True)


def test_a_wrong_setting_ends_it_with_the_cause(api, guarded_broker, tmp_path):
    roadmap, files = store(api, ladder()).rpartition("/")[2], certificates(tmp_path)
    wrong_password = SECRETS | {"AISLEWAY_BROKER_PASSWORD": "hunter2"}
    cases = [
        ([roadmap, *files], wrong_password, "Not authorized"),
        ([roadmap], SECRETS, "CERTIFICATE_VERIFY_FAILED"),
        (["nowhere", *files], SECRETS, "'nowhere'"),
        ([roadmap, *files, "--vehicle-type=*=crane"], SECRETS, "no vehicle type 'crane'"),
        ([roadmap, "--broker=mqtt://me:hunter2@127.0.0.1:1"], {}, "belongs in an environment variable"),
    ]
    common = "bridge", f"--url={api.base_url}", f"--broker={guarded_broker.url}"
    processes = [Process(tmp_path, *common, *arguments, **variables) for arguments, variables, _ in cases]
    try:
        for process, (*_, cause) in zip(processes, cases, strict=True):
            assert process.popen.wait(60) == 1
            output = process.log.read_text()
            assert cause in output.splitlines()[-1]
            assert "hunter2" not in output
            assert "Traceback" not in output
    finally:
        for process in processes:
            process.stop()
