"""What Windows and macOS do differently: encodings, newlines and the forms of paths."""

import ast
import errno
import io
import os
import shutil
import subprocess
import sys
import tomllib
import unicodedata
from pathlib import Path
from unittest import mock

import pytest

import regdist
from regdist import cli
from regdist.engine.jobs.kinds import KINDS, example_job
from tests.support import REGDIST, ROOT, command, run_here, simulated_levels

NAMES = ["Île de France", "Łódzkie", "Αττική"]
JOB = 'kind = "sync"\n[data]\noutput = {output}\nonly = ["Łódzkie", "Αττική"]\n[model]\nburn = 0\ndraws = 8\n'
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A home folder with new/table.csv, job.toml and its store."""
    folder = tmp_path_factory.mktemp("Łukasz K")
    (folder / "new").mkdir()
    simulated_levels(3).set_axis(NAMES, axis=1).to_csv(folder / "new" / "table.csv", encoding="utf-8")
    run_here(job_file(folder, '"new/table.csv"', "job.toml"), folder / "cube.zarr")
    return folder


def job_file(folder, output, name="other.toml"):
    (folder / name).write_text(JOB.format(output=output), encoding="utf-8")
    return folder / name


def is_the_same_job(folder, *arguments):
    result = command("run", *arguments, "--out", folder / "cube.zarr")
    assert result.status == 0, result.err
    return "already done" in result.err


def on_windows_streams(*arguments, terminal=False):
    """The bytes of standard output and standard error, where those are as Python opens them on Windows."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", errors, "\r\n") for errors in ("strict", "backslashreplace"))
    out.isatty = err.isatty = lambda: terminal
    with (
        mock.patch.multiple(sys, argv=["regdist", *map(str, arguments)], stdout=out, stderr=err),
        mock.patch.multiple(cli, gc=mock.DEFAULT, logging=mock.DEFAULT),
        mock.patch("warnings.showwarning"),
        pytest.raises(SystemExit),
    ):
        cli.main()
    return out.detach().getvalue(), err.detach().getvalue()


@pytest.mark.parametrize("suffix", ["csv", "txt"])
def test_a_pipe_gets_the_bytes_of_the_file(folder, tmp_path, suffix):
    arguments = ("query", folder / "cube.zarr", "weight", "--format", {"txt": "table"}.get(suffix, suffix))
    command(*arguments, "-o", tmp_path / f"out.{suffix}")
    assert "Łódzkie".encode() in (written := (tmp_path / f"out.{suffix}").read_bytes())
    assert on_windows_streams(*arguments) == (written, b"")


def test_a_real_pipe_in_cp1252(folder):
    line = [*REGDIST, "query", folder / "cube.zarr", "weight", "--format", "csv"]
    result = subprocess.run(line, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, cwd=ROOT)
    assert "\nŁódzkie,Łódzkie,1981,".encode() in result.stdout


def test_messages_in_a_pipe(folder):
    assert "Łódzkie".encode() in on_windows_streams("inspect", folder / "new" / "table.csv")[0]
    assert (
        "'Łódzkie'?".encode() in on_windows_streams("query", folder / "cube.zarr", "weight", "--sel=region=Lódzkie")[1]
    )


def test_a_terminal_spells_out_what_it_cannot_show(folder):
    assert "\\u0141ódzkie" in on_windows_streams("inspect", folder / "new" / "table.csv", terminal=True)[0].decode(
        "cp1252"
    )


class ClosedPipe(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")  # what Windows has in place of EPIPE


def test_a_pipe_that_its_reader_closed_on_windows(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["regdist", "init", "sync"])
    with (
        mock.patch.multiple(sys, stdout=ClosedPipe(), stderr=sys.stderr),
        mock.patch.multiple(cli, gc=mock.DEFAULT, logging=mock.DEFAULT),
        mock.patch("warnings.showwarning"),
        pytest.raises(SystemExit, match="1"),
    ):
        cli.main()
    assert capsys.readouterr().err == ""


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_that_is_redirected_to_a_full_disk():
    with Path("/dev/full").open("wb") as full:
        result = subprocess.run([*REGDIST, "init", "sync"], stdout=full, stderr=subprocess.PIPE, cwd=ROOT)
    assert (result.returncode, result.stderr.count(b"\n")) == (2, 1)
    assert b"output cannot be written" in result.stderr


def test_brackets_in_a_name_are_no_pattern_on_windows(folder, tmp_path, monkeypatch):
    shutil.copy(folder / "new" / "table.csv", tmp_path / "gdp[1].csv")
    simulated_levels(2).to_csv(tmp_path / "gdp1.csv")
    windows = mock.Mock(wraps=os, environ=os.environ)
    windows.name = "nt"
    for module in ("typer.core", "click.core"):
        monkeypatch.setattr(f"{module}.os", windows)
    assert "Łódzkie" in command("inspect", tmp_path / "gdp[1].csv").out


def test_a_name_with_its_accents_apart_as_macos_copies_it(folder):
    region = unicodedata.normalize("NFD", "Łódzkie")
    assert "Łódzkie" in command("query", folder / "cube.zarr", "weight", f"--sel=region={region}").out


def test_init_from_a_checkout_with_windows_line_ends(tmp_path, monkeypatch):
    (tmp_path / "sync.toml").write_bytes(example_job("sync").read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(cli, "example_job", lambda kind: tmp_path / "sync.toml")
    assert tomllib.loads(on_windows_streams("init", "sync")[0].decode())["kind"] == "sync"


@pytest.mark.parametrize("kind", KINDS)
def test_example_jobs_survive_any_shell_redirection(kind):
    assert example_job(kind).read_bytes().isascii()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])  # Notepad, and `>` in Windows PowerShell
def test_job_files_as_windows_saves_them(folder, encoding):
    (folder / "saved.toml").write_text(JOB.format(output='"new/table.csv"'), encoding=encoding, newline="\r\n")
    assert is_the_same_job(folder, folder / "saved.toml")


def test_a_job_file_in_a_code_page_is_not_told_to_set_a_key_that_it_lacks(tmp_path):
    (tmp_path / "job.toml").write_text(JOB.format(output='"a.csv"').replace("Αττική", "x"), encoding="cp1250")
    with pytest.warns(regdist.DataWarning, match="is wrong, save it as UTF-8"):
        regdist.load_job(tmp_path / "job.toml")


@pytest.mark.parametrize(
    "output", [r'"C:\Users\me\gdp.csv"', r'"data\gdp.csv"', r'"new\table.csv"', r'{ path = "C:\temp\regions.csv" }']
)
def test_backslashes_in_double_quotes(folder, output):
    result = command("run", job_file(folder, output), "--dry-run")
    assert result.status == 2
    assert "single quotes" in result.err


def test_the_curly_quotes_of_textedit(folder):
    assert "straight" in command("run", job_file(folder, "“new/table.csv”")).err


@pytest.mark.parametrize("output", [r"'new\table.csv'", r'"new\\table.csv"', r"'.\new\table.csv'"])
def test_a_job_written_on_windows_runs_anywhere(folder, output):
    assert is_the_same_job(folder, job_file(folder, output))


def test_backslashes_on_the_command_line(folder):
    assert is_the_same_job(folder, folder / "job.toml", "--set", r"data.output=new\table.csv")


def test_a_list_whose_quotes_the_shell_removed(folder):
    assert "['A','B']" in command("run", folder / "job.toml", "--set", "data.only=[CA,NY]").err


@posix
def test_a_backslash_that_is_part_of_a_name(folder):
    shutil.copy(folder / "new" / "table.csv", folder / "odd\\name.csv")
    assert is_the_same_job(folder, job_file(folder, r"'odd\name.csv'"))


@posix
@pytest.mark.parametrize("path", [r"C:\data\gdp.csv", "C:/data/gdp.csv", "C://data//gdp.csv", r"\\server\data\gdp.csv"])
def test_a_drive_where_there_are_none(folder, path):
    result = command("run", job_file(folder, f"'{path}'"), "--dry-run")
    assert result.status == 2
    assert f"{path} is a Windows path" in result.err


@pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
@pytest.mark.parametrize("separator", ["\\", "/", "//"])
def test_a_drive(folder, separator):
    path = str(folder / "new" / "table.csv").replace("\\", separator)
    assert is_the_same_job(folder, job_file(folder, f"'{path}'"))


@pytest.fixture
def home(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("init sync -o ~/init.toml", "init.toml"),
        ("inspect ~/new/table.csv", None),
        ("run ~/job.toml --out ~/cube.zarr", None),
        ("run ~/job.toml --out ~/cube.zarr --data ~/new --set data.output=table.csv", None),
        (r"run ~/job.toml --out ~/cube.zarr --set data.output=~\new\table.csv", None),
        ("query ~/cube.zarr weight -o ~/weight.csv", "weight.csv"),
        ("report ~/cube.zarr -o ~/page.html --figures ~/figures", "page.html"),
    ],
)
def test_a_tilde_that_no_shell_expanded(home, tmp_path, monkeypatch, line, written):
    monkeypatch.setattr("regdist.sync.report.exhibits.exhibits", lambda cube: [])
    result = command(*line.split())
    assert (result.status, list(tmp_path.iterdir())) == (0, []), result.err
    assert written is None or (home / written).exists()


@pytest.mark.parametrize("option", ["--scheduler-file", "--cluster"])
def test_a_tilde_in_the_files_of_clusters(home, option):
    with mock.patch("regdist.api.complete") as complete:
        command("run", "~/job.toml", option, "~/file")
    assert home / "file" in [*complete.call_args.args, *complete.call_args.kwargs.values()]


def test_a_tilde_in_python(home):
    assert list(regdist.read_panel("~/new/table.csv")) == NAMES
    assert regdist.load_job("~/job.toml").data.output.file == home / "new" / "table.csv"


@posix
def test_a_tilde_that_names_no_user(folder):
    assert "no such file" in command("run", job_file(folder, '"~gdp.csv"'), "--dry-run").err


def leaves_the_encoding_open(call):
    name, keywords = ast.unparse(call.func), {keyword.arg: ast.unparse(keyword.value) for keyword in call.keywords}
    modes = [ast.unparse(argument).strip("'") for argument in (*call.args, *(key.value for key in call.keywords))]
    is_text = (
        name.endswith((".read_text", ".write_text"))
        or keywords.get("text") == "True"
        or (name.split(".")[-1] in ("open", "fdopen") and bool({"r", "w", "a", "x"} & set(modes)))
        or (name.endswith(".open") and not modes)
    )
    return is_text and "encoding" not in keywords


def test_no_text_is_left_to_the_locale():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / "regdist").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and leaves_the_encoding_open(node)
    ]
    assert found == []
