"""Stores in object storage. The server is started by the test, on loopback."""

import io
import os
import time
from types import SimpleNamespace

import pytest

import regdist
from regdist.engine.storage import runs
from regdist.engine.storage.store import Store
from tests.engine.test_store import job as small_job
from tests.support import assert_same_bits, command, process, run_here

URL = "s3://results/cube.zarr"
KEY, SECRET = "dummy-key-id", "dummy-secret-key"


class Faults:
    """`answer(request, serve)` may change a request, or return a status and a body in the server's place."""

    answer = None

    def before(self, server):
        from werkzeug import Request, Response

        def app(environ, start_response):
            request = Request(environ)
            environ["wsgi.input"] = io.BytesIO(request.get_data())
            if self.answer and (reply := self.answer(request, lambda: Response.from_app(server, environ))):
                return Response(reply[1], reply[0])(environ, start_response)
            return server(environ, start_response)

        return app


@pytest.fixture
def faults():
    return Faults()


@pytest.fixture
def bucket(monkeypatch, tmp_path, faults):
    """A bucket on a local S3 server."""
    s3fs, server = pytest.importorskip("s3fs"), pytest.importorskip("moto.server")
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    nowhere = str(tmp_path / "absent")
    settings = {"ACCESS_KEY_ID": KEY, "SECRET_ACCESS_KEY": SECRET, "EC2_METADATA_DISABLED": "true"}
    for name, value in (settings | {"CONFIG_FILE": nowhere, "SHARED_CREDENTIALS_FILE": nowhere}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    moto = server.ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    moto.start()
    moto._server.app = faults.before(moto._server.app)
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{moto.get_host_and_port()[1]}")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    s3fs.S3FileSystem.clear_instance_cache()
    files = s3fs.S3FileSystem(use_listings_cache=False)
    files.mkdir("results")
    yield files
    faults.answer = None
    files.rm("results", recursive=True)  # moto's servers share their buckets
    moto.stop()


def test_a_store_on_s3(job, bucket, tmp_path):
    url, settings = "s3://results/study/cube.zarr", {"model.draws": 40, "run.block_size": 256}
    options = ["--out", url, "--workers", 1, *(f"--set={key}={value}" for key, value in settings.items())]
    result = process("run", job, *options)
    assert result.returncode == 0, result.stderr
    expected = regdist.load_job(job, settings=settings)
    assert_same_bits(regdist.open(url), run_here(expected, tmp_path / "local"))
    everything = b"".join(bucket.cat(bucket.find(url)).values()) + (result.stdout + result.stderr).encode()
    assert KEY.encode() not in everything
    assert SECRET.encode() not in everything

    bucket.rm(f"{url}/sync/c/1/0")
    assert regdist.verify(url) == ["sync/c/1/0"]
    assert_same_bits(run_here(expected, url), regdist.open(tmp_path / "local"))
    with pytest.raises(FileExistsError):
        Store(url).folder.create("_regdist/runs/1.json", b"{}")
    assert "is not a regdist store" in command("run", job, "--out", "s3://results/study", "--overwrite").err


def test_credentials_in_an_address_are_refused_and_not_repeated(job):
    for arguments in (
        ["--out", f"s3://{KEY}:{SECRET}@results/cube"],
        [f"--set=data.output=s3://{KEY}:{SECRET}@results/x"],
    ):
        result = command("run", job, *arguments)
        assert (result.status, "must not hold credentials" in result.err, SECRET in result.err) == (2, True, False)


def error(status, code):
    return status, f"<Error><Code>{code}</Code><Message>{code}</Message></Error>"


def test_an_overwrite_without_permission_to_delete_is_refused_and_costs_nothing(bucket, faults, out):
    refusal = "<DeleteResult><Error><Key>a key</Key><Code>AccessDenied</Code></Error></DeleteResult>"
    faults.answer = lambda request, _: "delete" in request.args and (200, refusal)
    run_here(small_job(), out)
    for part in ("zarr.json", "_regdist"):
        bucket.put(str(out / part), f"{URL}/{part}", recursive=True)
    before = bucket.cat(bucket.find(URL))
    with pytest.raises(regdist.InputError, match=r"finish\.json cannot be deleted: AccessDenied"):
        run_here(small_job() | {"seed": 1}, URL, overwrite=True)
    assert bucket.cat(bucket.find(URL)) == before


def test_a_delete_takes_names_literally(bucket):
    for name in ("run[1]", "run1"):
        Store(f"s3://results/{name}").set_record("done/finish", {})
    bucket.call_s3("put_object", Bucket="results", Key="run[1]/_regdist/done/")  # a folder, as consoles make them
    Store("s3://results/run[1]").folder.remove("_regdist/done")
    assert bucket.find("results") == ["results/run1/_regdist/done/finish.json"]


def test_a_conflict_between_conditional_writes_is_tried_again(bucket, faults):
    conflicts = [error(409, "ConditionalRequestConflict")]
    faults.answer = lambda request, _: (
        request.method == "PUT" and "1.json" in request.path and conflicts and conflicts.pop()
    )
    assert runs.claim(Store(URL), runs.Run(0), detached=True) == 1


@pytest.mark.parametrize("reply", [error(409, "ConditionalRequestConflict"), error(412, "PreconditionFailed")])
def test_a_lost_race_is_not_a_store_that_cannot_be_written(bucket, faults, reply):
    faults.answer = lambda request, _: request.if_none_match and reply
    with pytest.raises(regdist.InputError, match="Another run has just begun"):
        runs.claim(Store(URL), runs.Run(0), detached=True)


def test_a_claim_whose_answer_was_lost_is_still_ours(bucket, faults):
    """The client library sends it again, and is refused."""
    faults.answer = lambda request, serve: request.if_none_match and serve() and error(412, "PreconditionFailed")
    assert runs.claim(Store(URL), runs.Run(0), detached=True) == 1


def test_a_server_that_rejects_conditional_writes_is_named(bucket, faults):
    faults.answer = lambda request, _: request.if_none_match and error(501, "NotImplemented")
    with pytest.raises(OSError, match="does not support conditional writes"):
        runs.claim(Store(URL), runs.Run(0), detached=True)


def test_a_server_that_ignores_the_condition_is_noticed_and_the_last_claim_wins(bucket, faults, monkeypatch):
    def rival_lands(_):
        Store(URL).set_record("runs/2", {"token": "the rival's"})

    faults.answer = lambda request, _: request.environ.pop("HTTP_IF_NONE_MATCH", None) and None
    monkeypatch.setattr(runs, "time", SimpleNamespace(sleep=rival_lands))
    with pytest.warns(regdist.DataWarning, match="ignores conditional writes"):
        assert runs.claim(Store(URL), runs.Run(0), detached=True) == 1
    bucket.rm(f"{URL}/_regdist/runs/2.json")
    for previous in (0, 1):
        with pytest.warns(regdist.DataWarning), pytest.raises(runs.RunBegunError):
            runs.claim(Store(URL), runs.Run(previous), detached=True)


def test_a_runs_silence_is_told_by_the_servers_clock(bucket, monkeypatch):
    runs.claim(Store(URL), runs.Run(0), detached=True)
    skewed = SimpleNamespace(time=lambda: time.time() + 600, monotonic=time.monotonic)
    monkeypatch.setattr(runs, "time", skewed)  # the server shares this process's clock
    assert runs.latest_run(Store(URL)).alive
